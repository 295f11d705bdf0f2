"""One node through its steps."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from seafloor.core.errors import remark
from seafloor.core.geometry import Gather, at_shots_of
from seafloor.core.grid import Array, Axis
from seafloor.core.wavelet import Signature
from seafloor.files.segy.moving import Move
from seafloor.survey.estimates import Estimates
from seafloor.survey.inventory import Node
from seafloor.survey.job import Piece
from seafloor.survey.reading import read_gather, true_time
from seafloor.survey.settings import Settings
from seafloor.survey.steps.calibrate import Swapped

USUAL_DELAY = 0.08  # s from the shot's time to the centre of its pulse
LONGEST_DELAY = 0.25


@dataclass(frozen=True)
class NodeChain:
    """`sensor` is the survey's only one, p or z, or else empty."""

    time: Axis
    settings: Settings
    signature: Signature | None
    is_imaged: bool
    sensor: str
    headers: Move  # how they hold a node's place

    def identity(self, node: Node) -> bytes:
        described = repr((self.time, self.settings, self.is_imaged, self.sensor)).encode()
        if node.located:
            described += node.located.as_bytes()
        if self.signature:
            described += self.signature.trace.tobytes() + repr(self.signature.time).encode()
        return described

    def move(self, node: Node, found: Estimates) -> Move | None:
        if not self.settings.correct or found.depth is None:
            return None
        dx, dy, depth = ((length or 0.0) / node.unit.metres for length in (found.dx, found.dy, found.depth))
        return self.headers._replace(dx=dx, dy=dy, depth=depth)

    def pieces(self, node: Node) -> Iterator[Piece]:
        try:
            yield from self._pieces(node, is_swapped=False)
        except Swapped:  # before any piece
            remark("the hydrophone and the geophone are in each other's places, and have been exchanged")
            yield from self._pieces(node, is_swapped=True)

    def _pieces(self, node: Node, is_swapped: bool) -> Iterator[Piece]:
        from seafloor.survey import chain
        from seafloor.survey.picture import Sketch
        from seafloor.survey.steps.state import NodeState

        hydrophone = node.components["p"]
        vred = self.settings.vred
        skew = self._skew(node)
        if node.located:
            node = replace(node, located=replace(node.located, delay=node.located.delay - skew))
        reduction = true_time(hydrophone, self.time, vred, skew)
        # One sensor's steps keep the recorded samples, and take only what they need to true time.
        time = replace(self.time, o=self.time.o - skew) if self.sensor else reduction.true
        sketch = Sketch(hydrophone.geometry, time, node.unit)

        def read(name: str) -> Gather:
            traces = node.components[{"p": "z", "z": "p"}.get(name, name) if is_swapped else name]
            gather = read_gather(traces, self.time)
            if self.sensor:
                gather = replace(gather, time=time)
            else:
                gather = reduction.of_traces(traces.lateness(vred) - skew).undone(gather)
            if is_swapped and name == "p":
                gather = at_shots_of(gather, hydrophone.geometry)
            sketch.keep_raw(name, gather)
            return gather

        def as_recorded(name: str, traces: Array) -> Array:
            if self.sensor:
                return traces
            is_on_no_clock = name in ("refl", "mirror")
            return reduction.of_traces(reduction.lateness + skew * is_on_no_clock).redone(traces)

        now = NodeState(
            node, time, self.settings, self.signature, read, self.is_imaged, is_swapped, skew, reduction.ends
        )
        if located := node.located:
            now = now.found(
                dx=located.shift[0], dy=located.shift[1], clock=located.clock, timing=located.timing
            )
            now = now.found(aside=located.aside**0.5 if located.aside > 0 else None)
        for step in chain.ONE_SENSOR_STEPS if self.sensor else chain.STEPS:
            now = step(now)
            for name, traces in now.outputs.items():
                sketch.keep(name, traces)
                yield Piece(name, as_recorded(name, traces), now.estimates)
            now = replace(now, outputs={})
        picture = sketch.of_one_sensor(now, self.sensor) if self.sensor else sketch.picture(now)
        found = now.estimates if now.estimates.delay is None else now.found(delay=now.delay + skew).estimates
        yield Piece("picture", np.frombuffer(picture, np.uint8), found)

    def _skew(self, node: Node) -> float:
        """The whole samples of a delay that no source has, s. The steps see the record without them."""
        if not node.located or 0 <= node.located.delay <= LONGEST_DELAY:
            return 0.0
        return self.time.d * round((node.located.delay - USUAL_DELAY) / self.time.d)
