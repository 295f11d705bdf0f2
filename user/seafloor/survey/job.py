"""A block of gathers as a worker does it: run the stages on each, unless the state has it, and write them."""

import dataclasses
import hashlib
import json
import os
import threading
from collections.abc import Generator
from contextlib import closing
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from seafloor.core.errors import InputError, Remark, internal_error, noting_warnings, require
from seafloor.core.grid import Array, Axis
from seafloor.core.limits import require_gather_size, require_memory
from seafloor.core.threads import parallel_map
from seafloor.files.segy.misplaced import name_misplaced
from seafloor.survey import state
from seafloor.survey.inventory import Node
from seafloor.survey.stage import Flow, Kept, Output, Pause, Stage, Values, for_gather
from seafloor.survey.stages.read import read_gather
from seafloor.survey.unfinished import Unfinished, checksum

KILLED = "every worker that took it died; it may need more memory"
LEAST_BYTES = 40  # of memory that a large node takes, for each sample of its hydrophone


def fault_of(error: Exception) -> str:
    """What to say of the gather that raised it. A fault of the disk would spoil all, and is raised."""
    if isinstance(error, InputError) and not isinstance(error.__context__, OSError):
        return str(error)
    if isinstance(error, MemoryError):
        return "there is not enough memory for it"
    if isinstance(error, InputError | OSError) or os.environ.get("SEAFLOOR_DEBUG"):
        raise error
    return internal_error(error)


def require_room(node: Node, time: Axis) -> None:
    """Refuse, from its headers alone, a gather that is too large."""
    samples = len(node.rows) * time.n
    require_gather_size(samples, "it")
    require_memory(LEAST_BYTES * samples, "it", "leave out its far shots or its late times")


class Outcome(NamedTuple):
    """`found` has the gather's columns, its warnings as notes, its remarks, and the fields that it has."""

    number: int
    found: Values
    fault: str = ""
    file: str = ""  # in the state folder
    reused: bool = False


class Block(NamedTuple):
    """The values with which each of its gathers starts, and any gathers that they may look at."""

    number: int
    members: list[Values]
    neighbours: list[Node]


