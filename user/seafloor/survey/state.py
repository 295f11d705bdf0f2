"""What a run keeps in DIR/state so that it can resume: a file for each finished node.

A file is named by a digest of all that went into it, the node's own samples included, so one that
no longer applies is never found. It appears whole or not at all.
"""

import fcntl
import json
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from seafloor.core.errors import InputError, require
from seafloor.core.grid import Array
from seafloor.files.publish import whole_file
from seafloor.survey.estimates import Estimates

FORMAT = 1


@contextmanager
def claimed(folder: Path, outputs: Iterable[str] = ()) -> Iterator[Path]:
    """The state folder, held against other runs until this process ends, however it ends.

    Drafts that a killed run left of the state, or of the files `outputs`, are removed.
    """
    state = folder / "state"
    state.mkdir(parents=True, exist_ok=True)
    with (state / "lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"another run is using {folder}; wait for it, or give another dir=") from None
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


def finished(path: Path) -> Estimates | None:
    """A finished node's estimates; None if its file is missing or damaged."""
    try:
        with zipfile.ZipFile(path) as archive:
            sound = archive.testzip() is None
        return Estimates.from_json(str(load(path, "estimates"))) if sound else None
    except (OSError, ValueError, zipfile.BadZipFile):
        return None


def prune(state: Path, keep: set[str]) -> None:
    for path in state.glob("*.npz"):
        if path.name not in keep:
            path.unlink()
