"""The gridder of one line of shots."""

import numpy as np

from seafloor.core.geometry import Gather, Geometry, direction_of
from seafloor.core.grid import Array, Axis, Grid
from seafloor.core.sampling import spacing
from seafloor.methods.gridding.dealias import dealias
from seafloor.methods.gridding.extension import extended, margin, widened
from seafloor.methods.gridding.refine import at_positions, refinement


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
        slack = self.shot_spacing / 2
        has_no_twin = (-x < x.min() - slack) | (-x > x.max() + slack)
        mirrored = -gather.traces[has_no_twin] if odd else gather.traces[has_no_twin]
        traces = np.vstack([gather.traces, mirrored])
        x = np.append(x, -x[has_no_twin])
        time = self.grid.time
        return extended(dealias(traces, time, x, self._recorded.distance, self._pmax), time, self._margins)

    def back(self, gridded: Array, geometry: Geometry) -> Array:
        return at_positions(gridded, self.grid.space[0], self.positions(geometry)[:, 0])

    def lines(self, gridded: Array, whole: bool = False) -> tuple[Array, Grid]:
        return gridded[None], self.grid
