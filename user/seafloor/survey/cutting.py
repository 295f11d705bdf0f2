"""Gathers from a cruise's continuous records: a station to a worker, and half an hour at a time."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seafloor.core.errors import InputError, about, listed, remark, warn
from seafloor.core.geometry import Geometry, lengths
from seafloor.core.grid import Array, Axis
from seafloor.core.progress import track
from seafloor.files.cruise.records import Piece, stretches
from seafloor.files.cruise.response import response_of
from seafloor.files.publish import Draft
from seafloor.files.segy import keys, writer
from seafloor.files.units import METRE
from seafloor.methods.records.deblending import Blending, deblend
from seafloor.methods.records.resampling import resampled
from seafloor.survey.cruise import Deployed, Schedule
from seafloor.survey.job import KILLED
from seafloor.survey.workers import Load, Workers

AT_A_TIME = 1800.0  # s: over longer, ObsPy would join records whose clock corrections differ
LEAD = 8.0  # s that are read on either side, in which an instrument's response dies away
FELLOW_SHOTS = 48  # on either side, that are separated along with overlapping ones
PER_ARC_SECOND = 1000


def path_of(folder: Path, component: str) -> Path:
    return folder / f"{component.upper()}.segy"


def cut(
    deployed: list[Deployed], schedule: Schedule, vred: float | None, folder: Path, workers: Workers
) -> list[str]:
    """Write a file for each component that any station has, and name those."""
    having = {name: [own.number for own in deployed if name in own.components] for name in "pzxy"}
    having = {name: numbers for name, numbers in having.items() if numbers}
    folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        drafts = {name: Draft(path_of(folder, name)) for name in having}
        for draft in drafts.values():
            stack.callback(draft.discard)
            draft.file.write(writer.file_header(schedule.time, METRE, per_gather=len(schedule.shots)))
            draft.file.flush()
        job = _Cutter(schedule, vred, {name: (drafts[name].temporary, own) for name, own in having.items()})
        notes = dict(track(workers.map(job, deployed, _killed, Load(len(deployed), 1)), len(deployed)))
        for draft in drafts.values():
            draft.publish(durable=True)
    for own in deployed:
        for note in notes[own.number]:
            warn(f"station {own.station.code}: {note}")
    if done := [own.station.code for own in deployed if own.station.clock.skews.any() and _is_corrected(own)]:
        remark(f"the records of {listed('station', done)} are marked as corrected, so no skew is applied")
    return list(having)


def _is_corrected(deployed: Deployed) -> bool:
    return any(piece.is_corrected for pieces in deployed.components.values() for piece in pieces)


def _killed(number: int) -> tuple[int, list[str]]:
    raise InputError(f"the records cannot be cut: {KILLED}")


@dataclass(frozen=True)
class _Cutter:
    """`files` has each component's path, and the numbers of the stations that it holds."""

    schedule: Schedule
    vred: float | None
    files: dict[str, tuple[Path, list[int]]]

    def __call__(self, deployed: Deployed) -> tuple[int, list[str]]:
        """And what is to be said of it."""
        schedule = self.schedule
        count = len(schedule.shots)
        size = writer.record_type(schedule.time).itemsize
        dead: dict[str, list[str]] = {}
        for name, pieces in deployed.components.items():
            path, numbers = self.files[name]
            first = numbers.index(deployed.number) * count
            headers = self._headers(deployed, name, first)
            with about(f"station {deployed.station.code}"), path.open("r+b") as file:
                file.seek(keys.FILE_HEADER + first * size)
                for rows, traces in self._traces(deployed, name, pieces):
                    headers["trid"][rows][~traces.any(axis=1)] = keys.DEAD
                    file.write(writer.trace_records(headers[rows], traces, schedule.time).tobytes())
                file.flush()
                os.fsync(file.fileno())
            if shots := headers["fldr"][headers["trid"] == keys.DEAD].tolist():
                dead.setdefault(listed("shot", shots), []).append(pieces[0].name.split(".")[-1])
        return deployed.number, [
            f"{' '.join(own)} do not cover {shots}; the traces are dead" for shots, own in dead.items()
        ]

    def _traces(self, deployed: Deployed, name: str, pieces: list[Piece]) -> Iterator[tuple[slice, Array]]:
        schedule = self.schedule
        time = schedule.time
        fired = schedule.fired
        response = response_of(deployed.station, name, pieces[0], float(np.median(fired)))
        # A folder may hold both the corrected records and the raw ones.
        corrected = [own for own in pieces if own.is_corrected]
        pieces = [
            own
            for own in pieces
            if own.is_corrected
            or not any(other.start < (own.start + own.end) / 2 < other.end for other in corrected)
        ]
        after = time.o + lengths(schedule.places - deployed.place) / (self.vred or np.inf)
        if not corrected:
            after += deployed.station.clock.ahead_at(fired)
        more = FELLOW_SHOTS * schedule.is_blended
        first = 0
        while first < len(fired):
            stop = int(np.searchsorted(fired, fired[first] + AT_A_TIME))
            nearby = np.searchsorted(fired, (fired[first] - AT_A_TIME, fired[stop - 1] + AT_A_TIME))
            rows = slice(max(first - more, nearby[0]), min(stop + more, nearby[1]))
            traces = self._of_shots(pieces, response, rows, after[rows])
            yield slice(first, stop), traces[first - rows.start : stop - rows.start]
            first = stop

    def _of_shots(
        self, pieces: list[Piece], response: Callable[[Array], Array] | None, rows: slice, after: Array
    ) -> Array:
        """Their traces, each of which starts so long `after` its shot by the instrument's clock."""
        schedule = self.schedule
        time = schedule.time
        origin = np.floor((schedule.fired[rows] + after).min() - LEAD)
        starts = schedule.fired[rows] - origin + after
        whole = Axis(int((starts.max() + LEAD) / time.d) + time.n, time.d)
        record = np.zeros(whole.n, np.float32)
        is_known = np.zeros(whole.n, bool)
        for samples, own in stretches(pieces, origin, origin + whole.last):
            if np.isfinite(samples).all():
                covered, values = resampled(samples, own, whole, response)
                record[covered] = values
                is_known[covered] = True
        blending = Blending(starts / time.d, time.n, whole.n)
        if schedule.is_blended:
            lines = schedule.lines[rows]
            coherent, rest = deblend(
                record, blending, [np.flatnonzero(lines == own) for own in set(lines)], is_known
            )
            return (coherent + rest) * blending.are_within(is_known)[:, None]
        return blending.cut(record) * blending.are_within(is_known)[:, None]

    def _headers(self, deployed: Deployed, name: str, first: int) -> Array:
        schedule = self.schedule
        shots = schedule.shots
        sources = np.column_stack([schedule.places, [own.depth for own in shots]])
        geometry = Geometry(sources, np.append(deployed.place, deployed.station.depth))
        headers = writer.headers_of(geometry, first, 0)
        headers["fldr"] = headers["ep"] = [own.number for own in shots]
        headers["tracf"] = deployed.number
        headers["trid"] = keys.COMPONENTS[name][0]
        headers["gelev"] = -headers["gwdep"]
        headers["swdep"] = [round(100 * own.water_depth) for own in shots]
        headers["scalel"] = -100
        writer.set_firing_times(headers, np.floor(schedule.fired).astype("datetime64[s]"))
        if projection := schedule.projection:
            for end, places in (("s", geometry.sources), ("g", geometry.receivers)):
                stated = projection.to_stated(places[:, :2]) * PER_ARC_SECOND
                headers[end + "x"], headers[end + "y"] = np.rint(stated).T
            headers["scalco"] = -PER_ARC_SECOND
            headers["counit"] = projection.code
        return headers
