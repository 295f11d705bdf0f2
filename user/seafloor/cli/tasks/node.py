"""The flow's stages, run by a single program on each node of its files."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from seafloor.cli.options import Placing
from seafloor.core.errors import InputError, listed, noting_warnings, remark, require, require_choice
from seafloor.core.geometry import Gather, Geometry
from seafloor.core.grid import Array, Axis
from seafloor.core.location import Location
from seafloor.files.rsf import Input
from seafloor.files.sea import location_in
from seafloor.files.stream import each_gather, offsets
from seafloor.methods.location.locating import guessed_location, locate
from seafloor.survey.stage import Flow, Values


def through_stages(
    files: tuple[str, ...],
    inputs: dict[str, Input | None],
    placing: Placing,
    sea: Input | None,
    wanted: tuple[str, ...],
    **given: Any,
) -> Iterator[Values]:
    """What is `wanted` of each node, with fields as they would be recorded.

    `inputs` are named as the stages know them. Parameters that are not `given` have the flow's defaults.
    """
    offset = placing.offset
    dim = placing.dim
    require_choice("dim", dim, (2, 3))
    present = {name: file for name, file in inputs.items() if file}
    first = next(iter(present.values()))
    flow = Flow.of("known", "place", *files)
    given = {
        name: value
        for name, value in (given | {"point": placing.radial, "vel": placing.vel, "rho": placing.rho}).items()
        if value is not None
    }
    time: Axis = given.setdefault("time", first.time)
    is_point = given.get("point", first.says("point", True))
    where = offsets(first, offset, placing.unit, 0, dim)
    if sea:
        require(
            sea.count(2) == first.count(dim),
            f"{sea.name} has {sea.count(2)} nodes, and {first.name} {first.count(dim)}",
        )
    common: Values = flow.defaults | {"point": is_point} | given | {"found": {}}
    for own in flow.within("survey").possible(common).stages:
        own.put(own(common), common)

    def run(*fields: Array, offsets: Array, rows: Array | None) -> Values:
        stated = Geometry.of_node(offsets, depth=given.get("depth", 0.0), zs=given.get("zs", 0.0))
        padded = (
            np.pad(own.reshape(len(stated), -1), ((0, 0), (time.n - own.shape[-1], 0))) for own in fields
        )
        recorded = {name: Gather(own, time, stated) for name, own in zip(present, padded, strict=True)}
        if "down" in recorded:
            down = recorded.pop("down")
            recorded["p"] = down.with_traces(down.traces + (recorded["up"].traces if "up" in recorded else 0))
        p = recorded["p"]
        location = (
            location_in(rows, stated[p.is_live]) if rows is not None else _found(p, common, "z" in recorded)
        )
        values: Values = common | {"recorded": recorded, "found": {}, "name_traces": _name_traces}
        if rows is not None:
            values["rho"] = given.get("rho", location.sea.water.rho)
            values["point"] = given.get("point", location.source.point)
        values["location"] = (
            location if "z" in recorded else location.revised(given.get("depth"), given.get("vel"))
        )
        for _ in flow.within("gather").run(values, (*wanted, "restore")):
            pass
        return {
            name: values["restore"](values[name], name == "refl")
            if isinstance(values[name], Gather)
            else values[name]
            for name in wanted
        }

    rows = sea.blocks(2) if sea else None
    return each_gather(run, list(present.values()), rank=dim, placed=not offset, offsets=where, rows=rows)


def _found(p: Gather, settings: Values, is_raw: bool) -> Location:
    """Raw data are located. For others the sea is level and still, as the parameters say."""
    with suppress(InputError), noting_warnings():
        if is_raw:
            return locate([p], point=settings["point"])[0]
    return guessed_location(p, settings["depth"])


def _name_traces(component: str, which: Array, fate: str) -> None:
    if which.size:
        remark(f"{listed('trace', which + 1)} of {component}: {fate}")
