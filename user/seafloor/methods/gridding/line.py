"""The gridder of one line of shots."""

import numpy as np

from seafloor.core.geometry import Gather, Geometry, direction_of
from seafloor.core.grid import Array, Axis, Grid
from seafloor.core.sampling import spacing
from seafloor.methods.gridding.dealias import dealias
from seafloor.methods.gridding.extension import LEARNING_TRACES, extended, margin, widened
from seafloor.methods.gridding.refine import at_positions, refinement

SAME_PLACE = 0.01  # m


class LineGridder:
    """The grid is fine enough for the hydrophone's band, even about the node, and faded past the shots."""

    is_a_fit = False
    name = "line"

    def __init__(self, hydrophone: Gather, pmax: float, point: bool) -> None:
        shots = hydrophone.geometry[hydrophone.is_live]
        self._direction = direction_of(shots.offsets)
        self.directions = self._direction[None]
        self._pmax = pmax
        self._point = point
        x = self.positions(shots)
        gaps = np.diff(np.sort(x[:, 0])) / spacing(x)
        usual = spacing(x) * gaps.sum() / max(np.rint(gaps).sum(), 1)
        self.shot_spacing = float(f"{usual:.3g}")  # so that nodes share their set-up
        self.near_gap = float(np.abs(x).min())
        (factor,) = refinement(hydrophone.traces, hydrophone.time, [self.shot_spacing], pmax)
        step = self.shot_spacing / factor
        self.reach = float(np.abs(x).max())
        half = round(self.reach / step)
        self._recorded = Grid(hydrophone.time, (Axis(2 * half + 1, step, -half * step),), cylindrical=point)
        count = margin(hydrophone.traces, self._recorded, 1 / pmax)
        self._margins = (count, count)
        self.grid = widened(self._recorded, self._margins)

    @property
    def grid_offsets(self) -> Array:
        return np.outer(self.grid.distance, self._direction)

    def positions(self, geometry: Geometry) -> Array:
        """Signed. A point source's field depends on the whole distance, however the line passes the node."""
        along = geometry.offsets @ self._direction
        if self._point:
            along = np.copysign(geometry.distances, along)
        return along[:, None]

    def onto_grid(self, gather: Gather, odd: bool = False) -> Array:
        """Where one side is shorter it is continued by the other, as over layers it would be."""
        gather = gather.without_dead_traces()
        x = self.positions(gather.geometry)[:, 0]
        time = self.grid.time
        places = self._recorded.distance
        slack = self.shot_spacing / 2
        has_no_twin = (-x < x.min() - slack) | (-x > x.max() + slack)
        end = min(x.max(), -x.min())  # of the shorter side
        is_split = end > LEARNING_TRACES * self._recorded.space[0].d
        # Twins of the other side's shots bridge any gap at the node, but would put a step at a far end.
        twins = has_no_twin & (not is_split)
        traces = np.vstack([gather.traces, -gather.traces[twins] if odd else gather.traces[twins]])
        gridded = dealias(traces, time, np.append(x, -x[twins]), places, self._pmax)
        if is_split and has_no_twin.any():
            shorter_side_last = gridded if x.max() == end else gridded[::-1]
            self._continue(shorter_side_last, int(np.searchsorted(places, end + SAME_PLACE)), odd)
        return extended(gridded, time, self._margins)

    def _continue(self, gridded: Array, count: int, odd: bool) -> None:
        """In place, past the first `count`: as the other side, and a difference that goes on and fades."""
        mirror = -gridded[::-1] if odd else gridded[::-1].copy()
        difference = extended(gridded[:count] - mirror[:count], self.grid.time, (0, self._margins[1]))
        beyond = difference[count : len(gridded)]
        gridded[count:] = mirror[count:]
        gridded[count : count + len(beyond)] += beyond

    def back(self, gridded: Array, geometry: Geometry) -> Array:
        return at_positions(gridded, self.grid.space[0], self.positions(geometry)[:, 0])

    def lines(self, gridded: Array, whole: bool = False) -> tuple[Array, Grid]:
        return gridded[None], self.grid
