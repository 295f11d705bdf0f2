"""Nodes located from their direct waves and first multiples."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from seafloor.core.errors import about, remark, require, require_positive, warn
from seafloor.core.geometry import Gather
from seafloor.core.grid import WATER, Water
from seafloor.core.limits import require_depth
from seafloor.core.location import Location
from seafloor.core.reduction import unreduced
from seafloor.core.sea import Sea
from seafloor.core.source import USUAL_DEPTH, Source
from seafloor.core.spectrum import dominant_frequency
from seafloor.core.wavelet import Signature
from seafloor.methods.conditioning.cleaning import clean
from seafloor.methods.location.echo import first_breaks
from seafloor.methods.location.floor import SHALLOWEST
from seafloor.methods.location.joint import Joint, shot_keys
from seafloor.methods.location.reduced import sound_in_true_time
from seafloor.methods.location.rogues import noisy_traces
from seafloor.methods.location.signature import find_signature
from seafloor.methods.location.sounding import PERIOD_TRACES, Sounding

STRONGEST_FLOOR = 0.9  # a reflection coefficient


def locate(
    gathers: Iterable[Gather],
    *,
    depth: float | None = None,
    vel: float | None = None,
    vred: float | None = None,
    point: bool = True,
) -> list[Location]:
    """Locate nodes together, from one gather each: of the hydrophone, or else the vertical geophone.

    The geometry, and its receiver's depth unless that is zero, are a first guess. A `depth` or `vel` that is
    given is kept. `vred` is the speed by which the times were reduced. Nodes share the shots at which
    their geometries agree, and with them the water. A receiver at x = y = 0 has shots of its own.
    """
    require_positive(vred=vred)
    Water(vel or WATER.vel)
    if depth is not None:
        require_depth(depth)
    soundings = {}
    heard = {}
    nodes = []
    for number, gather in enumerate(gathers, 1):
        with about(f"gather {number}"):
            soundings[number], signature = _sounded(without_noise(gather), depth, vel, vred, point)
        stated = gather.geometry
        keys = shot_keys(stated.sources[:, :2], 0 if stated.receivers[0, :2].any() else number)
        heard[number] = keys[soundings[number].rows]
        nodes.append((signature, (number, stated, keys, gather.fired)))
    require(nodes, "there is no gather to locate")
    joint = Joint(soundings, heard, depth=not depth, vel=not vel)
    found = ((joint.location(*node), signature) for signature, node in nodes)
    return [replace(own, source=replace(own.source, signature=signature)) for own, signature in found]


def without_noise(gather: Gather) -> Gather:
    """Fit to be picked."""
    gather = gather.with_traces(clean(gather.traces, gather.time).data)
    gather.traces[noisy_traces(gather)] = 0
    return gather


def guessed_location(gather: Gather, depth: float | None = None, point: bool = True) -> Location:
    """In a level sea, from the geometry and the peak of the nearest trace."""
    require(gather.traces.any(), "the hydrophone is dead (all zeros)")
    live = np.flatnonzero(gather.is_live)
    near = gather[live[np.argsort(gather.geometry.distances[live], kind="stable")[:PERIOD_TRACES]]]
    arrival = float(near.time.values[first_breaks(near.traces[0], level=1.0)])
    depth = depth or float(near.geometry.receivers[0, 2]) or max(WATER.vel * arrival, SHALLOWEST)
    source = Source.at(
        float(near.geometry.sources[0, 2]) or USUAL_DEPTH,
        point=point,
        delay=arrival - float(np.hypot(near.geometry.distances[0], depth)) / WATER.vel,
        period=1 / dominant_frequency(near.traces, near.time),
    )
    return Location(Sea.level(depth), source)


def _sounded(
    gather: Gather, depth: float | None, vel: float | None, vred: float | None, point: bool
) -> tuple[Sounding, Signature]:
    sounding, found = sound_in_true_time(gather, vred, depth=depth, vel=vel, point=point)
    if found and not vred:
        remark(f"the direct wave shows that the times are reduced at {found:g} m/s")
    gather = unreduced(gather, found) if found else gather
    if not sounding.heard.echo and not (depth and vel):
        unheard = "the first multiple is not heard apart from the direct wave"
        require(
            depth or gather.geometry.receivers[0, 2], f"{unheard}, so the depth is not known; give depth="
        )
        warn(f"{unheard}, so the stated depth and the usual speed are kept")
    place = sounding.fit.place
    r = float(np.clip(sounding.heard.r, 0, STRONGEST_FLOOR))
    return sounding, find_signature(place.evened(gather), place.sea, place.source, r)
