"""A sensor's tilt, from the vertical motion that its horizontals record."""

import numpy as np

from seafloor.core.grid import Array, Grid

STEEPEST = 0.6  # offset over depth
FEWEST_TRACES = 5


def find_tilt(h1: Array, h2: Array, z: Array, grid: Grid, depth: float) -> float:
    """In degrees, from raw geophones of one gain, [line, offset, time], on lines that are even about the node.

    True horizontal motion is odd in offset. So the even part of a horizontal is tan(tilt) times that of `z`.
    """
    distance = np.abs(grid.distance)
    near = distance <= max(STEEPEST * depth, np.sort(distance)[:FEWEST_TRACES].max())
    first, second, vertical = ((g[:, near] + g[:, near][:, ::-1]).astype(float).ravel() for g in (h1, h2, z))
    tangent = np.hypot(first @ vertical, second @ vertical) / (vertical @ vertical + np.finfo(float).tiny)
    return float(np.degrees(np.arctan(tangent)))
