"""From the positions at which a node was shot to a grid, and back. Only a gridder interpolates in space.

`line` and `carpet` are the two kinds. They stand on four interpolators, each for its own case:

    dealias      along a line, past the alias limit
    refine       that, along each axis of a grid in turn
    regularise   between any positions that resolve the wavefield, by kriging
    sinc         from a regular line that resolves it
"""

from typing import Protocol

import numpy as np

from seafloor.core.errors import require
from seafloor.core.geometry import Gather, Geometry
from seafloor.core.grid import Array, Grid
from seafloor.core.sampling import merge_repeats
from seafloor.methods.gridding.carpet import CarpetGridder
from seafloor.methods.gridding.line import LineGridder

FEWEST_SHOTS = 12
# Shots are a line if their rms distance from it is within either of these.
LINE_WIDTH = 10.0  # m
LINE_WIDTH_SHARE = 0.05  # of their rms distance along it


class Gridder(Protocol):
    name: str
    grid: Grid

    def positions(self, geometry: Geometry) -> Array:
        """Each trace's place along the grid's axes, [trace, axis]."""

    def onto_grid(self, gather: Gather, odd: bool = False) -> Array:
        """The gather on `grid`. An `odd` field changes sign with offset, as vx does."""

    def back(self, gridded: Array, geometry: Geometry) -> Array:
        """Traces at the positions of `geometry`."""


def gridder_for(hydrophone: Gather, pmax: float, point: bool) -> Gridder:
    """The gridder that suits these shots. `pmax` is the largest slowness; `point`, point sources."""
    require(hydrophone.traces.any(), "the hydrophone is dead (all zeros)")
    offsets = hydrophone.geometry.offsets[hydrophone.is_live]
    count = len(merge_repeats(offsets)[0])
    require(count >= FEWEST_SHOTS, f"it has {count} live shot positions, and {FEWEST_SHOTS} are needed")
    if is_line(offsets):
        return LineGridder(hydrophone, pmax, point)
    return CarpetGridder(hydrophone, pmax)


def is_line(points: Array) -> bool:
    across, along = np.sqrt(np.abs(np.linalg.eigvalsh(np.cov(points.T))))
    return bool(across <= max(LINE_WIDTH_SHARE * along, LINE_WIDTH))
