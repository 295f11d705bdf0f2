"""sfobslocate's files. The header tells what all the gathers gave, so they wait on disk until then."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from seafloor.core.errors import require, warn
from seafloor.core.geometry import Gather, Geometry, direction_of
from seafloor.core.grid import Array, Axis
from seafloor.core.location import Location
from seafloor.core.scratch import Spool
from seafloor.core.wavelet import Signature
from seafloor.files.header import Dimension, Header
from seafloor.files.output import Output
from seafloor.files.rsf import Input, Points
from seafloor.files.sea import COLUMNS, sea_header, sea_rows
from seafloor.files.segy.placing import geometries
from seafloor.files.stream import offsets
from seafloor.files.units import LengthUnit

ESTIMATES = ("apex", "depth", "vel", "delay", "residual", "dx", "dy", "clock")
QUIET = 0.02  # of a signature's peak
ONE_RECEIVER = 1.0  # m over which a receiver's stated position may wander

Placed = tuple[Array, Geometry, Array | None]  # which traces have a place, the places, and firing times


class Outputs(NamedTuple):
    gathers: Output
    signature: Output | None
    est: Output | None
    shots: Output | None
    sea: Output | None


def places(
    data: Input, offset: Points | None, tfile: Input | None, unit: LengthUnit, zs: float | None
) -> Iterator[Placed]:
    require(not (offset and tfile), "give offset= or tfile=, but not both")
    if tfile:
        for is_real, geometry, fired in geometries(data, tfile):
            require(
                np.ptp(geometry.receivers[:, :2], axis=0).max() <= ONE_RECEIVER,
                "a gather holds more than one receiver; read the file with sfobsread gather=receiver",
            )
            sources = geometry.sources.copy()
            sources[:, 2] = zs or sources[:, 2]
            yield is_real, Geometry(sources, geometry.receivers), fired
        return
    given = offsets(data, offset, unit, 0)
    for own in given if isinstance(given, Iterator) else itertools.repeat(given):
        yield np.ones(len(own), bool), Geometry.of_node(own, zs=zs or 0.0), None


def locate_file(
    data: Input,
    placed: Iterator[Placed],
    locate: Callable[[Iterable[Gather]], list[Location]],
    outputs: Outputs,
    unit: LengthUnit,
) -> None:
    waiting: Spool[tuple[Array, Array]] = Spool()

    def gathers() -> Iterator[Gather]:
        for traces, (is_real, geometry, fired) in zip(data.blocks(2), placed, strict=False):
            waiting[len(waiting)] = (traces, is_real)
            yield Gather(traces[is_real], data.time, geometry, fired)

    found = locate(gathers())
    _describe(data, found[0], outputs, unit)
    for location, (traces, is_real) in zip(found, waiting.values(), strict=True):
        outputs.gathers.write(traces)
        _write(location, is_real, _signature_time(found[0], data.time), outputs, unit)
    if aside := max(max(location.aside, 0.0) for location in found) ** 0.5:
        distance = f"{aside / unit.metres:.0f} {unit.name}"
        warn(f"a node lies about {distance} across its line of shots; one line cannot tell on which side")


def _estimates(location: Location, unit: LengthUnit) -> dict[str, float]:
    stated = np.column_stack([location.shots["x"], location.shots["y"]])
    apex = float(-location.shift @ direction_of(stated))
    dx, dy = location.shift.tolist()
    lengths = {"apex": apex, "depth": location.sea.depth, "vel": location.sea.vel, "dx": dx, "dy": dy}
    times = {"delay": location.source.delay, "residual": location.residual, "clock": location.clock}
    return {name: times[name] if name in times else lengths[name] / unit.metres for name in ESTIMATES}


def _signature(location: Location) -> Signature:
    assert isinstance(location.source.signature, Signature)
    return location.source.signature


def _signature_time(first: Location, time: Axis) -> Axis:
    """As long as the record, and from time zero unless the signature starts sooner."""
    own = _signature(first).time
    size = np.abs(_signature(first).trace)
    starts_sooner = np.any(size[own.values < -own.d / 2] > QUIET * size.max())
    return Axis(time.n, time.d, own.o if starts_sooner else 0.0)


def _describe(data: Input, first: Location, outputs: Outputs, unit: LengthUnit) -> None:
    later = data.header.dimensions(3)
    outputs.gathers.header = data.header.put(**_estimates(first, unit))
    if outputs.signature:
        outputs.signature.header = Header.of(Dimension.time(_signature_time(first, data.time)), *later)
    if outputs.est:
        outputs.est.header = Header.of(Dimension.count(len(ESTIMATES), ", ".join(ESTIMATES)), *later)
    if outputs.shots:
        outputs.shots.header = Header.of(
            Dimension.count(3, "Delay, strength and tide"), *data.header.dimensions(2)
        )
    if outputs.sea:
        outputs.sea.header = sea_header(*data.header.dimensions(2))


def _write(location: Location, is_real: Array, time: Axis, outputs: Outputs, unit: LengthUnit) -> None:
    if outputs.signature:
        own = _signature(location)
        outputs.signature.write(np.interp(time.values, own.time.values, own.trace, 0, 0))
    if outputs.est:
        outputs.est.write(np.array([*_estimates(location, unit).values()]))
    rows = np.zeros((len(is_real), len(COLUMNS)))
    rows[is_real] = sea_rows(
        location, Geometry.of_node(np.column_stack([location.shots["x"], location.shots["y"]]))
    )
    if outputs.sea:
        outputs.sea.write(rows)
    if outputs.shots:
        late, strength, tide = (rows[:, COLUMNS.index(name)] for name in ("late", "strength", "tide"))
        outputs.shots.write(np.column_stack([late, np.where(is_real, strength, 1.0), tide / unit.metres]))
