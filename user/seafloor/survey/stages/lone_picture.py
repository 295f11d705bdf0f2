"""The picture of a node that has one sensor."""

from seafloor.core.geometry import Gather
from seafloor.core.grid import Array
from seafloor.core.location import Location
from seafloor.survey import picture
from seafloor.survey.inventory import Node
from seafloor.survey.stage import Kept, stage


@stage(Kept("picture"))
def draw_alone(
    node: Node,
    mended: Gather,
    p: Gather,
    demultiple: Gather,
    vred: float | None,
    centred: Location | None = None,
    picks: Array | None = None,
) -> Array:
    rows, offsets = picture.central_line(mended.geometry)
    lateness = node.components["p"].lateness(vred)[rows]
    flat = picture.flattened(p[rows], offsets, centred, lateness) if centred else None
    record = picture.record_section(p, rows, offsets, lateness, centred, picks) if centred else None
    return picture.one_sensor_picture(mended, demultiple, node.unit, flat=flat, record=record)
