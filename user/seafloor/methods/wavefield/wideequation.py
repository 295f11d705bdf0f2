"""Soubaras' equation at wide angles, on a few traces about the node.

Twice the direct wave is (1 + Z) p + (1 - Z) rho vz / q, as in `narrowequation`. After its main pulse it
holds only the bubble, which keeps the direct wave's moveout. So once that moveout is projected out,
nothing may be left: and that is true among the first and strongest multiples too.
"""

import math
from dataclasses import replace

import numpy as np

from seafloor.core.errors import require
from seafloor.core.fourier import phasors
from seafloor.core.grid import Array, Axis, Grid, Water
from seafloor.core.interpolate import resample
from seafloor.core.planewaves import OffsetLine, Waves, plane_waves
from seafloor.core.sea import Sea
from seafloor.core.source import PULSE
from seafloor.core.spectrum import dominant_frequency, noise_level
from seafloor.core.taper import ramp
from seafloor.methods.wavefield.geophone import Filters, best_mix, fit_weight, signal_weight

STEEPEST = 0.8  # sine of the widest angle that is used
REACH = (4.0, 600.0)  # offsets are used out to that many depths, or that many metres if it is more
USED_APERTURE = 0.7  # of the line: its ends are faded
LENGTH = (6.0, 1.6)  # the window lasts that many round trips, or that many seconds if it is more
BUBBLE = 1.2  # s for which a bubble may last
TRACES = 40
BAND = 3.2  # times the peak frequency, past which the fit's own pulse leaves nothing
STIFFNESS = 0.05  # with which a trace's own depth is held to the common one
EMPTY_WINDOW = (
    "the calibration window is empty: the record holds too little after the direct wave and tsig; "
    "shorten tsig, or check depth"
)


