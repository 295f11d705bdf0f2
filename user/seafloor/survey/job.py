"""One gather as a worker does it: run its steps, unless the state has it, and write into the outputs."""

import hashlib
import os
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np

from seafloor.core.errors import InputError, internal_error, noting_warnings, require
from seafloor.core.grid import Array, Axis
from seafloor.core.limits import require_gather_size, require_memory
from seafloor.files.segy.misplaced import name_misplaced
from seafloor.files.segy.moving import Move
from seafloor.survey import state
from seafloor.survey.estimates import Estimates
from seafloor.survey.inventory import Node
from seafloor.survey.reading import parts_of
from seafloor.survey.unfinished import Unfinished, checksum

KILLED = "every worker that took it died; it may need more memory"
LEAST_BYTES = 40  # of memory that a large node takes, for each sample of its hydrophone


def fault_of(error: Exception) -> str:
    """What to say of the node that raised it. A fault of the disk would spoil all, and is raised."""
    if isinstance(error, InputError) and not isinstance(error.__context__, OSError):
        return str(error)
    if isinstance(error, MemoryError):
        return "there is not enough memory for it"
    if isinstance(error, InputError | OSError) or os.environ.get("SEAFLOOR_DEBUG"):
        raise error
    return internal_error(error)


def require_room(node: Node, time: Axis) -> None:
    """Refuse, from its headers alone, a node that is too large."""
    samples = len(node.rows) * time.n
    require_gather_size(samples, "it")
    require_memory(LEAST_BYTES * samples, "it", "leave out its far shots or its late times")


@dataclass(frozen=True)
class Outcome:
    number: int
    fault: str = ""
    file: str = ""  # in the state folder
    reused: bool = False
    estimates: Estimates = Estimates()

    @property
    def is_new(self) -> bool:
        return not (self.fault or self.reused)

    @classmethod
    def of_dead_worker(cls, number: int) -> "Outcome":
        return cls(number, KILLED)


class Piece(NamedTuple):
    """The traces of a field, or else something for the state; and what has been found so far."""

    name: str
    values: Array
    estimates: Estimates


class Chain(Protocol):
    def identity(self, node: Node) -> bytes:
        """All that decides a gather's results, besides its own traces and the code."""

    def pieces(self, node: Node) -> Iterator[Piece]:
        """One at a time, so that a large gather's results are never held together."""

    def move(self, node: Node, found: Estimates) -> Move | None:
        """Any correction to the receiver in the outputs' headers."""


@dataclass(frozen=True)
class Job:
    outputs: Unfinished
    chain: Chain

    def __call__(self, node: Node) -> Outcome:
        try:
            require_room(node, self.outputs.time)
            digest = hashlib.sha256(_code_digest() + self.chain.identity(node) + digest_of(node))
            path = self.outputs.store / f"{digest.hexdigest()[:32]}.npz"
            estimates = state.finished(path)
            if estimates and self._written_again(node, path, estimates):
                return Outcome(node.number, "", path.name, True, estimates)
            with closing(self._members(node)) as members:
                state.save(path, members)
            return Outcome(node.number, "", path.name, False, state.finished(path) or Estimates())
        except Exception as error:
            return Outcome(node.number, fault_of(error))

    def _members(self, node: Node) -> Generator[tuple[str, Array], None, None]:
        """What goes into the gather's file in the state. Its traces go into the outputs meanwhile."""
        written = []
        found = Estimates()
        with noting_warnings() as notes:
            for traces in node.components.values():
                name_misplaced(Path(traces.path).name, np.array(traces.misplaced, int))
            for name, values, found in self.chain.pieces(node):
                if name not in self.outputs.fields:
                    yield name, values
                    continue
                require(
                    np.isfinite(values).all(),
                    f"its {name} field overflows; scale the input's amplitudes down",
                )
                self._write(node, name, values, found)
                written.append(name)
                yield state.CHECKSUM + name, np.array(checksum(values))
                del values
        self._blank(node, written, found)
        yield "rows", node.rows
        yield "estimates", np.array(replace(found.with_notes(notes), fields=" ".join(written)).to_json())

    def _written_again(self, node: Node, path: Path, estimates: Estimates) -> bool:
        """An earlier run's traces, if they are still to be had, under the headers as they are now."""
        fields = [field for field in state.fields_of(path) if field in self.outputs.fields]
        for field in fields:
            traces = state.traces_of(path, field, self.outputs)
            if traces is None:
                return False
            self._write(node, field, traces, estimates)
        self._blank(node, fields, estimates)
        state.note_rows(path, node.rows)
        return True

    def _write(self, node: Node, field: str, traces: Array | None, found: Estimates) -> None:
        self.outputs.write(field, node.components["p"], node.rows, traces, self.chain.move(node, found))

    def _blank(self, node: Node, written: list[str], found: Estimates) -> None:
        for field in self.outputs.fields:
            if field not in written:
                self._write(node, field, None, found)


def digest_of(node: Node) -> bytes:
    """Of a gather's samples and geometry."""
    digest = hashlib.sha256(repr((node.depth, node.water_depth, node.zs)).encode())
    for name, traces in node.components.items():
        geometry = traces.geometry
        digest.update(repr((name, traces.radial)).encode() + geometry.offsets.tobytes())
        digest.update(repr((traces.rounding, traces.misplaced)).encode() + traces.starts.tobytes())
        digest.update(geometry.receivers[:, 2].tobytes())
        for _, samples in parts_of(traces):
            digest.update(samples.data)
    return digest.digest()


@cache
def _code_digest() -> bytes:
    """Results of other code are not reused, whatever its version number says."""
    package = Path(__file__).parents[1]
    files = sorted(path for path in package.rglob("*.py") if path.parent.name != "books")
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).digest()
