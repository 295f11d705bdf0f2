"""Give a node its true place, and shots that are all alike."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from seafloor.core.errors import remark, require, warn
from seafloor.core.geometry import Gather
from seafloor.core.grid import Array, Axis, Water
from seafloor.core.interpolate import delayed
from seafloor.core.location import Location
from seafloor.core.reduction import Reduction
from seafloor.methods.location.locating import guessed_location
from seafloor.methods.location.sounding import COARSE_ROUNDING
from seafloor.survey.inventory import Node
from seafloor.survey.stage import Check, Column, Values, stage

USUAL_DELAY = 0.08  # s from the shot's time to the centre of its pulse
LONGEST_DELAY = 0.25

TIMING = Check(
    "timing",
    digits=3,
    meaning="the misfit of the times of the direct wave and its multiple, in periods",
    limit=0.1,
    remedy="check the shots' positions and times",
)
PLACE_COLUMNS = (
    Column("zs", 2, True),
    Column(
        "dx",
        2,
        True,
        "the position found less the one stated; one line of shots shows only the part along it",
    ),
    Column("dy", 2, True),
    Column("clock", 5),
    Column("drift", 5, meaning="what its clock gains from the first shot to the last, s"),
    TIMING,
)


@stage(*PLACE_COLUMNS)
def tell_place(node: Node, location: Location | None, unlocated: str) -> Values:
    if location is None:
        warn(f"it is not located, so the headers' position is used unchecked: {unlocated}")
        return {"zs": node.zs}
    unit = node.unit
    if (step := node.components["p"].rounding) > COARSE_ROUNDING:
        warn(
            f"its coordinates are rounded to {step / unit.metres:.0f} {unit.name}, and the "
            "direct wave mends only part of that; give finer ones, or fill in the offset word"
        )
    if location.aside > 0:
        distance = f"{location.aside**0.5 / unit.metres:.0f} {unit.name}"
        remark(f"it lies about {distance} across the line; one line cannot tell on which side")
    dx, dy = location.shift.tolist()
    timing = location.residual / location.source.period
    clock = {"clock": location.clock, "drift": location.drift, "timing": timing}
    return {"zs": node.zs, "dx": dx, "dy": dy} | clock


@stage("recorded", "location", "stated", "sea", "source", "skew", "ends", "restore", "name_traces")
def place(
    recorded: dict[str, Gather],
    location: Location | None,
    depth: float | None,
    zs: float | None,
    rho: float,
    point: bool,
    name_traces: Callable[[str, Array, str], None],
    correct: bool = False,
    reduction: Reduction | None = None,
) -> Values:
    """Each trace truly stops at its `ends`. restore(a field) gives its traces as they would be recorded."""
    whole = recorded["p"]
    time = whole.time
    rows = {name: _in_order(own, whole) for name, own in recorded.items()}
    recorded = {name: own[rows[name]] for name, own in recorded.items()}
    stated = recorded["p"].geometry
    found = location or guessed_location(recorded["p"], depth)
    skew = skew_of(found, time)
    evened = {
        name: replace(found.evened(own), time=replace(time, o=time.o - skew))
        for name, own in recorded.items()
    }
    sea = replace(found.sea.still, water=Water(found.sea.vel, rho))
    source = replace(found.source, point=point, delay=found.source.delay - skew)
    zs = zs or source.depth
    ends = reduction.ends if reduction else np.full(len(whole), time.last)

    def restore(field: Gather, is_response: bool = False) -> Array:
        traces = np.zeros((len(ends), time.n), field.traces.dtype)
        if is_response or correct:
            late = skew if is_response else found.clock
            traces[rows["p"]] = delayed(field.traces, np.full(len(field), -late / time.d))
        else:
            traces[rows["p"]] = found.uneven(field, stated)
        return reduction.redone(traces) if reduction else traces

    return {
        "recorded": evened,
        "location": found,
        "stated": stated,
        "sea": sea,
        "source": replace(source, guns=((0.0, 0.0, zs if zs < sea.depth else sea.depth / 2),)),
        "skew": skew,
        "ends": ends[rows["p"]] - skew,
        "restore": restore,
        "name_traces": lambda name, which, fate: name_traces(name, np.sort(rows[name][which]), fate),
    }


def _in_order(gather: Gather, hydrophone: Gather) -> Array:
    """The traces to work with. Estimates take a sample of them, so a file's order must not reach those."""
    require(hydrophone.traces.any(), "the hydrophone is dead (all zeros)")
    offsets = gather.geometry.offsets
    rows = np.lexsort(offsets.round(2).T[::-1])
    return rows[hydrophone.is_live[rows]] if np.array_equal(offsets, hydrophone.geometry.offsets) else rows


def skew_of(location: Location, time: Axis) -> float:
    """The whole samples of a delay that no source has, s. Later stages see the record without them."""
    delay = location.source.delay
    if location.is_a_guess or 0 <= delay <= LONGEST_DELAY:
        return 0.0
    return time.d * round((delay - USUAL_DELAY) / time.d)
