"""A property of the earth on a grid of depth and distance."""

from dataclasses import dataclass

import numpy as np

from seafloor.core.errors import require
from seafloor.core.grid import Array, Axis, samples

SPEEDS = (100.0, 15_000.0)  # m/s
DENSITIES = (100.0, 25_000.0)  # kg/m^3


@dataclass(frozen=True, eq=False)
class Model:
    """`values` [x, z], or [y, x, z]. Past its edges, and above its top, it continues with its edge values."""

    values: Array
    z: Axis
    x: Axis
    y: Axis = Axis(1)

    def __post_init__(self) -> None:
        shape = (self.y.n, self.x.n, self.z.n) if self.is_3d else (self.x.n, self.z.n)
        object.__setattr__(self, "values", samples("the model", self.values, shape))
        require(
            min(self.z.d, self.x.d, self.y.d) > 0, "a model's depth and distance must increase along its axes"
        )

    @property
    def is_3d(self) -> bool:
        return np.ndim(self.values) == 3

    @property
    def volume(self) -> Array:
        """[y, x, z]"""
        return self.values.reshape(self.y.n, self.x.n, self.z.n)

    def require_speeds(self) -> None:
        self._require_within("speed", SPEEDS, "m/s")

    def require_densities(self) -> None:
        self._require_within("density", DENSITIES, "kg/m^3")

    def columns(self, x: Array, y: Array | float = 0.0) -> Array:
        """The columns nearest to these positions."""
        return self.volume[_nearest(self.y, np.array(y)), _nearest(self.x, x)]

    def subdivided(self, across: int, down: int) -> "Model":
        """The same earth, with each cell cut into that many."""
        x, z = (
            Axis(axis.n * parts, axis.d / parts, axis.o - axis.d * (1 - 1 / parts) / 2)
            for axis, parts in ((self.x, across), (self.z, down))
        )
        return Model(self.values.repeat(across, axis=0).repeat(down, axis=1), z, x)

    def _require_within(self, name: str, bounds: tuple[float, float], unit: str) -> None:
        outside = (self.values < bounds[0]) | (self.values > bounds[1])
        index = np.unravel_index(np.argmax(outside), outside.shape)
        axes = list({"y": self.y, "x": self.x, "z": self.z}.items())[-outside.ndim :]
        place = ", ".join(f"{key} {axis.values[i]:g} m" for (key, axis), i in zip(axes, index, strict=True))
        value = self.values[index]
        require(value > 0, f"the {name} at {place} is {value:g}; it must be above zero")
        require(
            not outside.any(),
            f"the {name} at {place} comes to {value:g} {unit}, outside {bounds[0]:g} to {bounds[1]:g}; "
            "check its unit",
        )


def _nearest(axis: Axis, places: Array) -> Array:
    return np.clip(np.rint((places - axis.o) / axis.d), 0, axis.n - 1).astype(int)


def cell_means(columns: Array, z: Axis, centres: Array) -> Array:
    """The mean of [..., z] over a cell of the same height about each of these depths."""
    place = np.clip((centres - z.o) / z.d, 0, z.n - 1)
    upper = np.floor(place + 1e-6).astype(int)
    share = place - upper
    return columns[..., upper] * (1 - share) + columns[..., np.minimum(upper + 1, z.n - 1)] * share
