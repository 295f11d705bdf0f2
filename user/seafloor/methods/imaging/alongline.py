"""One node's share of a 2D image, from a line of shots along the model."""

import math
from functools import lru_cache

import numpy as np

from seafloor.core.geometry import Gather
from seafloor.core.grid import Array
from seafloor.core.limits import require_memory
from seafloor.core.model import Model, cell_means
from seafloor.core.sampling import cell_sizes
from seafloor.core.taper import edge_taper
from seafloor.core.threads import for_blocks
from seafloor.methods.imaging.acquisition import Acquisition
from seafloor.methods.imaging.lighting import EDGE_TAPER, NEAREST, first_lit, share_of_rays, table_depth
from seafloor.methods.imaging.shaping import Shaping
from seafloor.methods.imaging.summation import NodeRays, ShotRays, Traces, add_traces
from seafloor.methods.imaging.traveltime import mean_slowness

TABLE_SPACING = 60.0  # m between travel-time tables; shots between two share them
TABLE_BYTES = 5e8
WIDEST_RAY = 4.0  # a ray goes no farther sideways than this many times its depth
WIDEST_CELL = 3.0  # times the usual spacing: a shot beside a gap stands for no more


class AlongLine:
    def __init__(self, speed: Model, angle: float) -> None:
        self._speed = speed
        self._angle = angle
        self._stride = speed.x.d * max(1, round(TABLE_SPACING / speed.x.d))
        self._reach = math.ceil(WIDEST_RAY * speed.z.last / speed.x.d)  # columns on each side of a shot
        table_bytes = 4.0 * (2 * self._reach + 1) * speed.z.n
        require_memory(12 * table_bytes + TABLE_BYTES, "this image", "use a coarser or smaller model")
        self._table = lru_cache(max(4, int(TABLE_BYTES / table_bytes)))(self._shot_table)

    def add(self, gather: Gather, acquisition: Acquisition, top: float, image: Array, light: Array) -> None:
        """Into `image` and `light`, [x, z]. A shot off the line keeps its distance from the node."""
        speed = self._speed
        x, _, depth = gather.geometry.receivers[0]
        shots = x - np.copysign(gather.geometry.distances, gather.geometry.offsets[:, 0])
        if not np.ptp(shots):
            return
        cells = cell_sizes(shots[:, None])
        step = float(np.median(cell_sizes(np.unique(shots.round(3))[:, None])))
        taper = edge_taper(shots, EDGE_TAPER * np.ptp(shots))
        above_shots = np.array([top - speed.z.d])
        vel = float(cell_means(speed.columns(np.array([x])), speed.z, above_shots)[0, 0])
        shaping = Shaping(gather, step, vel, acquisition, over_area=False)
        traces = shaping(gather.traces, taper * np.minimum(cells, WIDEST_CELL * step))

        start = acquisition.ray_start(depth)
        across = speed.x.values - x
        share = share_of_rays(across, speed.z.values, start, top, self._angle)
        node = self._node_rays(x, start, share)
        down = np.maximum(speed.z.values - top, NEAREST).astype(np.float32)
        # The shot whose ray a level reflector sends to the node.
        specular = speed.x.values[:, None] + np.outer(
            across, down / np.maximum(speed.z.values - start, NEAREST)
        )
        order = np.argsort(shots)
        light += share * np.interp(specular, shots[order], taper[order], 0, 0)

        place = (shots - speed.x.o) / self._stride
        table_of = np.floor(place).astype(int)
        for index in np.unique(table_of):
            some = table_of == index
            left, right = (self._table(index + side, table_depth(top)) for side in (0, 1))
            rays = ShotRays(shots[some], place[some] - index, left, right, speed.x.d, down)
            _add(traces._replace(copies=traces.copies[some]), rays, node, image)

    def _shot_table(self, index: int, depth: float) -> Array:
        return mean_slowness(self._speed, self._speed.x.o + index * self._stride, depth, self._reach)

    def _node_rays(self, x: float, start: float, share: Array) -> NodeRays:
        speed = self._speed
        across = speed.x.values - x
        distance = np.hypot(across[:, None], np.maximum(speed.z.values - start, NEAREST))
        reach = math.ceil(np.abs(across[share.any(axis=1)]).max(initial=0) / speed.x.d) + 1
        column = np.clip(np.rint(across / speed.x.d).astype(int) + reach, 0, 2 * reach)
        time = distance * mean_slowness(speed, x, start, reach)[column]
        weight = share * np.sqrt(distance)
        return NodeRays(speed.x.values, time.astype(np.float32), weight.astype(np.float32), first_lit(share))


def _add(traces: Traces, shots: ShotRays, node: NodeRays, image: Array) -> None:
    def work(columns: slice) -> None:
        add_traces(traces, shots, NodeRays(*(values[columns] for values in node)), image[columns])

    for_blocks(work, len(image))
