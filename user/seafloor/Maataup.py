"""Slant stack with protection against aliasing: u(tau, p) = integral of d(tau + p x, x) dx.

alias=none is the plain sum; dip, the usual filter; scale, Lokshtanov's scaling; interp interpolates
past the alias limit first, and is by far the most accurate on coarse shots. With no np= p0= dp=,
the slownesses span the water's and are fine enough to come back from. inv=y and adj=y return to
nx= x0= dx= or to offset=, and by default to the offsets that the gather came from.
"""

from typing import Literal

import seafloor as sf
from seafloor.cli import Dim, Length, Points, Slowness, StdinTraces, Stdout, Unit, WaterSpeed, program
from seafloor.cli.tasks.slant import Asked, from_taup, to_taup
from seafloor.core.errors import require
from seafloor.core.grid import WATER


@program
def main(
    data: StdinTraces,
    out: Stdout,
    unit: Unit,
    alias: Literal["none", "dip", "scale", "interp"] = "scale",  # the protection
    np: int | None = None,  # number of slownesses
    p0: Slowness | None = None,  # first slowness
    dp: Slowness | None = None,  # slowness interval
    npy: int | None = None,  # number of y slownesses, with dim=3 (default: as for x)
    py0: Slowness | None = None,  # first y slowness
    dpy: Slowness | None = None,  # y slowness interval
    pmax: Slowness | None = None,  # the largest slowness in the data (default 1 / vel)
    vel: WaterSpeed = WATER.vel,
    offset: Points | None = None,  # each trace's offset: n1 = 1, or 2 with dim=3
    inv: bool = False,  # back to offset, at true amplitude
    adj: bool = False,  # the exact adjoint of alias=none
    nx: int | None = None,  # number of offsets to go back to
    x0: Length | None = None,  # first offset
    dx: Length | None = None,  # offset interval
    ny: int | None = None,  # number of y offsets, with dim=3
    y0: Length | None = None,  # first y offset
    dy: Length | None = None,  # y offset interval
    dim: Dim = 2,
) -> None:
    require(not (inv and adj), "give inv=y or adj=y, not both")
    require(dim in (2, 3), "dim must be 2 or 3")
    if inv or adj:
        method = sf.inverse_slant_stack if inv else sf.slant_stack_adjoint
        offsets = [Asked(nx, dx, x0), Asked(ny, dy, y0)]
        from_taup(method, data, out, offset, offsets[: dim - 1], unit)
    else:
        slownesses = [Asked(np, dp, p0), Asked(npy, dpy, py0)]
        to_taup(data, out, offset, slownesses[: dim - 1], unit, alias, 1 / vel if pmax is None else pmax)
