"""The water layer and the geophone, fitted together at wide angles, from a depth that is nearly right.

Twice the direct wave is (1 + Z) p + (1 - Z) rho vz / q, as in `calibration`. After its main pulse it
holds only the bubble, which keeps the direct wave's moveout. So once that moveout is projected out,
nothing may be left: and that is true among the first and strongest multiples too. Gauss-Newton steps then
find the depth, the water's speed, the geophone's filter, and what of the horizontals has leaked into it.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from seafloor.core.errors import require
from seafloor.core.fourier import Frequencies, phasors
from seafloor.core.grid import Array, Axis, Grid, Water
from seafloor.core.misfit import energy
from seafloor.core.planewaves import OffsetLine, Waves, plane_waves
from seafloor.core.spectrum import dominant_frequency, noise_level
from seafloor.core.taper import ramp
from seafloor.methods.wavefield.geophone import Filters, best_mix, signal_weight

STEEPEST = 0.8  # sine of the widest angle that is used
REACH = (4.0, 600.0)  # offsets are used out to that many depths, or that many metres if it is more
USED_APERTURE = 0.7  # of the line: its ends are faded
LENGTH = (6.0, 1.6)  # the window lasts that many round trips, or that many seconds if it is more
PULSE = 2.0  # periods from the centre of the source's pulse to its end
BUBBLE = 1.2  # s for which a bubble may last
TRACES = 40
BAND = 3.2  # times the peak frequency, past which the fit's own pulse leaves nothing
MOST_STEPS = 6
SETTLED = 0.004  # radians by which a step changes the round trip, at the peak frequency
LONGEST_STEP = 0.6  # likewise
VEL_STEP = 20.0  # m/s, at most
AS_GOOD = 1.3  # times the least residual
LEVEL_ENOUGH = 1e-3  # a residual that leaves no room for a tide
STIFFNESS = 0.05  # with which a trace's own depth is held to the common one
MODEL_ERROR = 0.1  # of the mean power of what is left: the least that is expected anywhere
LEAK_LAGS = (-0.03, 0.22)  # s: a rocking node rings for about this long
LEAK_STEPS = 3
CLEARLY_BETTER = 1.6  # times less left, for rocking to be believed
SLIGHTLY_BETTER = 1.1  # and for tilt, which has only two unknowns


class WaterLayer(NamedTuple):
    """`mix` is of the geophone's `Filters`, and `residual` the share that is left unexplained."""

    depth: float
    water: Water
    mix: Array
    residual: float
    is_level: bool  # the sea had one depth at all shots


class Leak(NamedTuple):
    """The filters [horizontal, lag] through which the horizontals reach the vertical geophone."""

    taps: Array
    lags: Array  # s

    def into_vertical(self, horizontals: list[Array], time: Axis) -> Array:
        frequencies = Frequencies(time, pad=float(np.abs(self.lags).max()) + time.d)
        responses = self.taps @ frequencies.delay(self.lags)
        spectra = [
            frequencies.forward(h) * r.astype(np.complex64)
            for h, r in zip(horizontals, responses, strict=True)
        ]
        return frequencies.inverse(np.sum(spectra, axis=0))


@dataclass(frozen=True)
class Start:
    """First guesses. `delay` is the time of the pulse's centre; `tsig`, if known, that of its end."""

    depth: float
    water: Water
    delay: float
    tsig: float | None = None


