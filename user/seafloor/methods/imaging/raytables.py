"""Mean slownesses from points to every depth of a 3D model, on a coarse grid of columns.

Time over distance is smooth in the places of both ends of a ray, so few tables serve all the shots.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.ndimage import uniform_filter

from seafloor.core.grid import Array, Axis
from seafloor.core.model import Model, cell_means
from seafloor.methods.imaging.traveltime import marched

COLUMN_SPACING = 50.0  # m, at least, between a table's columns
DEPTH_SPACING = 15.0  # m, likewise, between the depths that are solved for in 3D
COLUMNS_IN_A_CELL = 4  # from one shots' table to the next
KEPT_BYTES = 4e8


class RayTables:
    def __init__(self, speed: Model) -> None:
        self._z = speed.z
        self._step = max(COLUMN_SPACING, speed.x.d)
        is_layered = np.all(speed.volume == speed.volume[:1, :1])
        is_costly = speed.is_3d and not is_layered
        self._dz = speed.z.d * (max(1, round(DEPTH_SPACING / speed.z.d)) if is_costly else 1)
        self._x, self._y = (self._coarse(axis) for axis in (speed.x, speed.y))
        self._origin = np.array([speed.x.o, speed.y.o])
        self._layers = None
        if is_layered:  # then one solution in 2D serves every point
            self._layers = Model(speed.volume[0, :1], speed.z, Axis(1, self._step / 2))
        else:
            sizes = [2 * int(self._step / axis.d / 2) + 1 for axis in (speed.y, speed.x)]
            sizes.append(2 * int(self._dz / speed.z.d / 2) + 1)
            smooth = uniform_filter((1 / speed.volume).astype(np.float32), sizes, mode="nearest")
            self._slowness = _on_columns(smooth, (speed.x, speed.y), self._x.values, self._y.values)
        self._by_distance = lru_cache(16)(self._solved_over_layers)
        size = 4 * self._x.n * self._y.n * speed.z.n * speed.z.d / self._dz
        self._for_shots = lru_cache(max(16, int(KEPT_BYTES / size)))(self._solved)

    def cells_of(self, shots: Array) -> tuple[Array, Array]:
        """The cell between four tables in which each shot lies, and its place in it, from 0 to 1."""
        places = (shots - self._origin) / (COLUMNS_IN_A_CELL * self._step)
        corners = np.floor(places).astype(int)
        return corners, (places - corners).astype(np.float32)

    def about(self, cell: Array, depth: float) -> Array:
        """The tables from the corners of that cell, [corner, y, x, z]."""
        corners = cell + np.array([(0, 0), (1, 0), (0, 1), (1, 1)])
        places = self._origin + corners * (COLUMNS_IN_A_CELL * self._step)
        return np.array([self.from_point(x, y, depth) for x, y in places.tolist()])

    def from_point(self, x: float, y: float, depth: float) -> Array:
        """[y, x, z]"""
        if self._layers is None:
            return self._for_shots(x, y, depth) @ self._to_depths(depth)
        distances = np.hypot(self._x.values - x, self._y.values[:, None] - y) / self._layers.x.d
        reach = 2 ** math.ceil(math.log2(distances.max() + 2))  # a round number, so that it is met again
        return self._by_distance(depth, reach)[np.rint(distances).astype(int)]

    def on_tables(self, places: Array) -> Array:
        """Each (x, y), counted in a table's columns."""
        return ((places - self._origin) / self._step).astype(np.float32)

    def columns_of(self, table: Array, on_tables: Array) -> Array:
        i, j = on_tables.astype(int).T
        u, v = (on_tables % 1).T[..., None]
        near = table[j, i] + u * (table[j, i + 1] - table[j, i])
        far = table[j + 1, i] + u * (table[j + 1, i + 1] - table[j + 1, i])
        return near + v * (far - near)

    def _coarse(self, axis: Axis) -> Axis:
        return Axis(int((axis.last - axis.o) / self._step + 1e-3) + 2, self._step, axis.o)

    def _solved_over_layers(self, depth: float, reach: int) -> Array:
        assert self._layers is not None
        column = cell_means(1 / self._layers.values, self._z, self._depths(depth).values)
        mean = marched(np.tile(column, (1, reach + 1, 1)), (0, 0), self._layers.x.d, self._dz)[0]
        return mean.astype(np.float32) @ self._to_depths(depth)

    def _depths(self, start: float) -> Axis:
        return Axis(max(2, math.ceil((self._z.last - start) / self._dz) + 2), self._dz, start)

    def _to_depths(self, start: float) -> Array:
        depths = self._depths(start)
        return cell_means(np.eye(depths.n), depths, self._z.values).astype(np.float32)

    def _solved(self, x: float, y: float, start: float) -> Array:
        """[y, x, solved depth]. It is solved on columns through the point that cover the model."""
        own = [self._through(axis, place) for axis, place in ((self._x, x), (self._y, y))]
        slowness = cell_means(self._slowness, self._z, self._depths(start).values).astype(np.float32)
        slowness = _on_columns(slowness, (self._x, self._y), own[0].values, own[1].values)
        source = (round((y - own[1].o) / self._step), round((x - own[0].o) / self._step))
        mean = marched(slowness, source, self._step, self._dz)
        return _on_columns(mean, (own[0], own[1]), self._x.values, self._y.values)

    def _through(self, axis: Axis, place: float) -> Axis:
        first = min(math.floor((axis.o - place) / self._step), -1)
        last = max(math.ceil((axis.last - place) / self._step), 1)
        return Axis(last - first + 1, self._step, place + first * self._step)


def _on_columns(values: Array, axes: tuple[Axis, Axis], x: Array, y: Array) -> Array:
    """`values` [y, x, z] on these `axes`, interpolated linearly to other columns."""
    along_x, along_y = (
        cell_means(np.eye(axis.n), axis, places).T.astype(np.float32)
        for axis, places in zip(axes, (x, y), strict=True)
    )
    return along_x @ np.tensordot(along_y, values.astype(np.float32, copy=False), 1)
