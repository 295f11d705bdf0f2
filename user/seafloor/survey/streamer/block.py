"""A run of neighbouring shots as a worker does it. Its memory does not depend on the line's length."""

import hashlib
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress
from typing import NamedTuple

import numpy as np

from seafloor.core.errors import warn
from seafloor.core.geometry import Gather
from seafloor.core.grid import Axis, Water
from seafloor.core.reduction import Reduction
from seafloor.core.sampling import averaged_repeats
from seafloor.core.threads import parallel_map
from seafloor.methods.conditioning.screening import screened
from seafloor.methods.demultiple.across import AcrossShots, Shot, like_their_neighbours
from seafloor.methods.demultiple.surface import FEWEST_TRACES, FromNeighbours
from seafloor.survey.estimates import Estimates
from seafloor.survey.inventory import Node, Traces
from seafloor.survey.job import Job, Outcome, Piece, digest_of, fault_of
from seafloor.survey.picture import one_sensor_picture
from seafloor.survey.reading import read_gather, screened_and_named, true_time
from seafloor.survey.streamer.sections import Binning
from seafloor.survey.streamer.settings import StreamerSettings
from seafloor.survey.streamer.steps import STEPS, ShotState
from seafloor.survey.unfinished import Unfinished

FEWEST_SHOTS = 12  # for a prediction across them
WIDEST_GAP = 200.0  # m between live shots, past which that prediction is partly a guess


class Member(NamedTuple):
    shot: Node
    x: float  # along its line, counted astern
    is_own: bool  # or else it only helps to predict the others
    binning: Binning
    is_shown: bool  # it has a picture, even if it is good


class Block(NamedTuple):
    number: int
    members: list[Member]  # in the order of x
    is_across: bool


@dataclass(frozen=True)
class BlockJob:
    outputs: Unfinished
    settings: StreamerSettings

    def __call__(self, block: Block) -> list[Outcome]:
        job = Job(self.outputs, _ShotChain(block, self.outputs, self.settings))
        return list(parallel_map(job, [member.shot for member in block.members if member.is_own]))


class _ShotChain:
    def __init__(self, block: Block, outputs: Unfinished, settings: StreamerSettings) -> None:
        self._block = block
        self._members = {member.shot.number: member for member in block.members}
        self._time: Axis = outputs.time
        self._settings = settings
        self._is_deghosted = "deghosted" in outputs.fields
        self._turn = threading.Lock()
        self._across: tuple[AcrossShots, list[int]] | str | None = None
        together = hashlib.sha256(repr((self._time, settings, self._is_deghosted)).encode())
        for member in block.members if block.is_across else []:
            together.update(digest_of(member.shot) + repr((member.x, member.is_own)).encode())
        self._together = together.digest()

    def identity(self, node: Node) -> bytes:
        member = self._members[node.number]
        return self._together + repr((member.x, member.binning, member.is_shown)).encode()

    def move(self, node: Node, found: Estimates) -> None:
        return None

    def pieces(self, node: Node) -> Iterator[Piece]:
        member = self._members[node.number]
        own = node.components["p"]
        reduction = true_time(own, self._time)
        found = screened_and_named(reduction.undone(read_gather(own, self._time)), own)
        gather = found.mended
        state = ShotState(gather, found.sound, self._settings, self._neighbours(member), self._is_deghosted)
        for step in STEPS:
            state = step(state)
        for name, traces in state.outputs.items():
            yield Piece(name, reduction.redone(traces), state.estimates)
        for name, values in member.binning.sections(state, self._time).items():
            yield Piece(name, values, state.estimates)
        if member.is_shown and gather.traces.any():
            order = np.argsort(state.offsets, kind="stable")
            results = {name: traces[order] for name, traces in state.outputs.items()}
            picture = one_sensor_picture(
                "Raw", gather.traces[order], results, gather.time, state.offsets[order], node.unit
            )
            yield Piece("picture", np.frombuffer(picture, np.uint8), state.estimates)

    def _neighbours(self, member: Member) -> FromNeighbours | None:
        if not self._block.is_across:
            return None
        with self._turn:  # only when a shot is not in the state already
            self._across = self._across or self._predicted()
        if isinstance(self._across, str):
            warn(f"it is predicted from itself alone: {self._across}")
            return None
        across, numbers = self._across
        if member.shot.number not in numbers:
            warn("it is unlike its neighbours, so it is predicted from itself alone")
            return None
        x = np.array([self._members[number].x for number in numbers])
        reach = member.shot.components["p"].geometry.distances.max()
        gap = np.diff(x)[(x[1:] > member.x) & (x[:-1] < member.x + reach / 2)].max(initial=0)
        if gap > WIDEST_GAP:
            warn(f"the shots along its cable have a gap of {gap:.0f} m")
        return across.about(numbers.index(member.shot.number))

    def _predicted(self) -> tuple[AcrossShots, list[int]] | str:
        """With the numbers of the shots that it has used; or else why there is none."""
        shots: list[Shot] = []
        used = []
        members = [member.shot.components["p"] for member in self._block.members]
        common = Reduction.of(
            self._time,
            np.concatenate([own.starts for own in members]),
            np.concatenate([own.geometry.distances for own in members]),
        )

        def read(own: Traces) -> Gather:
            return common.of_traces(own.starts).undone(screened(read_gather(own, self._time)).sound)

        for member, gather in zip(self._block.members, parallel_map(read, members), strict=True):
            is_repeat = shots and member.x <= shots[-1].x
            if gather.is_live.sum() >= FEWEST_TRACES and not is_repeat:
                live = gather.without_dead_traces()
                traces, offsets = averaged_repeats(live.traces, live.geometry.offsets[:, :1])
                shots.append(Shot(traces, offsets[:, 0], member.x))
                used.append(member)
        is_sound = like_their_neighbours(shots, common.true)
        shots = list(compress(shots, is_sound))
        used = list(compress(used, is_sound))
        own = np.flatnonzero([member.is_own for member in used])
        if len(used) < FEWEST_SHOTS or not own.size:
            return "too few of its neighbours are live"
        settings = self._settings
        try:
            across = AcrossShots(shots, own, common.true, Water(settings.vel), settings.point, settings.depth)
        except Exception as error:
            return fault_of(error)
        return across, [member.shot.number for member in used]
