"""Adaptive subtraction: one filter for the gather, then one for each trace or patch of traces."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from seafloor.core.errors import require, require_choice, require_not_negative, require_positive
from seafloor.core.grid import Array, Axis, samples
from seafloor.core.spectrum import dominant_frequency
from seafloor.core.taper import overlapping_windows, ramp
from seafloor.core.threads import for_blocks
from seafloor.methods.conditioning.arrivals import first_breaks
from seafloor.methods.demultiple.matching import (
    L1_STEPS,
    Patches,
    fit_filters,
    match_in_patches,
    shifted_copies,
    sparse_weights,
)

MOST_TAPS = 201
CLEAR_START = 1.5  # filter lengths by which the model must start after the data
ONSET_LEVEL = 0.2  # of a trace's peak
GUIDE_TRACES = 32  # that the gather's filter is fitted on
FEWEST_FOR_LONG_FILTER = 4  # guide traces
GATHER_DAMPING = 1e-6
GATHER_CHANCE = 0.05  # the share of the error that the gather's filter explains by chance
TAP_CHANCE = 0.9  # the share that a trace's taps explain by chance, over their share of the samples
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
    matched = _match_gather(wanted, predicted, np.flatnonzero(clear), half, norm)

    if traces > 1:
        period = 1 / (dominant_frequency(wanted, time) * time.d)
        weights = sparse_weights(wanted - matched, period) if norm == "l1" else np.ones_like(wanted)
        patches = Patches(traces, window / time.d, 2 * half, period)
        # Back on one scale, as neighbours now share a filter.
        scales = peaks / peaks.max()
        left = wanted - match_in_patches(wanted * scales, matched * scales, weights, patches) / scales
    else:
        left = wanted - matched
        windows = overlapping_windows(time.n, window / time.d / 2)[1]

        def subtract(part: slice) -> None:
            rows = np.flatnonzero(clear)[part]
            left[rows] = _subtract_by_trace(left[rows], predicted[rows], windows, half, norm, eps)

        for_blocks(subtract, int(clear.sum()), 8)
    out[live] = peaks * left
    return out.reshape(data.shape)


def _match_gather(wanted: Array, model: Array, guides: Array, half: int, norm: str) -> Array:
    """The model through the one filter that suits the traces `guides`."""
    if len(guides) >= FEWEST_FOR_LONG_FILTER:
        half = min(2 * half, wanted.shape[1] // 2)
    guides = guides[:: -(-len(guides) // GUIDE_TRACES)]
    copies = shifted_copies(model[guides], half).reshape(1, -1, 2 * half + 1)
    error = (wanted[guides] - model[guides]).reshape(1, -1)
    damping = GATHER_DAMPING * np.mean(model[guides] ** 2)
    change = fit_filters(error, copies, np.ones(1), damping, norm, 3 * L1_STEPS).ravel()
    change *= _significance(error, copies @ change, np.ones(error.size), norm, GATHER_CHANCE)[0]
    return model + shifted_copies(model, half) @ change


def _subtract_by_trace(left: Array, model: Array, windows: Array, half: int, norm: str, eps: float) -> Array:
    """What is `left` after a filter for each whole trace, and then one for each of its `windows`."""
    copies = shifted_copies(model, half)
    damping = eps * np.mean(model**2, axis=1)[:, None, None]
    stages = [np.ones_like(windows[:1]), windows] if len(windows) > 1 else [windows]
    for tapers in stages:
        matched = np.zeros_like(left)
        for taper in tapers:
            first, last = np.flatnonzero(taper)[[0, -1]]
            span = slice(first, last + 1)
            near = np.ascontiguousarray(copies[:, span])
            matched[:, span] += taper[span] * _significant_match(
                left[:, span], near, taper[span] ** 0.5, damping, norm
            )
        left = left - matched
    return left


def _significant_match(wanted: Array, copies: Array, taper: Array, damping: Array, norm: str) -> Array:
    """The matched model, where it explains more than as many taps would by chance."""
    matched = (copies @ fit_filters(wanted, copies, taper, damping, norm, L1_STEPS))[..., 0]
    chance = min(TAP_CHANCE * copies.shape[2] / taper.sum(), MOST_CHANCE)
    return matched * _significance(wanted, matched, taper, norm, chance)[:, None]


def _significance(wanted: Array, matched: Array, taper: Array, norm: str, chance: float) -> Array:
    """0 for a match that explains no more than the share `chance`, rising to 1 at twice that."""
    power = 1 if norm == "l1" else 2
    before = np.abs(wanted) ** power @ taper
    after = np.abs(wanted - matched) ** power @ taper
    explained = 1 - after / (before + np.finfo(float).tiny)
    return ramp(explained / chance - 1)
