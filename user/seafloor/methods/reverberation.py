"""Al-Yahya and Mora, "Water bottom multiple deconvolution": find the lag, then r, then filter."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seafloor.core.errors import require, require_choice, require_not_negative, warn
from seafloor.core.grid import WATER, Array, Axis, Grid, Water, live_traces, samples
from seafloor.methods.lagsearch import TRIAL_COEFFICIENTS, Fit, Scan, Search, error_energy, evaluate
from seafloor.methods.peglegs import Reverberant, Train

MAX_TAPS = 500
_NEAR = 8  # traces that are asked for a second opinion on the lag


class Reverberation(NamedTuple):
    data: Array  # the deconvolved gather
    lag: float  # at vertical incidence, s
    r: float  # at vertical incidence; with taps, the strongest
    per_trace: Array  # [trace, (lag, r)]
    history: Array  # r at each step, from 0
    taps: Array  # the filter that stands for r
    lags: Array  # those scanned, s
    scan: Array  # error energy over the input's, by lag
    surface: Array  # the same, by r = 0, 0.01 ... 1 and lag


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
    _check(time, lag, r, order, taps, floor, tpow, t0)
    traces, distance = gather.reshape(-1, time.n), np.abs(grid.distance).ravel()
    if offsets is not None:
        distance = np.abs(samples("offsets", offsets, distance.shape))
    sine = distance * water.vel if grid.domain == "taup" else np.zeros(len(traces))
    inside = sine < 1
    require(inside.any(), "every slowness lies past 1 / vel, where nothing reverberates")
    gain = np.maximum(time.values - t0, 0) ** tpow
    cosine = np.sqrt(1 - sine[inside] ** 2)
    problem = Reverberant(traces[inside] * gain, time, cosine, Train(order, floor, t0))
    rank = np.argsort(np.lexsort((distance[inside], ~live_traces(problem.traces))))
    signed = grid.distance.ravel()[inside] * water.vel if grid.domain == "taup" else None
    fit = Fit(problem, search, rank < (search.near or len(rank)), signed)

    found = Scan(np.empty(0), np.empty(0), np.empty((0, 5)), 0, [])
    if taps > 1 and lag is None:
        lag = search.lagmin
    if lag is not None and scan:
        found = fit.pick(scan, r)
    elif lag is None:
        unsure = signed is None and search.near is None and len(rank) > 2 * _NEAR
        unsure = unsure and not (search.lagmin and search.lagmax)
        fit, found = _scan(fit, Fit(problem, search, rank < _NEAR, None) if unsure else None, scan, r)
        if taps > 1:  # centre the filter on the pick
            lag = max(found.lag - taps // 2 * time.d, time.d)
        else:
            lag = fit.refine(found.lag, r) if search.refine else found.lag
            for doubt in found.doubts:
                warn(doubt)

    if taps > 1:
        shape, history = fit.fit_taps(lag, taps)
        filtered = sum(problem.terms(lag, shape))
        strongest = int(np.argmax(np.abs(shape)))
        lag, coefficients = lag + strongest * time.d, np.full(len(cosine), shape[strongest])
    else:
        terms = problem.terms(lag)
        coefficients, history = fit.fit_r(terms, lag, r, search.niter)
        filtered, shape = evaluate(terms, coefficients), history[-1:]

    out, per_trace = traces.copy(), np.zeros((len(traces), 2))
    change = (filtered - problem.traces) * np.divide(1, gain, out=np.zeros(time.n), where=gain > 0)
    out[inside] += change.astype(out.dtype)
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


def _check(
    time: Axis,
    lag: float | None,
    r: float | None,
    order: int,
    taps: int,
    floor: float | None,
    tpow: float,
    t0: float,
) -> None:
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


def _scan(fit: Fit, near: Fit | None, whole: bool, r: float | None) -> tuple[Fit, Scan]:
    """The filter holds only near vertical incidence, so far traces can outvote the true lag."""
    found = fit.pick(whole, r)
    if near is None:
        return fit, found
    second = near.pick(whole, r)
    if abs(second.lag - found.lag) < near.wavelet_length / 2 or second.explained < found.explained:
        return fit, found
    warn(f"the far traces do not share the near ones' lag, so only the nearest {_NEAR} are used for it")
    return near, second
