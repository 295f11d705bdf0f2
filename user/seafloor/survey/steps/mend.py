"""Clean each component, and give it the node's true place and shots that are all alike."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from seafloor.core.errors import require, warn
from seafloor.core.geometry import SAME_PLACE, Gather, Geometry, at_shots_of, line_direction
from seafloor.core.grid import Array
from seafloor.core.interpolate import delayed
from seafloor.methods.conditioning.cleaning import clean, had_towering_spikes
from seafloor.methods.conditioning.rotation import is_turned
from seafloor.methods.conditioning.tilt import find_tilt
from seafloor.methods.location.rogues import noisy_traces, reversed_traces, unlike_traces
from seafloor.methods.location.sounding import COARSE_ROUNDING
from seafloor.methods.wavefield.wideequation import PULSE
from seafloor.survey.inventory import Node
from seafloor.survey.located import Located
from seafloor.survey.steps.state import NodeState


def mend(state: NodeState) -> NodeState:
    require("z" in state.node.components, "it has no vertical geophone traces")
    located = state.node.located
    doubt_rounding(state.node)
    stated = state.node.components["p"].geometry
    gathers = {}
    counts = np.zeros(4, int)
    for name in state.node.components:
        raw = state.read(name)
        in_file = state.in_file(name)
        cleaned = clean(raw.traces, raw.time)
        gather = raw.with_traces(cleaned.data)
        in_file.name(had_towering_spikes(raw.traces, cleaned.data), "a spike is mended")
        is_noisy = noisy_traces(gather)
        gather.traces[is_noisy] = 0
        corrected = gather
        turned = 0
        if located:
            corrected = corrected_for(located, gather, stated)
            arrivals = _arrivals(corrected, located)
            if name == "p":  # a geophone's direct wave changes too fast with angle to be judged so
                is_misplaced = unlike_traces(corrected, arrivals, located.period)
            is_noisy |= _of_each_trace(is_misplaced, raw.geometry, stated) > 0
            is_reversed = reversed_traces(corrected, arrivals, located.period) & (name in "pz") & ~is_noisy
            signs = np.where(is_noisy, 0, np.where(is_reversed, -1, 1)).astype(np.float32)[:, None]
            if np.any(signs != 1):
                gather, corrected = (own.with_traces(own.traces * signs) for own in (gather, corrected))
            turned = is_reversed.sum()
        in_file.name(is_noisy, "unlike its neighbours, and interpolated")
        counts += (cleaned.spikes, cleaned.clipped, cleaned.swell, is_noisy.sum() + turned)
        if name == "p":
            state = replace(state, hydrophone=gather.traces, is_noisy=is_noisy)
        gathers[name] = corrected
    if state.has_horizontals and state.node.components["x"].radial:
        state = replace(state, is_turned=not located or are_turned(gathers, gathers["z"], located))
    if located and state.has_horizontals and not state.is_turned and gathers["z"].traces.any():
        until = located.delay + located.depth / located.vel + PULSE * located.period
        state = state.found(tilt=find_tilt(gathers["x"], gathers["y"], gathers["z"], located.depth, until))
    spikes, clipped, swell, rogues = counts.tolist()
    return replace(state, gathers=gathers).found(spikes=spikes, clipped=clipped, swell=swell, rogues=rogues)


def doubt_rounding(node: Node) -> None:
    step = node.components["p"].rounding
    if step > COARSE_ROUNDING:
        warn(
            f"its coordinates are rounded to {step / node.unit.metres:.0f} {node.unit.name}, and the "
            "direct wave mends only part of that; give finer ones, or fill in the offset word"
        )


def are_turned(gathers: dict[str, Gather], reference: Gather, located: Located) -> bool:
    """Some archives give north and east the codes of transverse and radial."""
    near = reference[
        reference.geometry.distances <= max(located.depth, np.sort(reference.geometry.distances)[:8].max())
    ]
    h1, h2 = (at_shots_of(gathers[name], near.geometry) for name in "xy")
    return is_turned(h1, h2.traces, near.traces, _arrivals(near, located), PULSE * located.period)


def _arrivals(gather: Gather, located: Located) -> Array:
    return located.delay + np.hypot(gather.geometry.distances, located.depth) / located.vel


def corrected_for(located: Located, gather: Gather, hydrophone: Geometry) -> Gather:
    traces = gather.traces
    geometry = gather.geometry
    if located.has_uneven_shots:
        delays = _of_each_trace(located.delays, geometry, hydrophone)
        strengths = 1 + _of_each_trace(located.strengths - 1, geometry, hydrophone)
        traces = delayed(traces, -delays / gather.time.d) / strengths[:, None].astype(traces.dtype)
    if located.farther.size:
        farther = np.pad(located.farther, (0, len(hydrophone) - len(located.farther)))
        geometry = geometry.with_shots_farther(_of_each_trace(farther, geometry, hydrophone))
    offsets = geometry.offsets + located.shift
    if located.aside:
        x, y = line_direction(offsets - offsets.mean(axis=0))
        across = offsets @ (-y, x)
        farther = np.copysign(np.sqrt(np.maximum(across**2 + located.aside, 0)), across.mean())
        offsets += np.outer(farther - across, (-y, x))
    zs = float(gather.geometry.sources[0, 2])
    return Gather(traces, gather.time, Geometry.of_node(offsets, depth=located.depth, zs=zs))


def _of_each_trace(values: Array, geometry: Geometry, hydrophone: Geometry) -> Array:
    """From one of the `values` for each of the hydrophone's shots; zero for a shot that it lacks."""
    if np.array_equal(geometry.offsets, hydrophone.offsets):
        return values
    apart, nearest = KDTree(hydrophone.offsets).query(geometry.offsets)
    return np.where(apart <= SAME_PLACE, values[nearest], 0.0)
