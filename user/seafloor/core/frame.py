"""Where a model's axes lie in a survey's coordinates."""

import math
from dataclasses import dataclass

import numpy as np

from seafloor.core.errors import require
from seafloor.core.geometry import Geometry, azimuths, line_direction, turned
from seafloor.core.grid import Array


@dataclass(frozen=True)
class Frame:
    """Its x runs from `origin` (easting, northing; m) at `azimuth` degrees from east towards north."""

    azimuth: float = 0.0
    origin: tuple[float, float] = (0.0, 0.0)

    def __post_init__(self) -> None:
        require(len(self.origin) == 2, "an origin is an easting and a northing")
        require(math.isfinite(self.azimuth + sum(self.origin)), "azimuth and origin must be finite")

    @classmethod
    def of(cls, azimuth: float | None, origin: list[float] | None, metres: float = 1.0) -> "Frame":
        """From the parameters of those names, whose unit of length has so many `metres`."""
        require(origin is None or len(origin) == 2, "origin= is an easting and a northing, as origin=5e5,7e6")
        require(
            origin is not None or not azimuth, "azimuth= needs origin=, the point about which the axes turn"
        )
        easting, northing = origin or (0.0, 0.0)
        return cls(azimuth or 0.0, (easting * metres, northing * metres))

    @classmethod
    def along(cls, points: Array) -> "Frame":
        """With x along the line of these (easting, northing), from their centre."""
        centre = points.mean(axis=0)
        azimuth = math.degrees(azimuths(line_direction(points - centre)))
        return cls(round(azimuth, 3), (round(float(centre[0]), 2), round(float(centre[1]), 2)))

    def points(self, points: Array) -> Array:
        """[..., (easting, northing, depth)] as (x, y, depth). The depth may be left out."""
        level = turned(points[..., :2] - self.origin, -math.radians(self.azimuth))
        return np.concatenate([level, points[..., 2:]], axis=-1)

    def geometry(self, geometry: Geometry) -> Geometry:
        return Geometry(self.points(geometry.sources), self.points(geometry.receivers))
