"""The times of the direct wave and its first multiple, by correlation with the direct wave's own stack."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seafloor.core.geometry import Gather
from seafloor.core.grid import Array, Axis
from seafloor.core.interpolate import resample
from seafloor.core.location import DIRECT, MULTIPLE, Location
from seafloor.core.taper import edge_taper
from seafloor.methods.location.traveltimes import Picks

SAMPLES_IN_A_PERIOD = 16
HALF_WINDOW = 1.25  # periods on either side of the pulse
REACH = 0.45  # periods by which a pick may differ from its prediction: any more would skip a cycle
# The widest angles, as sines, before the floor turns the wavelet's phase; and the fewest traces in any case.
STEEPEST = {DIRECT: 0.7, MULTIPLE: 0.6}
FEWEST = {DIRECT: 6, MULTIPLE: 8}
MOST = 96
SHORTEST_LAG = 1.5  # periods: a multiple that follows sooner cannot be told from the direct wave
LEAST_LIKENESS = 0.5  # the correlation of an arrival with the pilot

LAGS = np.arange(-round(HALF_WINDOW * SAMPLES_IN_A_PERIOD), round(HALF_WINDOW * SAMPLES_IN_A_PERIOD) + 1)
MARGIN = round(REACH * SAMPLES_IN_A_PERIOD)
TAPER = edge_taper(LAGS, SAMPLES_IN_A_PERIOD / 2)


class Heard(NamedTuple):
    picks: Picks
    pilot: Array  # the direct wave at unit energy, at LAGS
    echo: float  # the multiple's mean correlation with the reversed pilot
    r: float  # the floor's reflection coefficient


def windows(traces: Array, time: Axis, centres: Array, period: float, margin: int = MARGIN) -> Array:
    """Each trace about its time in `centres`, at LAGS and `margin` more on either side."""
    lags = np.arange(LAGS[0] - margin, LAGS[-1] + margin + 1) * period / SAMPLES_IN_A_PERIOD
    return resample(traces, (centres[:, None] + lags - time.o) / time.d).astype(float)


def tapered_middle(wide: Array) -> Array:
    """Such windows at LAGS alone, tapered."""
    return wide[..., MARGIN:-MARGIN] * TAPER


def normalised(wide: Array) -> Array:
    """The middle of such windows, tapered and at unit energy."""
    middle = tapered_middle(wide)
    return middle / (np.linalg.norm(middle, axis=-1, keepdims=True) + np.finfo(float).tiny)


def likeness_by_lag(wide: Array, pilots: Array) -> Array:
    """The correlation coefficient of each window with its pilot, [window, lag]."""
    shifted, squares = (
        sliding_window_view(own, len(LAGS), axis=-1) for own in (wide, np.square(wide, dtype=float))
    )
    sizes = np.sqrt(np.einsum("ilt,t->il", squares, TAPER**2)) + np.finfo(float).tiny
    return np.einsum("ilt,it->il", shifted, np.broadcast_to(pilots * TAPER, (len(wide), len(LAGS)))) / sizes


def best_lags(wide: Array, pilots: Array, period: float) -> tuple[Array, Array]:
    """How late each window is against its pilot, s, and the correlation coefficient there."""
    likeness = likeness_by_lag(wide, pilots)
    best = 1 + np.argmax(likeness[:, 1:-1], axis=1)
    before, peak, after = (likeness[np.arange(len(wide)), best + step] for step in (-1, 0, 1))
    between = np.clip((after - before) / np.maximum(2 * (2 * peak - before - after), 1e-12), -1, 1)
    return (best + between - MARGIN) * period / SAMPLES_IN_A_PERIOD, peak


def centre_of(pilot: Array, period: float) -> float:
    """The time of the pulse's centre within its window, s."""
    analytic = np.fft.ifft(np.fft.rfft(pilot, 4 * len(pilot)), 4 * len(pilot))
    power = np.abs(analytic[: len(pilot)]) ** 4
    return float(power @ LAGS / (power.sum() + np.finfo(float).tiny)) * period / SAMPLES_IN_A_PERIOD


def listen(gather: Gather, place: Location) -> Heard:
    """Both arrivals, near the times that `place` predicts."""
    period = place.source.period
    offsets = gather.geometry.offsets
    rows = {crossings: steep_traces(place, offsets, crossings) for crossings in (DIRECT, MULTIPLE)}
    predicted = {n: place.times(offsets[rows[n]], n) for n in rows}
    wide = {n: windows(gather.traces[rows[n]], gather.time, predicted[n], period) for n in rows}
    pilot = normalised(normalised_stack(wide[DIRECT]))
    zs = place.source.depth
    point = place.source.point

    parts = []
    likenesses = {}
    sizes = {}
    for crossings, sign in ((DIRECT, 1), (MULTIPLE, -1)):  # the sea surface reverses the multiple
        own = offsets[rows[crossings]]
        lags, likeness = best_lags(wide[crossings], sign * pilot, period)
        paths = place.paths(own, crossings)
        cosine = crossings * place.sea.depth / paths
        times = (
            predicted[crossings] + lags - _near_field_lag(paths, zs * cosine, period, place.sea.vel, point)
        )
        is_inside = predicted[crossings] + period < gather.time.last
        is_apart = crossings == DIRECT or 2 * place.sea.depth / place.sea.vel > SHORTEST_LAG * period
        is_inside &= is_apart
        weights = np.where(is_inside & (likeness > LEAST_LIKENESS), likeness**4, 0)
        parts.append((rows[crossings], own, np.full(len(own), crossings), times, weights))
        likenesses[crossings] = float(np.mean(np.maximum(likeness, 0) * is_inside))
        amplitude = np.linalg.norm(tapered_middle(wide[crossings]), axis=1) * likeness
        sizes[crossings] = float(
            np.median((amplitude * paths ** (1 if point else 0.5) / cosine)[: FEWEST[DIRECT]])
        )
    picks = Picks(*(np.concatenate(values) for values in zip(*parts, strict=True)))
    return Heard(
        picks, pilot, likenesses[MULTIPLE], sizes[MULTIPLE] / sizes[DIRECT] if sizes[DIRECT] > 0 else 0.0
    )


def normalised_stack(wide: Array) -> Array:
    return np.mean(wide / (np.linalg.norm(wide, axis=-1, keepdims=True) + np.finfo(float).tiny), axis=-2)


def steep_traces(place: Location, offsets: Array, crossings: int) -> Array:
    """From the nearest outward."""
    sine = place.distances(offsets) / place.paths(offsets, crossings)
    count = max(int(np.sum(sine <= STEEPEST[crossings])), FEWEST[crossings])
    rows = np.argsort(sine, kind="stable")[:count]
    return rows[np.unique(np.linspace(0, len(rows) - 1, MOST).round().astype(int))]


def _near_field_lag(paths: Array, half_gap: Array, period: float, vel: float, point: bool) -> Array:
    """A ghost has come farther than its source and is weaker, so the pair seems late by this much."""
    omega = 2 * np.pi / period
    phase = np.clip(omega * half_gap / vel, 1e-3, np.pi / 2)
    spreading = 1.0 if point else 0.5
    return spreading * vel / (omega**2 * paths) * phase / np.tan(phase)
