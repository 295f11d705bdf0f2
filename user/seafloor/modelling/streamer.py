"""A synthetic streamer line over dipping planes, by images of its sources."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from seafloor.core.errors import require
from seafloor.core.geometry import Geometry, turned
from seafloor.core.grid import Water
from seafloor.modelling.defects import with_noise
from seafloor.modelling.design import Defects, Design
from seafloor.modelling.field import FieldNode
from seafloor.modelling.images import Plane, streamer_record


def streamer_survey(
    design: Design, planes: Sequence[Plane], defects: Defects, seed: int = 1
) -> Iterator[FieldNode]:
    """Each shot in turn. The boat sails towards the design's azimuth, and of `defects` only some apply."""
    generator = np.random.default_rng(seed)
    angle = math.radians(design.azimuth)
    astern = -turned(np.array([1.0, 0.0]), math.radians(design.feather))
    offsets = np.outer(design.near + design.dg * np.arange(design.channels), astern)
    for line in range(design.ny):
        for shot in range(design.nx):
            place = np.array([design.dx * (shot - (design.nx - 1) / 2), design.dy * line])
            place += generator.uniform(-design.jitter, design.jitter, 2)
            source = np.append(turned(place, angle), design.zs)
            receivers = np.column_stack([turned(place + offsets, angle), np.full(design.channels, design.zr)])
            shallowest = min(planes[0].depth_at(*point[:2]) for point in (source, receivers[-1]))
            require(shallowest > max(design.zs, design.zr), "the floor rises to the cable; lessen the slope")
            truth = streamer_record(
                source, receivers, planes, design.time, design.wavelet, Water(defects.vel)
            )
            strength = np.exp(defects.strength * generator.standard_normal(1)).astype(np.float32)
            truth = {name: traces * strength for name, traces in truth.items()}
            reflected = truth.pop("reflected")
            noise = with_noise(reflected, defects.noise, generator) - reflected
            geometry = Geometry(source, receivers)
            yield FieldNode(geometry, geometry, {"p": truth["p"] + noise}, truth, 0.0, strength)
