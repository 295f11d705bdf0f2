"""A property of the earth on a grid of depth and distance."""

from dataclasses import dataclass

import numpy as np

from seafloor.core.errors import require
from seafloor.core.grid import Array, Axis, samples

SPEEDS = (100.0, 15_000.0)  # m/s
DENSITIES = (100.0, 25_000.0)  # kg/m^3


@dataclass(frozen=True, eq=False)
class Model:
    """`values` [x, z]. Past its edges, and above its top, a model continues with its edge values."""

    values: Array
    z: Axis
    x: Axis

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", samples("the model", self.values, (self.x.n, self.z.n)))
        require(self.z.d > 0 and self.x.d > 0, "a model's depth and distance must increase along its axes")

    def require_speeds(self) -> None:
        self._require_within("speed", SPEEDS, "m/s")

    def require_densities(self) -> None:
        self._require_within("density", DENSITIES, "kg/m^3")

    def _require_within(self, name: str, bounds: tuple[float, float], unit: str) -> None:
        outside = (self.values < bounds[0]) | (self.values > bounds[1])
        i, j = np.unravel_index(np.argmax(outside), outside.shape)
        value = self.values[i, j]
        place = f"at x {self.x.values[i]:g} m, z {self.z.values[j]:g} m"
        require(value > 0, f"the {name} {place} is {value:g}; it must be above zero")
        require(
            not outside.any(),
            f"the {name} {place} comes to {value:g} {unit}, outside {bounds[0]:g} to {bounds[1]:g}; "
            "check its unit",
        )

    def columns(self, x: Array) -> Array:
        """The columns nearest to these positions."""
        return self.values[np.clip(np.rint((x - self.x.o) / self.x.d), 0, self.x.n - 1).astype(int)]


def cell_means(columns: Array, z: Axis, centres: Array) -> Array:
    """The mean of [x, z] over a cell of the same height about each of these depths."""
    place = np.clip((centres - z.o) / z.d, 0, z.n - 1)
    upper = np.floor(place + 1e-6).astype(int)
    share = place - upper
    return columns[:, upper] * (1 - share) + columns[:, np.minimum(upper + 1, z.n - 1)] * share


def floor_depths(floor: float | Array, x: Array) -> Array:
    """The depth at each x of a level floor, or of one through the points [point, (x, z)]."""
    if np.ndim(floor) == 0:
        return np.full(len(x), floor, float)
    points = samples("floor", floor, (None, 2))
    order = np.argsort(points[:, 0], kind="stable")
    return np.interp(x, *points[order].T)
