"""Deghosting by a fit of plane waves, on a cable of any shape.

With pressure alone, the sea surface stands in for the normal derivative: each upgoing wave comes with its
ghost. With more, the upgoing and the downgoing waves are fitted apart. The fit is damped least squares at
complex frequencies, where no notch is quite empty.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from seafloor.core.errors import require
from seafloor.core.fourier import Frequencies, phasors
from seafloor.core.grid import Array, Axis, Water, live_traces
from seafloor.core.hankel import bessel
from seafloor.core.limits import require_gather_size
from seafloor.core.source import Source
from seafloor.core.spectrum import band, noise_level
from seafloor.core.taper import end_taper, ramp, running_mean
from seafloor.core.threads import for_blocks

DECAY = 3.0  # nepers over the record
PAD = 0.5  # of the record
BAND_LEVEL_DB = -60.0
BAND_FADE = 0.15  # of the band, added at its top and faded
END_FADE = 0.04  # s
PERIOD = 1.25  # apertures: the waves repeat this far apart
BEYOND = 4  # waves past the last that travels, for the cable's ends
NEAR_FIELD = 0.06  # radians a metre of evanescent waves, for a source close to the cable
LEAST_DAMPING = -4  # as a power of ten, against the mean response of a trace
SMOOTHED = 3  # frequencies on each side, over which the power is measured
FILLED = 0.1  # the share of the directions that signal is taken to fill
MOST_GAIN = 5.0  # by which taking off the source's ghost may raise any frequency
MOST_POINTS = 3000
KEPT_BYTES = 1e9
INCOMING = 0.15  # the expected size of waves that run towards the source, against those that run away
INCOMING_FROM = 0.25  # sine from which they are that weak


@dataclass(frozen=True)
class Sensors:
    """At `places` [sensor, (x, z)], they record pressure, or else its gradient along their `directions`."""

    places: Array
    directions: Array | None = None


class PlaneFit:
    """The upgoing pressure at `points`, from these `sensors`. The set-up is kept from shot to shot.

    Any ghost of the `source` is removed too. If it `is_ahead` of the cable, most waves run away from it.
    """

    def __init__(
        self,
        sensors: list[Sensors],
        points: Array,
        time: Axis,
        water: Water,
        source: Source,
        is_ahead: bool = False,
    ) -> None:
        self._sensors = sensors
        self._points = points
        self._time = time
        self._water = water
        self._source = source
        self._x = source.guns[0][0]
        self._is_ahead = is_ahead
        places = np.vstack([own.places for own in sensors])
        require(len(places) <= MOST_POINTS, f"this fit takes at most {MOST_POINTS} traces; thin the cable")
        require(places[:, 1].min() > 0, "the cable must lie below the sea surface, which is at z = 0")
        require(np.ptp(places[:, 0]), "the cable's points all have the same x")
        require_gather_size(len(points) * time.n, "the output")
        self._depths = (float(places[:, 1].min()), float(places[:, 1].max()))
        x = np.append(places[:, 0], points[:, 0]) - self._x
        self._is_radial = source.point and not is_ahead
        self._step = (
            np.pi / (PERIOD * np.abs(x).max()) if self._is_radial else 2 * np.pi / (PERIOD * np.ptp(x))
        )
        self._middle = self._x + (x.min() + x.max()) / 2
        self._frequencies = Frequencies(time, DECAY, pad=PAD * time.elapsed)
        size = 8 * len(places) * (len(places) + len(points))
        self._solver = lru_cache(max(1, int(2 * KEPT_BYTES / size)))(self._make_solver)

    def __call__(self, traces: Array, pressure: Array) -> Array:
        """From the `traces` of all the sensors in turn. Dead ones are left out of the fit.

        A gradient is given as rho vel times the particle velocity along that direction. The band and the
        noise are those of the recorded `pressure`.
        """
        time = self._time
        if not traces.any():
            return np.zeros((len(self._points), time.n), traces.dtype)
        scale = float(np.abs(traces).max())
        levelled = (traces / scale).astype(np.float32)
        is_live = live_traces(levelled)
        first = pressure / scale
        hertz = self._frequencies.hertz
        top = min(
            (1 + BAND_FADE) * max(band(first, time, BAND_LEVEL_DB, above_noise=True)[1], 5.0), hertz[-1]
        )
        count = int(np.searchsorted(hertz, top)) + 1
        spectra = self._frequencies.forward(levelled[is_live], end_taper(time, END_FADE), count)
        noise = (noise_level(first, time) * time.d * np.linalg.norm(self._frequencies.damping)) ** 2
        power = running_mean(np.mean(np.abs(spectra) ** 2, axis=0), SMOOTHED) + np.finfo(np.float32).tiny
        # In steps of half a power of ten, so that like shots share their set-up.
        dampings = np.clip(np.rint(2 * np.log10(FILLED * noise / power + 1e-30)) / 2, LEAST_DAMPING, 0)
        columns = np.ascontiguousarray(spectra.T)
        up = np.zeros((len(columns), len(self._points)), np.complex64)
        live = is_live.tobytes()

        def solve(part: slice) -> None:
            for index in range(part.start, part.stop):
                analysis, synthesis = self._solver(index, float(dampings[index]), live)
                up[index] = synthesis @ (analysis @ columns[index])

        for_blocks(solve, len(columns), 16)
        up *= ramp((1 - hertz[:count] / top) * (1 + 1 / BAND_FADE)).astype(np.float32)[:, None]
        return (self._frequencies.inverse(np.ascontiguousarray(up.T)) * scale).astype(traces.dtype)

    def _make_solver(self, index: int, damping: float, live: bytes) -> tuple[Array, Array]:
        """The matrices from the live traces to the waves, and from those to the points."""
        omega = self._frequencies.omega[index]
        has_two = len(self._sensors) > 1
        last = math.ceil((omega.real / self._water.vel + NEAR_FIELD * has_two) / self._step) + BEYOND
        k = self._step * (np.arange(last) + 0.5 if self._is_radial else np.arange(-last, last + 1))
        kz = -1j * np.sqrt(k**2 - (omega / self._water.vel) ** 2)
        shallowest, deepest = self._depths
        # Each wave is of unit size where it is largest.
        upgoing = [self._waves(own, omega, k, kz, deepest) for own in self._sensors]
        if has_two:
            downgoing = [self._waves(own, omega, k, -kz, shallowest) for own in self._sensors]
            matrix = np.hstack([np.vstack(upgoing), np.vstack(downgoing)])
        else:
            matrix = upgoing[0] - self._waves(self._sensors[0], omega, k, -kz, -deepest)
        matrix = matrix[np.frombuffer(live, bool)]
        least = 0.0
        if self._source.ghost:
            least = np.sum(np.abs(upgoing[0]) ** 2) / len(upgoing[0]) / (2 * MOST_GAIN) ** 2
            below = self._source.depth
            ghost = sum(size * np.exp(-1j * kz * (below - z)) for _, _, z, size in self._source.images())
            matrix *= np.resize(ghost, matrix.shape[1]).astype(matrix.dtype)
        ridge = max(10.0**damping * np.sum(np.abs(matrix) ** 2) / len(matrix), least)
        synthesis = self._waves(Sensors(self._points), omega, k, kz, deepest)
        return _damped_inverse(matrix, ridge)[: synthesis.shape[1]], synthesis

    def _waves(self, sensors: Sensors, omega: complex, k: Array, kz: Array, level: float) -> Array:
        """[sensor, wave]: what they record of exp(i kz (z - level)), each at its expected size."""
        x, z = sensors.places.T
        phase = np.outer(z - level, kz)
        vertical = phasors(phase.real) * np.exp(-phase.imag).astype(np.float32)
        lateral, slope = self._lateral(x, k, omega.real / self._water.vel, sensors.directions is not None)
        sides = lateral.shape[1] // len(k)
        vertical = np.tile(vertical, sides)
        if sensors.directions is None:
            return lateral * vertical
        along_x, along_z = sensors.directions.T[..., None]
        gradient = along_x * slope + along_z * lateral * np.tile(1j * kz, sides)
        return (gradient * vertical / (-1j * omega / self._water.vel)).astype(np.complex64)

    def _lateral(self, x: Array, k: Array, free: float, with_slope: bool) -> tuple[Array, Array | float]:
        """The waves' change along x, and its derivative. `free` is the wavenumber in the water."""
        offsets = x - self._x
        if self._is_radial:  # each side of the source is a radial gather of its own
            argument = np.outer(np.abs(offsets), k)
            sides = [(1 + side * np.sign(offsets))[:, None] / 2 * np.sqrt(k) for side in (-1, 1)]
            values = np.hstack([side * bessel(argument, odd=False) for side in sides]).astype(np.float32)
            if not with_slope:
                return values, 0.0
            slope = -np.sign(offsets)[:, None] * k * bessel(argument, odd=True)
            return values, np.hstack([side * slope for side in sides])
        values = phasors(-np.outer(x - self._middle, k))
        if self._is_ahead:
            inward = -np.sign(self._middle - self._x) * k / max(free, self._step)
            values *= (1 - (1 - INCOMING) * ramp(inward / INCOMING_FROM)).astype(np.float32)
        if self._source.point:  # far from the source, a Bessel function is this
            values /= np.sqrt(np.abs(offsets) + 1 / max(free, self._step)).astype(np.float32)[:, None]
        return values, -1j * k * values if with_slope else 0.0


def _damped_inverse(matrix: Array, ridge: float) -> Array:
    """Through the smaller of the two sets of normal equations."""
    if matrix.shape[1] > len(matrix):
        return np.ascontiguousarray(_damped_inverse(matrix.conj().T, ridge).conj().T)
    normal = matrix.conj().T @ matrix
    normal[np.diag_indices(len(normal))] += ridge
    return np.ascontiguousarray(
        cho_solve(cho_factor(normal, check_finite=False), matrix.conj().T, check_finite=False)
    )
