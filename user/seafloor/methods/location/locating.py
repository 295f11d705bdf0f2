"""Nodes located from their direct waves and first multiples."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from seafloor.core.errors import about, remark, require, require_positive, warn
from seafloor.core.geometry import Gather, line_direction
from seafloor.core.grid import WATER, Array, Water
from seafloor.core.limits import require_depth
from seafloor.core.reduction import unreduced
from seafloor.core.wavelet import Signature
from seafloor.methods.conditioning.cleaning import clean
from seafloor.methods.location.joint import SAME_SHOT, fit_jointly
from seafloor.methods.location.picking import USUAL_ZS
from seafloor.methods.location.reduced import sound_in_true_time
from seafloor.methods.location.rogues import noisy_traces
from seafloor.methods.location.signature import DirectWave
from seafloor.methods.location.sounding import Sounding
from seafloor.methods.location.traveltimes import MULTIPLE, Fit

STRONGEST_FLOOR = 0.9  # a reflection coefficient


class Location(NamedTuple):
    """Where a node lies, in metres and seconds.

    `dx` and `dy` are its position less the stated one, and `apex` the offset along its line of shots at
    which the direct wave is earliest. One line shows only the move along it; `aside` is any further distance
    from the line, on a side that it cannot tell. `delay` is the time of the centre of the source's pulse, and
    `clock` how much later that is than at the median node. `residual` is the usual misfit of the times.

    `delays`, `strengths` and `tides` have a value for each trace's shot. A tide is the rise of the sea
    that the first multiple shows: it is zero where that is not heard, and primaries that cross it
    disturb it. `signature` is what a near-field hydrophone would have recorded.
    """

    dx: float
    dy: float
    apex: float
    aside: float
    depth: float
    vel: float
    delay: float
    clock: float
    residual: float
    delays: Array
    strengths: Array
    tides: Array
    signature: Signature


class _Node(NamedTuple):
    sounding: Sounding
    shots: Array  # of every trace: [trace, (x, y, a number that parts the nodes that share no shots)]
    along: Array  # the direction of its line
    signature: Signature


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
    nodes = []
    for number, gather in enumerate(gathers, 1):
        with about(f"gather {number}"):
            nodes.append(_sounded(gather, number, depth, vel, vred, point))
    require(nodes, "there is no gather to locate")
    places, numbers = np.unique(np.vstack([node.shots for node in nodes]), axis=0, return_inverse=True)
    shots = np.split(numbers.ravel(), np.cumsum([len(node.shots) for node in nodes])[:-1])
    heard = [own[node.sounding.rows] for node, own in zip(nodes, shots, strict=True)]
    soundings = {number: node.sounding for number, node in enumerate(nodes)}
    joint = fit_jointly(soundings, heard, len(places), depth=not depth, vel=not vel)
    return [
        _location(node, fit, float(clock), joint.delays[own], joint.strengths[own])
        for node, fit, clock, own in zip(nodes, joint.fits, joint.clocks, shots, strict=True)
    ]


def _sounded(
    gather: Gather, number: int, depth: float | None, vel: float | None, vred: float | None, point: bool
) -> _Node:
    gather = gather.with_traces(clean(gather.traces, gather.time).data)
    gather.traces[noisy_traces(gather)] = 0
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
    used = gather[sounding.rows]
    geometry = used.geometry
    zs = min(float(np.median(geometry.sources[:, 2])) or USUAL_ZS, place.depth / 2)
    wave = DirectWave(zs, place.depth, place.vel, point)
    r = float(np.clip(sounding.heard.r, 0, STRONGEST_FLOOR))
    signature = wave.signature(used.traces, used.time, place.distances(geometry.offsets), place.delay, r)
    own = 0 if geometry.receivers[0, :2].any() else number
    shots = np.column_stack([gather.geometry.sources[:, :2].round(SAME_SHOT), np.full(len(gather), own)])
    return _Node(sounding, shots, line_direction(geometry.offsets - geometry.offsets.mean(axis=0)), signature)


def _location(node: _Node, fit: Fit, clock: float, delays: Array, strengths: Array) -> Location:
    place = fit.place
    picks = node.sounding.heard.picks
    rows = node.sounding.rows[picks.traces]
    late = picks.times - delays[rows] - place.times(picks.offsets, picks.crossings)
    seconds_per_metre = MULTIPLE**2 * place.depth / (place.paths(picks.offsets, MULTIPLE) * place.vel)
    is_multiple = (picks.crossings == MULTIPLE) & (picks.weights > 0)
    tides = np.zeros(len(delays))
    tides[rows[is_multiple]] = (late / seconds_per_metre)[is_multiple]
    return Location(
        dx=float(place.shift[0]),
        dy=float(place.shift[1]),
        apex=float(-place.shift @ node.along),
        aside=max(place.aside, 0.0) ** 0.5,
        depth=place.depth,
        vel=place.vel,
        delay=place.delay,
        clock=clock,
        residual=fit.error,
        delays=delays,
        strengths=strengths,
        tides=tides,
        signature=node.signature,
    )
