"""From the positions at which a node was shot to a grid, and back. Only a gridder interpolates in space.

`line` and `carpet` are the two kinds. They stand on four interpolators, each for its own case:

    dealias      along a line, past the alias limit
    refine       that, along each axis of a grid in turn
    regularise   between any positions that resolve the wavefield, by kriging
    sinc         from a regular line that resolves it
"""

from typing import Protocol

from seafloor.core.errors import require
from seafloor.core.geometry import Gather, Geometry, is_line
from seafloor.core.grid import Array, Grid
from seafloor.core.sampling import merge_repeats
from seafloor.methods.gridding.carpet import CarpetGridder
from seafloor.methods.gridding.line import LineGridder

FEWEST_SHOTS = 12


class Gridder(Protocol):
    name: str
    grid: Grid
    is_faded: bool  # its fields already fade towards the edges of the grid

    def positions(self, geometry: Geometry) -> Array:
        """Each trace's place along the grid's axes, [trace, axis]."""

    def onto_grid(self, gather: Gather, odd: bool = False) -> Array:
        """The gather on `grid`. An `odd` field changes sign with offset, as vx does."""

    def back(self, gridded: Array, geometry: Geometry) -> Array:
        """Traces at the positions of `geometry`."""

    def lines(self, gridded: Array) -> tuple[Array, Grid]:
        """The field along lines that cross the node, [line, offset, time], and their grid."""


def gridder_for(hydrophone: Gather, pmax: float, point: bool) -> Gridder:
    """The gridder that suits these shots. `pmax` is the largest slowness; `point`, point sources."""
    require(hydrophone.traces.any(), "the hydrophone is dead (all zeros)")
    offsets = hydrophone.geometry.offsets[hydrophone.is_live]
    count = len(merge_repeats(offsets)[0])
    require(count >= FEWEST_SHOTS, f"it has {count} live shot positions, and {FEWEST_SHOTS} are needed")
    if is_line(offsets):
        return LineGridder(hydrophone, pmax, point)
    return CarpetGridder(hydrophone, pmax)
