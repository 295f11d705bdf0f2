"""The gridder of a carpet: shots that cover an area, in lines."""

import math

import numpy as np

from seafloor.core.errors import require, warn
from seafloor.core.geometry import Gather, Geometry, turned
from seafloor.core.grid import Array, Axis, Grid
from seafloor.core.sampling import Layout
from seafloor.methods.gridding.lattice import fit_lattice
from seafloor.methods.gridding.refine import refined, refinement
from seafloor.methods.gridding.regularise import regularise

LARGEST_CARPET = 1e8  # samples to which a carpet may be refined: about 4 GB of memory
BAND_LEVEL_DB = -20.0  # only the strong part of the band is kept from aliasing, as refining is costly
SPARSEST = 8  # points of the lattice for each shot


class CarpetGridder:
    name = "carpet"
    is_faded = False

    def __init__(self, hydrophone: Gather, pmax: float) -> None:
        time = hydrophone.time
        offsets = hydrophone.geometry.offsets[hydrophone.is_live]
        lattice = fit_lattice(offsets)
        self._pmax = pmax
        self._angle = lattice.angle
        self._lattice = Layout.of(lattice.axes)
        points = len(self._lattice.points)
        require(points < SPARSEST * len(offsets), "its shots lie on neither a line nor a carpet")
        wanted = refinement(hydrophone.traces, time, self._lattice.steps, pmax, BAND_LEVEL_DB)
        self._factors = _affordable(wanted, points * time.n)
        fine = (
            Axis((axis.n - 1) * factor + 1, axis.d / factor, axis.o)
            for axis, factor in zip(lattice.axes, self._factors, strict=True)
        )
        self.grid = Grid(time, tuple(fine))

    def positions(self, geometry: Geometry) -> Array:
        return turned(geometry.offsets, -self._angle)

    def onto_grid(self, gather: Gather, odd: bool = False) -> Array:
        gather = gather.without_dead_traces()
        time = self.grid.time
        places = self.positions(gather.geometry)
        on_lattice = regularise(gather.traces, time, places, self._lattice.points, self._pmax)
        on_lattice = on_lattice.reshape(*self._lattice.shape, time.n)
        if max(self._factors) == 1:
            return on_lattice
        return refined(on_lattice, self._lattice, time, self._pmax, self._factors)[0]

    def back(self, gridded: Array, geometry: Geometry) -> Array:
        time = self.grid.time
        points = Layout.of(self.grid.space).points
        return regularise(gridded.reshape(-1, time.n), time, points, self.positions(geometry), self._pmax)

    def lines(self, gridded: Array) -> tuple[Array, Grid]:
        step = min(axis.d for axis in self.grid.space)
        half = max(int(min(min(-axis.o, axis.last) for axis in self.grid.space) / step), 1)
        line = Axis(2 * half + 1, step, -half * step)
        places = np.vstack([np.outer(line.values, direction) for direction in np.eye(2)])
        traces = self.back(gridded, Geometry.of_node(turned(places, self._angle)))
        return traces.reshape(2, line.n, -1), Grid(self.grid.time, (line,), cylindrical=True)


def _affordable(wanted: list[int], samples: int) -> list[int]:
    factors = list(wanted)
    while max(factors) > 1 and math.prod(factors) * samples > LARGEST_CARPET:
        factors[int(np.argmax(factors))] -= 1
    if factors != wanted:
        warn("the carpet is too large to interpolate finely enough, so its highest frequencies are aliased")
    return factors
