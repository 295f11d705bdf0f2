"""What a run keeps in DIR/state so that it can resume: a file for each finished node.

A file is named by a digest of all that went into it, the node's own samples included, so one that
no longer applies is never found. It appears whole or not at all. It holds the node's estimates and picture,
and for each field either the traces or, as a rule, only their rows in the outputs and their checksum.
"""

import json
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock, Timeout

from seafloor.core.errors import InputError, require
from seafloor.core.grid import Array
from seafloor.files.publish import whole_file
from seafloor.survey.unfinished import Unfinished

FORMAT = 1
LOCK_WAIT = 1.0  # s: the workers of a run that was killed take a moment to follow it
CHECKSUM = "checksum of "


@contextmanager
def claimed(folder: Path, outputs: Iterable[str] = ()) -> Iterator[Path]:
    """The state folder, held against other runs until this process ends, however it ends.

    Drafts that a killed run left of the state, or of the files `outputs`, are removed.
    """
    state = folder / "state"
    state.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(state / "lock").acquire(LOCK_WAIT)
    except Timeout:
        raise InputError(f"another run is using {folder}; wait for it, or give another dir=") from None
    with lock:
        marker = state / "format.json"
        if marker.exists():
            found = _stated_format(marker)
            require(
                found == FORMAT,
                f"{state} has format {found}, and this release reads {FORMAT}; upgrade, or delete it",
            )
        else:
            with whole_file(marker, durable=True) as out:
                out.write(json.dumps({"format": FORMAT}).encode())
        drafts = [path for name in outputs for path in folder.glob(f".{name}.*.part")]
        for leftover in (*drafts, *state.glob(".*.part")):
            leftover.unlink(missing_ok=True)
        yield state


def _stated_format(marker: Path) -> object:
    try:
        return json.loads(marker.read_text())["format"]
    except (ValueError, KeyError, TypeError):
        return "unknown"


def save(path: Path, members: Iterable[tuple[str, Array]]) -> None:
    """An .npz file, written one array at a time."""
    with whole_file(path, durable=True) as out, zipfile.ZipFile(out, "w") as archive:
        for name, values in members:
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, values, allow_pickle=False)
            del values


def load(path: Path, name: str) -> Array | None:
    with np.load(path, allow_pickle=False) as archive:
        return archive.get(name)


def is_whole(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.testzip() is None
    except (OSError, ValueError, zipfile.BadZipFile):
        return False


def finished(path: Path) -> dict[str, Any] | None:
    """A finished node's estimates; None if its file is missing or damaged."""
    estimates = load(path, "estimates") if is_whole(path) else None
    return None if estimates is None else json.loads(str(estimates))


def traces_of(path: Path, field: str, outputs: Unfinished) -> Array | None:
    """A finished node's traces of a field that it has; None if the outputs no longer hold them."""
    with np.load(path, allow_pickle=False) as archive:
        if field in archive:
            return archive[field]
        return outputs.read(field, archive["rows"], int(archive[CHECKSUM + field]))


def is_on_disk(path: Path, outputs: Unfinished) -> bool:
    """Do the unfinished outputs hold a finished node's traces?"""
    with np.load(path, allow_pickle=False) as archive:
        rows = archive["rows"]
        fields = [field for field in outputs.fields if CHECKSUM + field in archive]
        return all(outputs.checksum_at(field, rows) == archive[CHECKSUM + field] for field in fields)


def fields_of(path: Path) -> list[str]:
    with np.load(path, allow_pickle=False) as archive:
        return [name.removeprefix(CHECKSUM) for name in archive if name.startswith(CHECKSUM)]


def rescue(state: Path, keep: set[str], rows: Array, outputs: Unfinished) -> None:
    """Copy the traces at `rows`, which are about to be replaced by zeros, into their nodes' files."""
    for path in state.glob("*.npz"):
        if path.name in keep or finished(path) is None:
            continue
        own = load(path, "rows")
        if own is not None and np.isin(own, rows).any():
            found = {field: traces_of(path, field, outputs) for field in fields_of(path)}
            _amend(path, {field: traces for field, traces in found.items() if traces is not None})


def note_rows(path: Path, rows: Array) -> None:
    """A node's traces move in the outputs when other nodes come or go."""
    stored = load(path, "rows")
    if stored is None or not np.array_equal(stored, rows):
        _amend(path, {"rows": rows})


def _amend(path: Path, members: dict[str, Array]) -> None:
    with np.load(path, allow_pickle=False) as archive:
        members = dict(archive) | members
    save(path, members.items())


def prune(state: Path, keep: set[str]) -> None:
    for path in state.glob("*.npz"):
        if path.name not in keep:
            path.unlink()
