"""One node's share of an image. A line of shots is imaged as a volume one column wide."""

import math
from functools import partial

import numpy as np
from scipy.spatial import ConvexHull

from seafloor.core.geometry import Gather, is_line, lengths
from seafloor.core.grid import Array
from seafloor.core.model import Model, cell_means
from seafloor.core.sampling import cell_sizes, line_lengths, spacing
from seafloor.core.taper import ramp
from seafloor.core.threads import blocks, for_blocks, parallel_map
from seafloor.methods.imaging.acquisition import Acquisition
from seafloor.methods.imaging.raytables import RayTables
from seafloor.methods.imaging.shaping import Shaping
from seafloor.methods.imaging.summation import Cells, Columns, Traces, add_shots

ANGLE_TAPER = 0.4  # of the widest angle
EDGE_TAPER = 0.1  # of the shots' extent
NEAREST = 1e-3  # m
SAME_DEPTH = 10.0  # m: shots whose depths round to one multiple of this share their tables of slowness
CELLS_AT_A_TIME = 12
COLUMNS_AT_A_TIME = 2048  # whose rays are worked out together
PIXELS = 256  # on each side of the map of the shots' taper


class NodeImager:
    def __init__(self, speed: Model, angle: float) -> None:
        self._speed = speed
        self._angle = angle
        self._tables = RayTables(speed)
        self._places = np.stack(np.meshgrid(speed.x.values, speed.y.values), axis=-1).reshape(-1, 2)

    def add(self, gather: Gather, acquisition: Acquisition, top: float, image: Array, light: Array) -> None:
        """Into `image` and `light`, [column, z], with x the faster of the columns' axes."""
        speed = self._speed
        shots = gather.geometry.sources[:, :2]
        node = gather.geometry.receivers[0]
        if is_line(shots):  # a shot off the line keeps its distance from the node
            along = node[0] - np.copysign(gather.geometry.distances, gather.geometry.offsets[:, 0])
            if not np.ptp(along):
                return
            shots = np.outer(along, (1, 0))
            node = node * (1, 0, 1)
            outline = _Outline(shots, spacing(along[:, None]))
            areas = line_lengths(along)
        else:
            areas = cell_sizes(shots)
            outline = _Outline(shots, math.sqrt(np.median(areas)))
        columns = self._lit_columns(node, acquisition, top, outline, light)
        if not len(columns.numbers):
            return
        above_shots = np.array([top - speed.z.d])
        vel = float(cell_means(speed.columns(node[:1], node[1]), speed.z, above_shots)[0, 0])
        shaping = Shaping(gather, outline.step, vel, acquisition, outline.is_area)
        weights = areas * outline.taper(shots)
        down = np.maximum(speed.z.values - top, NEAREST).astype(np.float32)

        corners, mixes = self._tables.cells_of(shots)
        distinct, cell_of = np.unique(corners, axis=0, return_inverse=True)
        cell_of = cell_of.ravel()

        def prepare(cell: int) -> tuple[Traces, Cells]:
            rows = np.flatnonzero(cell_of == cell)
            tables = self._tables.about(distinct[cell], SAME_DEPTH * round(top / SAME_DEPTH))
            return shaping(gather.traces[rows], weights[rows]), Cells(
                shots[rows], mixes[rows], tables, down, node[:2] - shots[rows]
            )

        def add(cells: list[tuple[Traces, Cells]], part: slice) -> None:
            for traces, cell in cells:
                add_shots(traces, cell, Columns(*(values[part] for values in columns)), image)

        for part in blocks(len(distinct), CELLS_AT_A_TIME):
            for_blocks(
                partial(add, [*parallel_map(prepare, range(part.start, part.stop))]), len(columns.numbers)
            )

    def _lit_columns(
        self, node: Array, acquisition: Acquisition, top: float, outline: "_Outline", light: Array
    ) -> Columns:
        """The node's rays. Its share in the image of a level reflector is added to `light`."""
        depths = self._speed.z.values
        start = acquisition.ray_start(node[2])
        down = np.maximum(depths - start, NEAREST).astype(np.float32)
        onward = (np.maximum(depths - top, 0) / down).astype(np.float32)
        apart = lengths(self._places - node[:2])
        index = np.flatnonzero(apart < math.tan(math.radians(self._angle)) * down[-1])
        places = self._places[index]
        on_tables = self._tables.on_tables(places)
        table = self._tables.from_point(node[0], node[1], start)
        time = np.empty((len(index), len(depths)), np.float32)
        weight = np.empty_like(time)

        def trace(part: slice) -> None:
            across = apart[index[part]]
            tilt = np.arctan2(across.astype(np.float32)[:, None], down)
            share = ramp((1 - tilt / math.radians(self._angle)) / ANGLE_TAPER) * (depths > max(start, top))
            distance = np.sqrt(across.astype(np.float32)[:, None] ** 2 + down**2)
            time[part] = distance * self._tables.columns_of(table, on_tables[part])
            weight[part] = (distance if outline.is_area else np.sqrt(distance)) * share
            light[index[part]] += share * outline.taper_along(places[part], places[part] - node[:2], onward)

        for_blocks(trace, len(index), COLUMNS_AT_A_TIME)
        first_lit = np.where(weight.any(axis=1), np.argmax(weight > 0, axis=1), len(depths))
        return Columns(index, places, on_tables, time, weight, first_lit)


class _Outline:
    """The edge of a carpet or a line of shots that are about `step` apart, and a taper towards it."""

    def __init__(self, shots: Array, step: float) -> None:
        self.step = step
        self._corner = shots.min(axis=0) - 2 * step
        self.is_area = bool(np.ptp(shots[:, 1]))
        x = shots[:, 0] - self._corner[0]
        ends = np.array([[-1, 0, x.min()], [1, 0, -x.max()]])
        self._sides = ConvexHull(shots - self._corner).equations if self.is_area else ends
        self._pixel = (np.ptp(shots, axis=0) + 4 * step) / (PIXELS - 1)
        pixels = np.moveaxis(np.indices((PIXELS, PIXELS)), 0, -1) * self._pixel + self._corner
        self._width = 2 * EDGE_TAPER * self._inside(pixels).max() + step
        self._map = self.taper(pixels).astype(np.float32)

    def taper(self, points: Array) -> Array:
        return ramp((self._inside(points) + self.step) / self._width)

    def taper_along(self, starts: Array, steps: Array, counts: Array) -> Array:
        """At starts + count times steps, [start, count], to the nearest pixel."""
        first = ((starts - self._corner) / self._pixel + 0.5).astype(np.float32)
        slope = (steps / self._pixel).astype(np.float32)
        i, j = (
            np.clip(first[:, k, None] + slope[:, k, None] * counts, 0, PIXELS - 1).astype(int) for k in (0, 1)
        )
        return self._map[i, j]

    def _inside(self, points: Array) -> Array:
        return -((points - self._corner) @ self._sides[:, :2].T + self._sides[:, 2]).max(axis=-1)
