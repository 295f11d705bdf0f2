"""A shot log: a table, or the source records of a UKOOA P1/90 or SPS file."""

import re
from pathlib import Path
from typing import NamedTuple

from seafloor.core.errors import about, require, warn
from seafloor.files.cruise.listing import LONGEST_LIST, Place, optional, place_in, read_listing
from seafloor.files.cruise.moments import moment_of, parse_moment
from seafloor.files.segy.words import DEEPEST_GUN
from seafloor.files.table import Column, Table
from seafloor.files.text import Row, parse_number, read_text

COLUMNS = tuple(
    Column(name, spelt, "length" if "depth" in name else "number", optional=True)
    for name, spelt in {
        "shot": r"shot(?:point)?(?:no|nr|num|number|id|#)?|sp(?:no)?|ffid|fldr|point|event",
        "time": r"(?:shot|firing|fire|origin|utc|gps|iso)?(?:date)?time(?:stamp|ofday)?(?:utc|z)?"
        r"|utc|hh:?mm:?ss.*",
        "date": r"date(?:utc)?",
        "year": r"year|yr|yyyy",
        "month": r"month|mon|mo",
        "day": r"day|dd|dy|doy|j(?:ul(?:ian)?)?d(?:ay)?|julian|dayofyear|y(?:ear)?day",
        "hour": r"hours?|hr|hh",
        "minute": r"minutes?|min|mi|mn",
        "second": r"seconds?|secs?|ss",
        "millisecond": r"ms|msecs?|milliseconds?",
        "depth": r"(?:gun|guns|source|src|shot|array)?depth|zs|sdepth",
        "water depth": r"w(?:ater)?depth|wd|bathy.*|(?:sea)?floor(?:depth)?|swdep",
        "line": r"(?:sail|shot)?line(?:name|no|number|id)?|profile|boat|vessel",
    }.items()
)
WANTED = "shot, time, and longitude and latitude or x and y"
# The columns of a source record, counted from 0, in P1/90 and in revisions 0 and 2.1 of SPS.
_FIELDS = ("line", "shot", "depth", "water depth", "x", "y", "day", "clock")
_P190 = ((1, 13), (19, 25), (0, 0), (64, 70), (46, 55), (55, 64), (70, 73), (73, 79))
_OLD_SPS = ((1, 17), (17, 25), (32, 36), (42, 46), (46, 55), (55, 65), (71, 74), (74, 80))
_SPS = ((1, 11), (11, 21), (30, 34), (40, 46), (46, 55), (55, 65), (71, 74), (74, 80))
_PACKED_DEGREES = re.compile(r"([ \d]{2})([ \d]{2})([ \d.]{5})([NS])([ \d]{3})([ \d]{2})([ \d.]{5})([EW])")


class Shot(NamedTuple):
    """Depths are zero where they are not known."""

    number: int
    fired: float
    place: Place
    depth: float
    water_depth: float
    line: str


def read_shots(path: str | Path, about_when: float) -> list[Shot]:
    """In order of time. A record that gives no year is put in the one that is nearest `about_when`."""
    with about(str(path)):
        lines = read_text(path, LONGEST_LIST).splitlines()
        sources = [line for line in lines if line.startswith("S")]
        if sources and all(re.match(r"S[^,;\t]{69}[ \d]{9}", line) for line in sources):
            shots = _in_columns(lines, about_when)
        else:
            table = read_listing(path, COLUMNS, WANTED)
            shots = [_in_row(table, row, number) for number, row in enumerate(table.rows, 1)]
        shots = sorted(set(shots), key=lambda own: (own.fired, own.number))
        for one, other in zip(shots, shots[1:], strict=False):
            require(
                (one.fired, one.line) != (other.fired, other.line),
                f"shots {one.number} and {other.number} have one time; give the times to a millisecond",
            )
    if len(shots) > 2 and all(own.fired % 1 == 0 for own in shots):
        warn(f"{path}: its times are whole seconds; unless the guns fired on the second, give the fractions")
    return shots


def _in_row(table: Table, row: Row, count: int) -> Shot:
    with about(f"line {row.line}"):
        number = table.value(row, "shot") if "shot" in table.places else count
        depth, water_depth = (abs(optional(table, row, name) or 0.0) for name in ("depth", "water depth"))
        require(depth <= DEEPEST_GUN, f"no gun is {depth:g} m deep; call the floor's depth water_depth")
        require(abs(number) < 2**31, "its shot number is too large for SEG-Y")
        return Shot(
            int(number), _fired(table, row), place_in(table, row), depth, water_depth, table.cell(row, "line")
        )


def _fired(table: Table, row: Row) -> float:
    has = table.places.keys()
    date = table.cell(row, "date")
    if {"year", "day"} <= has:
        year, day = (int(table.value(row, name)) for name in ("year", "day"))
        date = (
            f"{year}-{int(table.value(row, 'month')):02}-{day:02}" if "month" in has else f"{year}-{day:03}"
        )
    if "time" in has and (":" in table.cell(row, "time") or "hour" not in has):
        require(table.cell(row, "time"), "time is missing")
        return parse_moment(f"{date} {table.cell(row, 'time')}")
    require(date and {"hour", "minute", "second"} <= has, f"the heading must name {WANTED}")
    hour, minute, second = (table.value(row, name) for name in ("hour", "minute", "second"))
    second += (optional(table, row, "millisecond") or 0.0) / 1000
    return parse_moment(date) + moment_of(1970, 1, 1, hour, minute, second)


def _in_columns(lines: list[str], about_when: float) -> list[Shot]:
    is_new_sps = any(re.match(r"H00.*2\.1", line) for line in lines)
    this_year = 1970 + int(about_when / (365.2425 * 86400))
    shots = []
    for number, line in enumerate(lines, 1):
        if not line.startswith("S"):
            continue
        with about(f"line {number}"):
            packed = _PACKED_DEGREES.fullmatch(line[25:46])
            is_p190 = packed or len(line.rstrip()) < 80
            columns = _P190 if is_p190 else _SPS if is_new_sps or line[18] == "." else _OLD_SPS
            text = {name: line[start:stop] for name, (start, stop) in zip(_FIELDS, columns, strict=True)}
            shot, depth, water_depth, x, y, day, clock = (_number(text[name]) for name in _FIELDS[1:])
            of_day = moment_of(1970, 1, 1, clock // 10_000, clock // 100 % 100, clock % 100)
            years = (moment_of(this_year + step, 1, 1, 0, 0, 0) for step in (-1, 0, 1))
            fired = min(
                (own + (day - 1) * 86400 + of_day for own in years), key=lambda own: abs(own - about_when)
            )
            degrees = packed and (_unpacked(*packed.groups()[4:]), _unpacked(*packed.groups()[:4]))
            place = Place(degrees, (x, y) if x or y else None)
            shots.append(Shot(int(shot), fired, place, depth, abs(water_depth), text["line"].strip()))
    return shots


def _number(field: str) -> float:
    value = parse_number(field.strip() or "0")
    require(value is not None, f'"{field}" is not a number, so its columns are not those of P1/90 or SPS')
    return value or 0.0


def _unpacked(*parts: str) -> float:
    whole, minutes, seconds = map(_number, parts[:3])
    return (whole + minutes / 60 + seconds / 3600) * (-1 if parts[3] in "SW" else 1)
