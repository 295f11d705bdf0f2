"""A smooth speed below the floor, from the moveout of the reflections in nodes' mirror gathers.

Each strong reflection is fitted by a hyperbola, whose apex may lie aside so that dip does no harm. Then one
speed against time is found whose rays give those curvatures.
"""

from typing import NamedTuple

import numpy as np

from seafloor.core.grid import Array, Axis
from seafloor.core.interpolate import resample
from seafloor.core.location import MULTIPLE
from seafloor.core.model import SPEEDS
from seafloor.core.sea import Sea
from seafloor.core.spectrum import dominant_frequency

NEAR_TRACES = 7
MOST_EVENTS = 10
FAINTEST = 0.04  # of the strongest event, after a gain of t
APERTURE = 0.6  # of the distance that sound goes in the water in the event's time
MOST_TRACES = 60
FEWEST_TRACES = 8
UPSAMPLING = 8
RMS_SPEEDS = (0.98, 2.4)  # times the water's
STEEPEST = 0.35  # sine of the ray at zero offset
TRIALS = (48, 41)  # of curvature, and of slope
LEAST_SEMBLANCE = 0.55
KNOTS = np.array([0.0, 0.1, 0.25, 0.5, 0.9, 1.5, 2.5, 4.0])  # s of two-way time below the floor
USUAL = (1.1, 700.0)  # the speed at the floor, over the water's; and m/s more for each second
SPEED_ERROR = 0.006  # of an event's rms speed, at a semblance of one
USUAL_SPREAD = 0.5  # of the logarithm of a knot's speed about the usual one
BENDING = 0.12  # likewise, about the line through its neighbours
TYPICAL_OFFSET = 0.8  # of an event's aperture


class Event(NamedTuple):
    """A reflection, `below` the floor's by that time, under `water` of that time and speed `vel`."""

    water: float
    vel: float
    below: float
    speed: float  # of its hyperbola
    aperture: float
    semblance: float


def events_in(traces: Array, time: Axis, offsets: Array, sea: Sea) -> list[Event]:
    """Of one line through a node's mirror gather, whose pulse is at time zero. The `offsets` are signed."""
    from scipy.signal import find_peaks, hilbert  # slow to import, and most runs need none of this

    period = 1 / dominant_frequency(traces, time)
    water = MULTIPLE * sea.depth / sea.vel  # from the shot to the node's mirror image
    analytic = hilbert(resample(traces / np.abs(traces).max(), np.arange(UPSAMPLING * time.n) / UPSAMPLING))
    fine = Axis(analytic.shape[1], time.d / UPSAMPLING, time.o)
    near = np.argsort(np.abs(offsets), kind="stable")[:NEAR_TRACES]
    at_node = _along(analytic[near], fine, np.hypot(time.values[:, None], offsets[near] / sea.vel))
    envelope = np.abs(at_node).mean(axis=1) * time.values * (time.values > water + period)
    peaks, found = find_peaks(envelope, FAINTEST * envelope.max(), distance=max(period / time.d, 1))
    events = []
    for start in time.values[peaks[np.argsort(-found["peak_heights"])[:MOST_EVENTS]]]:
        rows = np.flatnonzero(np.abs(offsets) <= APERTURE * sea.vel * start)
        if len(rows) >= FEWEST_TRACES:
            rows = rows[:: -(-len(rows) // MOST_TRACES)]
            speed, semblance = _hyperbola(analytic[rows], fine, offsets[rows], start, period, sea.vel)
            if semblance > LEAST_SEMBLANCE:
                events.append(
                    Event(water, sea.vel, start - water, speed, np.abs(offsets[rows]).max(), semblance)
                )
    return events


def _along(traces: Array, time: Axis, times: Array) -> Array:
    """Their values at `times`, [..., trace]."""
    place = np.clip((times - time.o) / time.d, 0, time.n - 2)
    first = place.astype(int)
    rows = np.arange(len(traces))
    return traces[rows, first] + (place - first) * (traces[rows, first + 1] - traces[rows, first])


def _hyperbola(
    traces: Array, time: Axis, offsets: Array, start: float, period: float, vel: float
) -> tuple[float, float]:
    """The best one that passes the node near `start`: its speed and its semblance."""
    from scipy.optimize import minimize

    lags = period * np.linspace(-0.5, 0.5, 5)[:, None]

    def stacked(curvature: Array, sine: Array) -> tuple[Array, Array]:
        reach = offsets / vel
        squared = start**2 + 2 * start * sine[..., None] * reach + curvature[..., None] * reach**2
        values = _along(traces, time, np.sqrt(np.maximum(squared, 0))[..., None, :] + lags)
        power = np.abs(values.mean(axis=-1)) ** 2
        return power.sum(axis=-1), np.mean(np.abs(values) ** 2, axis=-1).sum(axis=-1)

    trials = np.meshgrid(
        np.linspace(RMS_SPEEDS[0] ** -2, RMS_SPEEDS[1] ** -2, TRIALS[0]),
        np.linspace(-STEEPEST, STEEPEST, TRIALS[1]),
    )
    powers = stacked(*trials)[0]
    best = [own.flat[np.argmax(powers)] for own in trials]
    curvature, sine = minimize(
        lambda own: -stacked(*own[:, None])[0][0] / powers.max(), best, method="Nelder-Mead"
    ).x
    power, whole = stacked(np.array(curvature), np.array(sine))
    return (float(vel / np.sqrt(max(curvature, 0.05))), float(power / whole))


def speeds_of(events: list[Event], weights: Array, vel: float) -> Array:
    """At the `KNOTS`, from events that each have a weight. With none, they are the usual ones."""
    from scipy.optimize import least_squares

    usual = np.log(USUAL[0] * vel + USUAL[1] * KNOTS)
    trust = np.sqrt(weights) * [own.semblance**2 / SPEED_ERROR for own in events]

    def misfits(logarithms: Array) -> Array:
        errors = [np.log(_hyperbolic_speed(own, np.exp(logarithms)) / own.speed) for own in events]
        change = logarithms - usual
        return np.concatenate(
            [
                trust * errors,
                change / USUAL_SPREAD,
                np.diff(change, 2) / BENDING,
                np.diff(change) / USUAL_SPREAD,
            ]
        )

    limits = np.log([0.97 * vel, SPEEDS[1] * 0.8])
    return np.exp(least_squares(misfits, usual, bounds=limits, loss="soft_l1").x)


def _hyperbolic_speed(event: Event, knots: Array) -> float:
    """Of the hyperbola that meets its rays at a typical offset. The rms speed is lower."""
    steps = 24
    speeds = np.append(event.vel, np.interp((np.arange(steps) + 0.5) / steps * event.below, KNOTS, knots))
    times = np.append(event.water, np.full(steps, max(event.below, 0) / steps))
    slownesses = np.linspace(0.02, 0.99, 40)[:, None] / speeds.max()
    slanted = times / np.sqrt(1 - (slownesses * speeds) ** 2)
    offsets = np.sum(slanted * slownesses * speeds**2, axis=1)
    hyperbolic = offsets / np.sqrt(slanted.sum(axis=1) ** 2 - times.sum() ** 2)
    return float(np.interp(TYPICAL_OFFSET * event.aperture, offsets, hyperbolic))


def in_depth(knots: Array, below: Array) -> Array:
    """The speeds at those depths `below` the floor."""
    times = np.linspace(0, KNOTS[-1], 400)
    speeds = np.interp(times, KNOTS, knots)
    depths = np.append(0, np.cumsum((speeds[1:] + speeds[:-1]) / 4 * np.diff(times)))
    return np.interp(below, depths, speeds)
