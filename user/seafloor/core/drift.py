"""The slow part of a trace. Taking it out shifts no phase and does not ring at the ends, as filters do."""

import numpy as np

from seafloor.core.grid import Array, Axis


def slow_curves(time: Axis, highest: float) -> Array:
    """An orthonormal basis [time, curve] of all that lies below `highest` Hz; empty if that is zero."""
    if not highest:
        return np.zeros((time.n, 0))
    u = (np.arange(time.n) + 0.5) / time.n
    cosines = np.cos(np.pi * np.outer(u, np.arange(round(2 * highest * time.n * time.d) + 1)))
    # Cosines are level at both ends. The two powers give the ends their slopes.
    return np.linalg.qr(np.column_stack([cosines, u, u**2]))[0]