@dataclasses.dataclass(frozen=True)
class Job:
    outputs: Unfinished
    flow: Flow

    def __call__(self, block: Block) -> list[Outcome]:
        around = _Neighbours(block, self.outputs.time)
        each = parallel_map if len(block.members) > 1 else map
        return list(each(lambda values: self._outcome(values, around), block.members))

    def _outcome(self, values: Values, around: "_Neighbours") -> Outcome:
        node = values["node"]
        try:
            require_room(node, self.outputs.time)
            others = {name: value for name, value in values.items() if name != "node"}
            identity = (
                code_digest() + around.digest + fingerprint(others) + _digest_of(node, self.outputs.time)
            )
            path = self.outputs.store / f"{hashlib.sha256(identity).hexdigest()[:32]}.npz"
            found = state.finished(path)
            if found and (found.get("is_paused") or self._written_again(values | {"found": found}, path)):
                return Outcome(node.number, found, file=path.name, reused=True)
            with closing(self._members(values, around)) as members:
                state.save(path, members)
            return Outcome(node.number, values["found"], file=path.name)
        except Exception as error:
            return Outcome(node.number, values["found"], fault_of(error))

    def _members(self, values: Values, around: "_Neighbours") -> Generator[tuple[str, Array], None, None]:
        """What goes into the gather's file in the state. Its traces go into the outputs meanwhile."""
        node = values["node"]
        values |= around.values
        written = []
        with noting_warnings() as notes:
            for own in node.components.values():
                name_misplaced(Path(own.path).name, np.array(own.misplaced, int))
            for product in self.flow.run(values, ("node", "restore", "headers"), around.call):
                name = product.name
                if isinstance(product, Kept):
                    yield name, values[name]
                elif isinstance(product, Pause):
                    yield from values[name].items()
                    yield "estimates", np.array(json.dumps({"is_paused": True}))
                    values["found"]["is_paused"] = True
                    return
                elif isinstance(product, Output):
                    traces = values["restore"](values[name], product.is_response)
                    require(
                        np.isfinite(traces).all(),
                        f"its {name} field overflows; scale the input's amplitudes down",
                    )
                    self._write(values, name, traces)
                    written.append(name)
                    yield state.CHECKSUM + name, np.array(checksum(traces))
                    del traces
        self._blank(values, written)
        distinct = dict.fromkeys(notes)
        values["found"] |= {
            "notes": "; ".join(note for note in distinct if not isinstance(note, Remark)),
            "remarks": "; ".join(note for note in distinct if isinstance(note, Remark)),
            "fields": " ".join(written),
        }
        yield "rows", node.rows
        yield "estimates", np.array(json.dumps(values["found"], default=float))

    def _written_again(self, values: Values, path: Path) -> bool:
        """An earlier run's traces, if they are still to be had, under the headers as they are now."""
        fields = [field for field in state.fields_of(path) if field in self.outputs.fields]
        for field in fields:
            traces = state.traces_of(path, field, self.outputs)
            if traces is None:
                return False
            self._write(values, field, traces)
        self._blank(values, fields)
        state.note_rows(path, values["node"].rows)
        return True

    def _write(self, values: Values, field: str, traces: Array | None) -> None:
        """Given the `headers`' way of holding a node's place, they get the place that was found."""
        node = values["node"]
        found = values["found"]
        move = None
        if "headers" in values and "depth" in found:
            place = {name: found.get(name, 0.0) / node.unit.metres for name in ("dx", "dy", "depth")}
            move = values["headers"]._replace(**place)
        self.outputs.write(field, node.components["p"], node.rows, traces, move)

    def _blank(self, values: Values, written: list[str]) -> None:
        for field in self.outputs.fields:
            if field not in written:
                self._write(values, field, None)


class _Neighbours:
    """A stage that sees them runs once for the block, and only if some gather is not in the state."""

    def __init__(self, block: Block, time: Axis) -> None:
        self._given: dict[Stage, Values] = {}
        self._turn = threading.Lock()
        own = {values["node"].number for values in block.members}
        self.values: Values = {"neighbours": block.neighbours, "own": own} if block.neighbours else {}
        self.digest = b"".join(
            _digest_of(node, time) + repr((node.along, node.number in own)).encode()
            for node in block.neighbours
        )

    def call(self, stage: Stage, values: Values) -> Values:
        if stage.scope == "gather":
            return stage(values)
        with self._turn:
            if stage not in self._given:
                self._given[stage] = stage(values)
        return for_gather(self._given[stage], values["node"])


def _digest_of(node: Node, time: Axis) -> bytes:
    """Of a gather's samples and geometry, wherever they lie in their files."""
    digest = hashlib.sha256(repr((node.depth, node.water_depth, node.zs, node.unit)).encode())
    for name, own in node.components.items():
        gather = read_gather(own, time)
        digest.update(
            fingerprint(
                (name, own.radial, own.rounding, own.misplaced, own.starts, own.geometry, gather.fired)
            )
        )
        digest.update(gather.traces.data)
    return digest.digest()


def fingerprint(value: Any) -> bytes:
    if isinstance(value, np.ndarray):
        return value.tobytes()
    if dataclasses.is_dataclass(value):
        value = [getattr(value, field.name) for field in dataclasses.fields(value)]
    if isinstance(value, dict):
        value = sorted(value.items())
    return b",".join(map(fingerprint, value)) if isinstance(value, list | tuple) else repr(value).encode()


@cache
def code_digest() -> bytes:
    """Results of other code are not reused, whatever its version number says."""
    package = Path(__file__).parents[1]
    files = sorted(path for path in package.rglob("*.py") if path.parent.name != "books")
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).digest()
