"""Continuous records, as ObsPy reads them: which file holds what, and stretches of one channel."""

import glob
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from seafloor.core.errors import InputError, require
from seafloor.core.grid import Array, Axis

FORMATS = ("MSEED", "SAC")  # named, since ObsPy would else try every reader, and one of those unpickles
CORRECTED = "Q"  # the quality of miniSEED whose clock has been corrected
SEISMOMETERS = "HPLNG"  # the instrument's letter, from the most wanted
PRESSURE = ("DH", "DG")
ORIENTATIONS = {"z": "Z3", "x": "E2", "y": "N1"}
SLOWEST = 10.0  # samples a second: a slower channel records no shots
SAME_RATE = 1e-4


class Piece(NamedTuple):
    """What one file holds of one channel, whose `name` is network.station.location.channel."""

    path: str
    format: str
    name: str
    start: float
    end: float
    interval: float
    is_corrected: bool

    @property
    def station(self) -> str:
        return self.name.split(".")[1].upper()


def files_in(path: Path) -> list[Path]:
    require(path.exists(), f"{path}: there is no such file or folder")
    found = (
        [path]
        if path.is_file()
        else sorted(map(Path, glob.iglob(f"{glob.escape(str(path))}/**", recursive=True)))
    )
    return [own for own in found if own.is_file()]


def pieces_in(path: Path) -> list[Piece]:
    """None, if it is not a record."""
    for format in FORMATS:
        with suppress(InputError):
            found: dict[tuple[str, float], Piece] = {}
            for stats in (trace.stats for trace in _read(str(path), format, headonly=True)):
                if stats.sampling_rate < SLOWEST:
                    continue
                name = ".".join(stats[key] for key in ("network", "station", "location", "channel"))
                span = (stats.starttime.timestamp, stats.endtime.timestamp)
                own = Piece(str(path), format, name, *span, stats.delta, _is_corrected(path, stats))
                old = found.get((name, own.interval), own)
                found[name, own.interval] = own._replace(
                    start=min(old.start, own.start), end=max(old.end, own.end)
                )
            return list(found.values())
    return []


def _is_corrected(path: Path, stats: Any) -> bool:
    """ObsPy itself applies a correction that a record's header holds and has not applied."""
    if "mseed" not in stats:
        return False
    from obspy.io.mseed.util import get_record_information

    with warnings.catch_warnings(action="ignore"):
        first = get_record_information(str(path))
    return bool(
        stats.mseed.dataquality == CORRECTED or first["time_correction"] or first["activity_flags"] & 2
    )


def _read(path: str, format: str, **options: Any) -> Any:
    from obspy import read

    try:
        with warnings.catch_warnings(action="ignore"):
            return read(glob.escape(path), format, check_compression=False, **options)
    except MemoryError:
        raise
    except Exception as error:  # ObsPy raises whatever its readers meet
        raise InputError(f"{path}: ObsPy cannot read it: {error}") from None


def components_of(pieces: Sequence[Piece]) -> dict[str, list[Piece]]:
    """Of one station: p, z, x and y. Of two sensors, the one that is sampled more finely is taken."""

    def code(piece: Piece) -> str:
        return piece.name.split(".")[-1].ljust(3)

    pressures = [own for own in pieces if code(own)[1:] in PRESSURE]
    verticals = [own for own in pieces if code(own)[1] in SEISMOMETERS and code(own)[2] in ORIENTATIONS["z"]]
    names = {}
    if pressures:
        names["p"] = [
            min(
                pressures, key=lambda own: (round(own.interval, 6), PRESSURE.index(code(own)[1:]), own.name)
            ).name
        ]
    if verticals:
        best = min(
            verticals,
            key=lambda own: (
                code(own)[1] in "NG",
                round(own.interval, 6),
                SEISMOMETERS.index(code(own)[1]),
                own.name,
            ),
        )
        names |= {
            component: [best.name[:-1] + letter for letter in letters]
            for component, letters in ORIENTATIONS.items()
        }
    there = {own.name for own in pieces}
    chosen = {
        component: next((name for name in own if name in there), "") for component, own in names.items()
    }
    return {
        component: [own for own in pieces if own.name == name] for component, name in chosen.items() if name
    }


def stretches(pieces: Iterable[Piece], start: float, end: float) -> Iterator[tuple[Array, Axis]]:
    """One channel's samples between two times, in runs that have no gap. Times are from `start`."""
    from obspy import UTCDateTime

    window = {"starttime": UTCDateTime(start), "endtime": UTCDateTime(end)}
    traces = [
        trace
        for path, format, name in sorted({own[:3] for own in pieces if own.start <= end and own.end >= start})
        for trace in _read(path, format, **window)
        if trace.id == name and len(trace)
    ]
    parts: list[Array] = []
    time = Axis(1)
    for trace in sorted(traces, key=lambda own: own.stats.starttime):
        own = Axis(len(trace), trace.stats.delta, trace.stats.starttime - window["starttime"])
        repeated = round((time.last - own.o) / own.d) + 1
        if parts and repeated >= 0 and abs(own.d / time.d - 1) < SAME_RATE:
            parts.append(trace.data[repeated:])
            time = Axis(time.n + len(parts[-1]), time.d, time.o)
            continue
        if parts:
            yield np.concatenate(parts, dtype=float), time
        parts = [trace.data]
        time = own
    if parts:
        yield np.concatenate(parts, dtype=float), time
