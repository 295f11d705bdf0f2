"""Calibration of a node as it comes from the sea: with the water layer, the tide and the horizontals."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seafloor.core.errors import InputError, require, require_not_negative
from seafloor.core.geometry import Gather, Geometry, is_line
from seafloor.core.grid import WATER, Array, Axis, Grid, Water, live_traces
from seafloor.methods.gridding.gridder import Gridder, are_distances_over_an_area, gridder_for
from seafloor.methods.location.sounding import sound
from seafloor.methods.wavefield.calibration import (
    SWAPPED,
    Calibration,
    calibrated,
    require_alive,
    require_explained,
)
from seafloor.methods.wavefield.geophone import Filters
from seafloor.methods.wavefield.leak import Leak, find_leak
from seafloor.methods.wavefield.slope import gradients_on
from seafloor.methods.wavefield.waterlayer import WaterLayer, fit_layer
from seafloor.methods.wavefield.wideequation import Start, WideAngles

RIGHT_WAY_ROUND = 0.003  # a residual that swapped components do not reach
SWAPPED_BETTER = 2.0  # times smaller a residual
ABOVE_RESONANCE = 1.5  # times the peak frequency


class WideCalibration(NamedTuple):
    """The `calibration`, whose `tsig` is zero unless one was given, and the water's speed `vel` (m/s)."""

    calibration: Calibration
    vel: float


def calibrate_wide(
    p: ArrayLike,
    z: ArrayLike,
    grid: Grid,
    water: Water = WATER,
    *,
    depth: float | None = None,
    tsig: float | None = None,
    horizontals: Sequence[ArrayLike] = (),
) -> WideCalibration:
    """As `calibrate`, for a line in time and offset, but at wide angles and among the first multiples.

    `depth` and the water's speed are only first guesses. What tilt and shear have put into `z` is taken out,
    if raw `horizontals` are given. It bears a bubble, a tide, a sloping floor and some dip.
    """
    require(
        grid.domain == "tx" and len(grid.space) == 1, "a wide calibration takes one line, in time and offset"
    )
    p, z = grid.check(p=p, z=z)
    sideways = [grid.check(horizontal=h)[0] for h in horizontals]
    hydrophone = Gather(p, grid.time, Geometry.of_node(grid.distance, depth=depth or 0.0))
    return calibrate_gather(hydrophone, z, sideways, water, tsig, grid.cylindrical)


def calibrate_gather(
    hydrophone: Gather, z: Array, horizontals: list[Array], water: Water, tsig: float | None, point: bool
) -> WideCalibration:
    """`calibrate_wide`, for a line or a carpet of traces at their own offsets."""
    require_not_negative(tsig=tsig)
    require_alive(hydrophone.traces, z)
    offsets = hydrophone.geometry.offsets[hydrophone.is_live]
    point = point or not is_line(offsets) or are_distances_over_an_area(offsets)
    place = sound(hydrophone, depth=None, vel=None, point=point).fit.place
    gridder = gridder_for(hydrophone, 1 / place.vel, point)

    gridded_p = gridder.onto_grid(hydrophone)
    gridded_z = gridder.onto_grid(hydrophone.with_traces(z))
    start = Start(place.depth, Water(place.vel, water.rho), place.delay, tsig)
    gradient = confirmed_gradient(place.gradient, gridder, gridded_p, gridded_z, start)
    start = replace(start, gradients=gradients_on(gridder.directions, gradient))
    lines = partial(gridder.lines, whole=bool(gradient.any()))

    equation = WideAngles(*lines(gridded_p), start)
    live = [h for h in horizontals if np.ptp(h, axis=-1).any()]
    sideways = [lines(as_it_leaks(gridder, hydrophone.with_traces(h)))[0] for h in live]
    time = hydrophone.time
    on_lines, leak, layer = balanced(equation, lines(gridded_z)[0], sideways, time)
    p, grid = lines(gridded_p)
    require(not is_swapped(equation, p, on_lines, grid, layer), SWAPPED)
    require_explained(layer.residual)
    if leak:
        z = z - leak.into_vertical(live, time) * live_traces(z)[:, None]
    return WideCalibration(
        with_layer(hydrophone.traces, z, time, layer, equation.peak, tsig), layer.water.vel
    )


def confirmed_gradient(gradient: Array, gridder: Gridder, p: Array, z: Array, start: Start) -> Array:
    """The floor's `gradient`, or zero if the gridded `p` and `z` fit a level floor better.

    A tide, or a dipping primary that crosses the multiple, can move the picks as a slope would.
    """
    if not gradient.any():
        return gradient
    require_alive(p, z)
    p, grid = gridder.lines(p, whole=True)
    z, _ = gridder.lines(z, whole=True)

    def unexplained(trial: Array) -> float:
        sloping = replace(start, gradients=gradients_on(gridder.directions, trial))
        return fit_layer(WideAngles(p, grid, sloping), z, start.depth, start.water).residual

    return min(gradient, np.zeros(2), key=unexplained)


def as_it_leaks(gridder: Gridder, horizontal: Gather, gridded: Array | None = None) -> Array:
    """A horizontal on the grid, as its leak into the vertical comes there. `gridded` is it as an odd field.

    A fit resolves only the vertical's main harmonic, and blurs the leak. A horizontal that is fitted as the
    vertical was is blurred alike, so the two still cancel.
    """
    if gridder.is_a_fit:
        return gridder.onto_grid(horizontal)
    return gridder.onto_grid(horizontal, odd=True) if gridded is None else gridded


def balanced(
    equation: WideAngles, z: Array, horizontals: list[Array], time: Axis, **free: bool
) -> tuple[Array, Leak | None, WaterLayer]:
    """`z` less any leak from the `horizontals`, that leak, and the layer that then fits.

    The components are on the equation's lines.
    """
    layer = fit_layer(equation, z, equation.start.depth, equation.start.water, **free)
    leak = find_leak(equation, z, horizontals, layer) if horizontals else None
    if leak:
        z = z - leak.into_vertical(horizontals, time)
        layer = fit_layer(equation, z, layer.depth, layer.water, **free)
    return z, leak, layer


def is_swapped(equation: WideAngles, p: Array, z: Array, grid: Grid, layer: WaterLayer) -> bool:
    """Does the equation fit far better than that `layer` does, with `z` as the hydrophone?"""
    if layer.residual < RIGHT_WAY_ROUND:
        return False
    try:
        other = fit_layer(WideAngles(z, grid, equation.start), p, layer.depth, layer.water)
    except InputError:
        return False
    return other.residual < layer.residual / SWAPPED_BETTER


def polarity_of(found: Calibration, peak: float) -> int:
    """1 if the raw geophone was positive down. Well above its natural frequency it turns no phase."""
    response = found.filter @ np.exp(-2j * np.pi * ABOVE_RESONANCE * peak * found.filter_time.values)
    return 1 if response.real > 0 else -1


def with_layer(
    p: Array, z: Array, time: Axis, layer: WaterLayer, peak: float, tsig: float | None
) -> Calibration:
    fit = {"depth": layer.depth, "tsig": tsig or 0.0, "residual": layer.residual}
    traces = Grid(time, (Axis(len(p)),))
    return calibrated(p, z, traces, layer.water, Filters(time, peak), layer.mix, **fit)
