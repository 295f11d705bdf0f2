"""Upgoing and downgoing waves from pressure and particle velocity."""

from typing import NamedTuple

from numpy.typing import ArrayLike

from seafloor.core.grid import WATER, Array, Grid, Water
from seafloor.core.planewaves import Waves, plane_waves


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
    up = w.filter(_obliquity, w.within_band(vz))
    up += water.rho * water.vel * vz
    up -= p
    up *= -0.5
    return Separated(up, p - up)


def _obliquity(waves: Waves) -> Array:
    """What a wave's impedance has over that at vertical incidence."""
    return waves.impedance - waves.water.rho * waves.water.vel
