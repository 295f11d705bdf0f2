"""The table of layers that sfobsmod reads."""

import re
from pathlib import Path

from seafloor.core.errors import about, require
from seafloor.files.text import Row, data_rows, parse_number
from seafloor.files.units import LengthUnit

_NAMES = {
    "thickness": r"thick.*|h|dz|d",
    "vp": r"vp|cp|alpha|p-?(wave)?(vel|speed).*",
    "vs": r"vs|cs|beta|s-?(wave)?(vel|speed).*",
    "rho": r"rho.*|dens.*|ρ",
    "qp": r"qp",
    "qs": r"qs",
}
_ORDER = list(_NAMES)


def read_layers(path: str | Path, unit: LengthUnit) -> list[dict[str, float]]:
    """Each layer's thickness, vp, vs, rho and perhaps qp and qs, in SI.

    The columns come in that order, unless a heading names them in another.
    """
    with about(str(path)):
        headings, rows = data_rows(path)
        require(rows, "it has no layers; give a row of thickness, vp, vs and rho for each")
        columns = next(filter(None, map(_named_columns, headings[::-1])), None)
        layers = [_layer(row, columns, row is rows[-1]) for row in rows]
    for layer in layers:
        for name in ("thickness", "vp", "vs"):
            layer[name] *= unit.metres
    return layers


def _named_columns(row: Row) -> dict[str, int] | None:
    columns: dict[str, int] = {}
    for index, cell in enumerate(row.cells):
        word = re.sub(r"[(\[].*|[\s_]+(k?m|ft|kg|g)([/_].*)?$|[\s_]", "", cell.lower())
        for name, spelling in _NAMES.items():
            if re.fullmatch(spelling, word):
                columns.setdefault(name, index)
    if len(columns) < 3:
        return None
    unnamed = [name for name in _ORDER[:4] if name not in columns]
    in_order = all(_ORDER.index(name) == index for name, index in columns.items())
    require(in_order or not unnamed, f"line {row.line}: the heading has no column for {unnamed[:1]}")
    return None if unnamed else columns


def _layer(row: Row, columns: dict[str, int] | None, last: bool) -> dict[str, float]:
    with about(f"line {row.line}"):
        count = len(row.cells)
        if columns is None:
            require(
                count in (4, 6),
                f"it has {count} values; give thickness, vp, vs and rho, and then Qp and Qs or neither",
            )
            columns = {name: index for index, name in enumerate(_ORDER[:count])}
        layer = {}
        for name, index in columns.items():
            cell = row.cells[index] if index < count else ""
            unused = last and name == "thickness" and parse_number(cell) is None
            blank_q = name in ("qp", "qs") and not cell
            require(cell or unused or blank_q, f"{name} is missing")
            layer[name] = 0.0 if unused or blank_q else row.number(index)
        return layer
