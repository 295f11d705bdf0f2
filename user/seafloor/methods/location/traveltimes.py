"""A node's place and the water's speed, from the times of the direct wave and its first multiple.

The direct wave alone trades depth, speed and delay against one another. The multiple settles them.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seafloor.core.geometry import direction_of, is_line, lengths
from seafloor.core.grid import WATER, Array
from seafloor.core.location import DIRECT, MULTIPLE, Location
from seafloor.core.sea import Sea

VEL_SPREAD = 30.0  # m/s about the usual speed, before the data are heard
SHIFT_SPREAD = 100.0  # m about the first guess, likewise
USUAL_SHARE = 0.7  # of the picks, which fit better than the usual one
SHARPEST_PICK = 2e-5  # s
MOST_SHARPER = 6.0  # times, that the direct wave is trusted beyond the multiple
OUTLIER = 2.5  # standard deviations, from which a pick loses weight
STEPS = 8
LEAST_ASIDE = 0.15  # of the depth: less does no harm, and cannot be told from the earth's doing
FAR_BETTER = 3.0  # times smaller an error, for a node to be put to one side of a line
SLOPE_SPREAD = 0.1  # of the floor's gradient about the first guess
LEVEL_ENOUGH = 3e-4  # s: a misfit that leaves no room for a slope
SLOPE_BETTER = 3.0  # times smaller an error, for the floor to be taken as sloping
SETTLED = 1e-7  # s by which a step changes any time


class Picks(NamedTuple):
    """Arrivals of one node. Each has a `weight` from 0 to 1, and is on the trace of that number."""

    traces: Array
    offsets: Array  # as stated, [pick, (x, y)]
    crossings: Array
    times: Array
    weights: Array


class Fit(NamedTuple):
    place: Location
    error: float  # s: the usual size of a pick's misfit
    direct_error: float  # s: that of the direct wave alone
    vel_error: float  # m/s


def free_directions(offsets: Array) -> Array:
    """The directions [direction, (x, y)] in which these shots can tell where a node lies."""
    if is_line(offsets):
        return direction_of(offsets)[None]
    return np.eye(2)


def fit_place(
    picks: Picks, start: Location, directions: Array, *, depth: bool = True, vel: bool = True
) -> Fit:
    """The place that best explains the picks. The `depth` and `vel` of `start` are kept unless they are
    free, and there are picks of the multiple to fix them.
    """
    has_multiple = bool(picks.weights[picks.crossings == MULTIPLE].any())
    free = {"depth": depth and has_multiple, "vel": vel and has_multiple, "aside": False, "slope": False}
    start = replace(start, aside=0.0)
    fit = _gauss_newton(picks, start.revised(gradient=np.zeros(2)), directions, free)
    if has_multiple and fit.error > LEVEL_ENOUGH:
        sloping = _gauss_newton(picks, start, directions, free | {"slope": True})
        if sloping.error < fit.error / SLOPE_BETTER:
            fit = sloping
            free["slope"] = True
    if len(directions) == 1 and has_multiple:
        moved = _gauss_newton(picks, fit.place, directions, free | {"aside": True})
        nearest = lengths(picks.offsets + moved.place.shift).min()
        is_better = moved.direct_error < fit.direct_error / FAR_BETTER and moved.error < fit.error
        aside = moved.place.aside
        if is_better and abs(aside) > (LEAST_ASIDE * fit.place.sea.depth) ** 2 and aside > -(nearest**2):
            return moved
    return fit


def _gauss_newton(picks: Picks, place: Location, directions: Array, free: dict[str, bool]) -> Fit:
    count = len(directions)
    # The unknowns: the shift, the delay, the depth, the speed, the distance aside and the gradient.
    is_free = np.array(
        [*[True] * count, True, free["depth"], free["vel"], free["aside"], *[free["slope"]] * count]
    )
    spreads = [*[SHIFT_SPREAD] * count, np.inf, SHIFT_SPREAD, VEL_SPREAD, np.inf, *[SLOPE_SPREAD] * count]
    stiffness = 1 / np.array(spreads)
    vel_error = np.inf
    for _ in range(STEPS):
        misfit = picks.times - place.times(picks.offsets, picks.crossings)
        weights = _weights(misfit, picks)
        derivatives = _derivatives(picks, place, directions)
        matrix = np.vstack([derivatives * weights[:, None], np.diag(stiffness)])
        pull = np.zeros(len(stiffness))
        pull[count + 2] = (WATER.vel - place.sea.vel) / VEL_SPREAD
        scale = np.linalg.norm(matrix[:, is_free], axis=0) + np.finfo(float).tiny
        inverse = np.linalg.pinv(matrix[:, is_free] / scale) / scale[:, None]
        step = np.zeros(len(is_free))
        step[is_free] = inverse @ np.append(misfit * weights, pull)
        delay, depth, vel, aside = step[count:-count].tolist()
        sea = place.sea
        speed = float(np.clip(sea.vel + vel, 0.8 * WATER.vel, 1.2 * WATER.vel)) if free["vel"] else sea.vel
        gradient = sea.gradient + step[-count:] @ directions
        place = Location(
            Sea.plane(max(sea.depth + depth, sea.depth / 2), gradient, replace(sea.water, vel=speed)),
            replace(place.source, delay=place.source.delay + delay),
            place.shift + step[:count] @ directions,
            place.aside + aside,
        )
        if free["vel"]:
            vel_error = float(np.linalg.norm(inverse[int(is_free[: count + 2].sum())]))
        if np.abs(derivatives @ step).max() < SETTLED:
            break
    misfit = picks.times - place.times(picks.offsets, picks.crossings)
    is_direct = picks.crossings == DIRECT
    return Fit(
        place, _usual_size(misfit, picks.weights), _usual_size(misfit, picks.weights * is_direct), vel_error
    )


def _derivatives(picks: Picks, place: Location, directions: Array) -> Array:
    """Of each pick's time, by each of the unknowns."""
    path = place.paths(picks.offsets, picks.crossings)
    per_metre = 1 / (path * place.sea.vel)
    return np.column_stack(
        [
            (picks.offsets + place.shift) @ directions.T * per_metre[:, None],
            np.ones(len(path)),
            picks.crossings**2 * place.sea.depth * per_metre,
            -path / place.sea.vel**2,
            per_metre / 2,
            place.lateness_by_slope(picks.offsets, picks.crossings) @ directions.T,
        ]
    )


