"""Adaptive subtraction: one filter for the gather, then one for each trace or patch of traces."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from seafloor.core.errors import require, require_choice, require_not_negative, require_positive
from seafloor.core.grid import Array, Axis, samples
from seafloor.core.spectrum import dominant_frequency
from seafloor.core.taper import ramp
from seafloor.core.threads import for_blocks
from seafloor.methods.demultiple.matching import Filters, Match, sparse_weights
from seafloor.methods.demultiple.patches import Patches, match_in_patches
from seafloor.methods.location.echo import first_breaks

MOST_TAPS = 201
CLEAR_START = 1.5  # filter lengths by which the model must start after the data
ONSET_LEVEL = 0.2  # of a trace's peak
PATCH_SHARE = 0.2  # of a window: the standard deviation of a Gaussian that is as wide
PATCH_DAMPING = 0.04
LARGE_ERROR = 0.1  # of the model's energy
GUIDE_TRACES = 32  # that the gather's filter is fitted on
FEWEST_FOR_LONG_FILTER = 4  # guide traces
GATHER_DAMPING = 1e-6
L1_STEPS = 12  # of reweighting
L1_SOFTENING = 1e-3  # of a trace's peak: smaller residuals are treated as in least squares
CHANCE = 0.05  # the least share of the error that a filter explains by chance
TAP_CHANCE = 0.9  # that share, over the taps' share of the samples
MOST_CHANCE = 0.4


def adaptive_subtraction(
    data: ArrayLike,
    model: ArrayLike,
    time: Axis,
    *,
    norm: Literal["l1", "l2"] = "l1",
    length: float = 0.056,
    window: float = 1.0,
    eps: float = 1e-4,
    traces: int = 1,
) -> Array:
    """`data` less the `model`, matched to it by two-sided filters `length` seconds long.

    One filter suits the whole gather; then each trace adds its own, and then each of its
    half-overlapping windows of `window` seconds, wherever that explains more than chance would. The L1
    norm spares primaries that overlap multiples, which least squares eats. `eps` damps the additions
    where the model is weak.

    With `traces` above 1, the windows span that many neighbouring traces, and their damping comes from
    the data. Use that for field records in offset, where one trace alone cannot tell a primary from a
    multiple that crosses it.
    """
    data = samples("data", data)
    model = samples("model", model, data.shape)
    require(data.shape[-1] == time.n, f"the traces have {data.shape[-1]} samples, and the time axis {time.n}")
    require_choice("norm", norm, ("l1", "l2"))
    require_not_negative(length=length)
    require_positive(window=window, eps=eps)
    half = round(length / time.d / 2)
    require(
        2 * half < min(MOST_TAPS, time.n),
        f"the filter may have {min(MOST_TAPS, time.n)} samples at most; length is in seconds",
    )
    require(window >= max(3 * length, 4 * time.d), "window must be at least three times length, in seconds")
    require(traces >= 1, "traces must be at least 1")
    recorded = data.reshape(-1, time.n)
    predicted = model.reshape(-1, time.n)
    live = np.flatnonzero(recorded.any(axis=1) & predicted.any(axis=1))
    out = recorded.copy()
    if not live.size:
        return out.reshape(data.shape)

    peaks = np.abs(recorded[live]).max(axis=1, keepdims=True).astype(float)
    wanted = recorded[live] / peaks
    predicted = predicted[live] / peaks
    # Where the model starts hard on the first primary, as near a critical slowness, a filter could
    # move it on to that primary. Such traces neither guide the gather's filter nor add their own.
    head_start = first_breaks(predicted, ONSET_LEVEL) - first_breaks(wanted, ONSET_LEVEL)
    clear = head_start > CLEAR_START * 2 * half
    if not clear.any():
        clear[:] = True
    guides = np.flatnonzero(clear)
    longer = min(2 * half, time.n // 2) if len(guides) >= FEWEST_FOR_LONG_FILTER else half
    guides = guides[:: -(-len(guides) // GUIDE_TRACES)]
    left = wanted - predicted
    left -= _matched(left, predicted, guides, Filters(longer), norm, GATHER_DAMPING, 3 * L1_STEPS)
    if traces > 1:
        period = 1 / (dominant_frequency(wanted, time) * time.d)
        weights = sparse_weights(left, period) if norm == "l1" else np.ones_like(wanted)
        patches = Patches(
            PATCH_SHARE * traces, PATCH_SHARE * window / time.d, half, PATCH_DAMPING, LARGE_ERROR
        )
        scales = peaks / peaks.max()  # back on one scale, as neighbours now share a filter
        left = (
            wanted
            - match_in_patches(wanted * scales, (wanted - left) * scales, weights, patches, period) / scales
        )
    else:

        def by_trace(part: slice) -> None:
            rows = np.flatnonzero(clear)[part]
            for span in dict.fromkeys((time.n * 4.0, min(window / time.d, time.n * 4.0))):
                own = Filters(half, traces=1, samples=span)
                left[rows] -= _matched(left[rows], predicted[rows], slice(None), own, norm, eps, L1_STEPS)

        for_blocks(by_trace, int(clear.sum()), 8)
    out[live] = peaks * left
    return out.reshape(data.shape)


def _matched(
    wanted: Array,
    model: Array,
    guides: Array | slice,
    filters: Filters,
    norm: str,
    damping: float,
    steps: int,
) -> Array:
    """The model through `filters` that are fitted on the traces `guides`.

    A filter counts from where it explains more than as many taps would by chance, and wholly from twice that.
    """
    power = 1 if norm == "l1" else 2
    match = Match(model[None, guides], wanted.shape[1], filters)
    before = after = wanted[guides]
    for step in range(steps if norm == "l1" else 1):
        softening = L1_SOFTENING * 2.0 ** max(0, L1_STEPS // 2 - step)
        taps = match.fit(before, np.hypot(after, softening) ** (power - 2)).filters(damping)
        after = before - match.fitted(taps)
    explained = 1 - match.sums(np.abs(after) ** power) / (
        match.sums(np.abs(before) ** power) + np.finfo(float).tiny
    )
    chance = np.clip(TAP_CHANCE * taps.shape[-1] / match.sums(np.ones_like(after)), CHANCE, MOST_CHANCE)
    return Match(model[None], wanted.shape[1], filters).fitted(taps * ramp(explained / chance - 1)[..., None])
