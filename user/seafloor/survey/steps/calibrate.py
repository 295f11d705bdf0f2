"""Fit the water layer and the geophone. The waves are split at the sensor, so the depth is the sensor's."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from seafloor.core.errors import InputError, noting_warnings, warn
from seafloor.core.grid import WATER, Array, Water
from seafloor.core.misfit import ratio_db
from seafloor.methods.conditioning.arrivals import first_breaks
from seafloor.methods.gridding.gridder import completed
from seafloor.methods.wavefield import calibration
from seafloor.methods.wavefield.leak import Leak
from seafloor.methods.wavefield.slope import gradients_on
from seafloor.methods.wavefield.waterlayer import WaterLayer, fit_layer
from seafloor.methods.wavefield.widecalibration import (
    as_it_leaks,
    balanced,
    is_swapped,
    polarity_of,
    with_layer,
)
from seafloor.methods.wavefield.wideequation import Start, WideAngles
from seafloor.survey.steps.state import NodeState

EXACT = 1e-5  # a residual that is only the error of interpolation
GOOD_ENOUGH = 0.01  # a residual at which no other first guess is tried
POOR = 0.05  # one at which a scan for the depth is tried, whatever the headers say
FAR_BETTER = 2.0  # times smaller a residual
DEPTHS_AGREE = 0.5  # m
SPEEDS_AGREE = 3.0  # m/s


class Swapped(Exception):
    """The hydrophone's traces are the geophone's, and the other way round."""


def calibrate(state: NodeState) -> NodeState:
    calibration.require_alive(state.gridded["p"], state.gridded["z"])
    slopes = bool(state.gradient.any())
    p, grid = state.gridding.lines(state.gridded["p"], whole=slopes)
    z, _ = state.gridding.lines(state.gridded["z"], whole=slopes)
    start = _first_guess(state, p, z)
    equation = WideAngles(p, grid, start)
    free = {"free_depth": not state.settings.depth, "free_vel": not state.settings.vel}
    horizontals = [
        name for name in "xy" if name in state.gridded and np.ptp(state.gridded[name], axis=-1).any()
    ]
    sideways = [
        state.gridding.lines(as_it_leaks(state.gridding, state.gathers[name], state.gridded[name]), slopes)[0]
        for name in horizontals
    ]
    z, leak, layer = balanced(equation, z, sideways, state.time, **free)
    guesses = _other_guesses(state, p, z, layer)
    while layer.residual >= GOOD_ENOUGH and (guess := next(guesses, None)):
        with suppress(InputError):
            depth, water = guess
            other = fit_layer(equation, z, depth, water, **free)
            layer = other if other.residual < layer.residual / FAR_BETTER else layer

    layer = _stated_if_as_good(state, equation, z, layer)
    if not state.is_swapped and is_swapped(equation, p, z, grid, layer):
        raise Swapped
    _doubt_what_was_stated(state, equation, z, layer)
    calibration.require_explained(layer.residual)
    arrival = start.delay + start.depth / start.water.vel
    state = state.found(
        depth=layer.depth,
        vel=layer.water.vel,
        delay=arrival - layer.depth / layer.water.vel,
        calibration_db=ratio_db(layer.residual, 1.0),
    )
    return _with_vz(replace(state, peak=equation.peak), layer, leak, horizontals)


def _with_vz(state: NodeState, layer: WaterLayer, leak: Leak | None, horizontals: list[str]) -> NodeState:
    """The geophone is filtered on the grid or, where that is only a fit, at the hydrophone's shots."""
    gridder = state.gridding
    hydrophone = state.gathers["p"]

    def traces_of(name: str) -> Array:
        if not gridder.is_a_fit:
            return state.gridded[name]
        return completed(gridder, state.gathers[name], state.gridded[name], hydrophone.geometry)

    z = traces_of("z")
    if leak:
        z = z - leak.into_vertical([traces_of(name) for name in horizontals], state.time)
    found = with_layer(traces_of("p"), z, state.time, layer, state.peak, state.settings.tsig)
    state = replace(state, filter=(found.filter, found.filter_time), gathers=state.gathers_not_gridded)
    state = state.found(polarity=polarity_of(found, state.peak))
    if not gridder.is_a_fit:
        return state.with_gridded({"vz": found.vz}, dropping=("z",))
    vz = found.vz * hydrophone.is_live[:, None]
    gridded = gridder.onto_grid(hydrophone.with_traces(vz))
    return replace(state, vz=vz).with_gridded({"vz": gridded}, dropping=("z",))


