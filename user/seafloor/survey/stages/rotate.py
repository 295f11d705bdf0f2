"""Turn the horizontals to point away from each shot. A fault here does not cost the node."""

from collections.abc import Callable

import numpy as np

from seafloor.core.errors import InputError, require, warn
from seafloor.core.geometry import Gather, unit_vectors
from seafloor.core.grid import Array
from seafloor.core.sea import Sea
from seafloor.methods.conditioning.rotation import radial_and_transverse, rotate_horizontals
from seafloor.methods.gridding.field import Field
from seafloor.survey.stage import Column, Values, stage

HEADING_TRACES = 300  # the nearest
ANGLE = Column("angle", 1)


@stage("outward", ANGLE)
def rotate(horizontals: bool, x: Field, y: Field, vz: Field, sea: Sea, is_turned: bool = False) -> Values:
    try:
        for name, own in zip(["radial"] if is_turned else "xy", (x, y), strict=False):
            require(own.traces.any(), f"the {name} geophone is dead (all zeros)")
        h1 = x.at_shots(vz.geometry)
        if is_turned:
            return {"outward": vz.with_traces(h1)}
        motion, angle = turned_to_shots(h1, y.at_shots(vz.geometry), vz, sea)
    except InputError as error:
        warn(f"no radial component: {error}")
        return {}
    return {"outward": vz.with_traces(motion.real * vz.is_live[:, None]), "angle": angle}


def turned_to_shots(
    h1: Array,
    h2: Array,
    vertical: Gather,
    sea: Sea,
    in_true_time: Callable[[Gather, Array], Gather] = Gather.__getitem__,
) -> tuple[Array, float]:
    """Radial + i transverse, and the heading. in_true_time(a gather, rows) takes some of its traces."""
    near = np.sort(np.argsort(vertical.geometry.distances, kind="stable")[:HEADING_TRACES])
    first, second, z = (in_true_time(vertical.with_traces(own), near) for own in (h1, h2, vertical.traces))
    found = rotate_horizontals(
        first.traces, second.traces, z.time, z.geometry.offsets, sea.water, depth=sea.depth, z=z.traces
    )
    return radial_and_transverse(h1, h2, vertical.geometry.offsets, found, second.traces), found.angle


def shares(outward: Field) -> Array:
    """Of the radial motion along each axis of its grid, [axis, shot, 1]. Those are smooth at the node."""
    return unit_vectors(outward.gridder.positions(outward.geometry)).astype(np.float32).T[..., None]
