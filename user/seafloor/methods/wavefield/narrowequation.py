"""Soubaras' equation on the plane waves that are nearest to vertical.

Twice the direct wave is (1 + Z) p + (1 - Z) rho vz / q, with Z one round trip in the water. It must
vanish once the source has gone quiet, and the filter that makes it do so turns a raw record into vz.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import minimize_scalar

from seafloor.core.errors import require
from seafloor.core.grid import Array, Grid, Water, live_traces
from seafloor.core.limits import require_depth
from seafloor.core.misfit import energy
from seafloor.core.planewaves import Waves, plane_waves
from seafloor.core.sampling import Layout
from seafloor.core.spectrum import dominant_frequency, noise_level
from seafloor.methods.location.echo import first_breaks
from seafloor.methods.wavefield.geophone import Filters, best_mix, signal_weight

STEEPEST = 0.35  # sine of the widest angle that is used
_BEAM = 0.05  # width of a beam in tau-p, in that sine
_MOST_TRACES = 24
_SIGNATURE_LENGTHS = (0.12, 0.2, 0.3, 0.45, 0.6, 0.8, 1.1)  # s, tried when none is given
_SOURCE_DEPTH = 20.0  # m: the source ghost is no later than from this depth
_ONSET_LEVEL = 0.5  # of the nearest trace's peak


class NarrowFit(NamedTuple):
    residual: float
    tsig: float
    mix: Array  # of the filters


class NarrowAngles:
    """The two terms of the direct wave, in tau-p."""

    def __init__(self, p: Array, z: Array, grid: Grid, water: Water) -> None:
        self.grid = grid
        self.water = water
        distance = np.where(live_traces(p) & live_traces(z), np.abs(grid.distance), np.inf).ravel()
        near = np.argsort(distance, kind="stable")[: np.sum(distance <= STEEPEST / water.vel)]
        require(near.size, "the calibration window is empty: no live trace is near vertical incidence")
        chosen = near[:: -(-len(near) // _MOST_TRACES)]
        self._distance = distance[chosen, None]
        # A beam of slownesses is insensitive to the aperture's ends, and to noise.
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

    def fit(self, depth: float | None, tsig: float | None) -> tuple[float, NarrowFit]:
        """The depth, which is found unless it is given, and the fit there."""
        lengths = list(_SIGNATURE_LENGTHS) if tsig is None else [tsig]
        if depth is None:
            fits = {trial: self._solve(trial, lengths) for trial in self._likely_depths(lengths)}
            best = min(fits, key=lambda trial: fits[trial].residual)
            step = self.water.vel / self.peak / 16
            found = minimize_scalar(
                lambda trial: min(self._solve(trial, [fits[best].tsig]).residual, 10.0),
                bounds=(max(best - step, best / 2), best + step),
                options={"xatol": min(step / 100, 0.02)},
            )
            depth = float(found.x)
        require_depth(depth)
        return depth, self._solve(depth, lengths)

    def _solve(self, depth: float, lengths: list[float]) -> NarrowFit:
        """The best fit among the windows that follow these signature lengths."""
        w = self._plane_waves
        P, V = self._spectra
        hydrophone = w.apply(lambda waves, P: (1 + waves.travel(2 * depth)) * P, P.copy())
        geophone = w.apply(lambda waves, V: (1 - waves.travel(2 * depth)) * waves.impedance * V, V.copy())
        term = self.filters.in_band(self._traces(hydrophone))
        filtered = self.filters.each_on(self._traces(geophone))
        is_signal = signal_weight(term, self._noise, self.peak, self.grid.time.d)
        fits = [NarrowFit(np.inf, 0.0, np.zeros(0))]
        for tsig in lengths:
            window = self._window(depth, tsig)
            long_enough = window.sum(axis=1).max() > 2 * len(filtered)
            if long_enough and energy(self.p[window]) > 1e-9 * energy(self.p):
                residual, mix = best_mix(term, filtered, window * is_signal)
                fits.append(NarrowFit(residual, tsig, mix))
        return min(fits, key=lambda fit: fit.residual)

    def _likely_depths(self, lengths: list[float]) -> list[float]:
        """Scans on the vertical plane wave alone, which cost next to nothing for each depth."""
        time = self.grid.time
        filters = self.filters
        vel = self.water.vel
        p = self.p[0]
        z = self.z[0]
        waves = Waves(filters.frequencies.omega, self._distance[0], self.water)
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
        return (after > path * np.sqrt(1 / vel**2 - self._distance**2)) & self._valid_samples()

    def _traces(self, gather: Array) -> Array:
        return self._beams @ gather.reshape(-1, self.grid.time.n)
