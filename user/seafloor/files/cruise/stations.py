"""A station list: a table, or StationXML."""

import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from seafloor.core.errors import InputError, about, require
from seafloor.files.cruise.listing import Place, optional, place_in, read_listing
from seafloor.files.cruise.moments import Clock, parse_moment
from seafloor.files.table import Column, Table
from seafloor.files.text import Row

COLUMNS = (
    Column("station", r"(?:station|sta|stn|site|obs|node)(?:name|code|id|no)?|name|code", optional=True),
    Column("depth", r"(?:water|station|obs|sensor)?depth|z", "length", optional=True),
    Column("elevation", r"elev(?:ation)?|height|alt(?:itude)?", "length", optional=True),
    Column("sync_start", r"sync(?:start|begin|1|time1?)|(?:start|first)sync", optional=True),
    Column("sync_end", r"sync(?:end|stop|2|time2)|(?:end|last)sync|skewtime", optional=True),
    Column("skew", r"(?:clock)?(?:skew|drift)", "duration", optional=True),
)
WANTED = "station, and longitude and latitude or x and y"
DEEPEST = 12_000.0  # m
_ISO = r"['\"](\d{4}-[\d-]+T[\d:.]+Z?)['\"]"


class Station(NamedTuple):
    """Its `depth` is zero if it is not known. `channels` are ObsPy's, where StationXML gives them."""

    code: str
    place: Place
    depth: float
    clock: Clock
    channels: tuple[Any, ...] = ()


def read_stations(path: str | Path, about_when: float) -> list[Station]:
    """Of a station that was laid more than once, StationXML gives the deployment `about_when`."""
    with about(str(path)):
        require(Path(path).is_file(), "there is no such file")
        with open(path, "rb") as file:
            is_xml = b"FDSNStationXML" in file.read(4096)
        if is_xml:
            return _in_xml(path, about_when)
        table = read_listing(path, COLUMNS, WANTED)
        require("station" in table.places, f"it needs a heading that names {WANTED}")
        stations: dict[str, Station] = {}
        for row in table.rows:
            with about(f"line {row.line}"):
                own = _in_row(table, row)
                require(own.code not in stations, f"station {own.code} is listed twice")
                stations[own.code] = own
    return list(stations.values())


def _in_row(table: Table, row: Row) -> Station:
    code = table.cell(row, "station").upper().split(".")[-1]  # any network's code is left out
    require(code, "station is missing")
    depth = abs(optional(table, row, "depth") or optional(table, row, "elevation") or 0.0)
    require(depth < DEEPEST, f"no sea is {depth:g} m deep; check the unit")
    clock = Clock()
    if (skew := optional(table, row, "skew")) is not None:
        syncs = [table.cell(row, name) for name in ("sync_start", "sync_end")]
        require(all(syncs) or not skew, "a skew needs sync_start and sync_end")
        if all(syncs):
            clock = Clock.checked(np.array([*map(parse_moment, syncs)]), np.array([0.0, skew]))
    return Station(code, place_in(table, row), depth, clock)


def _in_xml(path: str | Path, about_when: float) -> list[Station]:
    from obspy import read_inventory

    try:
        with open(path, "rb") as file:
            inventory = read_inventory(file, "STATIONXML")
    except Exception as error:  # ObsPy raises whatever its parser meets
        raise InputError(f"ObsPy cannot read it as StationXML: {error}") from None

    def has_begun(own: Any) -> tuple[bool, float]:
        start = own.start_date.timestamp if own.start_date else -np.inf
        return start <= about_when, -abs(start - about_when)

    stations = {}
    for own in sorted((own for network in inventory for own in network), key=has_begun):
        with about(f"station {own.code}"):
            depth = max(float(own.water_level or 0.0) - float(own.elevation), 0.0)
            place = Place((float(own.longitude), float(own.latitude)), None)
            clock = _clock_in(" ".join(comment.value for comment in own.comments))
            stations[own.code.upper()] = Station(own.code.upper(), place, depth, clock, tuple(own.channels))
    return sorted(stations.values(), key=lambda own: own.code)


def _clock_in(comments: str) -> Clock:
    """As the FDSN's marine standards keep it. Their own examples are not strict JSON, so it is searched."""
    syncs = re.search(
        r"syncs_(instrument_reference|reference_instrument)(.*?\][\s,]*\])", comments, re.DOTALL
    )
    pairs = re.findall(rf"\[\s*{_ISO}\s*,\s*{_ISO}", syncs[2]) if syncs else []
    if not syncs or len(pairs) < 2:
        return Clock()
    times = np.array([[*map(parse_moment, pair)] for pair in pairs]).T
    instrument, reference = times if syncs[1].startswith("instrument") else times[::-1]
    missed_leaps = re.search(r"not_clock_corrected_miniseed\W+false", comments, re.IGNORECASE)
    return Clock.checked(reference, instrument - reference, bool(missed_leaps))
