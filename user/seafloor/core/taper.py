"""Smooth edges."""

import numpy as np
from numpy.typing import ArrayLike

from seafloor.core.grid import Array, Axis


def ramp(fraction: ArrayLike) -> Array:
    """0 up to `fraction` 0, 1 from `fraction` 1, and half a cosine between."""
    weights = np.array(np.clip(fraction, 0.0, 1.0))
    is_between = (weights > 0) & (weights < 1)  # usually few are, and a sine is slow
    weights[is_between] = np.sin(np.pi / 2 * weights[is_between]) ** 2
    return weights


def fade(distance: Array, width: float) -> Array:
    """Weights that rise over `width` from an edge, given each sample's distance inside it."""
    return ramp(distance / width) if width > 0 else (distance > 0).astype(float)


def end_taper(time: Axis, width: float, end: ArrayLike | None = None) -> Array:
    """Weights that fall to zero just after `end` (default: the last sample)."""
    last = time.last if end is None else np.asarray(end)[..., None]
    return fade(last + time.d - time.values, min(width, time.n * time.d / 4))


def edge_taper(positions: Array, width: float) -> Array:
    """Weights that fall towards both ends of a line of `positions`."""
    step = np.ptp(positions) / max(len(positions) - 1, 1) or 1.0
    inside = np.minimum(positions - positions.min(), positions.max() - positions)
    return fade(inside + step, width + step if width else 0.0)


def overlapping_windows(count: int, hop: float) -> tuple[Array, Array]:
    """Centres about `hop` apart on range(count), and windows [centre, sample] that sum to one."""
    centres = np.linspace(0, count - 1, round((count - 1) / hop) + 1)
    if len(centres) == 1:
        return np.array([(count - 1) / 2]), np.ones((1, count))
    return centres, ramp(1 - np.abs(np.arange(count) - centres[:, None]) / centres[1])


def running_mean(values: Array, half: int) -> Array:
    """The mean of each sample and `half` more on either side, along the last axis, in double precision."""
    width = 2 * half + 1
    margins = [(0, 0)] * (values.ndim - 1) + [(half + 1, half)]
    sums = np.cumsum(np.pad(values, margins), axis=-1, dtype=float)
    return (sums[..., width:] - sums[..., :-width]) / width
