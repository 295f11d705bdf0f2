"""The water's depth and speed and the geophone's filter, by Gauss-Newton steps on the wide-angle equation."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from seafloor.core.grid import Array, Water
from seafloor.core.sea import Sea
from seafloor.methods.wavefield.geophone import best_mix
from seafloor.methods.wavefield.wideequation import STEEPEST, WideAngles, without_shape

MOST_STEPS = 6
SETTLED = 0.004  # radians by which a step changes the round trip, at the peak frequency
LONGEST_STEP = 0.6  # likewise
VEL_STEP = 20.0  # m/s, at most
AS_GOOD = 1.3  # times the least residual
LEVEL_ENOUGH = 1e-3  # a residual that leaves no room for a tide


class Balance(NamedTuple):
    """The `sea` and the `mix` of the geophone's `Filters` that leave the share `residual` unexplained."""

    sea: Sea
    mix: Array
    residual: float
    is_still: bool  # the sea had one depth at all shots


class _Linearised(NamedTuple):
    """The equation's `terms` and `slopes` at one depth and speed, and the best mix there."""

    term: Array
    columns: Array
    weight: Array
    slopes: Array
    residual: float
    mix: Array


def fit_layer(equation: WideAngles, z: Array, sea: Sea, is_free: tuple[bool, bool] = (True, True)) -> Balance:
    """The best near this `sea`, of which the depth and the speed are each free or not."""
    V, gain = equation.geophone(z)

    @cache  # both descents start from one place
    def about(depth: float, water: Water) -> _Linearised:
        waves = equation.waves(water)
        Z = waves.travel(2 * depth)
        term, columns, weight = equation.terms(waves, Z, V, depth)
        residual, mix = best_mix(term, columns, weight)
        slopes = equation.slopes(waves, Z, V * (mix @ equation.family).astype(V.dtype), depth)
        return _Linearised(term, columns, weight, slopes, residual, mix)

    layer = _descend(equation, about, sea, np.array(is_free), is_still=True)
    if layer.residual > LEVEL_ENOUGH:
        uneven = _descend(equation, about, sea, np.array(is_free), is_still=False)
        layer = uneven if uneven.residual < layer.residual / AS_GOOD else layer
    return layer._replace(mix=layer.mix * gain)


def _descend(
    equation: WideAngles,
    about: Callable[[float, Water], _Linearised],
    sea: Sea,
    is_free: Array,
    is_still: bool,
) -> Balance:
    """Unless the sea `is_still`, each trace has a depth of its own about the one returned."""
    depth = sea.depth
    water = sea.water
    layers = []
    for _ in range(MOST_STEPS):
        term, columns, weight, slopes, residual, mix = about(depth, water)
        if not is_still:
            by_depth = slopes[0]
            term, columns, slopes = (without_shape(x, by_depth, weight) for x in (term, columns, slopes))
            residual, mix = best_mix(term, columns, weight)
        layers.append(Balance(Sea.plane(depth, equation.sea.gradient, water), mix, residual, is_still))
        step = np.zeros(2)
        step[is_free] = best_mix(term, np.concatenate([columns, slopes[is_free]]), weight)[1][len(mix) :]
        turn = _turn(equation, step, depth, water.vel)
        if turn < SETTLED:
            break
        step *= min(1, LONGEST_STEP / turn)
        depth = max(depth + float(step[0]), depth / 2)
        water = replace(water, vel=water.vel + float(np.clip(step[1], -VEL_STEP, VEL_STEP)))
    # The weights change from step to step, so residuals that differ little cannot be compared.
    least = min(layer.residual for layer in layers)
    return [layer for layer in layers if layer.residual <= AS_GOOD * least][-1]


def _turn(equation: WideAngles, step: Array, depth: float, vel: float) -> float:
    """The most that a step of (depth, speed) turns the phase of a round trip."""
    cosines = np.array([1.0, math.sqrt(1 - STEEPEST**2)])
    seconds = 2 * (step[0] * cosines / vel - step[1] * depth / (vel**2 * cosines))
    return float(2 * np.pi * equation.peak * np.abs(seconds).max())
