"""A gather as splines in distance times harmonics in azimuth, fitted to shots that lie anywhere.

A carpet has few shots in a wavelength, but very many distances. So the one harmonic that holds the strong,
steep waves gets closely spaced knots: order 0, or order 1 for a horizontal geophone. The others hold what
dip adds. Once flattened that is smooth, and their knots are about a wavelength apart.
"""

import math
from collections.abc import Iterable

import numpy as np

from seafloor.core.geometry import Gather, azimuths
from seafloor.core.grid import Array
from seafloor.core.polar import harmonics, orders
from seafloor.core.threads import parallel_map
from seafloor.methods.gridding.flattening import Flattening

SPAN = 4  # knots that a cubic spline has at any point
# Each penalty is weighed against the misfit at one shot.
SIZE = 3e-3  # on the size of a low harmonic
BENDING = 30.0  # times that, on its second differences
ROUGHNESS = 0.1  # on the third differences of the closely knotted one
STEADINESS = 1e-4  # on its first differences, so that it goes on level across a gap
USUAL_ORDER = 12.0  # harmonics above this are expected to be weaker
USUAL_TURN = 0.7  # radians from one knot to the next, likewise


class Rings:
    """Knots lie `spacing` metres apart out to `reach`, and `fine` times closer for the main harmonic."""

    def __init__(self, spacing: float, fine: int, reach: float, highest: int, odd: bool) -> None:
        self._spacing = spacing
        self._fine = fine
        self._reach = reach
        self._highest = highest
        self._count = math.floor(reach / spacing) + 1  # of intervals between knots
        self._orders = orders(highest)
        is_main = self._orders == int(odd)
        self._main = np.flatnonzero(is_main)
        self._others = np.flatnonzero(~is_main)
        # The unknowns of a knot: the other harmonics, then each main one at `fine` close knots.
        self._group = len(self._others) + len(self._main) * fine
        close = np.arange(SPAN * fine)
        first = close // fine * self._group + len(self._others) + close % fine
        self._close_columns = first + fine * np.arange(len(self._main))[:, None]

    def fit(self, gather: Gather, flattening: Flattening) -> Array:
        """The coefficients, [knot, unknown, flattened time]. Dead traces are left out."""
        distances = gather.geometry.distances
        angles = azimuths(gather.geometry.offsets)
        intervals = np.where(gather.is_live & (distances <= self._reach), distances // self._spacing, -1)

        def equations(interval: int) -> tuple[Array, Array]:
            rows = np.flatnonzero(intervals == interval)
            design = self._design(interval, distances[rows], angles[rows])
            flat = flattening.flattened(gather.traces[rows], distances[rows])
            return design.T @ design + self._penalty(interval), design.T.astype(flat.dtype) @ flat

        return solve_in_turn(parallel_map(equations, range(self._count)), self._group, gather.traces.dtype)

    def harmonics_at(self, coefficients: Array, distance: float) -> Array:
        """[harmonic, flattened time]. Past `reach` they stay as they are there."""
        distances = np.array([min(distance, self._reach)])
        interval = int(distances[0] // self._spacing)
        near = coefficients[interval : interval + SPAN]
        wide, close = (values[0].astype(near.dtype) for values in self._splines(interval, distances))
        out = np.empty((len(self._orders), near.shape[-1]), near.dtype)
        out[self._others] = np.tensordot(wide, near, 1)[: len(self._others)]
        out[self._main] = close @ near.reshape(-1, near.shape[-1])[self._close_columns]
        out *= self._onsets(distances).T.astype(near.dtype)
        return out

    def _splines(self, interval: int, distances: Array) -> tuple[Array, Array]:
        """The weight at each distance of the interval's wide knots, and of its close ones."""
        within = distances[:, None] / self._spacing - interval
        wide = _cubic_spline(within + 1 - np.arange(SPAN))
        close = _cubic_spline(within * self._fine + 1 - np.arange(SPAN * self._fine))
        return wide, close

    def _onsets(self, distances: Array) -> Array:
        """[distance, harmonic]. A smooth field's harmonic of order m grows from the node as distance^m."""
        return (distances / np.hypot(distances, self._spacing))[:, None] ** self._orders

    def _design(self, interval: int, distances: Array, angles: Array) -> Array:
        around = harmonics(angles, self._highest) * self._onsets(distances)
        wide, close = self._splines(interval, distances)
        by_knot = np.zeros((len(distances), SPAN, self._group))
        by_knot[..., : len(self._others)] = wide[:, :, None] * around[:, None, self._others]
        design = by_knot.reshape(len(distances), SPAN * self._group)
        design[:, self._close_columns] = around[:, self._main, None] * close[:, None]
        return design

    def _penalty(self, interval: int) -> Array:
        usual = min(USUAL_TURN * (interval + 1), USUAL_ORDER)
        weights = np.zeros(self._group)
        weights[: len(self._others)] = SIZE * usual * (1 + (self._orders[self._others] / usual) ** 4)
        along = np.eye(SPAN) / SPAN + BENDING * _squared_differences(SPAN, 2, 2) / 2
        penalty = np.kron(along, np.diag(weights))

        count = SPAN * self._fine
        close = ROUGHNESS * _squared_differences(count, 3, self._fine)
        close += STEADINESS * _squared_differences(count, 1, self._fine)
        if interval == 0:  # the field is even about the node, which lies at the second knot
            mirror = np.eye(count)[0] - np.eye(count)[2]
            close += np.outer(mirror, mirror)
        if interval == self._count - 1:  # the knots that no shot meets
            close += np.diag(np.arange(count) >= self._fine + SPAN - 1)
        for columns in self._close_columns:
            penalty[np.ix_(columns, columns)] += close
        return penalty


def _cubic_spline(knots_away: Array) -> Array:
    away = np.abs(knots_away)
    return (np.maximum(2 - away, 0) ** 3 - 4 * np.maximum(1 - away, 0) ** 3) / 6


def _squared_differences(count: int, order: int, first: int) -> Array:
    """The matrix of the sum of the squares of the `first` differences of that order."""
    differences = np.diff(np.eye(count), order, axis=0)[:first]
    return differences.T @ differences


def solve_in_turn(steps: Iterable[tuple[Array, Array]], group: int, dtype: np.dtype) -> Array:
    """Least squares in which each equation meets only a few groups of unknowns: [group, member, side].

    Step j gives its share of the normal equations, matrix and right-hand sides, for the groups from j on.
    No later step meets group j, so it is eliminated at once, and the whole matrix never exists.
    """
    eliminated = []
    matrix: Array = np.zeros((0, 0))
    sides: Array = np.zeros((0, 1))
    for more_matrix, more_sides in steps:
        carried = len(matrix)
        more_matrix[:carried, :carried] += matrix
        more_sides[:carried] += sides
        inverse = np.linalg.inv(more_matrix[:group, :group])
        coupling = inverse @ more_matrix[:group, group:]
        matrix = more_matrix[group:, group:] - more_matrix[group:, :group] @ coupling
        coupling = coupling.astype(dtype)
        eliminated.append(((inverse @ more_sides[:group]).astype(dtype), coupling))
        sides = more_sides[group:] - coupling.T @ more_sides[:group]

    unknowns = np.empty((len(eliminated) * group + len(matrix), sides.shape[1]), dtype)
    unknowns[-len(matrix) :] = np.linalg.solve(matrix, sides)
    while eliminated:
        alone, coupling = eliminated.pop()
        end = (len(eliminated) + 1) * group
        unknowns[end - group : end] = alone - coupling @ unknowns[end : end + len(matrix)]
    return unknowns.reshape(-1, group, sides.shape[1])
