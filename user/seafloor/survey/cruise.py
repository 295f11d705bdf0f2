"""A cruise's files, read and held against one another, before any record is cut."""

from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seafloor.core.errors import listed, remark, require, require_positive, warn
from seafloor.core.geometry import lengths
from seafloor.core.grid import Array, Axis
from seafloor.core.limits import require_gather_size
from seafloor.files.cruise.moments import iso
from seafloor.files.cruise.records import Piece, components_of, files_in, pieces_in
from seafloor.files.cruise.shotlog import Shot, read_shots
from seafloor.files.cruise.stations import Station, read_stations
from seafloor.files.segy.geographic import ARC_SECONDS, Projection
from seafloor.methods.records.schedule import are_dithered, do_overlap, lines_of, usual_interval
from seafloor.survey.cruisefiles import LONGEST, Cruise
from seafloor.survey.workers import Load, Workers

FARTHEST = 1e6  # m from a station to its nearest shot


class Deployed(NamedTuple):
    """A station that has records: its `place` on the plane, and the pieces of each of its components."""

    number: int  # from 1
    station: Station
    place: Array
    components: dict[str, list[Piece]]


class Schedule(NamedTuple):
    """The shots, in order of time, with their `places` on the plane and the number of each one's line."""

    shots: list[Shot]
    fired: Array
    places: Array
    lines: Array
    projection: Projection | None
    time: Axis  # of each trace
    is_blended: bool


class _File(NamedTuple):
    number: int
    path: Path


def survey_of(cruise: Cruise, workers: Workers, dt: float | None) -> tuple[list[Deployed], Schedule]:
    assert cruise.records and cruise.shots and cruise.stations
    require_positive(dt=dt)
    recorded = _recorded(Path(cruise.records), workers)
    pieces = [piece for own in recorded.values() for piece in own]
    first, last = min(own.start for own in pieces), max(own.end for own in pieces)
    shots = read_shots(cruise.shots, (first + last) / 2)
    fired = np.array([own.fired for own in shots])
    stations = _in_both(read_stations(cruise.stations, float(np.median(fired))), recorded, cruise)
    heard = {own.code: _heard(recorded[own.code], fired) for own in stations}
    require(
        np.any([*heard.values()]),
        f"{cruise.shots}: its shots, from {iso(fired[0])} to {iso(fired[-1])}, lie outside every record; "
        f"those run from {iso(first)} to {iso(last)}",
    )
    if deaf := [code for code, own in heard.items() if not own.any()]:
        warn(f"{cruise.records}: no shot lies within the records of {listed('station', deaf)}; left out")
        stations = [own for own in stations if own.code not in deaf]
    if unheard := [
        own.number for own, is_in in zip(shots, np.any([*heard.values()], axis=0), strict=True) if not is_in
    ]:
        warn(f"{cruise.shots}: no record covers {listed('shot', unheard)}, so the traces are dead")

    projection, places, where = _on_a_plane(shots, stations, cruise)
    deployed = [
        Deployed(n + 1, own, where[n], components_of(recorded[own.code])) for n, own in enumerate(stations)
    ]
    lines = lines_of(places, [own.line for own in shots])
    length = cruise.length or usual_interval(fired, lines)
    require(0 < length <= LONGEST, f"{cruise.shots}: its shots have no usual interval; give length=")
    dt = dt or _interval(deployed)
    time = Axis(max(round(length / dt), 2), dt, round(cruise.start or 0.0, 3))
    require_gather_size(time.n * len(shots), "each gather")
    is_blended = do_overlap(fired, length)
    if is_blended and not are_dithered(fired, lines):
        warn(f"{cruise.shots}: its shots overlap, but their times are too regular for them to be separated")
        is_blended = False
    return deployed, Schedule(shots, fired, places, lines, projection, time, is_blended)


def _recorded(path: Path, workers: Workers) -> dict[str, list[Piece]]:
    """The pieces of each station that has a hydrophone or a vertical."""
    files = [_File(*own) for own in enumerate(files_in(path))]
    by_station = defaultdict(list)
    for pieces in workers.map(_pieces, files, lambda _: [], Load(len(files), 1)):
        for own in pieces:
            by_station[own.station].append(own)
    recorded = {code: sorted(own) for code, own in sorted(by_station.items()) if components_of(own)}
    require(recorded, f"{path}: it holds no miniSEED or SAC of a hydrophone (?DH, ?DG) or a vertical (Z, 3)")
    return recorded


def _pieces(file: _File) -> list[Piece]:
    return pieces_in(file.path.absolute())


def _in_both(stations: list[Station], recorded: dict[str, list[Piece]], cruise: Cruise) -> list[Station]:
    # A spreadsheet drops the zeros in front of a number.
    spelt = {code.lstrip("0"): code for code in recorded}
    stations = [
        own if own.code in recorded else own._replace(code=spelt.get(own.code.lstrip("0"), own.code))
        for own in stations
    ]
    codes = [own.code for own in stations]
    unlisted = [code for code in recorded if code not in codes]
    require(
        len(unlisted) < len(recorded),
        f"{cruise.stations}: it has {listed('station', codes)}, but the records are of "
        + listed("station", unlisted),
    )
    if unlisted:
        warn(f"{cruise.stations}: it lacks {listed('station', unlisted)}, whose records are left out")
    if silent := [code for code in codes if code not in recorded]:
        warn(f"{cruise.stations}: {cruise.records} has no records of {listed('station', silent)}")
    return [own for own in stations if own.code in recorded]


def _heard(pieces: list[Piece], fired: Array) -> Array:
    starts, ends = (np.sort([getattr(own, name) for own in pieces]) for name in ("start", "end"))
    return np.searchsorted(starts, fired, "right") > np.searchsorted(ends, fired)


def _on_a_plane(
    shots: list[Shot], stations: list[Station], cruise: Cruise
) -> tuple[Projection | None, Array, Array]:
    places = [own.place for own in shots] + [own.place for own in stations]
    projection = None
    if all(own.degrees for own in places):
        meridians = sorted(own.degrees[0] for own in places[len(shots) :] if own.degrees)
        projection = Projection(round(meridians[len(meridians) // 2]), ARC_SECONDS)
        plane = projection.to_plane(np.array([own.degrees for own in places]))
    else:
        require(
            all(own.metres for own in places),
            f"{cruise.shots} and {cruise.stations} must both give longitude and latitude, or both x and y",
        )
        plane = np.array([own.metres for own in places])
    sources, receivers = np.split(plane, [len(shots)])
    for station, place in zip(stations, receivers, strict=True):
        require(
            lengths(sources - place).min() < FARTHEST,
            f"{cruise.stations}: station {station.code} is over {FARTHEST / 1000:g} km from every shot; "
            "check the order and the signs of the coordinates",
        )
    require(np.isfinite(plane).all(), f"{cruise.shots}: a shot lies far from the rest; check its coordinates")
    return projection, sources, receivers


def _interval(deployed: list[Deployed]) -> float:
    """The usual station's coarser one, of its hydrophone's and its vertical's: the flow needs one band."""
    each = [
        [pieces[0].interval for name, pieces in own.components.items() if name in "pz"] for own in deployed
    ]
    interval = float(f"{sorted(map(max, each))[(len(each) - 1) // 2]:.6g}")
    if min(map(min, each)) < 0.99 * interval:
        remark(f"the channels differ in their sampling, and are all cut at {interval:g} s; dt= changes that")
    return interval
