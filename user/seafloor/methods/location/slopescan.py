"""A first guess at the floor's slope, which moves the apex of the first multiple away from the node."""

import itertools
import math

import numpy as np

from seafloor.core.geometry import Gather
from seafloor.core.grid import Array
from seafloor.core.location import DIRECT, MULTIPLE, Location
from seafloor.methods.location.echo import Listener, echo_of
from seafloor.methods.location.picking import HALF_WINDOW, steep_traces

STEEPEST_FLOOR = math.tan(math.radians(8.0))
SCAN_STEP = 0.3  # periods by which one trial slope moves the widest pick from the last
MOST_TRIALS = 30  # on either side of level
STEPS = 16  # in the period by which the multiple may be early or late as a whole


def scan_slope(gather: Gather, place: Location, directions: Array) -> Location:
    """`place`, with the slope and the depth along whose multiple the direct wave best returns reversed."""
    level = place.revised(gradient=np.zeros(2))
    period = place.source.period
    rows = steep_traces(level, gather.geometry.offsets, MULTIPLE)
    offsets = gather.geometry.offsets[rows]
    by_slope = level.lateness_by_slope(offsets, MULTIPLE) @ directions.T
    step = SCAN_STEP * period / np.abs(by_slope).max()
    count = min(math.ceil(STEEPEST_FLOOR / step), MOST_TRIALS)
    trials = step * np.array(list(itertools.product(range(-count, count + 1), repeat=len(directions))))
    lags = np.rint(trials @ by_slope.T * STEPS / period).astype(int)  # [trial, trace]

    listener = Listener(gather.traces[rows], gather.time, 2 * HALF_WINDOW * period)
    nearest = listener.wavelets(level.times(offsets) - HALF_WINDOW * period)[:, :1]
    times = level.times(offsets, MULTIPLE)
    margin = int(np.abs(lags).max()) + STEPS
    echoes = listener.wavelets(
        times + period * (np.arange(-margin, margin + 1)[:, None] / STEPS - HALF_WINDOW)
    )
    shifts = np.arange(-STEPS, STEPS + 1)
    scores = sum(
        echo_of(nearest, echoes[:, [trace]])[1].real[margin + lags[:, trace, None] + shifts]
        for trace in range(len(rows))
    )
    trial, shift = np.unravel_index(np.argmax(scores), (len(trials), len(shifts)))

    sloping = level.revised(gradient=trials[trial] @ directions)
    late = np.median(
        times + (lags[trial] + shifts[shift]) * period / STEPS - sloping.times(offsets, MULTIPLE)
    )
    sea = place.sea
    return sloping.revised(depth=max(sea.depth + float(late) * sea.vel / (MULTIPLE - DIRECT), sea.depth / 2))
