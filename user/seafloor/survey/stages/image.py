"""The last pass: groups of nodes are migrated by the workers, and their sums are added up in order.

Each group's sums stay in the state, cut to what it lights, so that this pass resumes too.
"""

import hashlib
import math
import pickle
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seafloor.core.errors import InputError, require
from seafloor.core.geometry import Gather, Geometry
from seafloor.core.grid import Array
from seafloor.core.progress import track
from seafloor.core.reduction import Reduction
from seafloor.methods.imaging.acquisition import Acquisition
from seafloor.methods.imaging.migration import Migration
from seafloor.plot.image import image_picture
from seafloor.survey import report, state
from seafloor.survey.inventory import Survey
from seafloor.survey.job import KILLED, Outcome
from seafloor.survey.stage import Figure, File, StateFiles, Values, stage
from seafloor.survey.unfinished import Unfinished
from seafloor.survey.velocity import Earth
from seafloor.survey.workers import Load, Workers

FIELD = "mirror"
ANGLE = 50.0  # degrees: the widest ray from a node's mirror image
MOST_GROUPS = 256


class Group(NamedTuple):
    """Neighbouring nodes: each one's file in the state, where it and its shots lie, and their lateness."""

    number: int
    members: list[tuple[str, Geometry, Array]]


def migration_in(earth: Earth, pulse_time: float, point: bool) -> Migration:
    return Migration(earth.speed, Acquisition(pulse_time, unified=True), ANGLE, point, earth.frame)


@dataclass(frozen=True)
class Migrator:
    """The model waits in the state under the name `model`, so that it is not sent with every group."""

    outputs: Unfinished
    pulse_time: float
    point: bool
    model: str

    def __call__(self, group: Group) -> tuple[int, str]:
        digest = hashlib.sha256(self.model.encode())
        for file, geometry, _ in group.members:
            digest.update(file.encode() + geometry.receivers[0].tobytes())
        path = self.outputs.store / f"image-{digest.hexdigest()[:32]}.npz"
        if not state.is_whole(path):
            state.save(path, self._sums(group))
        return group.number, path.name

    def _sums(self, group: Group) -> Iterator[tuple[str, Array]]:
        earth = pickle.loads(np.asarray(state.load(self.outputs.store / self.model, "earth")).data)
        migration = migration_in(earth, self.pulse_time, self.point)
        for file, geometry, lateness in group.members:
            traces = state.traces_of(self.outputs.store / file, FIELD, self.outputs)
            require(traces is not None, f"{FIELD}.segy was changed while it was being imaged; run again")
            assert traces is not None
            gather = Gather(
                traces, self.outputs.time, Geometry(geometry.sources * (1, 1, 0), geometry.receivers)
            )
            migration.add(Reduction.of(gather.time, lateness, geometry.distances).undone(gather))
        lit = np.argwhere(migration.sums.any(axis=(0, -1)))
        first = lit.min(axis=0) if len(lit) else np.zeros(lit.shape[1], int)
        yield "first", first
        yield "sums", migration.sums[:, *map(slice, first, lit.max(axis=0, initial=0) + 1)]


@stage(
    File("image.rsf@"), File("image.rsf"), Figure("mirror_image"), StateFiles("image_files"), scope="survey"
)
def image_survey(
    survey: Survey,
    outcomes: list[Outcome],
    earth: Earth,
    unfinished: Unfinished,
    workers: Workers,
    pulse_time: float,
    point: bool,
    vred: float | None,
) -> Values:
    """Nodes that have failed are left out."""
    migrator = Migrator(unfinished, pulse_time, point, _store(earth, unfinished.store))
    size = math.ceil(len(survey) / MOST_GROUPS)
    count = math.ceil(sum(not outcome.fault for outcome in outcomes) / size)
    found = workers.map(
        migrator,
        _groups(survey, outcomes, size, vred),
        _killed,
        Load(count, max(earth.speed.values.size, survey.load.samples)),
    )
    files = [name for _, name in sorted(track(found, count))]
    migration = migration_in(earth, pulse_time, point)
    for name in files:
        with np.load(unfinished.store / name) as archive:
            first, sums = archive["first"], archive["sums"]
        migration.sums[:, *map(slice, first, first + sums.shape[1:-1])] += sums
    image = np.ascontiguousarray(migration.image(), np.float32)
    names = zip(earth.axes, ("Depth", "x", "y"), strict=False)
    labels = [f"{axis.label or name} ({axis.unit})".removesuffix(" ()") for axis, name in names]
    return {
        "image.rsf@": [image.tobytes()],
        "image.rsf": [unfinished.rsf_header(earth.header(survey.unit.metres), "image.rsf")],
        "mirror_image": report.figure(
            "Image", image_picture(image, [own.axis for own in earth.axes], labels)
        ),
        "image_files": {*files, migrator.model},
    }


def _groups(survey: Survey, outcomes: list[Outcome], size: int, vred: float | None) -> Iterator[Group]:
    group = Group(0, [])
    for node, outcome in zip(survey, outcomes, strict=True):
        if not outcome.fault:
            found = outcome.found
            placed = node.placed(found.get("dx", 0.0), found.get("dy", 0.0), found["depth"])
            group.members.append((outcome.file, placed, node.components["p"].lateness(vred)))
        if len(group.members) == size:
            yield group
            group = Group(group.number + 1, [])
    if group.members:
        yield group


def _killed(number: int) -> tuple[int, str]:
    raise InputError(f"the image cannot be made: {KILLED}")


def _store(earth: Earth, store: Path) -> str:
    """Anew in every run, so that no worker unpickles what another has left."""
    pickled = pickle.dumps(earth)
    name = f"model-{hashlib.sha256(pickled).hexdigest()[:32]}.npz"
    state.save(store / name, [("earth", np.frombuffer(pickled, np.uint8))])
    return name
