"""Fit the water layer and the geophone. The waves are split at the sensor, so the depth is the sensor's."""

from pathlib import Path

from seafloor.core.errors import remark, require
from seafloor.core.location import Location
from seafloor.core.misfit import ratio_db
from seafloor.core.sea import Sea
from seafloor.core.source import Source
from seafloor.methods.gridding.field import Field
from seafloor.methods.gridding.gridder import gridder_for
from seafloor.methods.wavefield.calibration import SWAPPED, Swapped, calibrate_node
from seafloor.survey.inventory import Node
from seafloor.survey.stage import Column, Values, stage

COLUMNS = (
    Column("depth", 2, True),
    Column("vel", 1, True),
    Column("slope", 2),
    Column("polarity"),
    Column("calibration_db", 1, meaning="what the calibration leaves unexplained"),
)


@stage("p", "vz", "sea", "source", "placed", "calibration", "raw_z", *COLUMNS)
def calibrate(
    p: Field,
    z: Field,
    sea: Sea,
    source: Source,
    location: Location,
    depth: float | None,
    vel: float | None,
    tsig: float | None,
    x: Field | None = None,
    y: Field | None = None,
    is_turned: bool = False,
    node: Node | None = None,
    answer_file: Path | None = None,
) -> Values:
    """A flow, which has a `node`, puts swapped sensors right. A single program refuses them.

    The sea and the source stay in `placed` as they were before.
    """
    require(z.traces.any(), "the z geophone is dead (all zeros)")
    start = Location(sea, source)
    if answer_file:  # its structure has been fitted, which has shown these better than layers can
        depth, vel = sea.depth, sea.vel
    horizontals = [own for own in (x, y) if own is not None and not is_turned]
    stated = (location.stated_depth, *((node.depth, node.water_depth) if node else ()))
    try:
        found = calibrate_node(p, z, horizontals, start, depth, vel, tsig, stated, may_be_rough=bool(node))
    except Swapped:
        if not node:
            raise
        remark(f"{SWAPPED}, and have been exchanged")
        hydrophone = p.with_traces(z.at_shots(p.geometry))
        gridder = gridder_for(hydrophone, sea.water, source.point)
        p, z, *horizontals = (Field.of(own, gridder, own.odd) for own in (hydrophone, p, *horizontals))
        found = calibrate_node(p, z, horizontals, start, depth, vel, tsig, stated, may_be_rough=bool(node))
    fitted = start.revised(found.sea.depth, found.sea.vel, found.sea.gradient)
    return {
        "p": p,
        "vz": p.with_traces(found.vz),
        "sea": fitted.sea,
        "source": fitted.source,
        "placed": start,
        "calibration": found._replace(vz=found.vz[:0], raw=None),
        "raw_z": found.raw,
        "depth": found.sea.depth,
        "vel": found.sea.vel,
        "slope": None if location.is_a_guess else found.sea.slope,
        "polarity": found.polarity,
        "calibration_db": ratio_db(found.residual, 1.0),
    }
