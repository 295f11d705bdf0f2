"""What uneven trace positions amount to: a spacing, a weight for each, a grid near them."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from seafloor.core.errors import require
from seafloor.core.grid import Array, Axis, samples

WIDEST_CELL = 3.0  # times the usual spacing: a shot or a node beside a gap stands for no more
Positions = tuple[Axis, ...] | ArrayLike  # a grid's axes, or each trace's x or (x, y)


@dataclass(frozen=True)
class Layout:
    """Where a gather's traces are: on the `axes` of a grid, or else at `points`."""

    axes: tuple[Axis, ...] | None
    points: Array = field(compare=False)
    key: bytes = b""

    @classmethod
    def of(cls, offsets: Positions, dimensions: int | None = None) -> "Layout":
        if isinstance(offsets, tuple) and all(isinstance(axis, Axis) for axis in offsets):
            mesh = np.meshgrid(*(axis.values for axis in offsets))
            layout = cls(offsets, np.column_stack([values.ravel() for values in mesh]))
        else:
            points = samples("offsets", np.asarray(offsets)).astype(float)
            points = points.reshape(len(points), -1)
            layout = cls(None, points, points.tobytes())
        found = layout.points.shape[1]
        require(found == (dimensions or found) <= 2, "offsets and slownesses must both be 2D or both 3D")
        return layout

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(axis.n for axis in self.axes[::-1]) if self.axes else (len(self.points),)

    @property
    def coordinates(self) -> list[Array]:
        return [values.reshape(self.shape) for values in self.points.T]

    @cached_property
    def weights(self) -> Array:
        if self.axes:
            return np.full((*self.shape, 1), math.prod(abs(axis.d) for axis in self.axes))
        return cell_sizes(self.points)[:, None]

    @cached_property
    def steps(self) -> list[float]:
        return [abs(a.d) for a in self.axes] if self.axes else [spacing(self.points)] * self.points.shape[1]


def merge_repeats(positions: Array) -> tuple[Array, Array, Array]:
    """The distinct positions (to a millimetre) in order, which each trace has, and their counts."""
    rounded = positions.round(3) + 0.0
    # Rows are slow to sort, and x + iy sorts as they do.
    keys = rounded if rounded.ndim == 1 else rounded @ np.array([1, 1j])[: rounded.shape[1]]
    _, first, which, counts = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    return rounded[first], which, counts


def averaged_repeats(traces: Array, positions: Array) -> tuple[Array, Array]:
    """One trace for each distinct position, and those positions. On a line they come in order."""
    _, which, counts = merge_repeats(positions)
    order = np.argsort(which, kind="stable")
    if counts.max() == 1:  # a plane of traces is large, and its order does not matter
        return (traces, positions) if positions.shape[1] > 1 else (traces[order], positions[order])
    starts = np.cumsum(counts) - counts
    return np.add.reduceat(traces[order], starts) / counts[:, None].astype(traces.dtype), positions[order][
        starts
    ]


def cell_sizes(positions: Array) -> Array:
    """The length or area that each of [trace, coordinate] stands for. Repeats share theirs."""
    points, which, counts = merge_repeats(positions)
    require(len(points) > 1, "the traces all have the same offset; check offset=")
    sizes = np.gradient(points[:, 0]) if points.shape[1] == 1 else _voronoi_areas(points)
    return (sizes / counts)[which]


def line_lengths(x: Array) -> Array:
    """`cell_sizes` along a line that may have gaps."""
    return np.minimum(cell_sizes(x[:, None]), WIDEST_CELL * spacing(x[:, None]))


def spacing(positions: Array) -> float:
    """The usual distance between neighbours."""
    points = merge_repeats(positions)[0]
    if points.shape[1] == 1:
        return float(np.median(cell_sizes(points)))
    return _triangle_size(points)


def spanning(values: Array, step: float) -> Axis:
    """An axis of that step, through zero, that covers `values`."""
    first, last = np.rint(np.array([values.min(), values.max()]) / step)
    return Axis(int(last - first) + 1, step, float(first * step))


def _triangle_size(points: Array) -> float:
    """The side of a square cell with the area of two of the usual triangles between points."""
    from scipy.spatial import Delaunay, QhullError

    try:
        corners = Delaunay(points).simplices
    except QhullError:
        corners = np.empty((0, 3), int)
    require(corners.size, "the offsets lie on one line, so they are not 3D; use dim=2")
    a, b = (points[corners[:, k]] - points[corners[:, 0]] for k in (1, 2))
    return float(np.sqrt(np.median(np.abs(a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]))))


def _voronoi_areas(points: Array) -> Array:
    """Counted on a raster, out to half a cell beyond the outermost traces, as on a grid."""
    from scipy.spatial import KDTree

    cell = _triangle_size(points)
    tree = KDTree(points)
    reach, neighbours = tree.query(points, min(9, len(points)))
    steps = np.abs(points[neighbours] - points[:, None])
    across = np.where(steps > 0.5 * reach[..., None] + 1e-9, steps, np.inf).min(axis=1)
    half = np.minimum(np.median(across, axis=0) / 2, 2 * cell)
    low = points.min(axis=0) - half
    high = points.max(axis=0) + half
    counts = np.minimum(np.rint((high - low) / half * 3), 4000).astype(int)
    pixel = (high - low) / counts
    x, y = (low[k] + pixel[k] * (np.arange(counts[k]) + 0.5) for k in (0, 1))
    distance, owner = tree.query(np.column_stack([v.ravel() for v in np.meshgrid(x, y)]))
    near = distance < 1.5 * np.hypot(*half) * 2
    return np.bincount(owner[near], minlength=len(points)) * pixel.prod()
