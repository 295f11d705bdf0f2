"""The gridder of a carpet: shots that cover an area, in any pattern. Its grid is rings about the node."""

import math

import numpy as np

from seafloor.core.errors import distrust, require
from seafloor.core.geometry import Gather, Geometry, azimuths
from seafloor.core.grid import Array, Axis, Grid
from seafloor.core.interpolate import windowed_sinc
from seafloor.core.limits import require_memory
from seafloor.core.polar import PolarGrid, harmonics, orders
from seafloor.core.spectrum import band, dominant_frequency
from seafloor.core.taper import ramp
from seafloor.core.threads import for_blocks
from seafloor.methods.gridding.flattening import Flattening
from seafloor.methods.gridding.rings import Rings

HIGHEST_ORDER = 20
STEEP_LEVEL_DB = -35.0  # the rings resolve waves at all angles in the band down to this
BAND_LEVEL_DB = -45.0  # and the others down to this
BAND_FADE = 1.15  # times its top, where the grid's band ends
KNOT_SPACING = 0.8  # wavelengths in the water, at the dominant frequency
CONTINUED = 6.0  # wavelengths past the farthest shot, over which the field is faded
ROUNDED_TO = 16  # rings, so that nodes that are alike share their set-up
HALF_WIDTH = 6  # rings on each side of a shot, from which it is interpolated
SMOOTHNESS = 5.0  # the beta of that interpolation's window
RINGS_AT_A_TIME = 6
ORDERS_PER_KNOT = 2.0  # a small carpet needs no more
FIELD_BYTES = 48  # for each sample of the grid: the fields of a node, and their spectra
MATRIX_BYTES = 20  # for each of its traces and rings: the Hankel transforms
FEWEST_STEEP = 4  # shots within one depth of the node
WIDEST_GAP = 5.0  # wavelengths between one shot's distance and the next, in the nearer half of them


class CarpetGridder:
    name = "carpet"
    is_a_fit = True
    directions = np.eye(2)

    def __init__(self, hydrophone: Gather, pmax: float, highest: int = HIGHEST_ORDER) -> None:
        time = hydrophone.time
        distances = hydrophone.geometry.distances[hydrophone.is_live]
        peak = dominant_frequency(hydrophone.traces, time)
        wavelength = 1 / (pmax * peak)
        steep, top = (
            max(band(hydrophone.traces, time, level, above_noise=True)[1], peak)
            for level in (STEEP_LEVEL_DB, BAND_LEVEL_DB)
        )
        step = 1 / (2 * pmax * steep)
        _check_sampling(distances, float(hydrophone.geometry.receivers[0, 2]), wavelength)
        self.reach = float(distances.max())
        self.shot_spacing = float(np.median(distances) * math.sqrt(2 * np.pi / len(distances)))
        self._spacing = KNOT_SPACING * wavelength
        rings = ROUNDED_TO * math.ceil((self.reach + CONTINUED * wavelength) / step / ROUNDED_TO)
        order = min(highest, math.ceil(ORDERS_PER_KNOT * self.reach / self._spacing))
        size = (2 * order + 1) * rings * (FIELD_BYTES * time.n + MATRIX_BYTES * rings)
        require_memory(size, "this carpet", "leave out its far shots or its late times, or filter its band")
        self._flattening = Flattening(time, 1 / pmax, rings * step)
        self.grid = PolarGrid.of(time, rings, step, order, BAND_FADE * top)

    @property
    def grid_offsets(self) -> Array:
        return self.grid.offsets.reshape(-1, 2)

    def positions(self, geometry: Geometry) -> Array:
        return geometry.offsets

    def onto_grid(self, gather: Gather, odd: bool = False) -> Array:
        grid = self.grid
        radii = grid.radii.values
        rings = Rings(self._spacing, math.ceil(self._spacing / grid.radii.d), self.reach, grid.order, odd)
        coefficients = rings.fit(gather, self._flattening)
        fading = ramp((radii[-1] - radii) / (radii[-1] - self.reach))
        around = harmonics(grid.azimuths.values, grid.order)
        gridded = np.empty(grid.shape, gather.traces.dtype)

        def fill(part: slice) -> None:
            for ring in range(part.start, part.stop):
                flat = rings.harmonics_at(coefficients, radii[ring])
                matrix = (around * fading[ring]).astype(gridded.dtype)
                gridded[ring] = matrix @ self._flattening.restored(flat, radii[ring])

        for_blocks(fill, len(radii))
        return gridded

    def back(self, gridded: Array, geometry: Geometry) -> Array:
        grid = self.grid
        places = (geometry.distances - grid.radii.o) / grid.radii.d
        nearest = np.clip(places, 0, grid.radii.n - 1).astype(int)
        angles = azimuths(geometry.offsets)
        to_harmonics = grid.to_harmonics()
        parity = (-1.0) ** orders(grid.order)
        traces = np.empty((len(geometry), grid.time.n), gridded.dtype)

        def interpolate(part: slice) -> None:
            rows = np.flatnonzero((nearest >= part.start) & (nearest < part.stop))
            rings = np.arange(max(part.start + 1 - HALF_WIDTH, 0), min(part.stop + HALF_WIDTH, grid.radii.n))
            around = harmonics(angles[rows], grid.order)
            weights = _ring_weights(places[rows, None] - rings, around @ to_harmonics)
            if part.start < HALF_WIDTH:  # the rings go on through the node, at the opposite azimuth
                weights += _ring_weights(places[rows, None] + 1 + rings, around * parity @ to_harmonics)
            near = gridded[rings[0] : rings[-1] + 1].reshape(-1, grid.time.n)
            traces[rows] = weights.reshape(len(rows), len(near)).astype(near.dtype) @ near

        for_blocks(interpolate, grid.radii.n, RINGS_AT_A_TIME)
        return traces

    def lines(self, gridded: Array, whole: bool = False) -> tuple[Array, Grid]:
        """Orders 0 and 1 hold the layers' field and a tilt, but little of dip or noise."""
        grid = self.grid
        count = math.ceil(self.reach / grid.radii.d)
        order = grid.order if whole else 1

        def outward(directions: Array) -> Array:
            matrix = harmonics(azimuths(directions), order) @ grid.to_harmonics()[: 2 * order + 1]
            return (matrix.astype(gridded.dtype) @ gridded[:count]).swapaxes(0, 1)

        line = Axis(2 * count, grid.radii.d, -grid.radii.values[count - 1])
        traces = np.concatenate([outward(-self.directions)[:, ::-1], outward(self.directions)], axis=1)
        return traces, Grid(grid.time, (line,), cylindrical=True)


def _check_sampling(distances: Array, depth: float, wavelength: float) -> None:
    """The direct wave must be heard at steep angles, or everything rests on a guess at it."""
    nearer = np.sort(distances)[: len(distances) // 2]
    gap = np.diff(nearer, prepend=0).max()
    require(
        gap <= max(WIDEST_GAP * wavelength, depth),
        f"its shots are too far apart, or too far from it: their distances leave a gap of {gap:.0f} m, "
        f"and a wavelength is {wavelength:.0f} m",
    )
    steep = int(np.sum(distances <= depth))
    if depth and steep < FEWEST_STEEP and distances.min() + gap > wavelength / 2:
        distrust(
            f"the shots are too far apart for {depth:.0f} m of water: only {steep} lie within 45 degrees"
        )


def _ring_weights(rings_away: Array, by_azimuth: Array) -> Array:
    """[shot, ring, azimuth]"""
    return windowed_sinc(rings_away, HALF_WIDTH, SMOOTHNESS)[:, :, None] * by_azimuth[:, None]
