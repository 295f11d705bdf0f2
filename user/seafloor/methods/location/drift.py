"""A clock that drifts while the shots are fired.

Near the node it looks like a move along the line, which changes the direct wave's time as the sine of its
angle. At wide angles the sine stops growing, and the drift does not.
"""

import numpy as np

from seafloor.core.geometry import Gather, direction_of, is_line
from seafloor.core.grid import Array
from seafloor.core.location import Location
from seafloor.methods.location import picking

WIDEST = 0.975  # sine of the angle
FEWEST_TRACES = 12
EVEN_TERMS = 9  # of a polynomial in the angle, for what the floor and the ghost do to the pulse
CLEARLY_BETTER = 2.0  # times smaller a misfit, for a drift to be believed
# From the first shot to the last, s, if the floor is level or not: a slope turns the pulse as a drift would.
SMALLEST = {True: 5e-4, False: 3e-3}
REWEIGHTINGS = 4


def shot_clock(offsets: Array, fired: Array | None) -> Array:
    """What a drift grows with, from the nearest shot: the firing times, or else the way along a line."""
    if fired is not None and np.ptp(fired):
        clock = fired
    elif is_line(offsets):
        clock = -offsets @ direction_of(offsets)
    else:
        return np.zeros(len(offsets))
    return clock - clock[np.lexsort((clock, np.hypot(*offsets.T)))[0]]


def find_drift(gather: Gather, place: Location, pilot: Array) -> float:
    """Seconds for each unit of `shot_clock`; zero unless the direct wave clearly shows one."""
    offsets = gather.geometry.offsets
    clock = shot_clock(offsets, gather.fired)
    period = place.source.period
    paths = place.paths(offsets)
    rows = np.flatnonzero(place.distances(offsets) <= WIDEST * paths)
    wide = picking.windows(gather.traces[rows], gather.time, place.times(offsets[rows]), period)
    lags, likeness = picking.best_lags(wide, pilot, period)
    is_clear = likeness > picking.LEAST_LIKENESS
    rows = rows[is_clear]
    if len(rows) < FEWEST_TRACES or not np.ptp(clock[rows]):
        return 0.0
    sines = (offsets[rows] + place.shift) / paths[rows, None]
    angles = np.arccos(np.minimum(place.sea.depth / paths[rows], 1)) / np.arcsin(WIDEST)
    count = min(EVEN_TERMS, len(rows) // 3)
    of_place = np.hstack([sines, np.polynomial.chebyshev.chebvander(angles, 2 * count - 2)[:, ::2]])
    if is_line(offsets):
        along = sines @ direction_of(offsets)
        of_place = np.column_stack([along, of_place[:, 2:]])
    span = np.ptp(clock)
    steady = _robust_fit(of_place, lags[is_clear])[1]
    terms, drifting = _robust_fit(np.column_stack([of_place, clock[rows] / span]), lags[is_clear])
    is_believed = drifting < steady / CLEARLY_BETTER and abs(terms[-1]) > SMALLEST[place.sea.is_level]
    return float(terms[-1] / span) if is_believed else 0.0


def _robust_fit(matrix: Array, times: Array) -> tuple[Array, float]:
    """The terms, and the usual size of the misfit."""
    weights = np.ones(len(times))
    for _ in range(REWEIGHTINGS):
        terms = np.linalg.lstsq(matrix * weights[:, None], times * weights)[0]
        misfit = times - matrix @ terms
        usual = float(np.quantile(np.abs(misfit), 0.7)) + 1e-9
        weights = 1 / np.hypot(1, misfit / (2 * usual))
    return terms, usual
