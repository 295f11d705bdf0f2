"""Exact records under dip. A plane across which only density changes reflects all angles alike, so
every path through such planes is a straight line from an image of the source.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from seafloor.core.errors import require
from seafloor.core.geometry import lengths
from seafloor.core.grid import Array, Axis, Water
from seafloor.core.threads import blocks, for_each
from seafloor.core.wavelet import Wavelet

WEAKEST_PATH = 2e-4  # the least product of coefficients that is followed
OVERSAMPLING = 16  # of the time axis on which each arrival is shared between two samples
LEAD = 0.5  # s modelled on either side of the record, for the wavelet's flanks
SHOTS_AT_A_TIME = 64


@dataclass(frozen=True)
class Plane:
    """A reflector of coefficient `r`, `depth` m deep at x = y = 0.

    It deepens by `dip` degrees towards `azimuth`, in degrees from x towards y.
    """

    depth: float
    r: float
    dip: float = 0.0
    azimuth: float = 0.0

    @property
    def normal(self) -> Array:
        """The unit vector that points down out of it."""
        dip = math.radians(self.dip)
        azimuth = math.radians(self.azimuth)
        return np.array(
            [-math.sin(dip) * math.cos(azimuth), -math.sin(dip) * math.sin(azimuth), math.cos(dip)]
        )

    def depth_at(self, x: float, y: float) -> float:
        return float(self.depth - (x * self.normal[0] + y * self.normal[1]) / self.normal[2])

    def mirrored(self, points: Array) -> Array:
        below = (points - (0.0, 0.0, self.depth)) @ self.normal
        return points - 2 * below[:, None] * self.normal


class _Path(NamedTuple):
    images: Array  # of each source
    amplitude: float
    layer: int  # in which it is travelling; the water is 0
    is_down: bool
    bounces: int  # at the sea surface, since it first met the floor
    has_ghost: bool = False  # it met the surface before that


def image_record(
    sources: Array, receiver: Array, planes: Sequence[Plane], time: Axis, wavelet: Wavelet, water: Water
) -> dict[str, Array]:
    """The fields just above the floor, which is the first of `planes`, [source, time].

    They are p, vx, vy, vz, up, up0, the `direct` wave, and `ghost0`, the receiver ghost of up0.
    Points are (x, y, depth). The sea surface is at depth 0, and the planes must not cross under the shots.
    """
    require(all(abs(plane.r) < 1 for plane in planes), "a reflection coefficient must lie between -1 and 1")
    names = ("p", "vx", "vy", "vz", "up", "up0", "direct", "ghost0")
    record = {name: np.zeros((len(sources), time.n), np.float32) for name in names}

    def model(rows: slice) -> None:
        paths = _paths_in_water(sources[rows], receiver, planes, water.vel * (time.last + LEAD))
        rays, pressure, is_up, bounces, _ = _arriving(paths, receiver)
        distance = lengths(rays)
        arrivals = _Arrivals(distance / water.vel, time, wavelet)
        record["p"][rows] = arrivals.traces(pressure)
        record["up"][rows] = arrivals.traces(pressure * is_up)
        record["up0"][rows] = arrivals.traces(pressure * (is_up & (bounces == 0)))
        record["direct"][rows] = arrivals.traces(pressure * (~is_up & (bounces == 0)))
        record["ghost0"][rows] = arrivals.traces(pressure * (~is_up & (bounces == 1)))
        for axis, name in enumerate(("vx", "vy", "vz")):
            along = pressure * rays[..., axis] / distance / water.rho
            record[name][rows] = arrivals.traces(along / water.vel, integrated=along / distance)

    for_each(model, blocks(len(sources), SHOTS_AT_A_TIME))
    return record


def streamer_record(
    source: Array, receivers: Array, planes: Sequence[Plane], time: Axis, wavelet: Wavelet, water: Water
) -> dict[str, Array]:
    """Pressure in the water, [receiver, time]: p; p0, with no surface multiples; up0, with no ghost or direct
    wave either; and all that is `reflected` by the earth.
    """
    longest = water.vel * (time.last + LEAD) + lengths(receivers - source).max()
    paths = _paths_in_water(source[None], source, planes, longest)
    rays, pressure, is_up, bounces, has_ghost = _arriving(paths, receivers)
    arrivals = _Arrivals(lengths(rays) / water.vel, time, wavelet)
    return {
        "p": arrivals.traces(pressure),
        "p0": arrivals.traces(pressure * (bounces + is_up <= 1)),
        "up0": arrivals.traces(pressure * (is_up & (bounces == 0) & ~has_ghost)),
        "reflected": arrivals.traces(pressure * (bounces + is_up > 0)),
    }


def _arriving(paths: Iterator[_Path], receivers: Array) -> tuple[Array, ...]:
    """Each [path, trace]: its ray and pressure, whether it is upgoing, its bounces, and if it has a ghost."""
    images, amplitude, _, is_down, bounces, has_ghost = map(np.array, zip(*paths, strict=True))
    pressure = amplitude[:, None] / (4 * np.pi * lengths(receivers - images))
    return receivers - images, pressure, ~is_down[:, None], bounces[:, None], has_ghost[:, None]


def _paths_in_water(
    sources: Array, receiver: Array, planes: Sequence[Plane], longest: float
) -> Iterator[_Path]:
    surface = Plane(0.0, -1.0)
    waiting = [_Path(sources, 1.0, 0, True, 0), _Path(surface.mirrored(sources), -1.0, 0, True, 0, True)]
    while waiting:
        path = waiting.pop()
        if abs(path.amplitude) < WEAKEST_PATH or lengths(path.images - receiver).min() > longest:
            continue
        layer = path.layer
        if layer == 0:
            yield path
        if layer == 0 and not path.is_down:
            waiting.append(
                _Path(
                    surface.mirrored(path.images), -path.amplitude, 0, True, path.bounces + 1, path.has_ghost
                )
            )
            continue
        plane = planes[layer if path.is_down else layer - 1]
        r = plane.r if path.is_down else -plane.r
        reflected = plane.mirrored(path.images)
        waiting.append(
            path._replace(images=reflected, amplitude=path.amplitude * r, is_down=not path.is_down)
        )
        beyond = layer + 1 if path.is_down else layer - 1
        if beyond < len(planes):
            waiting.append(path._replace(amplitude=path.amplitude * (1 + r), layer=beyond))


class _Arrivals:
    """Sums of the wavelet at the `times` [path, source]."""

    def __init__(self, times: Array, time: Axis, wavelet: Wavelet) -> None:
        self._time = time
        self._lead = math.ceil(LEAD / time.d)
        self._size = 2 * (time.n + 2 * self._lead)
        self._fine_size = self._size * OVERSAMPLING
        step = time.d / OVERSAMPLING
        place = (times - time.o) / step + self._lead * OVERSAMPLING
        self._is_heard = (place >= 0) & (place < self._fine_size // 2)
        first = np.where(self._is_heard, place, 0).astype(int)
        self._share = place - first
        self._index = first + self._fine_size * np.arange(times.shape[1])
        hertz = np.fft.rfftfreq(self._size, time.d)
        self._omega = 2 * np.pi * hertz
        # Sharing between two samples is a triangular filter, which is undone here.
        self._spectrum = wavelet.spectrum(self._omega + 0j) / np.sinc(hertz * step) ** 2 / time.d

    def traces(self, amplitudes: Array, integrated: Array | None = None) -> Array:
        """With the wavelet at those `amplitudes`, and its integral at the amplitudes `integrated`."""
        spectra = self._spike_spectra(amplitudes)
        if integrated is not None:
            spectra[:, 1:] += self._spike_spectra(integrated)[:, 1:] / (1j * self._omega[1:])
        return np.fft.irfft(spectra * self._spectrum, self._size)[:, self._lead : self._lead + self._time.n]

    def _spike_spectra(self, amplitudes: Array) -> Array:
        heard = np.where(self._is_heard, amplitudes, 0)
        count = self._fine_size * amplitudes.shape[1]
        spikes = np.bincount(self._index.ravel(), (heard * (1 - self._share)).ravel(), count)
        spikes += np.bincount(self._index.ravel() + 1, (heard * self._share).ravel(), count)
        return np.fft.rfft(spikes.astype(np.float32).reshape(-1, self._fine_size))[:, : len(self._omega)]
