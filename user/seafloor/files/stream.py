"""The one gather loop."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from seafloor.core.errors import InputError, about, require
from seafloor.core.grid import Array, Axis
from seafloor.core.progress import track
from seafloor.core.sampling import Layout
from seafloor.core.threads import map_jobs
from seafloor.files.output import Output
from seafloor.files.rsf import Input, Points
from seafloor.files.units import LengthUnit

GIVE_OFFSETS = "give offset=, the file that sfobsread writes under that name"


def stream(
    method: Callable[..., Any],
    inputs: Sequence[Input],
    outputs: Sequence[Output | None],
    *,
    rank: int | None = None,
    **options: Any,
) -> None:
    """Write method(*gathers, **options) for each gather of `inputs`, read in step.

    A gather is the first `rank` axes (default: those of the `grid` option). An option that is an
    iterator gives each gather its next value. An output with no header yet gets the first input's.
    """
    results = each_gather(method, inputs, rank=rank, **options)
    for result in results:
        write_all(outputs, result if isinstance(result, tuple) else (result,), inputs[0])


def each_gather(
    method: Callable[..., Any],
    inputs: Sequence[Input],
    *,
    rank: int | None = None,
    placed: bool = True,
    **options: Any,
) -> Iterator[Any]:
    """The results that `stream` writes, for a program that must look at them first."""
    rank = rank or len(options["grid"].shape)
    require_agreement(inputs, rank, placed)
    count = inputs[0].count(rank)

    def jobs() -> Iterator[tuple[int, tuple[Array, ...], dict[str, Any]]]:
        for number, gathers in enumerate(zip(*(f.blocks(rank) for f in inputs), strict=True), 1):
            own = {k: next(v) if isinstance(v, Iterator) else v for k, v in options.items()}
            yield number, gathers, own

    def run(job: tuple[int, tuple[Array, ...], dict[str, Any]]) -> Any:
        number, gathers, own = job
        if number == 1:  # what fails at once is the parameters, more often than the gather
            return method(*gathers, **own)
        with about(f"gather {number}"):
            return method(*gathers, **own)

    waiting = jobs()
    first = map(run, itertools.islice(waiting, 1))  # alone, so that set-up is done only once
    others = map_jobs(run, waiting, count - 1, math.prod(inputs[0].shape(rank)))
    return track(itertools.chain(first, others), count)


def write_all(outputs: Sequence[Output | None], values: Sequence[Array], like: Input) -> None:
    for output, value in zip(outputs, values, strict=False):
        if output:
            output.header = output.header or like.header
            output.write(value)


def require_agreement(inputs: Sequence[Input], rank: int, placed: bool = True) -> None:
    """Refuse inputs that differ in size or sampling. Unless `placed`, axis 2 only counts traces."""
    first = inputs[0]
    for other in inputs[1:]:
        with about(f"{other.name} does not agree with {first.name}"):
            same = (other.shape(rank), other.count(rank)) == (first.shape(rank), first.count(rank))
            require(same, f"it is {other.describe()}, against {first.describe()}")
            require(other.domain == first.domain, "only one of them is in tau-p")
            for index in range(1, max(rank, len(first.header.shape)) + 1):
                if placed or index != 2:
                    _require_same_axis(first, other, index, strict=index <= rank)


def _require_same_axis(first: Input, other: Input, index: int, strict: bool) -> None:
    a = first.header.dimension(index)
    b = other.header.dimension(index)
    if index > 1 and (a.n == 1 and not strict or a.n != b.n):
        return
    if not strict and not (a.unit and b.unit):  # gather numbers may be counted from 0 or from 1
        return
    try:
        same = _in_si(first, index).matches(_in_si(other, index))
    except InputError:  # an axis that is neither time nor distance must simply be the same
        same = a.axis.matches(b.axis) and (a.unit == b.unit or not (a.unit and b.unit))
    require(
        same,
        f"axis {index} starts at {b.o:g} in steps of {b.d:g} {b.unit}, "
        f"against {a.o:g} in steps of {a.d:g} {a.unit}".replace(" ,", ",").rstrip(),
    )


def _in_si(file: Input, index: int) -> Axis:
    if index == 1:
        try:
            return file.time
        except InputError:
            return file.axis(1)
    return file.axis(
        index, slowness=file.domain == "taup" and "/" in (file.header.get(f"unit{index}") or "/")
    )


def offsets(
    data: Input, table: Points | None, unit: LengthUnit, width: int = 1, rank: int = 2
) -> Array | Iterator[Array]:
    """Each trace's offset in metres, from `table` or else from the axes: as an option of `stream`.

    A `width` of 2 is for (x, y), and 0 for either. A gather has `rank` axes.
    """
    require(data.domain == "tx", f"{data.name} is in tau-p, and time and offset are needed")
    if table is None:
        points = Layout.of(data.grid(rank, remedy=GIVE_OFFSETS).space).points
        return points[:, 0] if rank == 2 else points
    width = width or (2 if table.header.shape[0] == 2 else 1)
    return point_sets(table, width, unit, math.prod(data.shape(rank)[:-1]), data.count(rank))


def point_sets(
    table: Points, width: int, unit: LengthUnit, traces: int | None, gathers: int
) -> Array | Iterator[Array]:
    """The one set of points that all `gathers` share, or each one's own in turn."""
    sets = (points[:, 0] if width == 1 else points for points in table.sets(width, unit, traces))
    if table.set_count == 1:
        return next(sets)
    require(
        table.set_count == gathers,
        f"{table.name} has points for {table.set_count} gathers, and there are {gathers}",
    )
    return sets
