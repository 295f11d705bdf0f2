"""What a shot log and a station list share: a heading, times, and places in degrees or on a plane."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from seafloor.core.errors import require
from seafloor.files.cruise.moments import DATE
from seafloor.files.table import Column, Table, read_table
from seafloor.files.text import Row, parse_number
from seafloor.files.units import METRE

LONGEST_LIST = 2**26  # bytes
_WHOSE = "(?:shot|source|src|gun|station|sta|obs|receiver|rec|drop)?"
_ANGLES = {"longitude": ("long?(?:itude)?", "EW", 360), "latitude": ("lat(?:itude)?", "NS", 90)}
PLACE_COLUMNS = (
    *(
        Column(name + part, rf"{_WHOSE}{spelt}{ending}", optional=True)
        for name, (spelt, _, _) in _ANGLES.items()
        for part, ending in (
            ("", "(?:dd|deg|degrees?|d)?"),
            (" minutes", "(?:min|minutes?)"),
            (" side", "(?:hem.*|dir.*)"),
        )
    ),
    Column("longitude letter", "e/?w", optional=True),
    Column("latitude letter", "n/?s", optional=True),
    Column("x", rf"{_WHOSE}(?:utm)?(?:x|east(?:ing)?)|[sg]x", "length", optional=True),
    Column("y", rf"{_WHOSE}(?:utm)?(?:y|north(?:ing)?)|[sg]y", "length", optional=True),
)
_ANGLE = re.compile(
    r"([NSEW]?)\s*([-+]?)([\d.,]+)(?:[°o˚d:\s]+([\d.,]+)(?:['′’m:\s]+([\d.,]+))?)?[°o˚'′’\"″\s]*([NSEW]?)"
)
# Where spaces part the cells, these pairs are one cell.
_OF_A_MOMENT = ((rf"{DATE}|\d{{3}}", r"\d\d?:\d\d.*"), (r"\d{4}", r"\d{3} \d\d?:.*"))
_PAIRS = (
    (r".*\d", r"Z|UTC"),
    (r"[\d.,]+\W*", r"[NSEW]"),
    (r"[NSEW]\d{1,3}°?", r"\d\d?(?:[.,]\d+)?['′]?"),
    (r"\d{1,3}°?", r"\d\d?(?:[.,]\d+)?(?:\W*[NSEW]|['′].*)"),
)

Pair = tuple[float, float]


class Place(NamedTuple):
    """Its longitude and latitude, and its x and y in metres; either may be unknown."""

    degrees: Pair | None
    metres: Pair | None


def read_listing(path: str | Path, columns: Sequence[Column], wanted: str) -> Table:
    """`wanted` says which columns the heading should name."""
    table = read_table(path, (*columns, *PLACE_COLUMNS), METRE, LONGEST_LIST, has_words=True)
    has_places = _ANGLES.keys() <= table.places.keys() or {"x", "y"} <= table.places.keys()
    require(table.has_heading and has_places, f"it needs a heading that names {wanted}")
    require(table.rows, "it has no rows under its heading")
    pairs = _PAIRS if {"date", "year"} & table.places.keys() else (*_OF_A_MOMENT, *_PAIRS)
    return replace(table, rows=[_rejoined(row, len(table.names), pairs) for row in table.rows])


def _rejoined(row: Row, width: int, pairs: Sequence[tuple[str, str]]) -> Row:
    cells = list(row.cells)
    for first, second in pairs if len(cells) > width else ():
        for index in reversed(range(len(cells) - 1)):
            if (
                len(cells) > width
                and re.fullmatch(first, cells[index])
                and re.fullmatch(second, cells[index + 1])
            ):
                cells[index : index + 2] = [f"{cells[index]} {cells[index + 1]}"]
    require(len(cells) <= width, f"line {row.line} has {len(cells)} cells, and the heading has {width}")
    return replace(row, cells=cells)


def optional(table: Table, row: Row, name: str) -> float | None:
    is_blank = table.cell(row, name).lower() in ("", "-", "?", "na", "n/a", "nan", "none", "unknown")
    return None if is_blank else table.value(row, name)


def place_in(table: Table, row: Row) -> Place:
    def pair(names: Sequence[str], value: Callable[[Table, Row, str], float]) -> Pair | None:
        if not set(names) <= table.places.keys():
            return None
        return value(table, row, names[0]), value(table, row, names[1])

    return Place(pair(list(_ANGLES), _degrees), pair("xy", Table.value))


def _degrees(table: Table, row: Row, name: str) -> float:
    _, sides, largest = _ANGLES[name]
    text = " ".join(table.cell(row, name + part) for part in ("", " minutes", " side", " letter")).strip()
    if re.fullmatch(r"[-+]?[\d.]+[eE][-+]?\d+", text):
        text = f"{table.value(row, name):.12f}"
    match = _ANGLE.fullmatch(text)
    require(match, f'"{text[:30]}" is not a {name}')
    assert match
    before, sign, *parts, after = match.groups("0")
    side = before + after
    require(
        side in ("", *sides) and not (sign == "-" and side in tuple(sides[0])), f'"{text}" is not a {name}'
    )
    whole, minutes, seconds = (parse_number(own) for own in parts)
    require(None not in (whole, minutes, seconds), f'"{text}" is not a {name}')
    assert whole is not None and minutes is not None and seconds is not None
    require(whole <= largest and minutes < 60 and seconds < 60, f"{text} is not a {name} in degrees")
    angle = (whole + minutes / 60 + seconds / 3600) * (-1 if sign == "-" or side == sides[1] else 1)
    return angle - 360 * (angle > 180)
