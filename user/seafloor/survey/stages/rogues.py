"""Which traces are noise, misplaced or reversed, and how the horizontal geophones lie."""

from collections.abc import Callable

import numpy as np

from seafloor.core.geometry import Gather, same_shots
from seafloor.core.location import Location
from seafloor.core.sea import Sea
from seafloor.core.source import Source
from seafloor.methods.conditioning.rotation import find_tilt, is_turned
from seafloor.methods.location.rogues import noisy_traces, reversed_traces, unlike_traces
from seafloor.survey.inventory import Node
from seafloor.survey.stage import Column, Values, stage


@stage("recorded", "is_dropped", Column("rogues"))
def drop_rogues(
    recorded: dict[str, Gather],
    location: Location,
    sea: Sea,
    source: Source,
    name_traces: Callable[..., None],
) -> Values:
    """`is_dropped` marks the hydrophone's, which are to be interpolated."""
    mended = dict(recorded)
    dropped = {}
    count = 0
    for name in (name for name in "pzxy" if name in recorded):
        gather = recorded[name]
        is_bad = noisy_traces(gather)
        is_reversed = np.zeros(len(gather), bool)
        if not location.is_a_guess:
            sound = gather.with_traces(gather.traces * ~is_bad[:, None]) if is_bad.any() else gather
            arrivals = Location(sea, source).times(gather.geometry.offsets)
            if name == "p":  # a geophone's direct wave changes too fast with angle to be judged so
                is_misplaced = unlike_traces(sound, arrivals, source.period)
            index, is_shared = same_shots(gather.geometry.offsets, recorded["p"].geometry.offsets)
            is_bad |= is_misplaced[index] & is_shared
            is_reversed = reversed_traces(sound, arrivals, source.period) & (name in "pz") & ~is_bad
        if is_bad.any() or is_reversed.any():
            signs = np.where(is_bad, 0, np.where(is_reversed, -1, 1)).astype(np.float32)
            mended[name] = gather.with_traces(gather.traces * signs[:, None])
        name_traces(name, is_bad, "unlike its neighbours, and interpolated")
        dropped[name] = is_bad
        count += int(is_bad.sum() + is_reversed.sum())
    return {"recorded": mended, "is_dropped": dropped["p"], "rogues": count}


@stage("is_turned", Column("tilt", 1))
def lean(node: Node, recorded: dict[str, Gather], location: Location, sea: Sea, source: Source) -> Values:
    if not {"x", "y"} <= recorded.keys():
        return {}
    x, y, z = (recorded[name] for name in "xyz")
    if node.components["x"].radial and (location.is_a_guess or is_turned(x, y, z, Location(sea, source))):
        return {"is_turned": True}
    if location.is_a_guess or not z.traces.any():
        return {}
    return {"tilt": find_tilt(x, y, z, sea.depth, source.pulse_end + sea.depth / sea.vel)}
