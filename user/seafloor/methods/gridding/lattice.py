"""The rectangular lattice on which a carpet was meant to be shot, from where the shots really fell."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from seafloor.core.errors import require
from seafloor.core.geometry import azimuths, lengths, turned
from seafloor.core.grid import Array, Axis
from seafloor.core.sampling import merge_repeats

ANGLE_TRIALS = np.linspace(-0.03, 0.03, 241)  # radians about the angle that nearest neighbours give
BINS_IN_A_SPACING = 4  # of the histogram that shows how sharp the lines are
AS_SHARP = 0.999  # trials this near the sharpest cannot be told apart, and are averaged
NEIGHBOURS = 24  # enough to reach the next line where lines are several shots apart
SPACING_TRIALS = np.linspace(0.85, 1.25, 1601)  # of the median gap, which jitter makes too small
SHOTS_TRIED = 997  # a prime, so that every n-th shot does not fall in step with the lines
LEAST_REGULARITY = 0.3  # 1 for shots exactly on the lattice, and near 0 for shots at random


class Lattice(NamedTuple):
    angle: float  # of its first axis, in radians from x towards y; within 45 degrees of x
    axes: tuple[Axis, Axis]  # of points that have been turned back by that angle


def fit_lattice(points: Array) -> Lattice:
    """`points` are [shot, (x, y)], in any order, with jitter, gaps and repeats."""
    points = merge_repeats(points)[0]
    angle = _line_angle(points)
    square_on = turned(points, -angle)
    return Lattice(angle, (_axis_along(square_on, 0), _axis_along(square_on, 1)))


def _line_angle(points: Array) -> float:
    nearest = KDTree(points).query(points, [2])[1][:, 0]
    steps = points[nearest] - points
    # Four times the azimuth is the same for all four directions of a lattice.
    weight = lengths(steps) ** 4
    fourfold = 4 * azimuths(steps)
    rough = np.arctan2(weight @ np.sin(fourfold), weight @ np.cos(fourfold)) / 4
    trials = rough + ANGLE_TRIALS
    bin_width = np.ptp(points) / np.sqrt(len(points)) / BINS_IN_A_SPACING
    scores = np.array([_sharpness(turned(points, -trial), bin_width) for trial in trials])
    return float(np.mean(trials[scores >= AS_SHARP * scores.max()]))


def _sharpness(points: Array, bin_width: float) -> float:
    """Largest when the points fall in few rows and columns."""
    bins = np.rint(points / bin_width).astype(int)
    return sum(float(np.sum(np.bincount(column - column.min()) ** 2)) for column in bins.T)


def _axis_along(points: Array, coordinate: int) -> Axis:
    """The spacing along that coordinate, and the origin that puts the lattice nearest to the shots."""
    values = points[:, coordinate]
    step = _median_gap(points, coordinate)
    require(np.isfinite(step), "its shot lines lie too far apart to be one carpet")
    trials = step * SPACING_TRIALS
    tried = values[:: -(-len(values) // SHOTS_TRIED)]
    regularity = np.exp(2j * np.pi * np.outer(1 / trials, tried)).mean(axis=1)
    best = int(np.argmax(np.abs(regularity)))
    shift = 0.0  # of the lattice from zero, in steps
    if abs(regularity[best]) > LEAST_REGULARITY:
        step = trials[best]
        shift = np.angle(regularity[best]) / (2 * np.pi)
    first = np.rint(values.min() / step - shift)
    last = np.rint(values.max() / step - shift)
    return Axis(int(last - first) + 1, float(step), float((first + shift) * step))


def _median_gap(points: Array, coordinate: int) -> float:
    """From a shot to the next one in the direction of that coordinate."""
    neighbours = KDTree(points).query(points, min(NEIGHBOURS, len(points)))[1][:, 1:]
    apart = np.abs(points[neighbours] - points[:, None])
    along = apart[..., coordinate]
    across = apart[..., 1 - coordinate]
    return float(np.median(np.where(along > 2 * across, along, np.inf).min(axis=1)))
