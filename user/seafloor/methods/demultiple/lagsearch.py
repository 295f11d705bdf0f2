"""The search for the lag and the coefficient that leave the least reverberation."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize_scalar

from seafloor.core.errors import require
from seafloor.core.grid import Array, Axis, live_traces
from seafloor.core.spectrum import some_live_traces
from seafloor.methods.demultiple.peglegs import Reverberant

TRIAL_COEFFICIENTS = np.linspace(0.0, 1.0, 101)
MAX_STEPS = 1000
_LARGEST_R = 0.999
_RIVAL = 0.85  # a second minimum this deep, against the best, is reported
_SMOOTHING = 0.06  # the length over which r is smoothed in tau-p, as a fraction of 1 / vel


@dataclass(frozen=True)
class Search:
    """How the lag and r are looked for. Times are in seconds.

    The scan takes whole samples from `lagmin` (default: past the wavelet) to `lagmax` (default: half
    the record), each at the coefficient `rtrial` (default: that lag's best). Then come `niter`
    Gauss-Newton steps on r from 0, and with `refine` a lag between samples. The error is weighted
    by t^`gamma` from `tmin` to `tmax`, on the `near` live traces of least offset. By default that is all
    of them, unless the nearest few show a different lag more clearly.
    """

    lagmin: float | None = None
    lagmax: float | None = None
    rtrial: float | None = None
    niter: int = 8
    refine: bool = True
    gamma: float = 0.0
    tmin: float = -math.inf
    tmax: float = math.inf
    near: int | None = None

    def __post_init__(self) -> None:
        require(0 <= self.niter <= MAX_STEPS, f"niter must be from 0 to {MAX_STEPS}")
        require(self.rtrial is None or 0 < abs(self.rtrial) <= 1, "rtrial must have a size of 0 to 1")
        require(self.near is None or self.near > 0, "near must be at least 1")
        require(0 <= self.gamma <= 10, "gamma must be from 0 to 10")


def evaluate(terms: list[Array], r: Array) -> Array:
    return np.polynomial.polynomial.polyval(r[:, None], np.stack(terms), tensor=False)


def error_energy(polynomials: Array, r: Array) -> Array:
    """[r, lag]"""
    return np.vander(r, 5, increasing=True) @ polynomials.T


@dataclass(frozen=True)
class Scan:
    lags: Array  # s
    curve: Array  # error energy over the input's
    polynomials: Array  # the same in powers of r, [lag, power]
    lag: float  # the one chosen
    chosen: Array  # its polynomial
    doubts: list[str]

    @property
    def explained(self) -> float:
        """The share of the energy that the best lag can remove."""
        both_signs = np.append(TRIAL_COEFFICIENTS, -TRIAL_COEFFICIENTS)
        return float(1 - error_energy(self.chosen, both_signs).min())


class Fit:
    """Minimises the weighted energy that the filter leaves."""

    def __init__(self, problem: Reverberant, search: Search, used: Array, sine: Array | None) -> None:
        """`used` marks the traces that count. In tau-p, `sine` is each trace's slowness times vel."""
        self.problem = problem
        self.search = search
        self.time = problem.time
        t = self.time.values
        slack = 1e-3 * self.time.d
        window = (t >= search.tmin - slack) & (t <= search.tmax + slack)
        require(window.any(), f"tmin and tmax leave nothing of the record, {t[0]:g} to {t[-1]:g} s")
        self.weight = np.abs(t) ** search.gamma * window * used[:, None]
        self.vertical = int(np.argmax(np.broadcast_to(problem.cosine, used.shape)))
        self.wavelet_length = _wavelet_length(problem.traces[used], self.time)
        self.smoothing = None
        if sine is not None:
            # Near-critical traces are the strongest and have the shortest lags: level the field.
            size = np.linalg.norm(problem.traces * self.weight, axis=1)
            level = np.maximum(size, 1e-3 * size.max()) + np.finfo(float).tiny
            self.weight = self.weight * (problem.cosine / level)[:, None]
            self.smoothing = _spline_in(sine)

    def _scanned_lags(self, whole: bool, within: tuple[float, float] | None) -> Array:
        """In samples. The `whole` scan does not depend on the data, so gathers can share it."""
        search = self.search
        time = self.time
        length = (time.n - 1) * time.d
        for name, value in (("lagmin", search.lagmin), ("lagmax", search.lagmax)):
            require(
                value is None or 0 < value <= length,
                f"{name} must be above 0 and within the record, {length:g} s; give it in seconds",
            )
        high = search.lagmax or max(length / 2, min(2 * (search.lagmin or 0), length))
        low = search.lagmin or (time.d if whole else min(self.wavelet_length, high / 2))
        if within:
            low = within[0]
            high = min(within[1], length)
        lags = np.arange(max(1, math.ceil(low / time.d - 1e-3)), math.floor(high / time.d + 1e-3) + 1)
        require(lags.size, "there is no whole sample from lagmin to lagmax; widen the scan")
        return lags

    def pick(self, whole: bool, r: float | None, within: tuple[float, float] | None = None) -> Scan:
        """Scan the lags, for the one past the wavelet, or `within` these, that leaves the least error."""
        if within and whole:
            scanned = self.pick(whole, r)
            chosen = self.pick(False, r, within)
            return replace(chosen, lags=scanned.lags, curve=scanned.curve, polynomials=scanned.polynomials)
        samples = self._scanned_lags(whole, within)
        lags = samples * self.time.d
        polynomials = self.problem.error_polynomials(samples, self.weight)
        # In a dead gather no lag changes anything.
        polynomials = polynomials / polynomials[0, 0] if polynomials[0, 0] else polynomials + np.eye(1, 5)
        start = self.search.lagmin or min(self.wavelet_length, lags[-1] / 2)
        allowed = lags >= start - 1e-3 * self.time.d
        trial = self.search.rtrial
        curve = judge = self._at_best_r(lags, polynomials, allowed, trial or r)
        if trial:
            curve = error_energy(polynomials, np.array([trial]))[0]
            # A large trial favours long lags, whose echoes leave the record; so it needs bounds.
            judge = curve if self.search.lagmax else judge
        best = int(np.argmin(np.where(allowed, judge, np.inf)))
        return Scan(
            lags,
            curve,
            polynomials,
            float(lags[best]),
            polynomials[best],
            _doubts(lags[allowed], judge[allowed]),
        )

    def _at_best_r(self, lags: Array, polynomials: Array, allowed: Array, sign: float | None) -> Array:
        hard, soft = (error_energy(polynomials, s * TRIAL_COEFFICIENTS).min(axis=0) for s in (1, -1))
        if sign:
            return hard if sign > 0 else soft
        # A hard floor is the rule, and a bubble mimics a soft one. So r < 0 is believed only where
        # it explains far more, at a lag of which the best r > 0 is just a side lobe.
        best = np.argmin(np.where(allowed, hard, np.inf))
        beside = allowed & (np.abs(lags - lags[best]) <= self.wavelet_length / 2)
        return np.where(beside & (1 - soft[beside].min() > 1.5 * (1 - hard[best])), soft, hard)

    def refine(self, lag: float, r: float | None) -> float:
        """The lag between samples, within one of the scan's."""

        # Softened L1: two primaries that happen to lie a lag apart then cannot pull the estimate.
        softening = 0.3 * np.sqrt(np.mean((self.problem.traces * self.weight) ** 2))

        def error(trial: float) -> float:
            terms = self.problem.terms(trial)
            left = evaluate(terms, self.fit_r(terms, trial, r, 6, trust=lag)[0])
            return float(np.sum(np.hypot(left * self.weight, softening)))

        step = self.time.d
        bounds = (max(lag - step, step / 2), lag + step)
        return float(minimize_scalar(error, bounds=bounds, options={"xatol": 2e-3 * step}).x)

    def fit_r(
        self, terms: list[Array], lag: float, given: float | None, steps: int, trust: float = 0.0
    ) -> tuple[Array, Array]:
        """r on each trace, and at vertical incidence after each of the paper's Gauss-Newton steps."""
        count = len(terms[0])
        if given is not None:
            return np.full(count, given), np.full(steps + 1, given)
        weighted = np.stack([term * self.weight for term in terms], axis=1)
        products = weighted @ weighted.transpose(0, 2, 1)
        basis, roughness = self.smoothing or (np.ones((count, 1)), np.zeros((1, 1)))
        if self.smoothing:  # a lag within the wavelet would whiten it, not remove its echo
            lags = (trust or lag) * np.broadcast_to(self.problem.cosine, count)
            products *= np.minimum(lags / min(self.wavelet_length, lags.max()), 1)[:, None, None] ** 8
        powers = np.arange(len(terms))
        knots = np.zeros(basis.shape[1])
        r = np.zeros(count)
        history = [0.0]
        for _ in range(steps):
            value = r[:, None] ** powers
            slope = powers * r[:, None] ** np.maximum(powers - 1, 0)
            gradient = np.einsum("ij,ijk,ik->i", slope, products, value)
            curvature = np.einsum("ij,ijk,ik->i", slope, products, slope)
            penalty = roughness * curvature.sum()
            normal = basis.T @ (curvature[:, None] * basis) + penalty
            knots -= np.linalg.lstsq(normal, basis.T @ gradient + penalty @ knots)[0]
            r = np.clip(basis @ knots, -_LARGEST_R, _LARGEST_R)
            history.append(r[self.vertical])
        return r, np.array(history)

    def fit_taps(self, lag: float, count: int) -> tuple[Array, Array]:
        """The filter that stands for r, and its strongest tap after each Gauss-Newton step."""
        n = self.time.n
        steps = [np.zeros(count)]
        require(lag + count * self.time.d < n * self.time.d, "the taps run past the record's end")
        for _ in range(self.search.niter):
            left = sum(self.problem.terms(lag, steps[-1])) * self.weight
            first = np.pad(self.problem.tap_gradient(lag, steps[-1]), ((0, 0), (count - 1, 0)))
            normal = np.zeros((count, count))
            gradient = np.zeros(count)
            for trace, weight, error in zip(first, self.weight, left, strict=True):
                jacobian = np.lib.stride_tricks.sliding_window_view(trace, n)[::-1] * weight
                normal += jacobian @ jacobian.T
                gradient += jacobian @ error
            # Outside the data's band the taps are free; a little damping keeps them small there.
            damping = 1e-3 * np.trace(normal) / count
            change = np.linalg.lstsq(normal + damping * np.eye(count), gradient + damping * steps[-1])
            steps.append(steps[-1] - change[0])
        return steps[-1], np.array(steps)[:, np.argmax(np.abs(steps[-1]))]


def _doubts(lags: Array, curve: Array) -> list[str]:
    best = int(np.argmin(curve))
    if len(lags) < 3 or not np.ptp(curve):
        return []
    if best in (0, len(lags) - 1):
        return [f"the best lag, {lags[best]:g} s, is at the end of the scan; widen lagmin and lagmax"]
    depth = np.median(curve) - curve
    minima = 1 + np.flatnonzero((depth[1:-1] > depth[:-2]) & (depth[1:-1] >= depth[2:]))
    rivals = [i for i in minima[np.argsort(curve[minima])] if i != best and depth[i] > _RIVAL * depth[best]]
    return [
        f"a rival lag, {lags[rival]:g} s, fits nearly as well as {lags[best]:g} s; choose with "
        "lagmin and lagmax, or span both with taps"
        for rival in rivals[:1]
    ]


def _spline_in(sine: Array) -> tuple[Array, Array]:
    """Hat functions of the sine of incidence, [trace, knot], and a penalty on their curvature."""
    spacing = 0.02
    knots = np.arange(sine.min() - spacing, sine.max() + 1.5 * spacing, spacing)
    bends = np.diff(np.eye(len(knots)), 2, axis=0)
    basis = np.maximum(1 - np.abs(sine[:, None] - knots) / spacing, 0)
    return basis, bends.T @ bends * (_SMOOTHING / spacing) ** 4 / len(knots)


def _wavelet_length(traces: Array, time: Axis) -> float:
    """The lag at which the envelope of the autocorrelation has faded, or turns up again."""
    if not live_traces(traces).any():
        return time.d
    power = np.sum(np.abs(np.fft.rfft(some_live_traces(traces), 2 * time.n)) ** 2, axis=0)
    envelope = np.abs(np.fft.ifft(power - np.quantile(power, 0.2), 2 * time.n))[: time.n // 2 + 1]
    turning = np.append(np.diff(envelope) > 0, True) & (envelope < 0.5 * envelope[0])
    ended = turning | (envelope < 0.05 * envelope[0])
    return max(1, int(np.argmax(ended))) * time.d
