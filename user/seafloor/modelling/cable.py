"""The shapes of Zhang and Weglein's cables."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from seafloor.core.errors import require, require_choice, require_positive
from seafloor.core.geometry import lengths, unit_vectors
from seafloor.core.grid import Array
from seafloor.core.limits import MAX_AXIS

Shape = Literal["flat", "slant", "parabola", "semicircle"]
_STEEP = 2.0  # the slope from which `fine` applies: the last 5 m of a 50 m semicircle


@dataclass(frozen=True)
class CableShape:
    """z = `z0` + `slope` x, or `z0` + `curvature` x^2, or semicircles of `radius` about `z0`. In metres."""

    shape: Shape = "flat"
    z0: float = 100.0
    slope: float = 0.05
    curvature: float = 0.0004
    radius: float = 50.0

    def __post_init__(self) -> None:
        require_choice("shape", self.shape, ("flat", "slant", "parabola", "semicircle"))
        require_positive(radius=self.radius)

    def points(
        self,
        x0: float,
        x1: float,
        step: float,
        *,
        along: bool = False,
        fine: float | None = None,
        shift: float = 0.0,
    ) -> Array:
        """[point, (x, z)] from `x0` to `x1`, `step` apart in x or else `along` the cable.

        Where the cable is steep the step in x is `fine`. `shift` moves each point that far up its
        normal, which gives the secondary cable.
        """
        require(x0 != x1, "the cable has no length; x0 and x1 must differ")
        require_positive(step=step, fine=fine)
        count = abs(x1 - x0) / min(step, fine or step)
        require(count < MAX_AXIS, f"that spacing gives more than {MAX_AXIS:,} points; check its unit")
        start, end = self._parameter(np.array([x0, x1]))
        if along:
            dense = np.linspace(start, end, 200_001)
            arc = np.append(0, np.cumsum(lengths(np.diff(self._curve(dense)[0], axis=0))))
            parameter = np.interp(_steps(0, arc[-1], step), arc, dense)
        else:
            x = _steps(x0, x1, step)
            if fine:
                close = _steps(x0, x1, step / math.ceil(step / fine - 1e-9))
                tangent = self._curve(self._parameter(close))[1]
                is_steep = np.abs(tangent[:, 1]) > _STEEP * tangent[:, 0]
                x = np.union1d(x.round(7), close[is_steep].round(7))
                x = x[:: 1 if x1 > x0 else -1]
            parameter = self._parameter(x)
        place, tangent = self._curve(parameter)
        upward = np.column_stack([tangent[:, 1], -tangent[:, 0]])
        place = place + shift * upward
        require(len(place) > 1, "the step is longer than the cable; check its unit")
        require(place[:, 1].min() >= 0, "the cable rises above the sea surface; lower z0")
        return place

    def _parameter(self, x: Array) -> Array:
        """x itself, or on semicircles the angle turned, in which the curve has no vertical part."""
        if self.shape != "semicircle":
            return x
        lobe = np.rint(x / (2 * self.radius))
        return np.pi * lobe + np.arcsin(np.clip(x / self.radius - 2 * lobe, -1, 1))

    def _curve(self, u: Array) -> tuple[Array, Array]:
        """Position and unit tangent, each [point, (x, z)]."""
        if self.shape == "semicircle":
            lobe = np.rint(u / np.pi)
            angle = u - np.pi * lobe
            side = 1 - 2 * (lobe % 2)
            x = self.radius * (2 * lobe + np.sin(angle))
            z = self.z0 - self.radius * side * np.cos(angle)
            return np.column_stack([x, z]), np.column_stack([np.cos(angle), side * np.sin(angle)])
        slope = self.slope if self.shape == "slant" else 0.0
        curvature = self.curvature if self.shape == "parabola" else 0.0
        z = self.z0 + slope * u + curvature * u**2
        tangent = np.column_stack([np.ones(len(u)), slope + 2 * curvature * u])
        return np.column_stack([u, z]), unit_vectors(tangent)


def _steps(start: float, end: float, step: float) -> Array:
    return start + math.copysign(step, end - start) * np.arange(
        math.floor(abs(end - start) / step + 1e-6) + 1
    )
