"""Calibration of a node as it comes from the sea: with the water layer, the tide and the horizontals."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seafloor.core.errors import require, require_not_negative
from seafloor.core.geometry import Gather, Geometry
from seafloor.core.grid import WATER, Array, Axis, Grid, Water
from seafloor.methods.gridding.line import LineGridder
from seafloor.methods.location.sounding import sound
from seafloor.methods.wavefield.calibration import Calibration, calibrated, require_alive, require_explained
from seafloor.methods.wavefield.geophone import Filters
from seafloor.methods.wavefield.leak import find_leak
from seafloor.methods.wavefield.waterlayer import WaterLayer, fit_layer
from seafloor.methods.wavefield.wideequation import Start, WideAngles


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
    if raw `horizontals` are given. It bears a bubble, a tide and some dip.
    """
    require(
        grid.domain == "tx" and len(grid.space) == 1, "a wide calibration takes one line, in time and offset"
    )
    p, z = grid.check(p=p, z=z)
    sideways = [grid.check(horizontal=h)[0] for h in horizontals]
    require_not_negative(tsig=tsig)
    require_alive(p, z)
    hydrophone = Gather(p, grid.time, Geometry.of_node(grid.distance, depth=depth or 0.0))
    place = sound(hydrophone, depth=None, vel=None, point=grid.cylindrical).fit.place
    gridder = LineGridder(hydrophone, 1 / place.vel, grid.cylindrical)

    def lines(traces: Array) -> Array:
        return gridder.onto_grid(hydrophone.with_traces(traces))[None]

    start = Start(place.depth, Water(place.vel, water.rho), place.delay, tsig)
    equation = WideAngles(lines(p), gridder.grid, start)
    z, layer = balanced(equation, lines, z, sideways, grid.time)
    require_explained(layer.residual)
    return WideCalibration(with_layer(p, z, grid, layer, equation.peak, tsig), layer.water.vel)


def balanced(
    equation: WideAngles,
    lines: Callable[[Array], Array],
    z: Array,
    horizontals: list[Array],
    time: Axis,
    **free: bool,
) -> tuple[Array, WaterLayer]:
    """`z` less what the horizontals have put into it, and the layer that then fits.

    `lines` takes a component to the lines on which the equation stands.
    """
    vertical = lines(z)
    layer = fit_layer(equation, vertical, equation.start.depth, equation.start.water, **free)
    live = [h for h in horizontals if np.ptp(h, axis=-1).any()]
    if live and (leak := find_leak(equation, vertical, [lines(h) for h in live], layer)):
        z = z - leak.into_vertical(live, time)
        layer = fit_layer(equation, lines(z), layer.depth, layer.water, **free)
    return z, layer


def with_layer(
    p: Array, z: Array, grid: Grid, layer: WaterLayer, peak: float, tsig: float | None
) -> Calibration:
    fit = {"depth": layer.depth, "tsig": tsig or 0.0, "residual": layer.residual}
    return calibrated(p, z, grid, layer.water, Filters(grid.time, peak), layer.mix, **fit)
