"""Adaptive subtraction, trace by trace."""

from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from seafloor.core.errors import require, require_choice, require_not_negative, require_positive
from seafloor.core.grid import Array, Axis, samples
from seafloor.core.taper import overlapping_windows, ramp
from seafloor.core.threads import for_blocks

_MOST_TAPS = 201
_CLEAR = 1.5  # filter lengths by which the model must start after the data
_COMMON_CHANCE = 0.05
_STEPS = 12
_SOFTENING = 1e-3  # of a trace's peak: smaller residuals are treated as in least squares
_CHANCE = 0.9  # the share that taps explain by chance, over their share of the samples
_GUIDE_TRACES = 32


def adaptive_subtraction(
    data: ArrayLike,
    model: ArrayLike,
    time: Axis,
    *,
    norm: Literal["l1", "l2"] = "l1",
    length: float = 0.056,
    window: float = 1.0,
    eps: float = 1e-4,
) -> Array:
    """`data` less the `model`, matched to it by two-sided filters `length` seconds long.

    One filter suits the whole gather; then each trace adds its own, and then each of its
    half-overlapping windows of `window` seconds, wherever that explains more than chance would. The L1
    norm spares primaries that overlap multiples, which least squares eats. `eps` damps the additions
    where the model is weak.
    """
    data = samples("data", data)
    model = samples("model", model, data.shape)
    require(data.shape[-1] == time.n, f"the traces have {data.shape[-1]} samples, and the time axis {time.n}")
    require_choice("norm", norm, ("l1", "l2"))
    require_not_negative(length=length)
    require_positive(window=window, eps=eps)
    half = round(length / time.d / 2)
    require(
        2 * half < min(_MOST_TAPS, time.n),
        f"the filter may have {min(_MOST_TAPS, time.n)} samples at most; length is in seconds",
    )
    require(window >= max(3 * length, 4 * time.d), "window must be at least three times length, in seconds")
    traces, predicted = data.reshape(-1, time.n), model.reshape(-1, time.n)
    live = np.flatnonzero(traces.any(axis=1) & predicted.any(axis=1))
    out = traces.copy()
    if not live.size:
        return out.reshape(data.shape)

    def levelled(rows: Array, reach: int) -> tuple[Array, Array, Array]:
        """The traces at unit peak, the model's shifted copies [trace, time, tap], and the peaks."""
        peak = np.abs(traces[rows]).max(axis=1, keepdims=True).astype(float)
        padded = np.pad(predicted[rows] / peak, ((0, 0), (reach, reach)))
        return traces[rows] / peak, sliding_window_view(padded, 2 * reach + 1, axis=1), peak

    # Where the model starts hard on the first primary, as near a critical slowness, a filter could
    # move it on to that primary. Such traces neither guide the common filter nor add their own.
    clear = _onset(predicted) - _onset(traces) > _CLEAR * 2 * half
    clear |= not clear[live].any()
    guides = live[clear[live]]
    # Many traces can carry a longer filter than one can.
    long = min(2 * half, time.n // 2) if len(guides) >= 4 else half
    some, copies, _ = levelled(guides[:: -(-len(guides) // _GUIDE_TRACES)], long)
    stacked, error = copies.reshape(1, -1, 2 * long + 1), (some - copies[..., long]).reshape(1, -1)
    damping = 1e-6 * np.mean(stacked[..., long] ** 2)
    common = _match(error, stacked, np.ones(1), damping, norm, 3 * _STEPS).ravel()
    common *= _belief(error, (stacked @ common), np.ones(error.size), norm, _COMMON_CHANCE)[0]
    common[long] += 1
    windows = overlapping_windows(time.n, window / time.d / 2)[1]

    def subtract(part: slice) -> None:
        left, copies, peak = levelled(live[part], long)
        left = left - copies @ common
        copies = copies[..., long - half : long + half + 1]
        damping = eps * np.mean(copies[..., half] ** 2, axis=1)[:, None, None]
        for tapers in (np.ones((1, time.n)), windows) if len(windows) > 1 else (windows,):
            matched = np.zeros_like(left)
            for taper in tapers:
                span = slice(*(np.flatnonzero(taper)[[0, -1]] + [0, 1]))
                near = np.ascontiguousarray(copies[:, span])
                matched[:, span] += taper[span] * _likely(
                    left[:, span], near, taper[span] ** 0.5, damping, norm
                )
            left -= matched * clear[live[part], None]
        out[live[part]] = peak * left

    for_blocks(subtract, len(live), 8)
    return out.reshape(data.shape)


def _likely(wanted: Array, copies: Array, taper: Array, damping: Array, norm: str) -> Array:
    """The matched model, where it explains more than as many taps would by chance."""
    matched = (copies @ _match(wanted, copies, taper, damping, norm, _STEPS))[..., 0]
    chance = min(_CHANCE * copies.shape[2] / taper.sum(), 0.4)
    return matched * _belief(wanted, matched, taper, norm, chance)[:, None]


def _belief(wanted: Array, matched: Array, taper: Array, norm: str, chance: float) -> Array:
    """0 for a match that explains no more than the share `chance`, rising to 1 at twice that."""
    before, after = (
        np.abs(values) ** (1 if norm == "l1" else 2) @ taper for values in (wanted, wanted - matched)
    )
    return ramp((1 - after / (before + np.finfo(float).tiny)) / chance - 1)


def _onset(traces: Array) -> Array:
    size = np.abs(traces)
    return np.argmax(size > 0.2 * size.max(axis=1, keepdims=True), axis=1)


def _match(wanted: Array, copies: Array, taper: Array, damping: Array, norm: str, steps: int) -> Array:
    """Each row's filter [row, tap, 1]: least squares, reweighted `steps` times for the L1 norm."""
    residual, across = wanted, copies.transpose(0, 2, 1)
    for step in range(steps if norm == "l1" else 1):
        weights = taper * np.ones_like(wanted)
        if norm == "l1":
            weights /= np.hypot(residual, _SOFTENING * 2.0 ** max(0, _STEPS // 2 - step))
        normal = across @ (copies * weights[..., None])
        normal += damping * weights.sum(axis=1)[:, None, None] * np.eye(copies.shape[2])
        taps = np.linalg.solve(normal, across @ (weights * wanted)[..., None])
        residual = wanted - (copies @ taps)[..., 0]
    return taps
