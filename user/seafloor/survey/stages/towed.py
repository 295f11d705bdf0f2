"""A streamer shot loses its multiples, and then its ghosts."""

from functools import lru_cache

import numpy as np

from seafloor.core.errors import require, warn
from seafloor.core.geometry import Gather
from seafloor.core.grid import WATER, Axis, Water
from seafloor.core.limits import require_depth
from seafloor.core.sampling import averaged_repeats, merge_repeats
from seafloor.core.source import Source
from seafloor.files.types import Length, WaterSpeed
from seafloor.methods.demultiple.surface import FromNeighbours, demultipled, from_the_earth
from seafloor.methods.green.pressure import ContinuedFit
from seafloor.methods.location.floor import FloorArrivals
from seafloor.methods.location.rogues import Screened, screened
from seafloor.survey.inventory import Node
from seafloor.survey.lines import StreamerSurvey
from seafloor.survey.stage import Check, Column, Output, Values, stage
from seafloor.survey.stages.read import name_screened, read_gather, true_time
from seafloor.survey.stages.separate import source_kind

SAME_PLACE = 1  # decimals of a metre: shots whose cables agree so far share their set-up
COLUMNS = (
    Column("channels"),
    Column("prediction", meaning="whether the shot's neighbours were used"),
    Column("depth", 1, True, "the floor's"),
    Check(
        "change_db",
        meaning="the energy after the first multiple, gained by t, against what it was",
        limit=0.0,
        remedy="the prediction does not match; check the offsets, and vel=",
    ),
)


@stage("has_depths", scope="survey")
def look_at_depths(
    survey: StreamerSurvey,
    *,
    zs: Length | None = None,  # depth of the source (default: the headers')
    zr: Length | None = None,  # depth of the cable (default: each receiver's negative gelev)
    depth: Length | None = None,  # depth of the floor; across shots, its usual depth (default: found)
    vel: WaterSpeed = WATER.vel,
    point: bool = True,  # point sources; n for 2D synthetics
) -> bool | None:
    for name, length in (("depth", depth), ("zs", zs), ("zr", zr)):
        if length is not None:
            require_depth(length, name)
    has_zs = zs or survey.usual_zs
    has_zr = zr or survey.usual_zr
    require(has_zs or not zr, "the headers give no source depth; give zs= as well")
    require(has_zr or not zs, "the headers give no cable depth; give zr= as well")
    return bool(has_zs and has_zr) or None


@stage("mended", "p", "restore")
def read_shot(node: Node, time: Axis, screened_shot: Screened | None = None) -> Values:
    """`mended` has lost its spikes and hum, and `p` its rogue traces too."""
    own = node.components["p"]
    reduction = true_time(own, time)
    found = screened_shot or screened(read_gather(own, time))
    name_screened(found, own)
    found = found._replace(mended=reduction.undone(found.mended))
    return {
        "mended": found.mended,
        "p": found.sound,
        "restore": lambda field, _: reduction.redone(field.traces),
    }


@stage("demultiple", "floor", *COLUMNS)
def demultiple_shot(
    mended: Gather,
    p: Gather,
    vel: float,
    depth: float | None,
    point: bool,
    from_neighbours: FromNeighbours | None = None,
) -> Values:
    offsets = p.geometry.offsets[:, 0]
    found, floor = demultipled(
        p.traces, p.time, offsets, Water(vel), "streamer", depth, point, from_neighbours
    )
    return {
        "demultiple": mended.with_traces(mended.traces - found.multiples),
        "floor": floor,
        "channels": int(p.is_live.sum()),
        "prediction": "across shots" if from_neighbours else "alone",
        "depth": found.depth,
        "change_db": found.change,
    }


@stage(Output("deghosted", source_kind))
def deghost(
    has_depths: bool,
    p: Gather,
    demultiple: Gather,
    zs: float | None,
    zr: float | None,
    point: bool,
    floor: FloorArrivals | None = None,
) -> Gather | None:
    """Both ghosts, out of what the earth has sent back. The direct wave has none that could be taken off."""
    if not p.traces.any():
        return None
    source = Source.at(zs or float(p.geometry.sources[0, 2]), point=point)
    depths = np.full(len(p), zr) if zr else p.geometry.receivers[:, 2]
    if floor is None or max(source.depth, depths.max()) >= floor.sea.depth:
        reason = "no floor was found" if floor is None else "its source or its cable lies below the floor"
        warn(f"it is not deghosted: {reason}")
        return None
    offsets = p.geometry.offsets[:, :1]
    is_live = p.is_live[:, None]
    places = offsets.round(SAME_PLACE)
    traces, x = averaged_repeats(
        demultiple.traces * is_live * from_the_earth(p.time, offsets[:, 0], floor), places
    )
    z, _ = averaged_repeats(depths[:, None], places)
    fit = _fit(np.hstack([x, z.round(SAME_PLACE)]).tobytes(), p.time, floor.sea.water, source)
    return p.with_traces(fit(traces)[merge_repeats(places)[1]] * is_live)


@lru_cache(maxsize=1)
def _fit(cable: bytes, time: Axis, water: Water, source: Source) -> ContinuedFit:
    places = np.frombuffer(cable).reshape(-1, 2)
    return ContinuedFit(places, places, time, water, source, is_ahead=bool(places[:, 0].min() >= 0))
