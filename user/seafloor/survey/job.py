"""One node as a worker does it: read its own traces, run the chain, and keep the result."""

import hashlib
import os
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from seafloor.core.errors import InputError, internal_error, noting_warnings, require
from seafloor.core.geometry import Gather
from seafloor.core.grid import Array, Axis
from seafloor.core.threads import blocks
from seafloor.core.wavelet import Signature
from seafloor.files.segy.reader import open_segy
from seafloor.survey import state
from seafloor.survey.estimates import Estimates
from seafloor.survey.inventory import Node
from seafloor.survey.settings import Settings


@dataclass(frozen=True)
class Outcome:
    number: int
    fault: str = ""
    file: str = ""  # in the state folder
    reused: bool = False
    estimates: Estimates = Estimates()


@dataclass(frozen=True)
class Job:
    folder: Path
    time: Axis
    settings: Settings
    signature: Signature | None

    def __call__(self, node: Node) -> Outcome:
        """A fault of the node is its outcome. One of the disk is raised, as it would spoil them all."""
        try:
            path = self.folder / f"{self._digest(node)}.npz"
            estimates = state.finished(path)
            reused = estimates is not None
            if not reused:
                with closing(self._results(node)) as results:
                    state.save(path, results)
            return Outcome(
                node.number, "", path.name, reused, estimates or state.finished(path) or Estimates()
            )
        except InputError as error:
            if isinstance(error.__context__, OSError):
                raise
            return Outcome(node.number, str(error))
        except MemoryError:
            return Outcome(node.number, "there is not enough memory for it")
        except Exception as error:
            if isinstance(error, OSError) or os.environ.get("SEAFLOOR_DEBUG"):
                raise
            return Outcome(node.number, internal_error(error))

    def _parts(self, node: Node, name: str) -> Iterator[tuple[slice, Array]]:
        numbers = node.components[name].numbers
        with open_segy(node.components[name].path) as file:
            for part in blocks(len(numbers), file.block_traces):
                yield part, file.read(numbers[part], node.components[name].weighted)[1]

    def _read(self, node: Node, name: str) -> Gather:
        traces = np.empty((len(node.components[name].numbers), self.time.n), np.float32)
        for part, samples in self._parts(node, name):
            traces[part] = samples
        return Gather(traces, self.time, node.components[name].geometry)

    def _digest(self, node: Node) -> str:
        digest = hashlib.sha256(
            _code_digest() + repr((self.time, self.settings, node.depth, node.water_depth, node.zs)).encode()
        )
        if self.signature:
            digest.update(self.signature.trace.tobytes() + repr(self.signature.time).encode())
        for name, traces in node.components.items():
            digest.update(repr((name, traces.radial)).encode() + traces.geometry.offsets.tobytes())
            for _, samples in self._parts(node, name):
                digest.update(samples.data)
        return digest.hexdigest()[:32]

    def _results(self, node: Node) -> Generator[tuple[str, Array], None, None]:
        from seafloor.plot.qc import node_picture
        from seafloor.survey.chain import STEPS
        from seafloor.survey.steps.state import NodeState

        now = NodeState(node, self.time, self.settings, self.signature, lambda name: self._read(node, name))
        shown = {}
        with noting_warnings() as notes:
            for step in STEPS:
                now = step(now)
                for name, traces in now.outputs.items():
                    require(
                        np.isfinite(traces).all(),
                        f"its {name} field overflows; scale the input's amplitudes down",
                    )
                    rows, x = _central_line(now.gridding.positions(node.components["p"].geometry))
                    shown[name] = traces[rows]
                    yield name, traces
                now = replace(now, outputs={})
        assert now.filter is not None
        picture = node_picture(shown["up"], shown["demultiple"], self.time, x, *now.filter)
        yield "picture", np.frombuffer(picture, np.uint8)
        yield "estimates", np.array(now.found(notes="; ".join(dict.fromkeys(notes))).estimates.to_json())


def _central_line(positions: Array) -> tuple[Array, Array]:
    """The traces to show, by rising offset: all of a line, or of a carpet those nearest the x axis."""
    places = positions.reshape(len(positions), -1)
    rows = np.arange(len(places))
    if places.shape[1] == 2:
        rows = np.argsort(np.abs(places[:, 1] - places[np.argmin(np.abs(places[:, 1])), 1]))[
            : round(len(places) ** 0.5)
        ]
    rows = rows[np.argsort(places[rows, 0])]
    return rows, places[rows, 0]


@cache
def _code_digest() -> bytes:
    """Results of other code are not reused, whatever its version number says."""
    package = Path(__file__).parents[1]
    files = sorted(path for path in package.rglob("*.py") if path.parent.name != "books")
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).digest()