class WideAngles:
    """The equation on `p` and the geophones [line, offset, time], whose lines cross the node on `grid`."""

    def __init__(self, p: Array, grid: Grid, start: Start) -> None:
        self.start = start
        (x,) = grid.space
        vel = start.water.vel
        nearest = p[:, np.argsort(np.abs(x.values), kind="stable")[:TRACES]]
        self.peak = dominant_frequency(nearest, grid.time)
        self._pulse_end = (
            start.delay + PULSE / self.peak if start.tsig is None else start.tsig + 0.5 / self.peak
        )
        length = max(LENGTH[0] * 2 * start.depth / vel, LENGTH[1])
        count = math.ceil((self._pulse_end + start.depth / vel + length - grid.time.o) / grid.time.d)
        time = replace(grid.time, n=int(np.clip(count, 2, grid.time.n)))
        reach = min(
            max(REACH[0] * start.depth, REACH[1]), USED_APERTURE * x.reach, STEEPEST * vel * time.last
        )
        require(reach > 0, "the calibration window is empty: the record ends before the shot")
        kept = np.flatnonzero(np.abs(x.values) <= reach / USED_APERTURE + abs(x.d))
        self._kept = slice(kept[0], kept[-1] + 1)
        self.grid = replace(grid, time=time, space=(Axis(len(kept), x.d, float(x.values[kept[0]])),))
        distance = np.abs(self.grid.distance)
        self._edges = ramp((1 - distance / (distance.max() + abs(x.d))) / (1 - USED_APERTURE))[:, None]
        within = np.flatnonzero(distance <= reach)
        self._rows = within[np.unique(np.linspace(0, len(within) - 1, TRACES // len(p)).round().astype(int))]
        self._distance = np.tile(distance[self._rows], len(p))

        self.filters = Filters(time, self.peak)
        self._plane_waves = plane_waves(self.grid, start.water)
        self._frequencies = self._plane_waves.frequencies
        self._count = int(np.searchsorted(self._frequencies.hertz, BAND * self.peak))
        omega = self._frequencies.omega[: self._count]
        self._band = (self.filters.pulse.spectrum(omega) * self.peak).astype(np.complex64)
        self._family = self.filters.family(omega).astype(np.complex64)
        lateral = self._plane_waves.lateral
        assert isinstance(lateral, OffsetLine)
        self._back = lateral.inverse_at(self.grid.distance[self._rows])
        self._omega = omega.astype(np.complex64)
        self._slowness = np.abs(lateral.k)[:, None].astype(np.float32) / self._omega
        self._scale = float(np.abs(p).max())
        self._P = self._waves_of(p / self._scale)
        self._noise = noise_level(self._in_time(self._at_traces(self._P)), time)

    def fit(
        self, z: Array, depth: float, water: Water, free_depth: bool = True, free_vel: bool = True
    ) -> WaterLayer:
        """The best layer near this one."""
        V, gain = self._geophone(z)
        is_free = np.array([free_depth, free_vel])
        layer = self._descend(V, depth, water, is_free, is_level=True)
        if layer.residual > LEVEL_ENOUGH:
            uneven = self._descend(V, depth, water, is_free, is_level=False)
            layer = uneven if uneven.residual < layer.residual / AS_GOOD else layer
        return layer._replace(mix=layer.mix * gain)

    def _descend(self, V: Array, depth: float, water: Water, is_free: Array, is_level: bool) -> WaterLayer:
        """Unless the sea `is_level`, each trace has a depth of its own about the one returned."""
        layers = []
        for _ in range(MOST_STEPS):
            waves = Waves(self._omega, self._slowness, water)
            Z = waves.travel(2 * depth)
            term, columns, weight = self._terms(waves, Z, V, depth)
            residual, mix = best_mix(term, columns, weight)
            slopes = self._slopes(waves, Z, V * (mix @ self._family).astype(V.dtype), depth)
            if not is_level:
                by_depth = slopes[0]
                term, columns, slopes = (_without(x, by_depth, weight) for x in (term, columns, slopes))
                residual, mix = best_mix(term, columns, weight)
            layers.append(WaterLayer(depth, water, mix, residual, is_level))
            step = np.zeros(2)
            step[is_free] = best_mix(term, np.concatenate([columns, slopes[is_free]]), weight)[1][len(mix) :]
            turn = self._turn(step, depth, water.vel)
            if turn < SETTLED:
                break
            step *= min(1, LONGEST_STEP / turn)
            depth = max(depth + float(step[0]), depth / 2)
            water = replace(water, vel=water.vel + float(np.clip(step[1], -VEL_STEP, VEL_STEP)))
        # The weights change from step to step, so residuals that differ little cannot be compared.
        least = min(layer.residual for layer in layers)
        return [layer for layer in layers if layer.residual <= AS_GOOD * least][-1]

    def leak(self, z: Array, horizontals: list[Array], layer: WaterLayer) -> Leak | None:
        """What tilt and rocking have put into `z`, if the equation is clearly better for it."""
        V, gain = self._geophone(z)
        waves = Waves(self._omega, self._slowness, layer.water)
        Z = waves.travel(2 * layer.depth)
        operator = (1 - Z) * waves.impedance
        stride = self.filters.stride
        lags = stride * np.arange(round(LEAK_LAGS[0] / stride), round(LEAK_LAGS[1] / stride) + 1)
        delays = phasors(-np.outer(lags, self._omega.real)) * np.exp(np.outer(lags, self._omega.imag))
        sideways = np.array(
            [self._at_traces(operator * self._waves_of(h * gain / self._scale)) for h in horizontals]
        )
        vertical = self._at_traces(operator * V)
        depth = layer.depth
        vel = layer.water.vel
        term, columns, weight = self._terms(waves, Z, V, depth)
        mix = layer.mix / gain
        by_depth = self._slopes(waves, Z, V * (mix @ self._family).astype(V.dtype), depth)[0]

        def levelled(traces: Array) -> Array:
            return traces if layer.is_level else _without(traces, by_depth, weight)

        def left_by(*more: Array) -> float:
            return _cross_validated(levelled(term), levelled(np.concatenate([columns, *more])), weight)

        def leaks(delays: Array, mix: Array) -> Array:
            shifted = (delays * (mix @ self._family))[:, None].astype(V.dtype) * sideways[:, None]
            return -self._projected(shifted.reshape(-1, *vertical.shape), depth, vel)

        rocking = leaks(delays, mix)
        tilt = rocking[np.tile(lags == 0, len(horizontals))]
        with_tilt = left_by(tilt)
        if left_by(rocking) > with_tilt / CLEARLY_BETTER:
            if with_tilt > left_by() / SLIGHTLY_BETTER:
                return None
            delays = delays[lags == 0]
            lags = lags[lags == 0]
        taps = np.zeros((len(horizontals), len(lags)))
        for _ in range(LEAK_STEPS):  # the geophone's filter acts on the leak too, so they take turns
            both = best_mix(levelled(term), levelled(np.concatenate([columns, leaks(delays, mix)])), weight)[
                1
            ]
            mix = both[: len(mix)]
            taps += both[len(mix) :].reshape(taps.shape)
            mended = vertical - np.einsum("hf,hif->if", taps @ delays, sideways).astype(V.dtype)
            columns = self._projected(self._family[:, None] * mended, depth, vel)
            weight = self._weight(term, columns, depth, vel)
        return Leak(taps, lags)

    def _geophone(self, z: Array) -> tuple[Array, float]:
        """Its plane waves at about the size of vz, and the gain that this took."""
        water = self.start.water
        gain = self._scale / float(np.abs(z).max()) / (water.rho * water.vel)
        return self._waves_of(z * (gain / self._scale)), gain

    def _waves_of(self, lines: Array) -> Array:
        time = self.grid.time
        traces = (lines[:, self._kept, : time.n] * self._edges).astype(np.float32)
        spectra = self._frequencies.forward(traces, count=self._count)
        return np.array([self._plane_waves.lateral.forward(line) for line in spectra])

    def _at_traces(self, waves: Array) -> Array:
        return np.concatenate([self._back(line) for line in waves]) * self._band

    def _in_time(self, spectra: Array) -> Array:
        return self._frequencies.inverse(spectra)

    def _terms(self, waves: Waves, Z: Array, V: Array, depth: float) -> tuple[Array, Array, Array]:
        vel = waves.water.vel
        term = self._projected(self._at_traces((1 + Z) * self._P), depth, vel)
        geophone = self._at_traces((1 - Z) * waves.impedance * V)
        columns = self._projected(self._family[:, None] * geophone, depth, vel)
        return term, columns, self._weight(term, columns, depth, vel)

    def _slopes(self, waves: Waves, Z: Array, vz: Array, depth: float) -> Array:
        """The equation's derivatives by the depth and by the speed."""
        vel = waves.water.vel
        pressure = waves.impedance * vz
        by_phase = -2j * waves.omega * Z * (self._P - pressure)
        q_by_vel = -1 / (vel**3 * waves.q)
        by_vel = (by_phase * depth - (1 - Z) * pressure / waves.q) * q_by_vel
        return self._projected(
            np.array([self._at_traces(by_phase * waves.q), self._at_traces(by_vel)]), depth, vel
        )

    def _moveout(self, depth: float, vel: float) -> Array:
        return (np.hypot(depth, self._distance) - depth) / vel

    def _projected(self, spectra: Array, depth: float, vel: float) -> Array:
        """In time, flattened on the direct wave, and less what is flat and fades with offset as it does."""
        phase = np.outer(self._moveout(depth, vel), self._omega.astype(complex))
        traces = self._in_time(spectra * (phasors(phase.real) * np.exp(-phase.imag).astype(np.float32)))
        if self.start.tsig is None:
            path = np.hypot(depth, self._distance)
            far_field = 1 / path ** (2 if self.grid.cylindrical else 1.5)  # of a source and its ghost
            patterns = np.linalg.qr(np.column_stack([far_field, far_field / path]))[0].astype(np.float32)
            bubble = traces[..., self.grid.time.values < self._pulse_end + depth / vel + BUBBLE]
            traces[..., : bubble.shape[-1]] -= patterns @ (patterns.T @ bubble)
        return traces

    def _weight(self, term: Array, columns: Array, depth: float, vel: float) -> Array:
        """Within the window, less where the signal is weak, and less where the earth is not layered."""
        time = self.grid.time
        recorded = time.values + self._moveout(depth, vel)[:, None]
        is_steep = self._distance[:, None] < STEEPEST * vel * (recorded - self.start.delay)
        window = (
            (time.values > self._pulse_end + depth / vel) & is_steep & (recorded < time.last - 2 / self.peak)
        )
        require(
            window.sum(axis=1).max() > 2 * len(columns) and term[window].any(),
            "the calibration window is empty: the record holds too little after the direct wave and tsig; "
            "shorten tsig, or check depth",
        )
        weight = window * signal_weight(term, self._noise, self.peak, time.d)
        left = (term + np.tensordot(best_mix(term, columns, weight)[1], columns, 1)) * weight
        power = np.abs(uniform_filter1d(left**2, math.ceil(3 / self.peak / time.d)))
        return weight / np.sqrt(1 + power / (MODEL_ERROR * power[window].mean() + np.finfo(float).tiny))

    def _turn(self, step: Array, depth: float, vel: float) -> float:
        """The most that a step of (depth, speed) turns the phase of a round trip."""
        cosines = np.array([1.0, math.sqrt(1 - STEEPEST**2)])
        seconds = 2 * (step[0] * cosines / vel - step[1] * depth / (vel**2 * cosines))
        return float(2 * np.pi * self.peak * np.abs(seconds).max())


def _without(traces: Array, shape: Array, weight: Array) -> Array:
    """Each of [..., trace, time] less nearly all of it that has that trace's `shape`."""
    weighted = shape * weight**2
    size = (1 + STIFFNESS) * np.sum(weighted * shape, axis=1) + np.finfo(float).tiny
    return traces - (np.sum(traces * weighted, axis=-1) / size)[..., None] * shape


def _cross_validated(term: Array, columns: Array, weight: Array) -> float:
    """What is left on each half of the traces by the mix that the other half gives. Chance gains nothing."""
    is_even = (np.arange(len(weight)) % 2 == 0)[:, None]
    left = 0.0
    for half in (is_even, ~is_even):
        mix = best_mix(term, columns, weight * half)[1]
        left += energy((term + np.tensordot(mix.astype(columns.dtype), columns, 1)) * weight * ~half)
    return left
