"""The steps for one shot, in order. Each is a function from its state to the next."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from seafloor.core.errors import warn
from seafloor.core.geometry import Gather
from seafloor.core.grid import Array, Axis, Water
from seafloor.core.sampling import averaged_repeats, merge_repeats
from seafloor.methods.demultiple.floor import Floor, find_floor
from seafloor.methods.demultiple.surface import FEWEST_TRACES, FromNeighbours, demultipled, from_the_earth
from seafloor.methods.green.planefit import Source
from seafloor.methods.green.pressure import ContinuedFit
from seafloor.survey.estimates import Estimates
from seafloor.survey.streamer.settings import StreamerSettings

MOST_GAIN = 5.0  # by which deghosting may raise any frequency
SAME_PLACE = 1  # decimals of a metre: shots whose cables agree so far share their set-up


@dataclass(frozen=True)
class ShotState:
    recorded: Gather  # without spikes and hum
    sound: Gather  # and with its rogue traces dead
    settings: StreamerSettings
    neighbours: FromNeighbours | None
    is_deghosted: bool
    estimates: Estimates = Estimates()
    outputs: dict[str, Array] = field(default_factory=dict)

    @property
    def offsets(self) -> Array:
        return self.recorded.geometry.offsets[:, 0]

    @property
    def water(self) -> Water:
        return Water(self.settings.vel)


def demultiple(state: ShotState) -> ShotState:
    gather = state.sound
    settings = state.settings
    found = demultipled(
        gather.traces,
        gather.time,
        state.offsets,
        state.water,
        "streamer",
        settings.depth,
        settings.point,
        state.neighbours,
    )
    estimates = Estimates(
        shots=int(gather.is_live.sum()),
        layout="across shots" if state.neighbours else "alone",
        depth=found.depth,
        change_db=found.change,
    )
    return replace(
        state, estimates=estimates, outputs={"demultiple": state.recorded.traces - found.multiples}
    )


def deghost(state: ShotState) -> ShotState:
    """Both ghosts, out of what the earth has sent back. The direct wave has none that could be taken off."""
    if not state.is_deghosted:
        return state
    gather = state.sound.with_traces(state.outputs["demultiple"] * state.sound.is_live[:, None])
    if not gather.traces.any():
        return state
    zs = state.settings.zs or float(gather.geometry.sources[0, 2])
    depths = np.full(len(gather), state.settings.zr) if state.settings.zr else gather.geometry.receivers[:, 2]
    floor = _floor(state, gather)
    if floor is None or max(zs, depths.max()) >= floor.depth:
        reason = "no floor was found" if floor is None else "its source or its cable lies below the floor"
        warn(f"it is not deghosted: {reason}")
        return state
    reflected = gather.traces * from_the_earth(gather.time, state.offsets, floor)
    traces, x = averaged_repeats(reflected, state.offsets[:, None].round(SAME_PLACE))
    z, _ = averaged_repeats(depths[:, None], state.offsets[:, None].round(SAME_PLACE))
    is_ahead = bool(x.min() >= 0)
    source = Source(0.0, state.settings.point, zs, is_ahead, MOST_GAIN)
    fit = _fit(np.hstack([x, z.round(SAME_PLACE)]).tobytes(), gather.time, state.water, source)
    up = fit(traces)[merge_repeats(state.offsets[:, None].round(SAME_PLACE))[1]]
    return replace(state, outputs=state.outputs | {"deghosted": up * gather.is_live[:, None]})


def _floor(state: ShotState, gather: Gather) -> Floor | None:
    if state.neighbours:
        return state.neighbours.floor
    live = gather.is_live
    if live.sum() < FEWEST_TRACES:
        return None
    traces = gather.traces[live] / np.abs(gather.traces).max()
    return find_floor(
        traces, gather.time, state.offsets[live], state.water.vel, "streamer", state.estimates.depth
    )


@lru_cache(maxsize=1)
def _fit(cable: bytes, time: Axis, water: Water, source: Source) -> ContinuedFit:
    places = np.frombuffer(cable).reshape(-1, 2)
    return ContinuedFit(places, places, time, water, source)


STEPS: tuple[Callable[[ShotState], ShotState], ...] = (demultiple, deghost)
