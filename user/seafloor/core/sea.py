"""The sea: its floor, its water and its tide."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from seafloor.core.geometry import direction_of, is_line, lengths
from seafloor.core.grid import WATER, Array, Axis, Water, samples

SHALLOWEST = 0.05  # of the receiver's depth: the least water that a shot is taken to have


@dataclass(frozen=True, eq=False)
class Sea:
    """A floor through `soundings`, [point, (x, y, depth)], which goes on past them at that `gradient`.

    `tide` is [shot, (x, y, rise)]: how far the sea had risen when the shot at that place was fired.
    A node's own sea has it at x = y = 0. Lengths are in metres.
    """

    soundings: Array
    gradient: Array = field(default_factory=lambda: np.zeros(2))
    water: Water = WATER
    tide: Array = field(default_factory=lambda: np.zeros((0, 3)))

    @classmethod
    def level(cls, depth: float, water: Water = WATER) -> "Sea":
        """A level floor."""
        return cls.plane(depth, (0.0, 0.0), water)

    @classmethod
    def plane(cls, depth: float, gradient: ArrayLike, water: Water = WATER) -> "Sea":
        """A floor that is `depth` deep at x = y = 0, and deepens by that `gradient` along x and y."""
        return cls(np.array([[0.0, 0.0, depth]]), np.asarray(gradient, float), water)

    @classmethod
    def profile(cls, points: ArrayLike, water: Water = WATER) -> "Sea":
        """A floor through `points`, [point, (x, depth)], that does not change along y."""
        return cls(np.insert(samples("floor", points, (None, 2)).astype(float), 1, 0, axis=1), water=water)

    def depths_at(self, x: ArrayLike, y: ArrayLike = 0.0) -> Array:
        """Linear between the soundings."""
        places = np.stack(np.broadcast_arrays(x, y), axis=-1)
        known = self.soundings[:, :2]
        relief = self.soundings[:, 2] - known @ self.gradient
        if len(known) == 1:
            return relief[0] + places @ self.gradient
        if len(known) == 2 or is_line(known):
            along = direction_of(known)
            order = np.argsort(known @ along, kind="stable")
            return np.interp(places @ along, known[order] @ along, relief[order]) + places @ self.gradient
        from scipy.interpolate import griddata

        between, nearest = (griddata(known, relief, places, method) for method in ("linear", "nearest"))
        return (
            np.where(np.isnan(between), nearest, between).reshape(places.shape[:-1]) + places @ self.gradient
        )

    @cached_property
    def depth(self) -> float:
        """At x = y = 0."""
        return float(self.depths_at(0.0))

    @property
    def vel(self) -> float:
        return self.water.vel

    @property
    def slope(self) -> float:
        """Degrees."""
        return math.degrees(math.atan(math.hypot(*self.gradient)))

    @property
    def is_level(self) -> bool:
        return not (self.gradient.any() or np.ptp(self.soundings[:, 2]))

    @property
    def still(self) -> "Sea":
        """With no tide."""
        return replace(self, tide=self.tide[:0])

    def rises(self, offsets: Array) -> Array:
        """The tide for each shot at those offsets from the node."""
        if not len(self.tide):
            return np.zeros(len(offsets))
        from scipy.spatial import KDTree

        return self.tide[KDTree(self.tide[:, :2]).query(-offsets)[1], 2]

    def carried(self, echo: Array, time: Axis, offsets: Array, delay: float, back: bool = False) -> Array:
        """What a still sea with a level floor returns to the node, as this sea returns it; or the way `back`.

        `offsets` has a row for each trace of the `echo`, and the source's pulse comes at `delay`.
        """
        if self.is_level and not len(self.tide):
            return echo
        from seafloor.core.interpolate import resample

        late = self.lateness(time.values - delay, offsets)
        if back:
            late = -self.lateness(time.values - delay + late, offsets)
        return resample(echo.reshape(late.shape), np.arange(time.n) - late / time.d).reshape(echo.shape)

    def lateness(self, since_pulse: Array, offsets: Array) -> Array:
        """Of what the surface sends down, against a still sea with a level floor; s, [trace, time].

        The echo comes from an image of the node, at some height over the sea, by one more reflection at the
        floor. So its path depends only on how much water there is at the node and under the shot.
        """
        rises = self.rises(offsets)[:, None]
        at_node = self.depth + rises
        at_shot = np.maximum(self.depths_at(*-offsets.T)[:, None] + rises, SHALLOWEST * self.depth)
        at_shot /= 1 + self.gradient @ self.gradient  # both ends' distances are across the floor
        distances = lengths(offsets)[:, None]
        paths = self.vel * np.maximum(since_pulse, 0)

        # path^2 = distance^2 + height^2 + 4 (height + at_node) at_shot
        height = np.sqrt(np.maximum(paths**2 - distances**2 + 4 * at_shot * (at_shot - at_node), 0))
        height = np.maximum(height - 2 * at_shot, at_node)  # no image is lower than the first
        paths = np.sqrt(distances**2 + height**2 + 4 * (height + at_node) * at_shot)
        return (paths - np.sqrt(distances**2 + (height + 2 * self.depth) ** 2)) / self.vel
