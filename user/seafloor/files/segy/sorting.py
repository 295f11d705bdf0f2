"""Traces in any order, arranged as gathers of equal size."""

from dataclasses import dataclass

import numpy as np

from seafloor.core.grid import Array, Axis

EMPTY = -1
GRID_TOLERANCE = 0.01  # of the step
_SPARSEST = 8  # a grid may have this many slots for each trace of the fullest gather


@dataclass(frozen=True)
class Gathers:
    slots: Array  # [gather, slot]: a trace's number in the file, or EMPTY
    offsets: Array  # of each slot
    grid: Axis | None  # the offsets that all gathers share, if they do


def arrange(numbers: Array, gather: Array, count: int, offsets: Array) -> Gathers:
    """Put trace numbers[i] in gather[i] of `count`, by ascending offset."""
    order = np.lexsort((offsets, gather))
    numbers = numbers[order]
    gather = gather[order]
    offsets = offsets[order]
    rank = np.arange(len(gather)) - np.searchsorted(gather, gather)
    grid = _common_grid(gather, offsets, int(rank.max()) + 1)
    slot = np.rint((offsets - grid.o) / grid.d).astype(int) if grid else rank
    slots = np.full((count, slot.max() + 1), EMPTY)
    slots[gather, slot] = numbers
    placed: Array = np.tile(grid.values, (count, 1)) if grid else np.zeros(slots.shape)
    placed[gather, slot] = offsets
    if not grid:  # dead traces carry on past each gather's end, out of the way of the live ones
        for row, live in zip(placed, np.sum(slots != EMPTY, axis=1), strict=True):
            step = np.ptp(row[:live]) / (live - 1) if live > 1 else 1.0
            row[live:] = row[live - 1] + step * np.arange(1, len(row) - live + 1)
    return Gathers(slots, placed, grid)


def _common_grid(gather: Array, offsets: Array, fullest: int) -> Axis | None:
    same_gather = np.diff(gather) == 0
    distinct = np.unique(offsets)
    steps = np.diff(offsets)[same_gather] if same_gather.any() else np.diff(distinct)
    if not steps.size or steps.min() <= 0:
        return None
    # Gathers may interleave, as midpoint gathers do, so the step may be finer than any one's.
    gaps = np.diff(distinct)
    gaps = gaps[gaps > 4 * GRID_TOLERANCE * steps.min()]
    step = np.mean(gaps[gaps < 1.1 * gaps.min()])
    for _ in range(2):
        index = np.cumsum(np.rint(np.diff(distinct, prepend=distinct[0]) / step))
        step = np.polyfit(index, distinct, 1)[0] if index[-1] else step
    if not 0 < index[-1] < _SPARSEST * fullest:
        return None
    exact = np.ptp(distinct - step * index) < 1e-6 * step
    # The roundest step and origin that still fit: 12.5 from -500, not 12.4998 from -499.99.
    for digits in (3, 4, 6, 10):
        neat = float(f"{step:.{digits}g}")
        residual = distinct - neat * index
        middle = (residual.max() + residual.min()) / 2
        for origin in (round(2 * middle / neat) * neat / 2, round(middle), middle):
            error = np.abs(residual - origin).max()
            if error <= (1e-6 if exact else GRID_TOLERANCE * 1.001) * neat:
                return Axis(int(index[-1]) + 1, neat, float(origin))
    return None