class WideAngles:
    """The equation on `p` and the geophones [line, offset, time], whose lines cross the node on `grid`.

    They run in those `directions`. `sea` is a first guess. The source's pulse comes at `delay`, and its
    bubble has ended by `tsig`, if that is known.
    """

    def __init__(
        self, p: Array, grid: Grid, directions: Array, sea: Sea, delay: float, tsig: float | None
    ) -> None:
        self.sea = sea
        self._delay = delay
        self._tsig = tsig
        (x,) = grid.space
        vel = sea.vel
        nearest = p[:, np.argsort(np.abs(x.values), kind="stable")[:TRACES]]
        self.peak = dominant_frequency(nearest, grid.time)
        self._pulse_end = delay + PULSE / self.peak if tsig is None else tsig + 0.5 / self.peak
        length = max(LENGTH[0] * 2 * sea.depth / vel, LENGTH[1])
        count = math.ceil((self._pulse_over(sea.depth, vel) + length - grid.time.o) / grid.time.d)
        time = replace(grid.time, n=int(np.clip(count, 2, grid.time.n)))
        reach = min(max(REACH[0] * sea.depth, REACH[1]), USED_APERTURE * x.reach, STEEPEST * vel * time.last)
        require(reach > 0, "the calibration window is empty: the record ends before the shot")
        kept = np.flatnonzero(np.abs(x.values) <= reach / USED_APERTURE + abs(x.d))
        self._kept = slice(kept[0], kept[-1] + 1)
        self.grid = replace(grid, time=time, space=(Axis(len(kept), x.d, float(x.values[kept[0]])),))
        distance = np.abs(self.grid.distance)
        self._edges = ramp((1 - distance / (distance.max() + abs(x.d))) / (1 - USED_APERTURE))[:, None]
        within = np.flatnonzero(distance <= reach)
        self._rows = within[np.unique(np.linspace(0, len(within) - 1, TRACES // len(p)).round().astype(int))]
        self._distance = np.tile(distance[self._rows], len(p))

        self._lateness = self._echo_lateness(directions)

        self.filters = Filters(time, self.peak)
        self._plane_waves = plane_waves(self.grid, sea.water)
        self._frequencies = self._plane_waves.frequencies
        self._count = int(np.searchsorted(self._frequencies.hertz, BAND * self.peak))
        omega = self._frequencies.omega[: self._count]
        self._band = (self.filters.pulse.spectrum(omega) * self.peak).astype(np.complex64)
        self.family = self.filters.family(omega).astype(np.complex64)
        lateral = self._plane_waves.lateral
        assert isinstance(lateral, OffsetLine)
        self._back = lateral.inverse_at(self.grid.distance[self._rows])
        self._waves = self._plane_waves.waves_up_to(self._count)
        self.omega = self._waves.omega
        self._scale = float(np.abs(p).max())
        self._P = self.waves_of(p)
        self._noise = noise_level(self._in_time(self.at_traces(self._P)), time)

    def _echo_lateness(self, directions: Array) -> Array | None:
        """In samples, [trace, flattened time]; None over a level floor."""
        sea = self.sea
        if sea.is_level:
            return None
        time = self.grid.time
        offsets = np.concatenate([np.outer(self.grid.distance[self._rows], own) for own in directions])
        return (
            sea.lateness(time.values + self._moveout(sea.depth, sea.vel)[:, None] - self._delay, offsets)
            / time.d
        )

    def waves(self, water: Water) -> Waves:
        """The last are kept, with their q."""
        if water != self._waves.water:
            self._waves = Waves(self.omega, self._waves.p, water)
        return self._waves

    def geophone(self, z: Array) -> tuple[Array, float]:
        """Its plane waves at about the size of vz, and the gain that this took."""
        water = self.sea.water
        gain = self._scale / float(np.abs(z).max()) / (water.rho * water.vel)
        return self.waves_of(z * gain), gain

    def waves_of(self, lines: Array) -> Array:
        time = self.grid.time
        traces = (lines[:, self._kept, : time.n] * (self._edges / self._scale)).astype(np.float32)
        spectra = self._frequencies.forward(traces, count=self._count)
        return np.array([self._plane_waves.lateral.forward(line) for line in spectra])

    def at_traces(self, waves: Array) -> Array:
        """In band, at the traces that are used, [trace, frequency]."""
        return np.concatenate([self._back(line) for line in waves]) * self._band

    def with_echo(self, waves: Array, echo: Array) -> Array:
        """Their sum at the traces. Over a slope the echo's traces follow the others, until `projected`."""
        if self._lateness is None:
            return self.at_traces(waves + echo)
        return np.concatenate([self.at_traces(waves), self.at_traces(echo)])

    def _in_time(self, spectra: Array) -> Array:
        return self._frequencies.inverse(spectra)

    def terms(self, waves: Waves, Z: Array, V: Array, depth: float) -> tuple[Array, Array, Array]:
        """The hydrophone's term, the geophone's through each filter, and the weight of each sample."""
        vel = waves.water.vel
        term = self.projected(self.with_echo(self._P, Z * self._P), depth, vel)
        geophone = self.pressure_of(V, waves, Z)
        columns = self.projected(self.family[:, None] * geophone, depth, vel)
        return term, columns, self.weight(term, columns, depth, vel)

    def pressure_of(self, V: Array, waves: Waves, Z: Array) -> Array:
        """A geophone's term, before its filter."""
        pressure = waves.impedance * V
        return self.with_echo(pressure, -Z * pressure)

    def slopes(self, waves: Waves, Z: Array, vz: Array, depth: float) -> Array:
        """The equation's derivatives by the depth and by the speed."""
        vel = waves.water.vel
        pressure = waves.impedance * vz
        by_phase = (self._P - pressure) * (-2j * waves.omega * Z)
        over_q = waves.impedance / waves.water.rho
        q_by_vel = over_q * (-1 / vel**3)
        by_obliquity = pressure * (-over_q * q_by_vel)
        by_depth = self.with_echo(np.zeros_like(by_phase), by_phase * waves.q)
        by_vel = self.with_echo(by_obliquity, by_phase * (depth * q_by_vel) - Z * by_obliquity)
        return self.projected(np.array([by_depth, by_vel]), depth, vel)

    def _pulse_over(self, depth: float, vel: float) -> float:
        """When the pulse has passed the node, on traces that are flattened on the direct wave."""
        return self._pulse_end + depth / vel

    def _moveout(self, depth: float, vel: float) -> Array:
        return (np.hypot(depth, self._distance) - depth) / vel

    def projected(self, spectra: Array, depth: float, vel: float) -> Array:
        """In time, flattened on the direct wave, and less what is flat and fades with offset as it does."""
        phase = np.outer(self._moveout(depth, vel), self.omega.astype(complex))
        flattening = phasors(phase.real) * np.exp(-phase.imag).astype(np.float32)
        if self._lateness is None:
            traces = self._in_time(spectra * flattening)
        else:
            traces, echo = (self._in_time(part * flattening) for part in np.split(spectra, 2, axis=-2))
            count = echo.shape[-1]
            positions = np.broadcast_to(np.arange(count) - self._lateness, echo.shape).reshape(-1, count)
            traces += resample(echo.reshape(-1, count), positions).reshape(echo.shape)
        if self._tsig is None:
            path = np.hypot(depth, self._distance)
            far_field = 1 / path ** (2 if self.grid.cylindrical else 1.5)  # of a source and its ghost
            patterns = np.linalg.qr(np.column_stack([far_field, far_field / path]))[0].astype(np.float32)
            bubble = traces[..., self.grid.time.values < self._pulse_over(depth, vel) + BUBBLE]
            traces[..., : bubble.shape[-1]] -= patterns @ (patterns.T @ bubble)
        return traces

    def within_pulse(self, depth: float, vel: float) -> Array:
        """A mask of the steep direct wave's own samples. They come before the window, so no fit uses them."""
        is_steep = self._distance < STEEPEST * np.hypot(self._distance, depth)
        return is_steep[:, None] & (self.grid.time.values < self._pulse_over(depth, vel))

    def weight(self, term: Array, columns: Array, depth: float, vel: float) -> Array:
        """Within the window, less where the signal is weak, and less where the earth is not layered."""
        time = self.grid.time
        recorded = time.values + self._moveout(depth, vel)[:, None]
        is_steep = self._distance[:, None] < STEEPEST * vel * (recorded - self._delay)
        window = (
            (time.values > self._pulse_over(depth, vel)) & is_steep & (recorded < time.last - 2 / self.peak)
        )
        require(window.sum(axis=1).max() > 2 * len(columns) and term[window].any(), EMPTY_WINDOW)
        weight = window * signal_weight(term, self._noise, self.peak, time.d)
        left = (term + np.tensordot(best_mix(term, columns, weight)[1], columns, 1)) * weight
        return weight * fit_weight(left, 1 / self.peak / time.d, window)


def without_shape(traces: Array, shape: Array, weight: Array) -> Array:
    """Each of [..., trace, time] less nearly all of it that has that trace's `shape`."""
    weighted = shape * weight**2
    size = (1 + STIFFNESS) * np.sum(weighted * shape, axis=1) + np.finfo(float).tiny
    return traces - (np.sum(traces * weighted, axis=-1) / size)[..., None] * shape
