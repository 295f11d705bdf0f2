"""The one reader of typed tables: which column is which, and in what unit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from seafloor.core.errors import InputError, about, require
from seafloor.files import units
from seafloor.files.text import MAX_TEXT_BYTES, Row, parse_number, read_rows
from seafloor.files.units import LengthUnit

Quantity = Literal["length", "speed", "density", "duration", "number"]

_UNIT_WORD = r"k?m|ft|feet|(?:kilo)?met(?:er|re)s?|(?:k?m|ft|feet|k?g|gr?m?|t)\s*/\s*\S+|g?cc|k?mps|fps"
_SECONDS = dict.fromkeys(("", "s", "sec", "seconds"), 1.0) | {"ms": 1e-3, "msec": 1e-3, "us": 1e-6}
_BRACKETED = re.compile(r"(.*?)\s*[(\[{](.*?)[)\]}]?\s*")
_SUFFIXED = re.compile(rf"(.+?)(?:[\s_,/]+(?:in\s+)?)({_UNIT_WORD}|(?:k?m|ft)_?s|kg_?m3|g_?c(?:c|m3)|s|sec)")
# After an amount, as in "30 km offshore", a unit says nothing of the columns.
_OTHER_LENGTH = re.compile(r"(?P<amount>\d\s*)?\b(?P<unit>km|kilomet(?:er|re)s?|ft|feet)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    """`spellings` is a pattern for its heading, in lower case and without spaces or a unit.

    A column that is `refused` is one that a table might be thought to have; that text says why not.
    """

    name: str
    spellings: str
    quantity: Quantity = "number"
    optional: bool = False
    refused: str = ""


@dataclass(frozen=True)
class Place:
    """Where a column is in a row, and what takes its numbers to SI."""

    index: int
    scale: float


@dataclass(frozen=True)
class Table:
    """Without a heading, the columns are in their usual order."""

    rows: list[Row]
    places: dict[str, Place]
    has_heading: bool  # but for a comment that only repeats that order
    names: Sequence[str] = ()  # of all the columns under a plain heading, without their units

    def cell(self, row: Row, name: str) -> str:
        """Empty where the row or the table lacks that column."""
        place = self.places.get(name)
        return row.cells[place.index] if place and place.index < len(row.cells) else ""

    def value(self, row: Row, name: str) -> float:
        """In SI."""
        require(self.cell(row, name), f"{name} is missing")
        return row.number(self.places[name].index) * self.places[name].scale


def read_table(
    path: str | Path,
    columns: Sequence[Column],
    unit: LengthUnit,
    longest: int = MAX_TEXT_BYTES,
    has_words: bool = False,
) -> Table:
    """The rows of numbers under any titles and heading. A column with no unit of its own is in `unit`."""
    lines = read_rows(path, longest, has_words)
    above = lines[: _first_data_row(lines, columns)]
    rows = [row for row in lines[len(above) :] if not row.is_comment]
    width = max((len(row.cells) for row in rows), default=0)
    wanted = [column for column in columns if not column.refused]
    # A plain heading outranks a commented one, and a later one an earlier.
    for row in sorted(above, key=lambda row: (row.is_comment, -row.line)):
        with about(f"line {row.line}"):
            named = _named_columns(row, columns, width)
            if named:
                labels = {
                    name: text or _unit_below(above, row, index) for name, (index, text) in named.items()
                }
                if not any(labels.values()):
                    _require_no_other_unit(above, unit)
                by_name = {column.name: column for column in wanted}
                places = {
                    name: Place(index, _scale(by_name[name], labels[name], unit))
                    for name, (index, _) in named.items()
                }
                if row.is_comment and any(not column.optional for column in wanted):
                    return Table(rows, places, has_heading=not _is_usual(places, wanted))
                return Table(rows, places, True, [_name_and_unit(cell)[0] for cell in _heading_cells(row)])
    _require_no_other_unit(above, unit)
    usual = {column.name: Place(index, _scale(column, "", unit)) for index, column in enumerate(wanted)}
    return Table(rows, usual, has_heading=False)


def _is_usual(places: dict[str, Place], wanted: list[Column]) -> bool:
    return all(
        column.name in places and places[column.name].index == index for index, column in enumerate(wanted)
    )


def _first_data_row(lines: list[Row], columns: Sequence[Column]) -> int:
    """A title may hold numbers, and a first row may hold a slip, which must be refused and not skipped."""
    for index, row in enumerate(lines):
        filled = [cell for cell in row.cells if cell]
        has_heading_before = any(len(_recognised(other.cells, columns)) > 1 for other in lines[:index])
        if (
            not row.is_comment
            and has_heading_before
            and filled
            and (parse_number(filled[0]) is not None or _is_numeric(row))
        ):
            return index
        if row.is_comment or row.numbers < max(2, len(filled) / 2):
            continue
        starts_with_a_word = filled[0][0].isalpha() and parse_number(filled[0]) is None
        following = [other for other in lines[index + 1 :] if not other.is_comment]
        has_heading_after = any(
            other.numbers == 0 and len(_recognised(other.cells, columns)) > 1 for other in following[:3]
        )
        is_title = has_heading_after or (starts_with_a_word and len(filled) <= 3 and bool(following))
        if has_heading_before or not is_title:
            return index
    return len(lines)


def _is_numeric(row: Row) -> bool:
    """Even if a stray mark has spoilt its cells."""
    return row.numbers > 1 or len(re.findall(r"\d[.,]\d", " ".join(row.cells))) > 1


def _name_and_unit(cell: str) -> tuple[str, str]:
    text = cell.lower().strip(" :")
    match = _BRACKETED.fullmatch(text) or _SUFFIXED.fullmatch(text)
    name, unit = match.groups() if match else (text, "")
    return re.sub(r"[\s_.-]", "", name), unit.strip()


def _recognised(cells: list[str], columns: Sequence[Column]) -> dict[Column, tuple[int, str]]:
    """The index and the unit of each column that these cells name."""
    found: dict[Column, tuple[int, str]] = {}
    for index, cell in enumerate(cells):
        name, unit = _name_and_unit(cell)
        column = next((column for column in columns if re.fullmatch(column.spellings, name)), None)
        if column:
            found.setdefault(column, (index, unit))
    return found


def _heading_cells(row: Row) -> list[str]:
    """One cell for each column, where spaces have cut "vp km/s" in two or "columns:" stands in front."""
    cells = [cell for cell in row.cells if cell] if row.is_comment else list(row.cells)
    if cells and (
        title := re.match(r"(?:columns?|cols|fields|format|heading)\s*:\s*", cells[0], re.IGNORECASE)
    ):
        cells[:1] = filter(None, [cells[0][title.end() :]])
    joined: list[str] = []
    for cell in cells:
        if joined and re.fullmatch(_UNIT_WORD, cell.lower()):
            joined[-1] += f" {cell}"
        elif cell.lower() not in ("and", "in"):
            joined.append(cell)
    return joined


def _named_columns(row: Row, columns: Sequence[Column], width: int) -> dict[str, tuple[int, str]]:
    """Each column's index and unit, by name; empty if this row is no heading."""
    cells = _heading_cells(row)
    found = _recognised(cells, columns)
    required = [column for column in columns if not (column.optional or column.refused)]
    is_prose = row.is_comment and len(found) < len(cells) / 2 and not _leads(found)
    if (
        is_prose
        and set(required) <= set(found)
        and [column for column in found if column in required] != required
    ):
        raise InputError("this remark names the columns in an unusual order; give them a plain heading")
    if len(found) < max(2, len(required) - 1) or is_prose:
        return {}
    missing = [column for column in required if column not in found]
    for column in found:
        require(not (column.refused and missing), column.refused)
    named = {column.name: place for column, place in found.items() if not column.refused}
    if required and len(cells) > width and max(index for index, _ in named.values()) >= width >= len(named):
        # Names of several words, or a sentence: only the order can be trusted.
        named = {name: (rank, unit) for rank, (name, (_, unit)) in enumerate(named.items())}
    usual = [column.name for column in columns if not column.refused]
    is_in_order = bool(required) and all(usual.index(name) == index for name, (index, _) in named.items())
    if missing and not is_in_order:
        raise InputError(f"the heading has no column for {missing[0].name}")
    # In the usual order, a column under a name that is not known, or under none, has its usual place.
    for index, name in enumerate(usual if is_in_order else ()):
        is_required = any(column.name == name for column in missing)
        if name not in named and (is_required or missing or index >= len(cells)):
            named[name] = (index, _name_and_unit(cells[index])[1] if index < len(cells) else "")
    return named


