"""The sea: its floor, its water and its tide."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from seafloor.core.geometry import direction_of, is_line
from seafloor.core.grid import WATER, Array, Axis, Water, samples

if TYPE_CHECKING:
    from seafloor.core.planewaves import Waves

SHALLOWEST = 0.05  # of the receiver's depth: the least water that a shot is taken to have


@dataclass(frozen=True, eq=False)
class Sea:
    """A floor through `soundings`, [point, (x, y, depth)], which goes on past them at that `gradient`.

    `tide` is [shot, (x, y, rise)]: how far the sea had risen when the shot at that place was fired.
    `waves` is the surface's rms height. A node's own sea has it at x = y = 0. Lengths are in metres.
    """

    soundings: Array
    gradient: Array = field(default_factory=lambda: np.zeros(2))
    water: Water = WATER
    tide: Array = field(default_factory=lambda: np.zeros((0, 3)))
    waves: float = 0.0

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
        if not (self.gradient.any() or len(self.tide)):
            return echo
        from seafloor.core.interpolate import resample

        late = self.lateness(time.values - delay, offsets)
        if back:
            late = -self.lateness(time.values - delay + late, offsets)
        return resample(echo.reshape(late.shape), np.arange(time.n) - late / time.d).reshape(echo.shape)

    def lateness(self, since_pulse: Array, offsets: Array) -> Array:
        """Of what the surface sends down, against a still sea with a level floor; s, [trace, time]."""
        paths = self.vel * np.maximum(since_pulse, 1e-9)
        longer = self._longer_by_slope(paths, offsets) if self.gradient.any() else 0.0
        if len(self.tide):
            longer = longer + self.rises(offsets)[:, None] * longer_by_rise(paths, offsets)
        return np.broadcast_to(longer / self.vel, (len(offsets), paths.shape[-1]))

    def _longer_by_slope(self, paths: Array, offsets: Array) -> Array:
        """The node's images in the floor and the surface lie on a circle about the shore, two slopes apart.

        The length of an arrival's path says which image it is from.
        """
        tangent = math.hypot(*self.gradient)
        slope = math.atan(tangent)
        east, north = self.gradient / tangent
        radius = self.depth / math.sin(slope)
        from_shore = self.depth / tangent - offsets @ (east, north)
        from_shore = np.maximum(from_shore, SHALLOWEST * radius)[:, None]
        along_shore = (offsets @ (-north, east))[:, None]

        def path_from(across: Array, down: Array) -> Array:
            return np.sqrt((across - from_shore) ** 2 + along_shore**2 + down**2)

        chord = np.sqrt(np.maximum(paths**2 - along_shore**2 - (radius - from_shore) ** 2, 0))
        half_sine = np.minimum(chord / (2 * np.sqrt(radius * from_shore)), math.sin(math.pi / 4))
        angle = np.maximum(2 * np.arcsin(half_sine), 3 * slope)  # the first echo is from the second image
        before = angle - 2 * slope
        tilted = path_from(radius * np.cos(angle), radius * np.sin(angle))
        level = path_from(radius * np.cos(before), radius * np.sin(before) + 2 * self.depth)
        return tilted - level


def coherent_share(waves: "Waves", height: float) -> Array | float:
    """Of each plane wave, that a surface of that rms `height` reflects as a mirror would."""
    if not height:
        return 1.0
    exponent = -2 * (waves.omega * waves.q * height) ** 2
    return np.exp(exponent - np.maximum(exponent.real - 1, 0))  # a wave that fades must not grow again


def longer_by_rise(paths: Array, offsets: Array) -> Array:
    """A round trip is longer by twice the cosine of its angle, for each metre that the sea has risen."""
    sine = np.minimum(np.hypot(*offsets.T)[:, None] / paths, 1).astype(np.float32)
    return 2 * np.sqrt(1 - sine**2)
