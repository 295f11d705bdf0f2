"""Upgoing and downgoing waves from pressure and particle velocity."""

from typing import NamedTuple

from numpy.typing import ArrayLike

from seafloor.core.grid import WATER, Array, Grid, Water
from seafloor.core.planewaves import plane_waves


class Separated(NamedTuple):
    up: Array
    down: Array


def updown(p: ArrayLike, vz: ArrayLike, grid: Grid, water: Water = WATER) -> Separated:
    """Upgoing and downgoing pressure just above the sea floor: U, D = (p -+ rho vz / q) / 2.

    `p` (Pa) and `vz` (m/s, positive down, calibrated) are sampled on `grid`, as are U and D.
    Spatially aliased energy is given the wrong q; take such data to tau-p first.
    """
    p, vz = grid.check(p=p, vz=vz)
    w = plane_waves(grid, water)
    # Vertical incidence is a plain product. The rest is computed only within the data's band.
    vertical = water.rho * water.vel
    up = w.apply(lambda waves, Vz: (waves.impedance - vertical) * Vz, w.within_band(vz))
    up += vertical * vz
    up -= p
    up *= -0.5
    return Separated(up, p - up)
