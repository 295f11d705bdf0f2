"""From the positions at which a node was shot to a grid, and back. Only a gridder interpolates in space.

Each has a `grid`, which is faded past the `reach` of the farthest shot, with its traces at `grid_offsets`.
`onto_grid` and `back` move a field, which is `odd` if it changes sign with offset. One that `is_a_fit` need
not pass through the recorded traces. `lines` gives the field along lines that cross the node in `directions`.

`line` and `carpet` are the two kinds. They stand on interpolators, each for its own case:

    dealias   along a line, past the alias limit
    refine    from a regular line that resolves the wavefield
    rings     from shots anywhere on a plane, by a fit in distance and azimuth
"""

import numpy as np

from seafloor.core.errors import distrust, require
from seafloor.core.geometry import Gather, is_line, lengths
from seafloor.core.grid import Array, Water
from seafloor.core.sampling import merge_repeats
from seafloor.methods.gridding.carpet import CarpetGridder
from seafloor.methods.gridding.line import LineGridder

FEWEST_SHOTS = 12
FEWEST_IN_A_CARPET = 400  # shots, for distances alone to show one
WIDEST_NEAR_GAP = 8  # shot spacings between the node and its nearest shot
CROWDED = 3.0  # m from one distance to the next: no line is shot so closely
AREA_RATIO = 0.4  # of the distances that hold an eighth and half of the shots: 0.5, against a line's 0.25


Gridder = LineGridder | CarpetGridder


def gridder_for(hydrophone: Gather, water: Water, point: bool) -> Gridder:
    """The gridder that suits these shots, which are of `point` sources or else of lines."""
    pmax = 1 / round(water.vel, -2)  # so that a better estimate of the speed leaves the grid as it is
    require(hydrophone.traces.any(), "the hydrophone is dead (all zeros)")
    offsets = hydrophone.geometry.offsets[hydrophone.is_live]
    count = len(merge_repeats(offsets)[0])
    require(count >= FEWEST_SHOTS, f"it has {count} live shot positions, and {FEWEST_SHOTS} are needed")
    if not is_line(offsets):
        return CarpetGridder(hydrophone, pmax)
    if are_distances_over_an_area(offsets):
        distrust(
            "the offsets are a carpet's, but have no azimuths; give their x and y, as sfobsread xy=y does"
        )
        return CarpetGridder(hydrophone, pmax, highest=1)
    line = LineGridder(hydrophone, pmax, point)
    require(
        line.near_gap < WIDEST_NEAR_GAP * line.shot_spacing,
        f"its nearest shot is {line.near_gap:.0f} m away, too far to interpolate from",
    )
    return line


def are_distances_over_an_area(offsets: Array) -> bool:
    """Along a line, as many shots lie at one distance as at another. Over an area, more lie farther off."""
    distances = np.sort(lengths(offsets))
    if len(distances) < FEWEST_IN_A_CARPET:
        return False
    near, middle = np.quantile(distances, (0.125, 0.5))
    is_crowded = middle / (len(distances) / 2) < CROWDED
    return bool(is_crowded and distances[0] < near / 2 and near > AREA_RATIO * middle)
