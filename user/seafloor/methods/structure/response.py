"""R, as a floor and an image on the lattice."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import map_coordinates

from seafloor.core.grid import Array
from seafloor.methods.structure.born import TERMS, Born
from seafloor.methods.structure.floor import RoughFloor
from seafloor.methods.structure.patch import Patch
from seafloor.methods.structure.window import ANGLES, Window

LAGS = (-0.5, 1.0)  # periods over which the floor's filters act
SAMPLES_IN_A_PERIOD = 2.4  # at the top of the band: of those filters, and of the image in vertical time
ECHO_BAND = (0.6, 1.5)  # times the dominant frequency, over which the floor's reflection is timed
TRIED_DELAYS = 201
SLOPE_REACH = 1 / 3  # depths on each side of a node
ABOVE_THE_FLOOR = 2  # depths of the image, for its wavelet


def lags_of(period: float, fmax: float, span: tuple[float, float] = LAGS) -> Array:
    step = 1 / (SAMPLES_IN_A_PERIOD * fmax)
    return step * np.arange(math.floor(span[0] * period / step), math.ceil(span[1] * period / step) + 1)


@dataclass(frozen=True, eq=False)
class Response:
    """The water's `vel`; the `floor` [y, x] and its `tables` at `lags`; and any `image`, as `Born` has it.

    That lies at `depths`, which have one more for its base. The `slowness` of the rock in each step between
    them is [depth, y, x], or [depth, 1, 1] where it does not change sideways.
    """

    vel: float
    floor: Array
    lags: Array
    tables: Array
    depths: Array
    slowness: Array
    image: Array

    @classmethod
    def silent(cls, vel: float, floor: Array, lags: Array) -> "Response":
        nothing = np.zeros((0, 1, 1), np.float32)
        return cls(vel, floor, lags, np.zeros((2, len(lags), ANGLES)), np.zeros(1), nothing, nothing)

    def within(self, part: tuple[slice, slice]) -> "Response":
        """For one node's part of the lattice."""
        slowness, image = (
            own[..., *part] if own[0:1].size > 1 else own for own in (self.slowness, self.image)
        )
        return replace(self, floor=self.floor[part], slowness=slowness, image=image)

    def window(self, patch: Patch) -> Window:
        return patch.window(self.vel)

    def rough_floor(self, window: Window) -> RoughFloor:
        return RoughFloor(window, self.floor, self.lags)

    def born(self, window: Window) -> Born:
        return Born(window, self.depths, self.slowness, self.floor)

    def times(self, waves: Array, window: Window) -> Array:
        """R times those plane waves, once it is `within` their window."""
        out = self.rough_floor(window).reflected(waves, self.tables)
        return out + self.born(window).scattered(waves, self.image) if self.image.any() else out

    def below(self, patch: Patch, window: Window) -> Array:
        """The reflection of each plane wave at that node, were the earth everywhere as it is there.

        The node may lie on mud, above the floor of R.
        """
        above = self.under(patch.node) - patch.depth
        reflection = window.reflection(self.tables[0], self.lags + 2 * above / self.vel)
        if not self.image.any():
            return reflection
        point = np.clip(np.rint(patch.node).astype(int), 0, np.subtract(self.floor.shape, 1))
        column = self.within((slice(point[0], point[0] + 1), slice(point[1], point[1] + 1)))
        born = Born(window, self.depths - patch.depth, column.slowness, np.full(window.shape, above))
        return reflection + born.scattered(np.ones_like(reflection), column.image)

    def on_its_echo(self, period: float) -> "Response":
        """With the floor where its steep reflection peaks, and that reflection forgotten."""
        omega = 2 * np.pi / period * np.linspace(*ECHO_BAND)
        delays = np.linspace(-period / 2, period / 2, TRIED_DELAYS)
        steep = self.tables[0, :, : ANGLES // 3].mean(axis=1)
        match = np.cos(np.subtract.outer(delays, self.lags)[..., None] * omega).sum(axis=-1) @ steep
        floor = self.floor + self.vel * delays[np.argmax(match)] / 2
        return Response.silent(self.vel, floor, self.lags)

    def under(self, point: Array) -> float:
        """The floor's depth at that (y, x), counted in steps."""
        return float(map_coordinates(self.floor, point[:, None], order=1, mode="nearest")[0])

    def slope_at(self, patch: Patch) -> float:
        """Of the floor about that node, in degrees."""
        reach = SLOPE_REACH * patch.depth
        steps = reach / patch.step * np.eye(2)
        deeper = [self.under(patch.node + own) - self.under(patch.node - own) for own in steps]
        return math.degrees(math.atan(math.hypot(*deeper) / (2 * reach)))

    def with_rock(self, z: Array, slowness: Array, fmax: float, count: int) -> "Response":
        """With a blank image of `count` depths. The `slowness` [z, y, x] is known at the depths `z`."""
        one_way = 0.5 / (SAMPLES_IN_A_PERIOD * fmax)
        water = np.mean(self.floor > z[:, None, None], axis=(1, 2))
        mean = water / self.vel + (1 - water) * slowness.mean(axis=(1, 2))
        depths = [self.floor.min() - ABOVE_THE_FLOOR * one_way * self.vel]
        for _ in range(count):
            depths.append(depths[-1] + round(one_way / np.interp(depths[-1], z, mean), 1))
        middles = np.convolve(depths, [0.5, 0.5], "valid")
        nearest = np.rint(np.interp(middles, z, np.arange(len(z)))).astype(int)
        blank = np.zeros((count, TERMS, *self.floor.shape), np.float32)
        return replace(
            self, depths=np.array(depths), slowness=slowness[nearest].astype(np.float32), image=blank
        )
