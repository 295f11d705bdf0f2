"""sfaataup's files: the axes of a slant stack, and the offsets that it goes back to."""

from collections.abc import Callable, Iterator
from itertools import chain
from typing import TYPE_CHECKING, Any, NamedTuple

import seafloor as sf
from seafloor.cli import options
from seafloor.core.errors import require
from seafloor.core.grid import Array, Axis, Grid
from seafloor.files.header import Dimension, lateral_dimensions
from seafloor.files.output import Output
from seafloor.files.rsf import Input, Points
from seafloor.files.stream import GIVE_OFFSETS, offsets, point_sets, stream
from seafloor.files.units import LengthUnit

if TYPE_CHECKING:
    from seafloor.methods.gridding.taup import Alias


class Asked(NamedTuple):
    """An axis as far as the user has given it."""

    n: int | None
    d: float | None
    o: float | None


def to_taup(
    data: Input,
    out: Output,
    table: Points | None,
    asked: list[Asked],
    unit: LengthUnit,
    alias: "Alias",
    pmax: float,
) -> None:
    """`asked` holds an axis of slowness for each of offset. The second defaults to the first."""
    require(data.domain == "tx", f"{data.name} is in tau-p already; inv=y takes it back")
    dim = len(asked) + 1
    where: Any = offsets(data, table, unit, dim - 1) if table else data.grid(dim, remedy=GIVE_OFFSETS).space
    first = where
    if isinstance(where, Iterator):  # each gather has its own
        first = next(where)
        where = chain([first], where)
    asked = [own if options.given(*own) else asked[0] for own in asked]
    if any(None in own for own in asked):
        usual = sf.slowness_grid(data.time, first, pmax).space
        asked = [_completed(own, default) for own, default in zip(asked, usual, strict=True)]
    axes = [options.axis(name, *own, 1, 1.0) for name, own in zip(("p", "py"), asked, strict=False)]
    plane = Grid(data.time, tuple(axes), "taup")
    rank = 2 if table else dim
    lateral = lateral_dimensions(plane.space, "taup", unit)
    header = data.header.reshaped(data.header.dimension(1), *lateral, *data.header.dimensions(rank + 1))
    came_from = {"from_x": "", "from_y": ""}
    if not table:
        for key, axis in zip(list(came_from), lateral_dimensions(first, "tx", unit), strict=False):
            came_from[key] = f"{axis.n},{axis.d:.12g},{axis.o:.12g}"
    measure = header.get("unit")
    if measure:
        measure += " m" if dim == 2 else " m2"
    out.header = header.put(domain="taup", unit=measure, **came_from)
    stream(sf.slant_stack, [data], [out], rank=rank, offsets=where, plane=plane, alias=alias, pmax=pmax)


def _completed(asked: Asked, usual: Axis) -> Asked:
    """What was not given is chosen so that the axis still ends where the usual one does."""
    n, d, o = asked
    span = usual.last - (usual.o if o is None else o)
    if d is None:
        d = usual.d if n is None or n < 2 else span / (n - 1)
    require(d, "dp must not be zero")
    if n is None:
        require(
            span / d >= 0,
            "p0 and dp lead away from the water's slownesses; check their unit and sign, or give np=",
        )
        n = 2 * round(span / d / 2) + 1
    return Asked(n, d, o)


def from_taup(
    method: Callable[..., Array],
    data: Input,
    out: Output,
    table: Points | None,
    asked: list[Asked],
    unit: LengthUnit,
) -> None:
    """To the offsets of `table`, else those `asked` for, else those that the gather came from."""
    require(data.domain == "taup", f"{data.name} is not in tau-p (its header has no domain=taup)")
    plane = data.grid(len(asked) + 1)
    rank = len(plane.shape)
    where: Any
    if table:
        where = point_sets(table, len(asked), unit, None, data.count(rank))
        lateral = [Dimension(table.points_in_a_set, label="Trace")]
    else:
        where = tuple(_offset_axis(data, name, own, unit) for name, own in zip("xy", asked, strict=False))
        lateral = lateral_dimensions(where, "tx", unit)
    header = data.header.reshaped(data.header.dimension(1), *lateral, *data.header.dimensions(rank + 1))
    measure = data.header.get("unit").removesuffix(" m2").removesuffix(" m")
    out.header = header.put(domain="tx", unit=measure)
    stream(method, [data], [out], rank=rank, offsets=where, plane=plane)


def _offset_axis(data: Input, name: str, asked: Asked, unit: LengthUnit) -> Axis:
    recorded = data.header.get(f"from_{name}")
    if recorded and not options.given(*asked):
        count, step, origin = map(float, recorded.split(","))
        asked = Asked(int(count), step * unit.metres, origin * unit.metres)
    require(
        asked.n is not None and asked.d is not None,
        f"give n{name}= and d{name}=, or offset=: the offsets to go back to",
    )
    return options.axis(name, *asked, 1, 1.0)
