"""A sensor's tilt, from the vertical motion that its horizontals record."""

import numpy as np
from scipy.spatial import KDTree

from seafloor.core.geometry import Gather
from seafloor.core.grid import Array

STEEPEST = 0.6  # offset over depth
FEWEST_TRACES = 5


def find_tilt(h1: Gather, h2: Gather, z: Gather, depth: float, until: float) -> float:
    """In degrees, from raw geophones of one gain, up to the time `until` which the direct wave lasts.

    Over the vertical motion, the horizontal is proportional to the offset. What is left of it under the
    shot is the tangent of the tilt.
    """
    z = z.without_dead_traces()
    distances = z.geometry.distances
    z = z[distances <= max(STEEPEST * depth, np.sort(distances)[:FEWEST_TRACES].max())]
    is_early = z.time.values <= until
    vertical = np.diff(z.traces[:, is_early].astype(float))  # differences hide slow noise
    size = np.linalg.norm(vertical, axis=1) + np.finfo(float).tiny

    def ratios(horizontal: Gather) -> Array:
        same_shots = KDTree(horizontal.geometry.offsets).query(z.geometry.offsets)[1]
        return np.sum(np.diff(horizontal.traces[same_shots][:, is_early]) * vertical, axis=1) / size

    x, y = z.geometry.offsets.T / depth
    one = np.ones(len(x))
    # The unknowns: the tilt along each sensor, and the cosine and sine of the heading times a constant.
    wanted = np.append(ratios(h1), ratios(h2)) / size.max()
    fits = []
    for hand in (1, -1):  # the second horizontal may lie on either side of the first
        rows = [np.column_stack([one, 0 * one, x, y]), np.column_stack([0 * one, one, hand * y, -hand * x])]
        matrix = np.vstack(rows) * np.tile(size / size.max(), 2)[:, None]
        found = np.linalg.lstsq(matrix, wanted)[0]
        fits.append((np.linalg.norm(wanted - matrix @ found), np.hypot(*found[:2])))
    return float(np.degrees(np.arctan(min(fits)[1])))
