"""One node as a worker does it: read its own traces, run the chain, and keep the result."""

import hashlib
import os
from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from seafloor.core.errors import InputError, internal_error, noting_warnings, require
from seafloor.core.geometry import Gather
from seafloor.core.grid import Array, Axis
from seafloor.core.wavelet import Signature
from seafloor.survey import state
from seafloor.survey.estimates import Estimates
from seafloor.survey.inventory import Node
from seafloor.survey.reading import parts_of, read_gather
from seafloor.survey.settings import Settings

KILLED = "every worker that took it died; it may need more memory"


def fault_of(error: Exception) -> str:
    """What to say of the node that raised it. A fault of the disk would spoil all, and is raised."""
    if isinstance(error, InputError) and not isinstance(error.__context__, OSError):
        return str(error)
    if isinstance(error, MemoryError):
        return "there is not enough memory for it"
    if isinstance(error, InputError | OSError) or os.environ.get("SEAFLOOR_DEBUG"):
        raise error
    return internal_error(error)


@dataclass(frozen=True)
class Outcome:
    number: int
    fault: str = ""
    file: str = ""  # in the state folder
    reused: bool = False
    estimates: Estimates = Estimates()

    @classmethod
    def of_dead_worker(cls, number: int) -> "Outcome":
        return cls(number, KILLED)


@dataclass(frozen=True)
class Job:
    folder: Path
    time: Axis
    settings: Settings
    signature: Signature | None

    def __call__(self, node: Node) -> Outcome:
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
        except Exception as error:
            return Outcome(node.number, fault_of(error))

    def _digest(self, node: Node) -> str:
        digest = hashlib.sha256(
            _code_digest() + repr((self.time, self.settings, node.depth, node.water_depth, node.zs)).encode()
        )
        if node.located:
            digest.update(node.located.as_bytes())
        if self.signature:
            digest.update(self.signature.trace.tobytes() + repr(self.signature.time).encode())
        for name, traces in node.components.items():
            digest.update(repr((name, traces.radial)).encode() + traces.geometry.offsets.tobytes())
            for _, samples in parts_of(traces):
                digest.update(samples.data)
        return digest.hexdigest()[:32]

    def _results(self, node: Node) -> Generator[tuple[str, Array], None, None]:
        from seafloor.survey.chain import STEPS
        from seafloor.survey.picture import Sketch
        from seafloor.survey.steps.state import NodeState

        sketch = Sketch(node.components["p"].geometry, self.time)

        def read(name: str) -> Gather:
            gather = read_gather(node.components[name], self.time)
            sketch.keep_raw(name, gather)
            return gather

        now = NodeState(node, self.time, self.settings, self.signature, read)
        if located := node.located:
            now = now.found(
                dx=located.shift[0], dy=located.shift[1], clock=located.clock, timing=located.timing
            )
            now = now.found(aside=located.aside**0.5 if located.aside > 0 else None)
        with noting_warnings() as notes:
            for step in STEPS:
                now = step(now)
                for name, traces in now.outputs.items():
                    require(
                        np.isfinite(traces).all(),
                        f"its {name} field overflows; scale the input's amplitudes down",
                    )
                    sketch.keep(name, traces)
                    yield name, traces
                now = replace(now, outputs={})
        yield "picture", np.frombuffer(sketch.picture(now), np.uint8)
        yield "estimates", np.array(now.found(notes="; ".join(dict.fromkeys(notes))).estimates.to_json())


@cache
def _code_digest() -> bytes:
    """Results of other code are not reused, whatever its version number says."""
    package = Path(__file__).parents[1]
    files = sorted(path for path in package.rglob("*.py") if path.parent.name != "books")
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).digest()
