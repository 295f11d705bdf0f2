"""Streamer shots, which lie off one end of their cable, on one grid of offsets from zero."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seafloor.core.grid import Array, Axis
from seafloor.core.sampling import spacing
from seafloor.core.threads import for_each, parallel_map
from seafloor.methods.gridding.dealias import dealias
from seafloor.methods.gridding.extension import LEARNING_TRACES, extended

EXTRA_TRACES = 20  # a line is continued this far and fades there, so that its end makes no event
WIDEST_GAP = 1.9  # trace spacings from a recorded trace, beyond which the other side stands in
WIDEST_SINE = 0.8  # of the waves that matter at the top of the band; ghosts weaken the flatter ones
NEAR_TRACES = 16  # of each midpoint, from which the missing near ones are filled
FADED_OVER = 2.0  # times the length that is lacking at a line's end


class Shot(NamedTuple):
    """Its live `traces` at rising `offsets`. It lies at `x`, and its receivers at x plus those."""

    traces: Array
    offsets: Array
    x: float


def step_for(recorded: float, fmax: float, vel: float) -> float:
    """A multiple or a fraction of the `recorded` spacing, fine enough for waves in the water up to `fmax`."""
    needed = vel / (2 * fmax * WIDEST_SINE)
    if recorded > needed:
        return recorded / math.ceil(recorded / needed)
    return recorded * math.floor(needed / recorded)


def radial_axis(offsets: Array, fmax: float, vel: float, point: bool) -> Axis:
    """Offsets through zero."""
    recorded = spacing(offsets[:, None])
    step = step_for(recorded, fmax, vel)
    count = math.ceil((np.abs(offsets).max() + EXTRA_TRACES * recorded) / step)
    if point and offsets.min() >= 0:
        return Axis(count + 1, step)
    return Axis(2 * count + 1, step, -count * step)


def fill_offsets(traces: Array, time: Axis, offsets: Array, targets: Array, vel: float, gain: Array) -> Array:
    """The traces at `targets`, the missing near ones too. Over layers each side mirrors the other.

    `gain` evens out the spreading meanwhile.
    """
    step = spacing(offsets[:, None])
    gap = np.abs(offsets[:, None] + offsets).min(axis=1)
    beyond = (-offsets < offsets.min() - step / 2) | (-offsets > offsets.max() + step / 2)
    within_reach = -offsets > targets.min() - EXTRA_TRACES * step
    lacking = (beyond | (gap > WIDEST_GAP * step)) & within_reach
    known = np.vstack([traces, traces[lacking]]) * gain
    return dealias(known, time, np.append(offsets, -offsets[lacking]), targets, 1 / vel) / gain


def between_shots(shots: Array, places: Array) -> Array:
    """[place, shot]: cubic interpolation along a line, at one offset. Past its ends, the last shot holds."""
    from scipy.interpolate import CubicHermiteSpline  # slow to import, and a lone gather needs none

    unit = np.eye(len(shots))
    spline = CubicHermiteSpline(shots, unit, np.gradient(unit, shots, axis=0))
    return spline(np.clip(places, shots[0], shots[-1])).astype(np.float32)


def on_one_grid(
    shots: Sequence[Shot], time: Axis, offsets: Axis, wanted: tuple[float, float], vel: float, gain: Array
) -> tuple[Array, Array]:
    """The x and the gathers of those `shots`, and of fading ones that were never fired, to cover `wanted`."""
    grid = offsets.values
    nearest = int(np.searchsorted(grid, np.median([shot.offsets[0] for shot in shots]) - offsets.d / 2))
    fired = np.array([shot.x for shot in shots])
    step = float(np.median(np.diff(fired)))
    lacking = (fired[0] - wanted[0], wanted[1] - fired[-1])
    before, after = (math.ceil(FADED_OVER * size / step) if size > 2 * step else 0 for size in lacking)
    x = np.concatenate(
        [fired[0] - step * np.arange(before, 0, -1), fired, fired[-1] + step * np.arange(1, after + 1)]
    )
    even = step * np.arange(min(LEARNING_TRACES, len(fired)))
    to_even = between_shots(fired, np.append(fired[0] + even, fired[-1] - even[::-1]))
    out = np.zeros((len(x), len(grid), time.n), np.float32)

    def regularise(index: int) -> None:
        shot = shots[index]
        out[before + index, nearest:] = dealias(shot.traces, time, shot.offsets, grid[nearest:], 1 / vel)

    def continue_line(column: int) -> None:
        """Each event goes on at its own dip."""
        start, end = np.split(to_even @ out[before : len(x) - after, column], 2)
        out[:before, column] = extended(start, time, (before, 0))[:before]
        out[len(x) - after :, column] = extended(end, time, (0, after))[len(even) :]

    for_each(regularise, range(len(shots)))
    for_each(continue_line, range(nearest, len(grid)))
    if nearest:
        # At midpoints, whose two sides are always alike. Under dip, a shot's are not.
        known = range(nearest, min(nearest + NEAR_TRACES, len(grid)))
        at_midpoints = np.stack([between_shots(x, x - grid[j] / 2) @ out[:, j] for j in known], axis=1)
        filled = parallel_map(
            lambda own: fill_offsets(own, time, grid[known], grid[:nearest], vel, gain), at_midpoints
        )
        near = np.array(list(filled))
        for j in range(nearest):
            out[:, j] = between_shots(x, x + grid[j] / 2) @ near[:, j]
    return x, out
