"""The last pass: groups of nodes are migrated by the workers, and their sums are added up in order.

Each group's sums stay in the state, cut to what it lights, so that this pass resumes too.
"""

import hashlib
import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seafloor.core.errors import InputError, require
from seafloor.core.frame import Frame
from seafloor.core.geometry import Gather, Geometry
from seafloor.core.grid import Array, Axis
from seafloor.core.model import Model, Volume
from seafloor.core.progress import track
from seafloor.core.reduction import Reduction
from seafloor.methods.imaging.acquisition import Acquisition
from seafloor.methods.imaging.migration import Migration
from seafloor.survey import state
from seafloor.survey.inventory import Survey
from seafloor.survey.job import KILLED, Outcome
from seafloor.survey.settings import Settings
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


class Image(NamedTuple):
    values: Array
    earth: Earth
    files: set[str]  # in the state

    def picture(self) -> bytes:
        from seafloor.plot.image import image_picture

        axes = self.earth.axes
        labels = [
            f"{axis.label or name} ({axis.unit})".removesuffix(" ()")
            for axis, name in zip(axes, ("Depth", "x", "y"), strict=False)
        ]
        return image_picture(self.values, [axis.axis for axis in axes], labels)


def migration_in(earth: Earth, settings: Settings) -> Migration:
    acquisition = Acquisition(0.0, 0.0, t0=settings.pulse_time, unified=True)
    return Migration(earth.speed, acquisition, ANGLE, settings.point, earth.frame)


def require_imageable(survey: Survey, earth: Earth, settings: Settings) -> None:
    """From the headers alone, before any node is processed."""
    migration = migration_in(earth, settings)
    nodes = []
    for node in survey:
        placed = node.placed()
        migration.require_suitable(placed.sources[:, :2])
        nodes.append(placed.receivers[0])
    migration.require_lit(np.array(nodes))


@dataclass(frozen=True)
class Migrator:
    """The model waits in the state under the name `model`, so that it is not sent with every group."""

    outputs: Unfinished
    settings: Settings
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
        migration = migration_in(_stored(self.outputs.store / self.model), self.settings)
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


def image_survey(
    survey: Survey,
    outcomes: list[Outcome],
    earth: Earth,
    outputs: Unfinished,
    settings: Settings,
    workers: Workers,
) -> Image:
    """Nodes that have failed are left out."""
    migrator = Migrator(outputs, settings, _store(earth, outputs.store))
    size = math.ceil(len(survey) / MOST_GROUPS)
    count = math.ceil(sum(not outcome.fault for outcome in outcomes) / size)
    found = workers.map(
        migrator,
        _groups(survey, outcomes, size, settings.vred),
        _killed,
        Load(count, max(earth.speed.values.size, survey.load.samples)),
    )
    files = [name for _, name in sorted(track(found, count))]
    migration = migration_in(earth, settings)
    for name in files:
        with np.load(outputs.store / name) as archive:
            first, sums = archive["first"], archive["sums"]
        migration.sums[:, *map(slice, first, first + sums.shape[1:-1])] += sums
    return Image(migration.image(), earth, {*files, migrator.model})


def _groups(survey: Survey, outcomes: list[Outcome], size: int, vred: float | None) -> Iterator[Group]:
    group = Group(0, [])
    for node, outcome in zip(survey, outcomes, strict=True):
        if not outcome.fault:
            found = outcome.estimates
            placed = node.placed(found.dx or 0.0, found.dy or 0.0, found.depth)
            group.members.append((outcome.file, placed, node.components["p"].lateness(vred)))
        if len(group.members) == size:
            yield group
            group = Group(group.number + 1, [])
    if group.members:
        yield group


def _killed(number: int) -> tuple[int, str]:
    raise InputError(f"the image cannot be made: {KILLED}")


def _store(earth: Earth, store: Path) -> str:
    speed = earth.speed
    axes = [speed.z, speed.x, *([speed.y] if isinstance(speed, Volume) else [])]
    members = {
        "speed": np.ascontiguousarray(speed.values, np.float32),
        "axes": np.array([(axis.d, axis.o) for axis in axes]),
        "frame": np.array([earth.frame.azimuth, *earth.frame.origin]),
    }
    digest = hashlib.sha256(repr(speed.values.shape).encode())
    for values in members.values():
        digest.update(values.data)
    name = f"model-{digest.hexdigest()[:32]}.npz"
    if not state.is_whole(store / name):
        state.save(store / name, members.items())
    return name


def _stored(path: Path) -> Earth:
    with np.load(path) as archive:
        values = archive["speed"]
        axes = [Axis(n, d, o) for n, (d, o) in zip(values.shape[::-1], archive["axes"].tolist(), strict=True)]
        azimuth, easting, northing = archive["frame"].tolist()
    speed = Volume(values, *axes) if len(axes) == 3 else Model(values, *axes)
    return Earth(speed, Frame(azimuth, (easting, northing)), [])
