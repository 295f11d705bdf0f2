"""The tables of layers that sfobsmod, sfobslayers and sfobnflow read."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from seafloor.core.errors import about, require
from seafloor.core.grid import Array
from seafloor.core.model import SPEEDS
from seafloor.files.table import Column, Table, read_table
from seafloor.files.text import Row, parse_number
from seafloor.files.units import LengthUnit

_P_SPEED = r"vp|cp|alpha|α|v|c|vel(ocity)?|speed|p(wave)?(vel|speed).*|vel(ocity)?p"
_DENSITY = Column("rho", r"rho.*|dens.*|ρ", "density")
_DEPTH = r"depth.*|z(top|bot.*|base)?|top(depth)?|(bottom|base)(depth)?"
_MORE_OF_A_TOP = r"(top)?[xz]\d*|or|as|pairs?|points?|one|depth|"

LAYER_COLUMNS = (
    Column("thickness", r"(layer)?thick.*|thk|h|dz|d", "length"),
    Column("vp", _P_SPEED, "speed"),
    Column("vs", r"vs|cs|beta|β|s(wave)?(vel|speed).*|vel(ocity)?s|shear.*", "speed"),
    _DENSITY,
    Column("qp", r"qp", optional=True),
    Column("qs", r"qs", optional=True),
    Column("depth", _DEPTH, refused="the heading gives depths; give each layer's thickness in their place"),
)
INTERFACE_COLUMNS = (
    Column("speed", _P_SPEED, "speed"),
    _DENSITY,
    Column("top", r"depth.*|z(top)?|top.*|x1?", "length"),
    Column(
        "thickness",
        r"(layer)?thick.*|thk|h|dz|(bottom|base)(depth)?",
        refused="the heading does not give each layer's top; give that, as a depth or as pairs of x and z",
    ),
)
SPEED_COLUMNS = (
    Column("depth", r"depth.*|z(top)?|top.*", "length"),
    Column("speed", rf"{_P_SPEED}|v?int(erval)?(vel.*|speed)?", "speed"),
    Column(
        "thickness",
        r"(layer)?thick.*|thk|h|dz|(bottom|base)(depth)?|t|twt|time|v?rms.*",
        refused="the heading does not give the depth of each layer's top, and its own speed",
    ),
)


def _rows(
    path: str | Path, columns: Sequence[Column], unit: LengthUnit, read: Callable[[Table, Row], Any]
) -> list[Any]:
    found = []
    with about(str(path)):
        table = read_table(path, columns, unit)
        wanted = ", ".join(column.name for column in columns if not (column.optional or column.refused))
        require(table.rows, f"it has no layers; give a row of {wanted} for each")
        for row in table.rows:
            with about(f"line {row.line}"):
                found.append(read(table, row))
    return found


def read_speed_table(path: str | Path, unit: LengthUnit) -> Array:
    """The depths, from the sea surface, and the speed from each of them down, in SI."""
    return np.array(_rows(path, SPEED_COLUMNS, unit, _speed)).T


def _speed(table: Table, row: Row) -> tuple[float, float]:
    require(
        table.has_heading or len(row.cells) == 2, f"it has {len(row.cells)} values; give a depth and a speed"
    )
    depth = table.value(row, "depth")
    speed = table.value(row, "speed")
    above = table.rows[max(table.rows.index(row) - 1, 0)]
    require(depth >= max(table.value(above, "depth"), 0), "the depths must start at 0 or more, and not fall")
    require(
        SPEEDS[0] <= speed <= SPEEDS[1],
        f"the speed comes to {speed:g} m/s; check its unit, and that the depth stands first",
    )
    return depth, speed


def read_layers(path: str | Path, unit: LengthUnit) -> list[dict[str, float]]:
    """Each layer's thickness, vp, vs, rho, qp and qs, in SI."""
    return _rows(path, LAYER_COLUMNS, unit, _layer)


def _layer(table: Table, row: Row) -> dict[str, float]:
    count = len(row.cells)
    require(
        table.has_heading or count in (4, 6),
        f"it has {count} values; give thickness, vp, vs and rho, and then Qp and Qs or neither",
    )
    is_half_space = row is table.rows[-1]
    layer = {name: table.value(row, name) for name in ("vp", "vs", "rho")}
    if is_half_space and parse_number(table.cell(row, "thickness")) is None:
        layer["thickness"] = 0.0
    else:
        layer["thickness"] = table.value(row, "thickness")
    for name in ("qp", "qs"):
        layer[name] = table.value(row, name) if table.cell(row, name) else 0.0
    return layer


def read_interfaces(path: str | Path, unit: LengthUnit) -> list[tuple[float, float, Array]]:
    """Each row's speed, density, and the points [point, (x, z)] of its top, in SI.

    The first row is the water, and has no top. A level top may be given by its depth alone.
    """
    return _rows(path, INTERFACE_COLUMNS, unit, _stratum)


def _stratum(table: Table, row: Row) -> tuple[float, float, Array]:
    speed = table.value(row, "speed")
    density = table.value(row, "rho")
    place = table.places["top"]
    # In the last column a top may run on, as pairs of x and z.
    is_last = place.index == max(other.index for other in table.places.values())
    is_last &= all(re.fullmatch(_MORE_OF_A_TOP, name) for name in table.names[place.index + 1 :][:1])
    cells = row.cells[place.index :] if is_last else row.cells[place.index : place.index + 1]
    while cells and cells[-1] in ("", "-"):
        cells.pop()
    require(all(cells), "a value is missing")
    top = [row.number(place.index + step) * place.scale for step in range(len(cells))]
    if row is table.rows[0]:
        require(
            top in ([], [0.0]), "a row for the water must come before it, with two numbers: speed and density"
        )
        return speed, density, np.zeros((0, 2))
    require(
        len(top) == 1 or (top and len(top) % 2 == 0),
        "give speed, density, and then a depth or pairs of x and z along the layer's top",
    )
    return speed, density, np.reshape([0.0, *top] if len(top) == 1 else top, (-1, 2))
