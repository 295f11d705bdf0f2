"""The SEG-Y outputs while they are being filled. Each worker writes its own nodes' traces into them.

They lie in the state folder under hidden names, and have no file header until they are moved into place.
So nothing that a kill leaves can pass for a result.

Workers on several hosts may share a page of a file, so each locks what it writes: over NFS, that is what
makes a host fetch and store its pages. Under the lock it checks that its run is still the current one.
"""

import fcntl
import os
import shutil
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from seafloor import __version__
from seafloor.core.errors import require
from seafloor.core.grid import Array, Axis
from seafloor.core.threads import blocks
from seafloor.files.header import Header
from seafloor.files.publish import named_file, reserve, whole_file
from seafloor.files.segy import keys, writer
from seafloor.files.segy.moving import Move, move_node
from seafloor.files.segy.reader import open_segy
from seafloor.survey.inventory import Traces

SAMPLES_AT_A_TIME = 2**20


def checksum(traces: Array) -> int:
    return zlib.crc32(np.ascontiguousarray(traces, np.float32).data)


@dataclass(frozen=True)
class Unfinished:
    """The file of each of `fields` will be `folder`/field.segy, with `count` traces on `time`."""

    folder: Path
    store: Path
    fields: tuple[str, ...]
    time: Axis
    count: int
    run: str  # a name that no other run has

    def path(self, field: str) -> Path:
        return self.store / f".{field}.unfinished"

    def finished_path(self, field: str) -> Path:
        return self.folder / f"{field}.segy"

    def file_of(self, name: str) -> Path | None:
        """A gather's file in the state. One that has failed has none."""
        return self.store / name if name else None

    def rsf_header(self, header: Header, name: str) -> bytes:
        """Of a file that will have its samples beside it."""
        header = header.put(data_format="native_float", esize=4, **{"in": f"{self.folder / name}@"})
        return header.text(f"{__version__}\tsfobnflow").encode("utf-8", "surrogateescape")

    def exist(self) -> bool:
        return any(self.path(field).exists() for field in self.fields)

    def start(self) -> None:
        """Make room for them all, and keep what an earlier run has written."""
        size = keys.FILE_HEADER + self.count * writer.record_type(self.time).itemsize
        with whole_file(self._current_run) as out:
            out.write(self.run.encode())
        for field in self.fields:
            self.path(field).touch()
            with self._locked(field) as file:  # so a task of an earlier run has stopped writing
                file.write(bytes(keys.FILE_HEADER))
                reserve(file, size, self.finished_path(field))
                file.truncate(size)

    def write(
        self, field: str, like: Traces, rows: Array, traces: Array | None, move: Move | None = None
    ) -> None:
        """`traces`, or else zeros, at those `rows`, under the headers of the input's traces `like`."""
        if not len(rows):
            return
        with open_segy(like.path) as source, self._locked(field, rows) as out:
            for part in blocks(len(rows), source.block_traces):
                headers = source.headers(like.numbers[part])
                if move:
                    move_node(headers, move, by_coordinates=like.shots is not None)
                if field == "radial":
                    headers["trid"][headers["trid"] != keys.DEAD] = keys.RADIAL
                samples = np.zeros(1) if traces is None else traces[part]
                records = writer.trace_records(headers, samples, self.time, like.weighted, own_starts=True)
                for place, run in self._runs(rows[part]):
                    out.seek(place)
                    out.write(records[run].data)

    def read(self, field: str, rows: Array, expected: int) -> Array | None:
        """The traces at `rows`, here or in the finished file, if their `checksum` is the `expected` one."""
        for path in (self.path(field), self.finished_path(field)):
            with suppress(FileNotFoundError):
                traces = self._traces(path, rows)
                if checksum(traces) == expected:
                    return traces
        return None

    def checksum_at(self, field: str, rows: Array) -> int:
        """Of the traces at `rows`, which are read a few at a time."""
        total = 0
        for part in blocks(len(rows), SAMPLES_AT_A_TIME // self.time.n):
            total = zlib.crc32(self._traces(self.path(field), rows[part]).data, total)
        return total

    def _traces(self, path: Path, rows: Array) -> Array:
        records = np.zeros(len(rows), writer.record_type(self.time))
        with path.open("rb") as file:
            for place, run in self._runs(rows):
                file.seek(place)
                file.readinto(records[run].view(np.uint8).data)
        return records["samples"].astype(np.float32)

    def seal(self, field: str, head: bytes) -> None:
        """Give it its file header, and wait for the disk."""
        with self._locked(field) as file:
            file.write(head)
            file.flush()
            os.fsync(file.fileno())

    def publish(self, field: str) -> None:
        shutil.move(self.path(field), self.finished_path(field).resolve())

    def discard(self) -> None:
        for path in self.store.glob(".*.unfinished"):
            path.unlink()

    def end(self) -> None:
        """From now on, no task of this run writes anything."""
        self._current_run.unlink(missing_ok=True)

    @property
    def _current_run(self) -> Path:
        return self.store / ".run"

    @contextmanager
    def _locked(self, field: str, rows: Array | None = None) -> Iterator[BinaryIO]:
        """That field's file, held from the first of those `rows` to the last, or else whole."""
        size = writer.record_type(self.time).itemsize
        start = 0 if rows is None else keys.FILE_HEADER + int(rows.min()) * size
        length = 0 if rows is None else (int(np.ptp(rows)) + 1) * size
        with named_file(self.path(field), "r+", self.finished_path(field)) as file:
            with suppress(OSError):  # where there are no locks, the checksums still guard the outputs
                fcntl.lockf(file, fcntl.LOCK_EX, length, start)
            require(self._current_run.read_text() == self.run, f"another run has taken over {self.folder}")
            yield file

    def _runs(self, rows: Array) -> Iterator[tuple[int, slice]]:
        """Each stretch of consecutive `rows`, after the place in the file at which it starts."""
        size = writer.record_type(self.time).itemsize
        starts = np.flatnonzero(np.diff(rows, prepend=-2) != 1).tolist()
        for start, stop in zip(starts, [*starts[1:], len(rows)], strict=False):
            yield keys.FILE_HEADER + int(rows[start]) * size, slice(start, stop)
