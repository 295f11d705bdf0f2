"""Test the split against the sea surface: D + Z U must be the direct wave of one signature, and no more.

What is left over is of about the size of the result's error, and no fit has been chosen to make it small.
"""

from dataclasses import replace

import numpy as np

from seafloor.core.grid import Array
from seafloor.core.misfit import energy, ratio_db
from seafloor.methods.location.signature import length_of
from seafloor.methods.location.tide import along_slope
from seafloor.methods.wavefield.ghost import Dip, StrayGhost
from seafloor.methods.wavefield.separation import surface_echo
from seafloor.methods.wavefield.wideequation import PULSE
from seafloor.survey.steps.state import NodeState

MOST_TRACES = 1000
NO_DIP_DB = -35.0  # an echo_db that leaves no room for dip
APPARENT_TIDE = 1.5  # the first multiple crosses the water three times, and a round trip twice


def verify(state: NodeState) -> NodeState:
    echo = surface_echo(state.gridded["up"], state.grid, state.water, state.depth)
    if floor := state.sloping_floor:
        echo = floor.tilted(echo, state.time, state.gridding.grid_offsets)
    # A sample of a large carpet says as much as the whole, unless each shot needs its own tide.
    stride = -(-len(state.gathers["p"]) // MOST_TRACES)
    verified = _verified(state, echo, slice(None, None, stride))
    if verified.rises is not None and stride > 1:
        verified = _verified(state, echo, slice(None))
    return _allowing_for_dip(verified, echo, slice(None, None, stride))


def _allowing_for_dip(state: NodeState, echo: Array, rows: slice) -> NodeState:
    """What dip has left over is kept for the multiples' prediction, and so is mostly no error."""
    assert state.own_signature is not None and state.estimates.echo_db is not None
    may_dip = state.estimates.echo_db > NO_DIP_DB and state.rises is None
    if not (may_dip or state.is_imaged or state.sloping_floor):
        return state
    hydrophone = state.gathers["p"][rows]
    down = state.gridded["down"]
    pulse_end = state.delay + PULSE / state.peak
    ghost = StrayGhost(state.direct_wave, state.own_signature, pulse_end, 1 / state.peak)
    stray = ghost.within(down + echo, state.grid, state.gridding.reach)
    dip = Dip.of(stray, state.gridded["up"] + down, state.gridding, hydrophone.geometry)
    state = replace(state, shows_dip=may_dip and dip.is_evident).with_gridded({"stray": stray})
    if not state.shows_dip:
        return state
    assert state.up is not None and state.estimates.echo_db is not None
    up = energy(state.up[rows])
    unexplained = max(10 ** (state.estimates.echo_db / 10) * up - dip.explained, 0.0)
    # What one more dipping reflection returns of it is not predicted.
    second_order = dip.explained * min(dip.uneven / energy(hydrophone.traces), 1.0)
    return state.found(echo_db=ratio_db(unexplained + second_order, up))


def _verified(state: NodeState, echo: Array, rows: slice) -> NodeState:
    assert state.up is not None
    hydrophone = state.gathers["p"][rows]
    up = state.up[rows]
    live = hydrophone.is_live
    echo = state.gridding.back(echo, hydrophone.geometry) * live[:, None]
    distances = hydrophone.geometry.distances
    source = hydrophone.traces - up + echo

    wave = state.direct_wave
    signature = wave.signature(source[live], state.time, distances[live], state.delay)
    direct = wave.traces(signature, state.time, distances) * live[:, None]
    left = (source - direct) * (state.time.values <= state.ends[rows, None])
    arrivals = state.delay + np.hypot(distances, state.depth)[:, None] / state.water.vel
    is_later = state.time.values > arrivals + PULSE / state.peak
    is_pulse = ~is_later & (state.time.values >= arrivals - PULSE / state.peak)

    round_trips = replace(state.round_trips, geometry=hydrophone.geometry)
    rises = round_trips.rises(left, echo, is_later)
    if rises is not None:
        left += round_trips.lengthened(echo, rises) - echo
        left -= along_slope(left, direct * is_pulse)  # the tide moves the direct wave too, which does no harm
        weights = np.sum(np.square(echo / np.abs(echo).max()), axis=1)
        low, high = np.quantile(rises, (0.05, 0.95), weights=weights, method="inverted_cdf")
        state = state.found(tide=float(high - low) / APPARENT_TIDE)
    state = state.found(
        tsig=state.settings.tsig or length_of(signature),
        direct_db=ratio_db(energy(left * is_pulse), energy(direct * is_pulse) or 1.0),
        echo_db=ratio_db(energy(left * ~is_pulse), energy(up)),
    )
    return replace(state, own_signature=signature, rises=rises)