def _weights(misfit: Array, picks: Picks) -> Array:
    """One over each pick's expected error. Primaries cross the multiple, so the direct wave is sharper."""
    is_direct = picks.crossings == DIRECT
    overall = _usual_size(misfit, picks.weights)
    direct = _usual_size(misfit, picks.weights * is_direct)
    error = np.where(is_direct, max(direct, overall / MOST_SHARPER), overall)
    return np.sqrt(picks.weights / (1 + (misfit / (OUTLIER * error)) ** 2)) / error


def _usual_size(misfit: Array, weights: Array) -> float:
    # A high quantile, since the few picks of one arrival must not pass for outliers.
    # It is taken at every step of every fit, and np.quantile is slow on so few values.
    sizes = np.sort(np.abs(misfit[weights > 0]))
    return max(float(np.interp(USUAL_SHARE * (len(sizes) - 1), np.arange(len(sizes)), sizes)), SHARPEST_PICK)


def slowness_left(picks: Picks, fit: Fit, directions: Array) -> float:
    """The part of the picks' times that goes as their stated distance, s/m, and that no place explains."""
    plain = replace(fit.place.revised(gradient=np.zeros(2)), aside=0.0)
    free = {"depth": True, "vel": True, "aside": False, "slope": False}
    fit = _gauss_newton(picks, plain, directions, free)
    misfit = picks.times - fit.place.times(picks.offsets, picks.crossings)
    # What crosses the multiple bends all its picks alike, and so they count as one.
    is_multiple = picks.crossings == MULTIPLE
    weights = _weights(misfit, picks) / np.where(is_multiple, np.sqrt(is_multiple.sum()), 1)
    of_place = _derivatives(picks, fit.place, directions)[:, : len(directions) + 3]
    matrix = np.column_stack([of_place, lengths(picks.offsets)]) * weights[:, None]
    prior = np.zeros(matrix.shape[1])
    prior[-2] = 1 / VEL_SPREAD
    wanted = np.append(misfit * weights, (WATER.vel - fit.place.sea.vel) / VEL_SPREAD)
    return float(np.linalg.lstsq(np.vstack([matrix, prior]), wanted, rcond=1e-14)[0][-1])
