"""Separation of traces at their own offsets: onto the grid that suits the shots, and back."""

from seafloor.core.geometry import Gather
from seafloor.core.grid import Array, Water
from seafloor.methods.gridding.flattening import water_cosines
from seafloor.methods.gridding.gridder import Gridder, completed, gridder_for
from seafloor.methods.wavefield.separation import Separated, updown


def up_at_shots(
    gridder: Gridder, gridded: tuple[Array, Array, Array], p: Gather, vz: Array, water: Water
) -> Array:
    """U at the shots of `p` and `vz`, from p, vz and U as they are `gridded` on rings.

    What the grid does not hold is not lost: it is split trace by trace, as if it came from a flat reflector.
    """

    def by_trace(p: Array, vz: Array, distances: Array) -> Array:
        up = vz * (-water.rho * water.vel / water_cosines(gridder.grid.time, distances, water.vel))
        up += p
        up /= 2
        return up

    gridded_p, gridded_vz, gridded_up = gridded
    correction = gridded_up - by_trace(gridded_p, gridded_vz, gridder.grid.distance[:, :1])
    up = gridder.back(correction, p.geometry) + by_trace(p.traces, vz, p.geometry.distances)
    up[~p.is_live] = 0
    return up


class Shots:
    """The shots of one node, and a grid that suits the band of its `pressure`, which may be U or D."""

    def __init__(self, pressure: Gather, water: Water, point: bool) -> None:
        self._pressure = pressure
        self._water = water
        self._gridder = gridder_for(pressure, 1 / water.vel, point)
        self._point = point or self._gridder.name == "carpet"

    def updown(self, vz: Array, direct: bool) -> Separated:
        p = self._pressure
        gridded_p = self._onto_grid(p.traces)
        gridded_vz = self._onto_grid(vz)
        gridded_up = updown(gridded_p, gridded_vz, self._gridder.grid, self._water, direct=direct).up
        if not self._gridder.is_a_fit:
            up = self._back(gridded_up)
            return Separated(up, p.traces - up)
        vz = completed(self._gridder, p.with_traces(vz), gridded_vz, p.geometry)
        up = up_at_shots(self._gridder, (gridded_p, gridded_vz, gridded_up), p, vz, self._water)
        return Separated(up, p.traces - up)

    def _onto_grid(self, traces: Array, odd: bool = False) -> Array:
        return self._gridder.onto_grid(self._pressure.with_traces(traces), odd)

    def _back(self, gridded: Array) -> Array:
        traces = self._gridder.back(gridded, self._pressure.geometry)
        traces[~self._pressure.is_live] = 0
        return traces
