"""A node as its data show it: where it lies, in what sea, and under what source.

    time = delay + hypot(crossings * depth, distance) / vel,    with 1 crossing of the water, or 3.

A sloping floor moves the multiple's apex up the slope, by four depths times the slope.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from seafloor.core.geometry import Gather, Geometry, direction_of, lengths, same_shots
from seafloor.core.grid import Array
from seafloor.core.sea import Sea
from seafloor.core.source import Source

DIRECT = 1  # crossings of the water
MULTIPLE = 3
# A shot: its stated offset, how much farther off it lies, how late and strong it was, and when it was fired.
SHOT = np.dtype([(name, float) for name in ("x", "y", "farther", "late", "strength", "fired")])


@dataclass(frozen=True, eq=False)
class Location:
    """A node's `sea` and `source`, in metres and seconds.

    `shift` is its (x, y) less the stated one. One line of shots shows only the move along it: `aside` is the
    square of any further distance across, on a side that it cannot tell. `clock` is how much later the pulse
    comes than at the median node, and `residual` the usual misfit of the times. It `is_confirmed` if the
    direct wave and its multiple leave no doubt of the depth. `shots` has each one's `late` and `strength`.
    Its clock gains `drift` from the first shot to the last, and that is part of their lateness.
    """

    sea: Sea
    source: Source
    shift: Array = field(default_factory=lambda: np.zeros(2))
    aside: float = 0.0
    clock: float = 0.0
    residual: float = math.inf
    is_confirmed: bool = False
    stated_depth: float = 0.0
    shots: Array = field(default_factory=lambda: np.zeros(0, SHOT))
    drift: float = 0.0

    @property
    def is_a_guess(self) -> bool:
        return self.residual == math.inf

    def revised(
        self,
        depth: float | None = None,
        vel: float | None = None,
        gradient: Array | None = None,
        later: float = 0.0,
    ) -> "Location":
        """In another sea, with the direct wave overhead that much `later`."""
        old = self.sea
        water = replace(old.water, vel=vel or old.vel)
        sea = Sea.plane(depth or old.depth, old.gradient if gradient is None else gradient, water)
        delay = self.source.delay + later + old.depth / old.vel - sea.depth / sea.vel
        return replace(self, sea=sea, source=replace(self.source, delay=delay))

    def on_the_line(self) -> "Location":
        """Not `aside`, and with the direct wave at the nearest shot no earlier for that."""
        detour = math.sqrt(max(self.sea.depth**2 + self.aside, 0)) - self.sea.depth
        return replace(self.revised(later=detour / self.sea.vel), aside=0.0)

    def distances(self, offsets: Array) -> Array:
        """The true ones, of stated `offsets`."""
        return np.sqrt(np.maximum(lengths(offsets + self.shift) ** 2 + self.aside, 0))

    def paths(self, offsets: Array, crossings: Array | int = DIRECT) -> Array:
        """The multiple comes from the node's image in the surface and then in the floor."""
        sea = self.sea
        tangent_squared = sea.gradient @ sea.gradient
        moved = 2 * (np.asarray(crossings) - DIRECT) * sea.depth / (1 + tangent_squared)
        image_depth = crossings * sea.depth - moved * tangent_squared
        return np.hypot(image_depth, self.distances(offsets - np.multiply.outer(moved, sea.gradient)))

    def times(self, offsets: Array, crossings: Array | int = DIRECT) -> Array:
        return self.source.delay + self.paths(offsets, crossings) / self.sea.vel

    def lateness_by_slope(self, offsets: Array, crossings: Array | int) -> Array:
        """The derivatives of the times by the gradient, [offset, (x, y)], where it is small."""
        per_metre = 1 / (self.paths(offsets, crossings) * self.sea.vel)
        return -(2 * (crossings - DIRECT) * self.sea.depth * per_metre)[:, None] * (offsets + self.shift)

    def shots_at(self, stated: Geometry) -> Array:
        """The `SHOT` of each trace. One that is not known is an ordinary one."""
        shots = plain_shots(stated.offsets)
        if len(self.shots):
            index, is_known = same_shots(stated.offsets, np.column_stack([self.shots["x"], self.shots["y"]]))
            shots[is_known] = self.shots[index[is_known]]
        return shots

    def true_geometry(self, stated: Geometry) -> Geometry:
        """With the node at x = y = 0."""
        # To a millimetre, so that what has been through a file in single precision gives the same grid.
        offsets = stated.with_shots_farther(self.shots_at(stated)["farther"]).offsets.round(3)
        offsets += self.shift.round(3)
        if self.aside:
            x, y = direction_of(offsets)
            across = offsets @ (-y, x)
            farther = np.copysign(np.sqrt(np.maximum(across**2 + self.aside, 0)), across.mean())
            offsets += np.outer(farther - across, (-y, x))
        return Geometry.of_node(offsets, depth=self.sea.depth, zs=self.source.depth)

    def evened(self, gather: Gather) -> Gather:
        """At its true place, and as if all shots were alike."""
        shots = self.shots_at(gather.geometry)
        traces = _fired(gather.traces, -shots["late"] / gather.time.d, 1 / shots["strength"])
        fired = shots["fired"] if shots["fired"].any() else gather.fired
        return Gather(traces, gather.time, self.true_geometry(gather.geometry), fired)

    def uneven(self, gather: Gather, stated: Geometry) -> Array:
        """The traces, with each shot's own delay and strength again."""
        shots = self.shots_at(stated)
        return _fired(gather.traces, shots["late"] / gather.time.d, shots["strength"])


def plain_shots(offsets: Array) -> Array:
    shots = np.zeros(len(offsets), SHOT)
    shots["x"], shots["y"] = offsets.T
    shots["strength"] = 1
    return shots


def _fired(traces: Array, later: Array, strengths: Array) -> Array:
    if not later.any() and np.all(strengths == 1):
        return traces
    from seafloor.core.interpolate import delayed

    return delayed(traces, later) * strengths[:, None].astype(traces.dtype)
