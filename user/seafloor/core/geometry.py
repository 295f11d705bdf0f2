"""Recorded traces, and where each was shot and recorded."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from seafloor.core.errors import require
from seafloor.core.grid import Array, Axis, live_traces, samples

Selection = Array | slice  # of traces: a mask, their numbers, or a slice

# Shots are a line if their rms distance from it is within either of these.
LINE_WIDTH = 10.0  # m
LINE_WIDTH_SHARE = 0.05  # of their rms distance along it
SAME_PLACE = 2.0  # m between the offsets that two components give for one shot
_ROUNDING = 0.01  # m, of an offset that has been through a file
_LINE_ASPECT = 0.5  # points have a direction if their variance across it is under this share of that along
_EAST_FIRST = (1.001, 1.0)  # a line at exactly 45 degrees points east


@dataclass(frozen=True, eq=False)
class Geometry:
    """Where each trace was shot and recorded: `sources` and `receivers` are [trace, (x, y, depth)].

    They are in metres. Either may be one point, which all the traces then share.
    """

    sources: Array
    receivers: Array

    def __post_init__(self) -> None:
        sources = samples("sources", np.atleast_2d(self.sources), (None, 3))
        receivers = samples("receivers", np.atleast_2d(self.receivers), (None, 3))
        require(
            len(sources) == len(receivers) or 1 in (len(sources), len(receivers)),
            f"there are {len(sources)} sources and {len(receivers)} receivers; each trace has one of each",
        )
        sources, receivers = np.broadcast_arrays(sources.astype(float), receivers.astype(float))
        object.__setattr__(self, "sources", sources)
        object.__setattr__(self, "receivers", receivers)

    @classmethod
    def of_node(
        cls, offsets: ArrayLike, *, x: float = 0.0, y: float = 0.0, depth: float = 0.0, zs: float = 0.0
    ) -> "Geometry":
        """One receiver at (`x`, `y`, `depth`), and shots at depth `zs`. Each offset is x or (x, y)."""
        given = samples("offsets", offsets)
        given = given.reshape(len(given), -1)
        require(given.shape[1] <= 2, "an offset is x, or x and y")
        sources = np.tile([x, y, zs], (len(given), 1)).astype(float)
        sources[:, : given.shape[1]] -= given
        return cls(sources, np.array([x, y, depth], float))

    def __len__(self) -> int:
        return len(self.sources)

    def __getitem__(self, traces: Selection) -> "Geometry":
        return Geometry(self.sources[traces], self.receivers[traces])

    def with_shots_farther(self, metres: Array) -> "Geometry":
        """Each source moved that far away from its receiver."""
        sources = self.sources.copy()
        sources[:, :2] -= unit_vectors(self.offsets) * metres[:, None]
        return Geometry(sources, self.receivers)

    @property
    def offsets(self) -> Array:
        """Receiver minus source, [trace, (x, y)]."""
        return self.receivers[:, :2] - self.sources[:, :2]

    @property
    def distances(self) -> Array:
        """The length of each offset."""
        return np.hypot(*self.offsets.T)


@dataclass(frozen=True, eq=False)
class Gather:
    """Recorded data: `traces` [trace, time] in any order, sampled on `time`, each placed by `geometry`.

    `fired` is the time at which each trace's shot went off, in seconds from any one moment, if it is known.
    """

    traces: Array
    time: Axis
    geometry: Geometry
    fired: Array | None = None

    def __post_init__(self) -> None:
        checked = samples("the gather", self.traces, (len(self.geometry), self.time.n))
        object.__setattr__(self, "traces", checked)
        if self.fired is not None:
            object.__setattr__(self, "fired", samples("fired", self.fired, (len(self.geometry),)))

    def __len__(self) -> int:
        return len(self.traces)

    def __getitem__(self, traces: Selection) -> "Gather":
        fired = None if self.fired is None else self.fired[traces]
        return Gather(self.traces[traces], self.time, self.geometry[traces], fired)

    @property
    def is_live(self) -> Array:
        return live_traces(self.traces)

    def without_dead_traces(self) -> "Gather":
        is_live = self.is_live
        return self if is_live.all() else self[is_live]

    def with_traces(self, traces: Array) -> Self:
        return replace(self, traces=traces)


def on_the_floor(geometry: Geometry) -> Geometry:
    """With each source at its receiver's depth, where a deconvolution leaves it."""
    return Geometry(np.column_stack([geometry.sources[:, :2], geometry.receivers[:, 2]]), geometry.receivers)


def at_shots_of(gather: Gather, geometry: Geometry) -> Gather:
    """Another component's traces, in the order of `geometry`, and dead for the shots that it lacks."""
    index, is_there = same_shots(geometry.offsets, gather.geometry.offsets)
    return Gather(gather.traces[index] * is_there[:, None], gather.time, geometry)


def same_shots(offsets: Array, among: Array) -> tuple[Array, Array]:
    """For each of `offsets`: the nearest `among` the others, and whether that is the same shot."""
    if offsets.shape == among.shape and np.allclose(offsets, among, rtol=0, atol=_ROUNDING):
        return np.arange(len(offsets)), np.ones(len(offsets), bool)
    from scipy.spatial import KDTree

    apart, nearest = KDTree(among).query(offsets)
    return nearest, apart <= SAME_PLACE


def is_line(points: Array) -> bool:
    across, along = np.sqrt(np.abs(np.linalg.eigvalsh(np.cov(points.T))))
    return bool(across <= max(LINE_WIDTH_SHARE * along, LINE_WIDTH))


def line_direction(vectors: Array) -> Array:
    """The unit vector along which these (x, y) lie, pointing east or north, whichever is nearer."""
    variances, directions = np.linalg.eigh(vectors.T @ vectors)
    if variances[0] >= _LINE_ASPECT * variances[1]:  # a carpet has no direction of its own
        return np.array([1.0, 0.0])
    direction = directions[:, -1]
    nearer_axis = np.argmax(np.abs(direction) * _EAST_FIRST)
    return direction * np.sign(direction[nearer_axis])


def direction_of(points: Array) -> Array:
    """Of the line through these `points`, as `line_direction` gives it."""
    return line_direction(points - points.mean(axis=0))


def turned(points: Array, angle: float) -> Array:
    """[..., (x, y)] turned about the origin by `angle` radians, from x towards y."""
    cos = np.cos(angle)
    sin = np.sin(angle)
    return points @ np.array([[cos, sin], [-sin, cos]])


def azimuths(vectors: Array) -> Array:
    """The angle of each [..., (x, y)], in radians from x towards y."""
    return np.arctan2(vectors[..., 1], vectors[..., 0])


def lengths(vectors: Array) -> Array:
    """Of each [..., coordinate]."""
    return np.sqrt(np.einsum("...i,...i->...", vectors, vectors))


def unit_vectors(vectors: Array) -> Array:
    """Each [..., coordinate] over its length; one of no length stays zero."""
    return vectors / np.maximum(lengths(vectors), np.finfo(float).tiny)[..., None]
