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
        _require_within(self.values, {"x": self.x, "z": self.z}, "speed", SPEEDS, "m/s")

    def require_densities(self) -> None:
        _require_within(self.values, {"x": self.x, "z": self.z}, "density", DENSITIES, "kg/m^3")

    def columns(self, x: Array) -> Array:
        """The columns nearest to these positions."""
        return self.values[_nearest(self.x, x)]

    def subdivided(self, across: int, down: int) -> "Model":
        """The same earth, with each cell cut into that many."""
        x, z = (
            Axis(axis.n * parts, axis.d / parts, axis.o - axis.d * (1 - 1 / parts) / 2)
            for axis, parts in ((self.x, across), (self.z, down))
        )
        return Model(self.values.repeat(across, axis=0).repeat(down, axis=1), z, x)


@dataclass(frozen=True, eq=False)
class Volume:
    """A `Model` in 3D: `values` [y, x, z]."""

    values: Array
    z: Axis
    x: Axis
    y: Axis

    def __post_init__(self) -> None:
        shape = (self.y.n, self.x.n, self.z.n)
        object.__setattr__(self, "values", samples("the model", self.values, shape))
        require(
            min(self.z.d, self.x.d, self.y.d) > 0,
            "a model's depth and distances must increase along its axes",
        )

    @classmethod
    def of(cls, model: Model) -> "Volume":
        """One that lies along y = 0, and does not change across it."""
        return cls(model.values[None], model.z, model.x, Axis(1, model.x.d))

    def require_speeds(self) -> None:
        _require_within(self.values, {"y": self.y, "x": self.x, "z": self.z}, "speed", SPEEDS, "m/s")

    def column(self, x: float, y: float) -> Array:
        """The column nearest to that place."""
        return self.values[_nearest(self.y, np.array(y)), _nearest(self.x, np.array(x))]


def _nearest(axis: Axis, places: Array) -> Array:
    return np.clip(np.rint((places - axis.o) / axis.d), 0, axis.n - 1).astype(int)


def _require_within(
    values: Array, axes: dict[str, Axis], name: str, bounds: tuple[float, float], unit: str
) -> None:
    outside = (values < bounds[0]) | (values > bounds[1])
    index = np.unravel_index(np.argmax(outside), outside.shape)
    value = values[index]
    place = ", ".join(
        f"{key} {axis.values[i]:g} m" for (key, axis), i in zip(axes.items(), index, strict=True)
    )
    require(value > 0, f"the {name} at {place} is {value:g}; it must be above zero")
    require(
        not outside.any(),
        f"the {name} at {place} comes to {value:g} {unit}, outside {bounds[0]:g} to {bounds[1]:g}; "
        "check its unit",
    )


def cell_means(columns: Array, z: Axis, centres: Array) -> Array:
    """The mean of [..., z] over a cell of the same height about each of these depths."""
    place = np.clip((centres - z.o) / z.d, 0, z.n - 1)
    upper = np.floor(place + 1e-6).astype(int)
    share = place - upper
    return columns[..., upper] * (1 - share) + columns[..., np.minimum(upper + 1, z.n - 1)] * share
