"""Upgoing and downgoing waves from pressure and particle velocity."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seafloor.core.errors import require
from seafloor.core.grid import WATER, Array, Grid, Water
from seafloor.core.planewaves import plane_waves
from seafloor.methods.gridding.extension import extended, margins, trimmed, widened
from seafloor.methods.location.echo import first_breaks

if TYPE_CHECKING:
    from seafloor.methods.gridding.field import Field

_CONTINUED = 5.0  # wavelengths past a line's ends: a product needs fewer than a division does
_NEAR_TRACES = 8
_FIRST_ARRIVAL = 0.03  # s
_SWAPPED = 1e9  # rho vel vz over p: it is 1 if all is well, and (rho vel)^2 if they are swapped
_CLEARLY = 0.5  # a correlation coefficient


class Separated(NamedTuple):
    """The `up`going and `down`going pressure, whose sum is the whole."""

    up: Array
    down: Array


def updown(
    p: ArrayLike, vz: ArrayLike, grid: Grid, water: Water = WATER, *, direct: bool = True
) -> Separated:
    """Upgoing and downgoing pressure just above the sea floor: U, D = (p -+ rho vz / q) / 2.

    `p` (Pa) and `vz` (m/s, positive down, calibrated) are sampled on `grid`, as are U and D.
    Spatially aliased energy is given the wrong q; take such data to tau-p first.
    If the record holds the `direct` wave, that must come from above, or else `vz` is refused.
    """
    p, vz = grid.check(p=p, vz=vz)
    if direct:
        _require_direct_from_above(p, vz, grid, water)
    ends = margins(vz, grid, water.vel, _CONTINUED)
    waves = plane_waves(widened(grid, ends), water)
    up = (p - trimmed(waves.times_impedance(extended(vz, grid.time, ends)), ends)) / 2
    return Separated(up, p - up)


def upgoing(p: "Field", vz: "Field", water: Water, direct: bool) -> "Field":
    """`updown`'s U at the shots of `p`.

    What the grid does not hold is not lost: it is split trace by trace, as if it came from a flat reflector.
    """
    from seafloor.methods.gridding.flattening import water_cosines  # it loads numba, which grids do without

    def by_trace(p: Array, vz: Array, distances: Array) -> Array:
        up = vz * (-water.rho * water.vel / water_cosines(grid.time, distances, water.vel))
        up += p
        up /= 2
        return up

    grid = p.grid
    gridded = updown(p.gridded, vz.gridded, grid, water, direct=direct).up
    if not p.gridder.is_a_fit:
        return p.from_grid(gridded)
    gridded -= by_trace(p.gridded, vz.gridded, grid.distance[:, :1])
    up = p.from_grid(gridded).traces
    up += by_trace(p.traces, vz.at_shots(p.geometry), p.geometry.distances)
    up[~p.is_live] = 0
    return p.with_traces(up)


def _require_direct_from_above(p: Array, vz: Array, grid: Grid, water: Water) -> None:
    """On the floor the first arrival comes from above, so its pressure and vz have one sign."""
    # Far off, a head wave does come first. An axis may hold positions, so there near means strong.
    farness = np.abs(grid.distance) if grid.domain == "taup" else -np.ptp(p, axis=-1)
    nearest = np.argsort(farness, axis=None, kind="stable")[:_NEAR_TRACES]
    pressure, velocity = (field.reshape(-1, grid.time.n)[nearest].astype(float) for field in (p, vz))
    since = np.arange(grid.time.n) - first_breaks(pressure)[:, None]
    gate = (since >= 0) & (since * grid.time.d <= _FIRST_ARRIVAL)
    pressure = pressure[gate]
    velocity = velocity[gate] * water.rho * water.vel
    require(
        not pressure.any() or np.abs(velocity).max() < _SWAPPED * np.abs(pressure).max(),
        "the pressure and vz seem to be swapped, by their sizes; exchange them",
    )
    require(
        pressure @ velocity >= -_CLEARLY * np.linalg.norm(pressure) * np.linalg.norm(velocity),
        "the first arrival comes from below, so vz is positive up; reverse it, or calibrate it with sfpzcal. "
        "If the direct wave has been muted, give direct=n",
    )
