"""Clipping: samples that pile up at the recorder's full scale, in flat runs."""

import numpy as np

from seafloor.core.grid import Array
from seafloor.core.threads import parallel_map

SAME_LEVEL = 1e-3  # of the level: noise added after the clipping, and rounding
PILE = 2e-4  # of the level: the spread of the samples that show it
BESIDE = 0.03  # of the level
BENT = 0.1  # of the level
FEWEST_SAMPLES = 4  # at one level, for it to be full scale
EXAMINED = 0.02  # the share of the samples, from the largest down, in which a pile is looked for
FEWEST_EXAMINED = 50
FEWEST_SHAPES = 3  # different samples that lead up to that level
REPEATED = 1 / 3  # the least share of the traces that reach it, which do so more than once
FLATNESS = 0.02  # a step within a flat run, against the steps into it and out of it
LOWEST_LEVEL = 3.0  # times the median size of a sample


def find_clipping(traces: Array) -> Array:
    """A mask of the samples that are at full scale, which may differ between the two signs."""
    is_clipped = _flat_topped(traces) | _flat_topped(-traces)
    signs = (np.abs(traces), traces, -traces)
    for signed, level in zip(signs, parallel_map(lambda own: _full_scale(own, traces), signs), strict=True):
        if level:
            is_clipped |= np.abs(signed - level) <= SAME_LEVEL * level
            # A trace that passes full scale had something added later, which bent its flat tops.
            is_near = np.abs(signed - level) <= BENT * level
            is_bent = np.sum(is_near & (signed > level * (1 + SAME_LEVEL)), axis=1, keepdims=True) > 1
            is_clipped |= is_near & is_bent
    return is_clipped


def _full_scale(signed: Array, traces: Array) -> float | None:
    """The level of `signed` that the whole gather shares, so that even one sample at it is clipped."""
    count = min(signed.size, FEWEST_EXAMINED + round(EXAMINED * signed.size))
    top = np.sort(np.partition(signed.ravel(), -count)[-count:])[::-1]
    fewest_below = top[FEWEST_SAMPLES - 1 :]
    levels = np.unique(top[: len(fewest_below)][fewest_below >= top[: len(fewest_below)] * (1 - PILE)])[::-1]

    def within(spread: float) -> Array:
        return np.searchsorted(-top, -levels * (1 - spread), "right") - np.searchsorted(
            -top, -levels * (1 + spread)
        )

    # Among many samples chance makes piles too, but then there are more beside them than in them.
    piled = within(SAME_LEVEL)
    is_pile = (levels > 0) & (2 * piled > within(BESIDE))
    is_pile &= (levels * (1 - BESIDE) > top[-1]) | (piled > count / 2)  # or those are unseen
    if not is_pile.any():
        return None
    level = float(levels[np.argmax(is_pile)])
    # Symmetry also gives equal peaks, but of one shape; and normalising gives only one in each trace.
    rows, columns = np.nonzero(np.abs(signed - level) <= PILE * level)
    shapes = np.unique(np.round(signed[rows, columns - 1] / level, 2))
    counts = np.sum(np.abs(np.abs(traces[np.unique(rows)]) - level) <= PILE * level, axis=1)
    return level if len(shapes) >= FEWEST_SHAPES and np.mean(counts > 1) >= REPEATED else None


def _flat_topped(traces: Array) -> Array:
    """Each trace's own level, for traces that were scaled after they were clipped."""
    peaks = traces.max(axis=1, keepdims=True)
    at_peak = (traces >= peaks * (1 - SAME_LEVEL)) & (peaks > 0)
    rows = np.flatnonzero(at_peak.sum(axis=1) > 2)
    rows = rows[peaks[rows, 0] > LOWEST_LEVEL * np.median(np.abs(traces[rows]), axis=1)]
    edges = np.diff(at_peak[rows].astype(np.int8), axis=1, prepend=0, append=0)
    which, starts = np.nonzero(edges > 0)
    stops = np.nonzero(edges < 0)[1]
    is_flat_topped = np.zeros((len(traces), 1), bool)
    for row, start, stop in zip(rows[which], starts, stops, strict=True):
        if stop - start > 2 and start > 0 and stop < traces.shape[1]:
            step = traces[row, start] - min(traces[row, start - 1], traces[row, stop])
            is_flat_topped[row] |= np.ptp(traces[row, start:stop]) < FLATNESS * step
    return at_peak & is_flat_topped
