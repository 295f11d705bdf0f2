"""Slant stack with protection against aliasing: u(tau, p) = integral of d(tau + p x, x) dx.

alias=none is the plain sum; dip, the usual filter; scale, Lokshtanov's scaling; interp interpolates
past the alias limit first, and is by far the most accurate on coarse shots. With no np= p0= dp=,
the slownesses span the water's and are fine enough to come back from. inv=y and adj=y return to
nx= x0= dx= or to offset=, and by default to the offsets that the gather came from.
"""

from collections.abc import Iterator
from itertools import chain
from typing import Any, Literal

import seafloor as sf
from seafloor.cli import (
    Dim,
    Dimension,
    Input,
    Length,
    Output,
    Points,
    Slowness,
    Stdin,
    Stdout,
    Unit,
    WaterSpeed,
    offsets,
    options,
    program,
    stream,
)
from seafloor.core.errors import require
from seafloor.core.grid import WATER, Axis, Grid
from seafloor.files.header import lateral_dimensions
from seafloor.files.stream import GIVE_OFFSETS, point_sets
from seafloor.files.units import LengthUnit

Asked = tuple[int | None, float | None, float | None]  # n, d, o


@program
def main(
    data: Stdin,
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
        require(data.domain == "taup", f"{data.name} is not in tau-p (its header has no domain=taup)")
        method = sf.inverse_slant_stack if inv else sf.slant_stack_adjoint
        _backward(method, data, out, offset, [(nx, dx, x0), (ny, dy, y0)][: dim - 1], unit)
        return
    require(data.domain == "tx", f"{data.name} is in tau-p already; inv=y takes it back")
    pmax = 1 / vel if pmax is None else pmax
    where: Any = offsets(data, offset, unit, dim - 1) if offset else data.grid(dim, remedy=GIVE_OFFSETS).space
    first = next(where) if isinstance(where, Iterator) else where
    asked = [(np, dp, p0), (npy, dpy, py0) if options.given(npy, dpy, py0) else (np, dp, p0)]
    if None in asked[0] or None in asked[1]:
        usual = sf.slowness_grid(data.time, first, pmax).space
        asked = [_slownesses(own, default) for own, default in zip(asked, usual, strict=False)]
    axes = [
        options.axis(name, *own, 1, 1.0) for name, own in zip(["p", "py"][: dim - 1], asked, strict=False)
    ]
    plane = Grid(data.time, tuple(axes), "taup")
    rank = 2 if offset else dim
    lateral = lateral_dimensions(plane.space, "taup", unit)
    header = data.header.reshaped(data.header.dimension(1), *lateral, *data.header.dimensions(rank + 1))
    came_from = {} if offset else dict(zip("xy", lateral_dimensions(first, "tx", unit), strict=False))
    remembered = {f"from_{name}": _recorded(came_from.get(name)) for name in "xy"}
    measure = header.get("unit") and header.get("unit") + (" m" if dim == 2 else " m2")
    out.header = header.put(domain="taup", unit=measure, **remembered)
    where = chain([first], where) if isinstance(where, Iterator) else where
    stream(sf.slant_stack, [data], [out], rank=rank, offsets=where, plane=plane, alias=alias, pmax=pmax)


def _slownesses(asked: Asked, usual: Axis) -> Asked:
    """What was not given is chosen so that the axis still ends where the usual one does."""
    n, d, o = asked
    start = usual.o if o is None else o
    if d is None:
        d = usual.d if n is None or n < 2 else (usual.last - start) / (n - 1)
    require(d, "dp must not be zero")
    require(
        n is not None or (usual.last - start) / d >= 0,
        "p0 and dp lead away from the water's slownesses; check their unit and sign, or give np=",
    )
    return n if n is not None else 2 * round((usual.last - start) / d / 2) + 1, d, o


def _recorded(axis: Dimension | None) -> str:
    return f"{axis.n},{axis.d:.12g},{axis.o:.12g}" if axis else ""


def _backward(
    method: Any, data: Input, out: Output, table: Points | None, asked: list[Asked], unit: LengthUnit
) -> None:
    plane = data.grid(len(asked) + 1)
    where: Any
    if table:
        where = point_sets(table, len(asked), unit, None, data.count(len(plane.shape)))
        lateral = [Dimension(table.points_in_a_set, label="Trace")]
    else:
        where = tuple(_offsets(data, name, own, unit) for name, own in zip("xy", asked, strict=False))
        lateral = lateral_dimensions(where, "tx", unit)
    later = data.header.dimensions(len(plane.shape) + 1)
    measure = data.header.get("unit").removesuffix(" m2").removesuffix(" m")
    out.header = data.header.reshaped(data.header.dimension(1), *lateral, *later).put(
        domain="tx", unit=measure
    )
    stream(method, [data], [out], rank=len(plane.shape), offsets=where, plane=plane)


def _offsets(data: Input, name: str, asked: Asked, unit: LengthUnit) -> Axis:
    n, d, o = asked
    if not options.given(*asked) and (recorded := data.header.get(f"from_{name}")):
        count, *lengths = map(float, recorded.split(","))
        n = int(count)
        (d, o) = (length * unit.metres for length in lengths)
    require(
        n is not None and d is not None, f"give n{name}= and d{name}=, or offset=: the offsets to go back to"
    )
    return options.axis(name, n, d, o, 1, 1.0)


if __name__ == "__main__":
    main()