def _leads(found: dict[Column, tuple[int, str]]) -> bool:
    """Do the names come first, one after another, as in a heading with a remark after it?"""
    return sorted(index for index, _ in found.values()) == list(range(len(found)))


def _unit_below(above: list[Row], heading: Row, index: int) -> str:
    """A column's unit, where the units have a row of their own under the heading."""
    for row in above[above.index(heading) + 1 :][:1]:
        cells = [cell.lower().strip("()[]{} ") for cell in row.cells]
        if index < len(cells) and sum(bool(re.fullmatch(_UNIT_WORD, cell)) for cell in cells) > 1:
            return cells[index]
    return ""


def _scale(column: Column, label: str, unit: LengthUnit) -> float:
    if column.quantity == "number":
        return 1.0
    if column.quantity == "duration":
        require(label in _SECONDS, f'{column.name}: "{label}" is not s or ms')
        return _SECONDS[label]
    if not label.strip("-"):
        return 1.0 if column.quantity == "density" else unit.metres
    try:
        if column.quantity == "density":
            return units.density_in(label)
        return (units.speed_unit if column.quantity == "speed" else units.length_unit)(label).metres
    except InputError as error:
        raise InputError(f"{column.name}: {error}") from None


def _require_no_other_unit(above: list[Row], unit: LengthUnit) -> None:
    for row in above:
        for match in _OTHER_LENGTH.finditer(" ".join(row.cells)):
            require(
                match["amount"] or units.length_unit(match["unit"]) == unit,
                f"line {row.line} mentions {match['unit']}, but the table would be read in {unit.name}; "
                "put each unit in its column's heading",
            )
