"""Soubaras' calibration of a geophone against a hydrophone.

Twice the direct wave is (1 + Z) p + (1 - Z) rho vz / q, with Z one round trip in the water. It must
vanish once the source has gone quiet, and the filter that makes it do so turns a raw record into vz.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import minimize_scalar

from seafloor.core.errors import distrust, require, require_not_negative
from seafloor.core.grid import WATER, Array, Axis, Grid, Water, live_traces
from seafloor.core.limits import require_depth
from seafloor.core.misfit import energy
from seafloor.core.planewaves import Waves, plane_waves
from seafloor.core.sampling import Layout
from seafloor.core.spectrum import dominant_frequency, noise_level
from seafloor.core.taper import ramp
from seafloor.methods.conditioning.arrivals import first_breaks
from seafloor.methods.gridding.refine import refined, refinement
from seafloor.methods.wavefield.geophone import Filters, best_mix, signal_weight
from seafloor.methods.wavefield.limiting import without_geophone_noise

_STEEPEST = 0.35  # sine of the widest angle that is used
_BEAM = 0.05  # width of a beam in tau-p, in that sine
_MOST_TRACES = 24
_SIDES = {1: 401, 2: 101}  # traces kept along each axis, since only small angles are used
_SIGNATURE_LENGTHS = (0.12, 0.2, 0.3, 0.45, 0.6, 0.8, 1.1)  # s, tried when none is given
_SOURCE_DEPTH = 20.0  # m: the source ghost is no later than from this depth
_ONSET_LEVEL = 0.5  # of the nearest trace's peak
# The share of the window's energy that is left unexplained, at which a fit is:
_REFUSED = 0.6
_DOUBTED = 0.2
_GOOD = 3e-3
_FAR_BETTER = 3.0  # times smaller a residual
SWAPPED = "the hydrophone and the geophone are in each other's places; exchange them"


class Calibration(NamedTuple):
    """A calibrated geophone.

    `vz` is in m/s, positive down: the raw record convolved with `filter`, whose lags are `filter_time`.
    `depth` (m) is the floor's, and `tsig` (s) the signature's length. Below `lowcut` (Hz) the geophone is all
    noise, which is taken out of vz. `residual` is the share of the fitted energy that is left unexplained.
    """

    vz: Array
    filter: Array
    filter_time: Axis
    depth: float
    tsig: float
    lowcut: float
    residual: float


class _Fit(NamedTuple):
    residual: float
    tsig: float
    mix: Array  # of the filters


def _near_vertical(p: Array, z: Array, grid: Grid, water: Water) -> tuple[Array, Array, Grid]:
    """The middle of a gather in offset, unaliased, with ends that fade too gently to diffract."""
    level = -45.0 if len(grid.space) == 1 else -20.0  # a patch is costly to interpolate
    factors = refinement(p, grid.time, [abs(axis.d) for axis in grid.space], 1 / water.vel, level)
    if grid.cylindrical and np.abs(grid.distance).min() > abs(grid.space[0].d) / 4:
        factors = [1]  # a finer line would not start at zero offset
    axes = []
    parts: list[slice] = []
    for axis, factor in zip(grid.space, factors, strict=True):
        count = min(axis.n, max(_SIDES[len(factors)] // factor, 41))
        first = int(np.clip(np.argmin(np.abs(axis.values)) - count // 2, 0, axis.n - count))
        axes.append(Axis(count, axis.d, float(axis.values[first])))
        parts.insert(0, slice(first, first + count))
    middle = Layout.of(tuple(axes))
    p, fine = refined(p[tuple(parts)], middle, grid.time, 1 / water.vel, factors)
    z, _ = refined(z[tuple(parts)], middle, grid.time, 1 / water.vel, factors)
    grid = replace(grid, space=fine.axes or ())
    taper = ramp((1 - np.abs(grid.distance) / _aperture(grid)) / 0.65)[..., None].astype(p.dtype)
    return p * taper, z * taper, grid


def _aperture(grid: Grid) -> float:
    return min(axis.reach + abs(axis.d) for axis in grid.space)


class _Equation:
    """The two terms of the direct wave, on the traces nearest to vertical."""

    def __init__(self, p: Array, z: Array, grid: Grid, water: Water) -> None:
        reach = _STEEPEST / water.vel
        if grid.domain == "tx":
            p, z, grid = _near_vertical(p, z, grid, water)
            reach = min(_STEEPEST * water.vel * grid.time.last, _aperture(grid) / 4)
        self.grid = grid
        self.water = water
        self._p = p
        self._z = z
        distance = np.where(live_traces(p) & live_traces(z), np.abs(grid.distance), np.inf).ravel()
        near = np.argsort(distance, kind="stable")[: np.sum(distance <= reach)]
        require(near.size, "the calibration window is empty: no live trace is near vertical incidence")
        chosen = near[:: -(-len(near) // _MOST_TRACES)]
        self._distance = distance[chosen, None]
        self._beams = sparse.csr_array(np.arange(distance.size) == chosen[:, None], dtype=float)
        if grid.domain == "taup":  # a beam of slownesses is insensitive to the aperture's ends, and to noise
            points = Layout.of(grid.space).points * water.vel
            apart = np.linalg.norm(points - points[chosen, None], axis=-1) / _BEAM
            weights = np.where(apart < 4, np.exp(-(apart**2) / 2), 0)
            self._beams = sparse.csr_array(weights / weights.sum(axis=1, keepdims=True))
        self.p = self._traces(p)
        self.z = self._traces(z)
        self.peak = dominant_frequency(self.p, grid.time)
        self.filters = Filters(grid.time, self.peak)
        self._noise = noise_level(self.filters.in_band(self.p), grid.time)
        self._plane_waves = plane_waves(grid, water)
        self._spectra = [self._plane_waves.within_band(gather, self.filters.pulse.fmax) for gather in (p, z)]

    def solve(self, depth: float, lengths: list[float]) -> _Fit:
        """The best fit among the windows that follow these signature lengths."""
        w = self._plane_waves
        P, V = self._spectra
        hydrophone = w.apply(lambda waves, P: (1 + waves.travel(2 * depth)) * P, P.copy())
        geophone = w.apply(lambda waves, V: (1 - waves.travel(2 * depth)) * waves.impedance * V, V.copy())
        term = self.filters.in_band(self._traces(hydrophone))
        filtered = self.filters.each_on(self._traces(geophone))
        is_signal = signal_weight(term, self._noise, self.peak, self.grid.time.d)
        fits = [_Fit(np.inf, 0.0, np.zeros(0))]
        for tsig in lengths:
            window = self._window(depth, tsig)
            long_enough = window.sum(axis=1).max() > 2 * len(filtered)
            if long_enough and energy(self.p[window]) > 1e-9 * energy(self.p):
                residual, mix = best_mix(term, filtered, window * is_signal)
                fits.append(_Fit(residual, tsig, mix))
        return min(fits, key=lambda fit: fit.residual)

    def likely_depths(self, lengths: list[float]) -> list[float]:
        """Scans on the vertical plane wave alone, which cost next to nothing for each depth."""
        time = self.grid.time
        filters = self.filters
        vel = self.water.vel
        p, z, slowness = self._vertical_wave()
        waves = Waves(filters.frequencies.omega, np.array([slowness]), self.water)
        pulses = filters.in_band(p)
        onset = float(time.values[first_breaks(self.p[0], _ONSET_LEVEL)])
        starts = onset + np.array([0.1, 0.4] if len(lengths) > 1 else lengths)[:, None]
        windows = [
            w for w in self._valid_samples() & (time.values > starts) if w.sum() > 2 * len(filters.spectra)
        ]
        require(windows, "the calibration window is empty: the record ends too soon after the direct wave")
        step = vel / self.peak / 24
        is_signal = signal_weight(pulses, noise_level(pulses, time), self.peak, time.d)
        deepest = max(vel * onset + 2 * _SOURCE_DEPTH, 6 * step)
        depths = np.arange(max(2 * step, vel * (onset - 0.4)), deepest, step)
        P, V = filters.frequencies.forward(np.array([p, z], float)) * filters.band

        def left(depth: float) -> list[float]:
            Z = waves.travel(2 * depth)
            terms = filters.frequencies.inverse(np.vstack([(1 + Z) * P, (1 - Z) * V * filters.spectra]))
            return [best_mix(terms[0], terms[1:], window * is_signal)[0] for window in windows]

        found = set()
        for curve in np.pad([left(depth) for depth in depths], ((1, 1), (0, 0)), constant_values=np.inf).T:
            minima = np.flatnonzero((curve[1:-1] <= curve[:-2]) & (curve[1:-1] < curve[2:]))
            found |= set(depths[minima[np.argsort(curve[minima + 1])][:3]].tolist())
        return sorted(found)

    def _valid_samples(self) -> Array:
        """The filters look ahead, past the end of the record."""
        time = self.grid.time
        return time.values < time.last - 2 / self.peak

    def _window(self, depth: float, tsig: float) -> Array:
        t = self.grid.time.values
        vel = self.water.vel
        path = depth + _SOURCE_DEPTH
        after = t - tsig - 0.5 / self.peak
        if self.grid.domain == "taup":
            return (after > path * np.sqrt(1 / vel**2 - self._distance**2)) & self._valid_samples()
        steep = self._distance < _STEEPEST * vel * t
        return (after > np.hypot(path, self._distance) / vel) & steep & self._valid_samples()

    def _vertical_wave(self) -> tuple[Array, Array, float]:
        if self.grid.domain == "taup":
            return self.p[0], self.z[0], float(self._distance[0, 0])
        radius = np.abs(self.grid.distance)
        weights = (radius if self.grid.cylindrical else np.ones(radius.shape)).astype(self._p.dtype)
        return np.tensordot(weights, self._p, weights.ndim), np.tensordot(weights, self._z, weights.ndim), 0.0

    def _traces(self, gather: Array) -> Array:
        return self._beams @ gather.reshape(-1, self.grid.time.n)


def calibrate(
    p: ArrayLike,
    z: ArrayLike,
    grid: Grid,
    water: Water = WATER,
    *,
    depth: float | None = None,
    tsig: float | None = None,
    slack: float = 0.0,
) -> Calibration:
    """Particle velocity from a raw geophone `z` of any gain, polarity and response.

    `tsig` is the signature's length in seconds, its delay and bubble included. It and the `depth` of
    the floor are found from the data if they are not given. A given depth may move by `slack` metres.
    """
    p, z = grid.check(p=p, z=z)
    require_not_negative(tsig=tsig)
    require_alive(p, z)
    equation = _Equation(p, z, grid, water)
    lengths = list(_SIGNATURE_LENGTHS) if tsig is None else [tsig]
    if depth is None:
        depth = _best_depth(
            equation, lengths, equation.likely_depths(lengths), water.vel / equation.peak / 16
        )
    require_depth(depth)
    fit = equation.solve(depth, lengths)
    # Over a single reflector any depth fits, with a filter that is wrong to match. So a given one is
    # moved only if it fits badly and another fits far better.
    if slack and _GOOD < fit.residual < np.inf:
        moved = _best_depth(equation, [fit.tsig], [depth], slack)
        if (better := equation.solve(moved, lengths)).residual < fit.residual / _FAR_BETTER:
            depth = moved
            fit = better
    residual, tsig, mix = fit
    require(
        mix.size,
        "the calibration window is empty: the record holds too little after the direct wave and tsig; "
        "shorten tsig, or check depth",
    )
    if residual > _GOOD:
        other_way = _Equation(z, p, grid, water).solve(depth, lengths)
        require(other_way.residual > residual / _FAR_BETTER, SWAPPED)
    require_explained(residual)
    return calibrated(p, z, grid, water, equation.filters, mix, depth=depth, tsig=tsig, residual=residual)


def require_alive(p: Array, z: Array) -> None:
    require(p.any(), "the hydrophone is dead (all zeros), so there is nothing to calibrate against")
    require(
        np.ptp(z, axis=-1).any(), "the geophone is dead (its traces are constant), so it cannot be calibrated"
    )


def require_explained(residual: float) -> None:
    verdict = f"the geophone explains only {max(1 - residual, 0):.0%} of the hydrophone after the direct wave"
    require(residual < _REFUSED, f"{verdict}: it is dead or mere noise, or depth or tsig is wrong")
    if residual > _DOUBTED:
        distrust(f"{verdict}; check depth and tsig")


def calibrated(
    p: Array, z: Array, grid: Grid, water: Water, filters: Filters, mix: Array, **fit: float
) -> Calibration:
    """`z` through that `mix` of the filters, and without the noise that `p` shows it to have."""
    # Past the critical slowness, vz may rightly far exceed p.
    heard = np.abs(grid.distance) <= _STEEPEST / water.vel if grid.domain == "taup" else slice(None)
    lowcut = filters.noisy_below(mix, z[heard], p[heard] / (water.rho * water.vel))
    vz = filters.applied(mix, z, lowcut)
    if grid.domain == "tx":
        vz = without_geophone_noise(vz, p, grid.time, water, filters.peak)
    taps, lags = filters.in_time(mix, lowcut)
    return Calibration(vz, taps, lags, lowcut=lowcut, **fit)


def _best_depth(equation: _Equation, lengths: list[float], candidates: list[float], step: float) -> float:
    fits = {depth: equation.solve(depth, lengths) for depth in candidates}
    depth = min(fits, key=lambda depth: fits[depth].residual)
    found = minimize_scalar(
        lambda trial: min(equation.solve(trial, [fits[depth].tsig]).residual, 10.0),
        bounds=(max(depth - step, depth / 2), depth + step),
        options={"xatol": min(step / 100, 0.02)},
    )
    return float(found.x)
