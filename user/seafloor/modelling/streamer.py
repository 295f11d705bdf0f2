"""A synthetic streamer line over dipping planes, by images of its sources."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from seafloor.core.errors import require, require_positive
from seafloor.core.geometry import Geometry, turned
from seafloor.core.grid import Water
from seafloor.core.limits import require_gather_size
from seafloor.modelling.field import Design, FieldNode
from seafloor.modelling.flaws import Defects
from seafloor.modelling.images import Plane, streamer_record
from seafloor.modelling.sensors import with_noise


@dataclass(frozen=True)
class Cable:
    """`channels`, `spacing` m apart from the offset `near`, at `depth`, `feather` degrees off the line."""

    channels: int
    spacing: float = 12.5
    near: float = 100.0
    depth: float = 9.0
    feather: float = 0.0

    def __post_init__(self) -> None:
        require_positive(channels=self.channels, dg=self.spacing, near=self.near, zr=self.depth)


def streamer_survey(
    design: Design, cable: Cable, planes: Sequence[Plane], defects: Defects, seed: int = 1
) -> Iterator[FieldNode]:
    """Each shot in turn. The boat sails towards the design's azimuth, and of `defects` only some apply."""
    require_gather_size(cable.channels * design.time.n, "each shot")
    generator = np.random.default_rng(seed)
    angle = math.radians(design.azimuth)
    astern = -turned(np.array([1.0, 0.0]), math.radians(cable.feather))
    offsets = np.outer(cable.near + cable.spacing * np.arange(cable.channels), astern)
    for line in range(design.lines):
        for shot in range(design.shots):
            place = np.array(
                [design.shot_spacing * (shot - (design.shots - 1) / 2), design.line_spacing * line]
            )
            place += generator.uniform(-design.jitter, design.jitter, 2)
            source = np.append(turned(place, angle), design.zs)
            receivers = np.column_stack(
                [turned(place + offsets, angle), np.full(cable.channels, cable.depth)]
            )
            shallowest = min(planes[0].depth_at(*point[:2]) for point in (source, receivers[-1]))
            require(
                shallowest > max(design.zs, cable.depth), "the floor rises to the cable; lessen the slope"
            )
            truth = streamer_record(
                source, receivers, planes, design.time, design.wavelet, Water(defects.vel)
            )
            strength = np.exp(defects.strength * generator.standard_normal(1)).astype(np.float32)
            truth = {name: traces * strength for name, traces in truth.items()}
            reflected = truth.pop("reflected")
            noise = with_noise(reflected, defects.noise, generator) - reflected
            geometry = Geometry(source, receivers)
            yield FieldNode(geometry, geometry, {"p": truth["p"] + noise}, truth, 0.0, strength)
