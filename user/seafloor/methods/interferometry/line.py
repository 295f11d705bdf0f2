"""Node gathers at their own positions, as one cube in which every node has heard the same shots."""

import math
import tempfile
import weakref
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seafloor.core.cube import AnyCubeGrid, CubeGrid, CubeOnDisk, Sliceable, Stations
from seafloor.core.errors import remark, require
from seafloor.core.frame import Frame
from seafloor.core.geometry import Gather, Geometry, is_line
from seafloor.core.grid import WATER, Array, Water
from seafloor.core.sampling import averaged_repeats, line_lengths
from seafloor.methods.conditioning.spreading import as_from_a_line

SAME_SHOT = 0.1  # of the shots' spacing: positions this near are one shot
WIDEST_FILL = 4.5  # times that spacing: a wider gap in a node's shots stays dead


class LineCube(NamedTuple):
    """The `cube` [node, shot, time] and its `grid`, as `Correlator` and `mdd` take them.

    Nodes and shots are in their order along the line; `order` gives each node's number among the gathers.
    """

    cube: Sliceable
    grid: AnyCubeGrid
    order: Array


def line_cube(
    gathers: Sequence[Gather], water: Water = WATER, *, point: bool = True, t0: float = 0.0
) -> LineCube:
    """A line of nodes, with missing traces interpolated. The cube waits in a temporary file.

    Records of `point` sources are made into those of line sources; `t0` is then the wavelet's delay.
    """
    require(gathers, "there are no gathers")
    return _Line([gather.geometry for gather in gathers]).cube(gathers, water, point, t0)


class _Line:
    """The nodes and the distinct shots of these `geometries`, one for each node, along their own line."""

    def __init__(self, geometries: Sequence[Geometry]) -> None:
        nodes = np.array([own.receivers[0, :2] for own in geometries])
        shots = np.unique(np.concatenate([own.sources[:, :2] for own in geometries]), axis=0)
        require(len(nodes) > 1 and len(shots) > 2, "a line needs more than one node, and more than two shots")
        require(is_line(np.vstack([shots, nodes])), "the shots and nodes must lie along one line")
        self._frame = Frame.along(shots)
        x = self._frame.points(nodes)[:, 0]
        self.order = np.argsort(x, kind="stable")
        self._nodes = x[self.order]
        require(np.diff(self._nodes).all(), "two nodes lie side by side; keep one receiver line")
        fullest = self._along(max(geometries, key=len))
        self._step = float(np.median(np.diff(np.unique(fullest)))) if np.ptp(fullest) else math.inf
        x = np.sort(self._frame.points(shots)[:, 0])
        starts = np.flatnonzero(np.diff(x, prepend=-np.inf) > SAME_SHOT * self._step)
        self._shots = np.add.reduceat(x, starts) / np.diff(starts, append=len(x))
        require(len(self._shots) > 1, "the nodes must have heard the same shots; check sx and sy")

    def cube(self, gathers: Sequence[Gather], water: Water, point: bool, t0: float) -> LineCube:
        time = gathers[0].time
        file = tempfile.TemporaryFile()  # noqa: SIM115
        cube = CubeOnDisk(file, (len(self._nodes), len(self._shots), time.n))
        weakref.finalize(cube, file.close)
        is_live = np.zeros(len(self._nodes), bool)
        for node, gather in enumerate(gathers[index] for index in self.order):
            require(gather.time.matches(time), "the gathers must have one time axis")
            traces = self._at_every_shot(gather, water)
            is_live[node] = traces.any()
            (as_from_a_line(traces, time, water.vel, t0) if point else traces).tofile(file)
        if not is_live.all():
            remark(
                f"nodes that are dead (all zeros) stay so, and their neighbours stand in: {np.sum(~is_live)}"
            )
        lengths = line_lengths(self._nodes)
        if is_live.sum() > 1:
            lengths[is_live] = line_lengths(self._nodes[is_live])
        grid = CubeGrid(
            time, Stations(self._shots, line_lengths(self._shots)), Stations(self._nodes, lengths)
        )
        return LineCube(cube, grid, self.order)

    def _along(self, geometry: Geometry) -> Array:
        return self._frame.points(geometry.sources)[:, 0]

    def _at_every_shot(self, gather: Gather, water: Water) -> Array:
        out = np.zeros((len(self._shots), gather.time.n), np.float32)
        if not gather.traces.any():
            return out
        gather = gather.without_dead_traces()
        nearest = np.searchsorted((self._shots[1:] + self._shots[:-1]) / 2, self._along(gather.geometry))
        traces, heard = averaged_repeats(gather.traces, nearest[:, None])
        heard = heard[:, 0]
        out[heard] = traces
        lacking = np.setdiff1d(np.arange(heard[0], heard[-1]), heard)
        after = np.searchsorted(heard, lacking)
        lacking = lacking[
            self._shots[heard[after]] - self._shots[heard[after - 1]] <= WIDEST_FILL * self._step
        ]
        if lacking.size:
            from seafloor.methods.gridding.dealias import dealias

            offsets = self._shots - self._frame.points(gather.geometry.receivers[0])[0]
            out[lacking] = dealias(out[heard], gather.time, offsets[heard], offsets[lacking], 1 / water.vel)
        return out
