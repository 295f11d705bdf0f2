"""Al-Yahya and Mora, "Water bottom multiple deconvolution": find the lag, then r, then filter."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seafloor.core.errors import require, require_choice, require_not_negative, warn
from seafloor.core.grid import WATER, Array, Grid, Water, live_traces, samples
from seafloor.methods.demultiple.lagsearch import (
    TRIAL_COEFFICIENTS,
    Fit,
    Scan,
    Search,
    error_energy,
    evaluate,
)
from seafloor.methods.demultiple.peglegs import Reverberant, Train
from seafloor.methods.location.floor import water_period

MAX_TAPS = 500
_NEAR = 8  # traces that are asked for a second opinion on the lag
_LEAST_COSINE = 0.7  # of a plane wave whose first arrival is listened to
_ONLY_NEAR = f"the far traces do not share the near ones' lag, so only the nearest {_NEAR} are used for it"
NO_SCAN = Scan(np.empty(0), np.empty(0), np.empty((0, 5)), 0.0, np.empty(0), [])


class Reverberation(NamedTuple):
    """The deconvolved gather, `data`, and what was found.

    `lag` (s) and `r` are at vertical incidence; with taps, they are the strongest one's. `per_trace` is
    [trace, (lag, r)]. `history` is r at each step, from 0, and `taps` the filter that stands for r.
    `scan` is the error energy over the input's at each of `lags` (s), and `surface` the same for
    r = 0, 0.01 ... 1.
    """

    data: Array
    lag: float
    r: float
    per_trace: Array
    history: Array
    taps: Array
    lags: Array
    scan: Array
    surface: Array


def water_bottom_decon(
    gather: ArrayLike,
    grid: Grid,
    water: Water = WATER,
    *,
    offsets: ArrayLike | None = None,
    lag: float | None = None,
    r: float | None = None,
    order: int = 2,
    taps: int = 1,
    floor: float | None = None,
    tpow: float = 0.0,
    t0: float = 0.0,
    search: Search = Search(),
    scan: bool = False,
) -> Reverberation:
    """Apply (1 + r Z^lag)^order, estimating whichever of `lag` (s) and `r` is not given.

    The gather has had water moveout, or is in tau-p, where the lag shrinks with slowness and r
    varies smoothly. (t - `t0`)^`tpow` undoes spreading while the filter acts. `floor` is the
    half-width (s) of the floor's own reflection. With `taps`, r is a filter of that many samples
    from `search.lagmin`. `scan` asks for the scan even where the lag is known, and from the first sample.
    `offsets` stand in for the grid's where they are uneven.
    """
    (gather,) = grid.check(gather=gather)
    time = grid.time
    require(time.n >= 4, "the traces are too short to reverberate")
    length = (time.n - 1) * time.d
    require(
        lag is None or 0 < lag <= length,
        f"lag must be above 0 and within the record, {length:g} s; give it in seconds",
    )
    require(r is None or abs(r) < 1, "r must lie between -1 and 1")
    require_choice("order", order, (1, 2))
    require(1 <= taps <= min(MAX_TAPS, time.n // 2), f"taps must be 1 to {min(MAX_TAPS, time.n // 2)}")
    require(taps == 1 or r is None, "taps are estimated, so r cannot also be given")
    require_not_negative(floor=floor, t0=t0)
    require(0 <= tpow <= 10, "tpow must be from 0 to 10")
    require(t0 < time.last and (floor or 0) < length, "t0 and floor must be within the record, in seconds")
    traces = gather.reshape(-1, time.n)
    distance = np.abs(grid.distance).ravel()
    if offsets is not None:
        distance = np.abs(samples("offsets", offsets, distance.shape))
    is_plane = grid.domain == "taup"
    sine = distance * water.vel if is_plane else np.zeros(len(traces))
    inside = sine < 1
    require(inside.any(), "every slowness lies past 1 / vel, where nothing reverberates")
    gain = np.maximum(time.values - t0, 0) ** tpow
    cosine = np.sqrt(1 - sine[inside] ** 2)
    problem = Reverberant(traces[inside] * gain, time, cosine, Train(order, floor, t0))
    # Each trace's place by distance, with the dead ones last.
    rank = np.argsort(np.lexsort((distance[inside], ~live_traces(problem.traces))))
    signed = grid.distance.ravel()[inside] * water.vel if is_plane else None
    fit = Fit(problem, search, rank < (search.near or len(rank)), signed)

    if taps > 1 and lag is None:
        lag = search.lagmin
    found = NO_SCAN
    if lag is None:
        choice = _choose_lag(fit, rank, cosine, signed, gain, r, scan)
        fit = choice.fit
        found = choice.scan
        lag = choice.lag
        if taps > 1:  # centre the filter on the pick
            lag = max(found.lag - taps // 2 * time.d, time.d)
        for doubt in choice.doubts + (found.doubts if taps == 1 else []):
            warn(doubt)
    elif scan:
        found = fit.pick(scan, r)

    if taps > 1:
        shape, history = fit.fit_taps(lag, taps)
        filtered = sum(problem.terms(lag, shape))
        strongest = int(np.argmax(np.abs(shape)))
        lag += strongest * time.d
        coefficients = np.full(len(cosine), shape[strongest])
    else:
        terms = problem.terms(lag)
        coefficients, history = fit.fit_r(terms, lag, r, search.niter)
        filtered = evaluate(terms, coefficients)
        shape = history[-1:]

    out = traces.copy()
    out[inside] += _ungained(filtered - problem.traces, gain).astype(out.dtype)
    per_trace = np.zeros((len(traces), 2))
    per_trace[inside] = np.column_stack([lag * cosine, coefficients])
    return Reverberation(
        out.reshape(gather.shape),
        float(lag),
        float(history[-1]),
        per_trace,
        history,
        shape,
        found.lags,
        found.curve,
        error_energy(found.polynomials, TRIAL_COEFFICIENTS),
    )


def _ungained(traces: Array, gain: Array) -> Array:
    return traces * np.divide(1, gain, out=np.zeros(len(gain)), where=gain > 0)


class _Choice(NamedTuple):
    fit: Fit  # on the traces that the lag was chosen from
    scan: Scan
    lag: float
    doubts: list[str]


def _choose_lag(
    fit: Fit, rank: Array, cosine: Array, sine: Array | None, gain: Array, r: float | None, whole: bool
) -> _Choice:
    """The lag that leaves the least error, unless the floor's first arrival shows another."""
    problem = fit.problem
    search = fit.search
    found = fit.pick(whole, r)
    doubts = []
    if (
        sine is None
        and search.near is None
        and len(rank) > 2 * _NEAR
        and not (search.lagmin and search.lagmax)
    ):
        # The filter holds only near vertical incidence, so far traces can outvote the true lag.
        near = Fit(problem, search, rank < _NEAR, None)
        second = near.pick(whole, r)
        if abs(second.lag - found.lag) >= near.wavelet_length / 2 and second.explained >= found.explained:
            doubts = [_ONLY_NEAR]
            fit = near
            found = second
    lag = fit.refine(found.lag, r) if search.refine else found.lag
    choice = _Choice(fit, found, lag, doubts)
    if search.lagmin or search.lagmax or not problem.traces.any():
        return choice

    time = problem.time
    train = problem.train
    # The strongest traces are the nearest; in tau-p, those that some offset recorded.
    size = np.abs(_ungained(problem.traces, gain)).max(axis=1) * (cosine >= min(_LEAST_COSINE, cosine.max()))
    rows = np.argsort(-size, kind="stable")[: min(3 * _NEAR, np.count_nonzero(size))]
    # If that lag is the true one, its filter takes away the echoes at its multiples too.
    terms = problem.terms(lag)
    filtered = evaluate(terms, fit.fit_r(terms, lag, r, search.niter)[0])
    echo = water_period(_ungained(filtered[rows], gain), time, cosine[rows], train.order, train.t0, lag)
    if echo is None:
        return choice
    if sine is None:
        fit = Fit(problem, search, np.isin(np.arange(len(rank)), rows), None)
    reach = max(fit.wavelet_length / 4, 2 * time.d)
    found = replace(fit.pick(whole, r, within=(echo - reach, echo + reach)), doubts=[])
    return _Choice(fit, found, fit.refine(found.lag, r) if search.refine else found.lag, [])