def _first_guess(state: NodeState, p: Array, z: Array) -> Start:
    """What the first pass found, but for what the user gave. The direct wave keeps its time."""
    located = state.node.located
    if located:
        depth = state.settings.depth or located.depth
        arrival = located.delay + located.depth / located.vel
    else:
        depth = state.settings.depth or state.node.depth or _scanned_depth(state, p, z)
        arrival = float(state.time.values[first_breaks(p[0, p.shape[1] // 2], level=1.0)])
        warn(f"the headers' position is used unchecked: {state.node.unlocated}")
    gradients = gradients_on(state.gridding.directions, state.gradient)
    return Start(depth, state.water, arrival - depth / state.water.vel, state.settings.tsig, gradients)


def _other_guesses(state: NodeState, p: Array, z: Array, first: WaterLayer) -> Iterator[tuple[float, Water]]:
    """Places to start from that the `first` fit has not already come to."""
    if state.settings.depth:
        return
    water = replace(state.water, vel=state.settings.vel or WATER.vel)
    is_borne_out = False
    for depth in dict.fromkeys((state.node.depth, state.node.water_depth)):
        if abs(depth - first.depth) <= DEPTHS_AGREE and abs(water.vel - first.water.vel) <= SPEEDS_AGREE:
            is_borne_out = True
        elif depth:
            yield depth, water
    if first.residual > POOR or not (is_borne_out or _agrees_with_the_picks(state, first)):
        with suppress(InputError):
            yield _scanned_depth(state, p, z), state.water


def _agrees_with_the_picks(state: NodeState, layer: WaterLayer) -> bool:
    located = state.node.located
    return bool(located and abs(located.depth - layer.depth) <= DEPTHS_AGREE)


def _scanned_depth(state: NodeState, p: Array, z: Array) -> float:
    grid = state.gridding.lines(state.gridded["p"])[1]
    with noting_warnings():
        return calibration.calibrate(p[0], z[0], grid, state.water, tsig=state.settings.tsig).depth


def _stated_if_as_good(state: NodeState, equation: WideAngles, z: Array, layer: WaterLayer) -> WaterLayer:
    """Over one reflector the filter can make up for a depth that is slightly wrong, so the fit may wander."""
    headers = (state.node.depth, state.node.water_depth)
    depth = state.settings.depth or min(headers, key=lambda stated: abs(stated - layer.depth))
    water = replace(layer.water, vel=state.settings.vel or WATER.vel)
    if abs(depth - layer.depth) > DEPTHS_AGREE or abs(water.vel - layer.water.vel) > SPEEDS_AGREE:
        return layer
    stated = fit_layer(equation, z, depth, water, free_depth=False, free_vel=False)
    is_exact = stated.residual < EXACT
    return stated if is_exact or stated.residual <= layer.residual else layer


def _doubt_what_was_stated(state: NodeState, equation: WideAngles, z: Array, layer: WaterLayer) -> None:
    node = state.node
    settings = state.settings

    def length(metres: float) -> str:
        """In the unit in which it was stated."""
        return f"{round(metres / node.unit.metres, 1):g} {node.unit.name}"

    if not settings.depth and abs(node.depth - node.water_depth) > DEPTHS_AGREE:
        warn(
            f"the headers put the sensor at {length(node.depth)} (gelev) and the floor at "
            f"{length(node.water_depth)} (gwdep); the data show {length(layer.depth)}"
        )
    if not (node.located and (settings.depth or settings.vel)):
        return
    free = fit_layer(equation, z, node.located.depth, replace(layer.water, vel=node.located.vel))
    if free.residual < layer.residual / FAR_BETTER:
        if settings.depth and abs(free.depth - settings.depth) > DEPTHS_AGREE:
            warn(
                f"the given depth, {length(settings.depth)}, is kept, but the data show {length(free.depth)}"
            )
        if settings.vel and abs(free.water.vel - settings.vel) > SPEEDS_AGREE:
            given = length(settings.vel)
            found = length(free.water.vel)
            warn(f"the given vel, {given}/s, is kept, but the data show {found}/s")
