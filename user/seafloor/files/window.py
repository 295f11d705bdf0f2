"""A part of a file, chosen by the values on its axes."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from seafloor.core.errors import InputError, require
from seafloor.core.grid import Array
from seafloor.files.header import Dimension
from seafloor.files.rsf import Input
from seafloor.files.units import seconds_in


@dataclass(frozen=True)
class Range:
    """Every `step`-th sample from `low` to `high`: seconds on an axis of time, else the axis's unit."""

    low: float | None = None
    high: float | None = None
    step: int = 1

    def on(self, dimension: Dimension, index: int) -> slice:
        try:
            scale = seconds_in(dimension.unit)
        except InputError:
            scale = 1.0
        require(self.step >= 1, f"j{index} must be at least 1")
        values = dimension.axis.values * scale
        slack = 1e-3 * abs(dimension.d) * scale
        low = -math.inf if self.low is None else self.low
        high = math.inf if self.high is None else self.high
        chosen = np.flatnonzero((values >= low - slack) & (values <= high + slack))
        require(
            chosen.size,
            f"min{index} and max{index} leave nothing of an axis from {values[0]:g} to {values[-1]:g}",
        )
        return slice(int(chosen[0]), int(chosen[-1]) + 1, self.step)


class Window:
    """Ranges on the first three axes of `like`, to be cut from any file that agrees with it."""

    def __init__(self, like: Input, ranges: Sequence[Range]) -> None:
        ranges = [*ranges, Range(), Range(), Range()][:3]
        whole = [like.header.dimension(index) for index in (1, 2, 3)]
        with like.blame():
            self.slices = [r.on(d, i) for i, (r, d) in enumerate(zip(ranges, whole, strict=True), 1)]
        self._planes = range(whole[2].n)[self.slices[2]]
        self.dimensions = [
            replace(d, n=len(range(d.n)[s]), d=d.d * s.step, o=d.o + d.d * s.start)
            for d, s in zip(whole, self.slices, strict=True)
        ] + like.header.dimensions(4)

    def planes(self, file: Input) -> Iterator[Array]:
        """Each chosen plane of axes 1 and 2."""
        depth = file.shape(3)[0]
        for index, plane in enumerate(file.blocks(2)):
            if index % depth in self._planes:
                yield plane[self.slices[1], self.slices[0]]
