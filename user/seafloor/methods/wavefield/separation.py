"""Upgoing and downgoing waves from pressure and particle velocity."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seafloor.core.errors import warn
from seafloor.core.grid import WATER, Array, Grid, Water
from seafloor.core.planewaves import plane_waves
from seafloor.methods.conditioning.arrivals import first_breaks

_NEAR_TRACES = 8
_FIRST_ARRIVAL = 0.03  # s
_CLEARLY = 0.5  # a correlation coefficient


class Separated(NamedTuple):
    """The `up`going and `down`going pressure, whose sum is the whole."""

    up: Array
    down: Array


def updown(p: ArrayLike, vz: ArrayLike, grid: Grid, water: Water = WATER) -> Separated:
    """Upgoing and downgoing pressure just above the sea floor: U, D = (p -+ rho vz / q) / 2.

    `p` (Pa) and `vz` (m/s, positive down, calibrated) are sampled on `grid`, as are U and D.
    Spatially aliased energy is given the wrong q; take such data to tau-p first.
    """
    p, vz = grid.check(p=p, vz=vz)
    _warn_if_reversed(p, vz, grid)
    waves = plane_waves(grid, water)
    up = (p - waves.times_impedance(vz)) / 2
    return Separated(up, p - up)


def _warn_if_reversed(p: Array, vz: Array, grid: Grid) -> None:
    """On the floor the first arrival comes from above, so its pressure and vz have one sign."""
    nearest = np.argsort(np.abs(grid.distance), axis=None, kind="stable")[:_NEAR_TRACES]
    pressure, velocity = (field.reshape(-1, grid.time.n)[nearest].astype(float) for field in (p, vz))
    since = np.arange(grid.time.n) - first_breaks(pressure)[:, None]
    gate = (since >= 0) & (since * grid.time.d <= _FIRST_ARRIVAL)
    if pressure[gate] @ velocity[gate] < -_CLEARLY * np.linalg.norm(pressure[gate]) * np.linalg.norm(
        velocity[gate]
    ):
        warn(
            "the first arrival seems to come from below, so vz may be positive up, and U and D swapped; "
            "reverse vz, or calibrate it"
        )
