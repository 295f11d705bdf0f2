"""The one first-break picker."""

import numpy as np

from seafloor.core.grid import Array

USUAL_LEVEL = 0.3  # of a trace's peak: above most noise and head waves, and below a weak direct wave


def first_breaks(traces: Array, level: float = USUAL_LEVEL) -> Array:
    """The first sample of each trace that reaches `level` times its peak; 0 for a dead one."""
    size = np.abs(traces)
    return np.argmax(size >= level * size.max(axis=-1, keepdims=True), axis=-1)
