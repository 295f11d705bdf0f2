"""A node's traces at their shots, which know their way to a grid and back."""

from dataclasses import dataclass, field
from functools import cached_property

from seafloor.core.geometry import Gather, Geometry, at_shots_of
from seafloor.core.grid import Array, Grid
from seafloor.methods.gridding.gridder import Gridder


@dataclass(frozen=True, eq=False)
class Field(Gather):
    """The traces are the field, and its grid only follows from them. So a stage that is given them from
    a file has all that it has within a flow. An `odd` field changes sign with offset, as vx does.
    """

    gridder: Gridder = field(kw_only=True)
    odd: bool = field(default=False, kw_only=True)

    @classmethod
    def of(cls, gather: Gather, gridder: Gridder, odd: bool = False) -> "Field":
        return cls(gather.traces, gather.time, gather.geometry, gather.fired, gridder=gridder, odd=odd)

    @property
    def grid(self) -> Grid:
        return self.gridder.grid

    @cached_property
    def gridded(self) -> Array:
        if parts := vars(self).pop("parts", None):
            difference = parts[0].gridded - parts[1].gridded
            del vars(parts[0])["gridded"]  # it is large, and seldom wanted again
            return difference
        return self.gridder.onto_grid(self, self.odd)

    def from_grid(self, gridded: Array) -> "Field":
        """Another field at the same shots. The dead traces stay dead."""
        traces = self.gridder.back(gridded, self.geometry)
        traces[~self.is_live] = 0
        return self.with_traces(traces)

    def less(self, other: "Field") -> "Field":
        """The difference, whose grid is the difference of theirs."""
        difference = self.with_traces(self.traces - other.traces)
        vars(difference)["parts"] = (self, other)
        return difference

    def at_shots(self, geometry: Geometry) -> Array:
        """Its traces at those shots. The ones that it lacks are interpolated."""
        own = at_shots_of(self, geometry)
        is_missing = ~own.is_live
        if is_missing.any():
            own.traces[is_missing] = self.gridder.back(self.gridded, geometry[is_missing])
        return own.traces
