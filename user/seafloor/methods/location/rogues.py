"""Whole traces that are unlike their neighbours: all noise, far too loud, reversed, late or misplaced."""

from typing import NamedTuple

import numpy as np

from seafloor.core.geometry import Gather, lengths
from seafloor.core.grid import Array, Axis
from seafloor.core.interpolate import delayed
from seafloor.methods.conditioning.cleaning import clean, had_towering_spikes
from seafloor.methods.location.picking import best_lags, normalised, windows
from seafloor.methods.location.shots import nearest_others

NEIGHBOURS = 6
NOISIER = 6.0  # times their usual sample
HARMFUL = 0.2  # of the usual rms of the strongest traces: fainter noise is left in
LOUDER = 8.0  # times their peak
OPPOSITE = -0.8  # the correlation of a reversed direct wave with theirs
BESIDE = 4  # traces whose direct waves show what a trace's own should be
AGREED = 0.9  # their correlation with that, for a trace to be judged at all
UNLIKE = 0.6  # a correlation with it that no sound trace has
ALIKE = 0.8  # one that a late trace has, once it is moved
IN_STEP = 0.7  # likewise, with its late events gained up
LEAST_LATENESS = 0.05  # periods
CLEARLY_LATE = 8.0  # times the usual lag of the others
UPSAMPLING = 16


def noisy_traces(gather: Gather) -> Array:
    """A mask. An arrival is brief, so only noise makes a trace's usual sample large.

    A burst makes its peak large, and with a gain that evens out the spreading too, which nearness does not.
    """
    is_noisy = np.zeros(len(gather), bool)
    live = np.flatnonzero(gather.is_live)
    if len(live) <= NEIGHBOURS:
        return is_noisy
    others = nearest_others(gather.geometry.distances[live, None], NEIGHBOURS)
    size = np.abs(gather.traces[live])

    def exceeds(levels: Array, factor: float) -> Array:
        return levels > factor * np.median(levels[others], axis=1)

    usual = np.median(size[:, ::4], axis=1)
    is_loud = exceeds(size.max(axis=1), LOUDER)
    if is_loud.any():
        is_loud &= exceeds((size * gather.time.values**2).max(axis=1), LOUDER)
    rms = np.sqrt(np.mean(np.square(size[~is_loud] / size[~is_loud].max()))) * size[~is_loud].max()
    is_noisy[live] = is_loud | (exceeds(usual, NOISIER) & (usual > HARMFUL * rms))
    return is_noisy


def reversed_traces(gather: Gather, arrivals: Array, period: float) -> Array:
    """A mask, given each trace's time of the direct wave.

    A leaning geophone truly reverses the far shots on one side, so a trace must oppose those beside it
    as well as those at its distance.
    """
    is_reversed = np.zeros(len(gather), bool)
    live = np.flatnonzero(gather.is_live)
    if len(live) > NEIGHBOURS:
        pulses = normalised(windows(gather.traces[live], gather.time, arrivals[live], period))

        def opposes_the_nearest(places: Array) -> Array:
            others = pulses[nearest_others(places[live], NEIGHBOURS)]
            return np.median(np.einsum("it,int->in", pulses, others), axis=1) < OPPOSITE

        at_its_distance = opposes_the_nearest(gather.geometry.distances[:, None])
        beside_it = opposes_the_nearest(gather.geometry.offsets)
        is_reversed[live] = at_its_distance & beside_it
    return is_reversed


def unlike_traces(gather: Gather, arrivals: Array, period: float) -> Array:
    """A mask of those that do not resemble the traces beside them, with either sign."""
    is_unlike = np.zeros(len(gather), bool)
    live = np.flatnonzero(gather.is_live)
    if len(live) > NEIGHBOURS:
        suspects = _Suspects(gather.without_dead_traces(), arrivals[live], period)
        for row in suspects.rows:
            # Where head waves cross the direct wave, far shots are all unlike one another; and at a
            # line's end that may have only just begun.
            are_alike = all(suspects.likeness(other) > ALIKE for other in suspects.nearest(row))
            can_tell = are_alike and suspects.is_between(row)
            is_unlike[live[row]] = can_tell and abs(suspects.likeness(row)) < UNLIKE
    return is_unlike


def lateness(gather: Gather, arrivals: Array, period: float) -> Array:
    """Of each live trace whose shot went off far from its time, s. It is NaN where that cannot be told."""
    suspects = _Suspects(gather, arrivals, period)
    late = np.where(suspects.is_judged, 0.0, np.nan)
    for row in suspects.rows:
        lag = _lag(gather.traces[row].astype(float), suspects.expected(row), gather.time)
        # At a line's end, the moveout that the traces do not share may pass for a lag.
        least = suspects.least_lag if suspects.is_between(row) else period / 2
        late[row] = lag if abs(lag) > least else np.nan
    return late


class _Suspects:
    """The `rows` whose direct wave is not as those beside them agree that it should be."""

    def __init__(self, gather: Gather, arrivals: Array, period: float) -> None:
        self.traces = gather.traces
        self._offsets = gather.geometry.offsets
        self._arrivals = arrivals / gather.time.d
        wide = windows(gather.traces, gather.time, arrivals, period)
        beside = normalised(wide)[nearest_others(self._offsets, BESIDE)]
        pilots = np.median(beside, axis=1)
        pilots /= np.linalg.norm(pilots, axis=1, keepdims=True) + np.finfo(float).tiny
        agreement = np.sort(np.einsum("int,it->in", beside, pilots), axis=1)[:, 1]  # one may be a rogue too
        self.is_judged = agreement > AGREED
        lags, likeness = best_lags(wide, pilots, period)
        usual = float(np.median(np.abs(lags[self.is_judged]))) if self.is_judged.any() else 0.0
        self.least_lag = max(LEAST_LATENESS * period, CLEARLY_LATE * usual)
        is_suspect = self.is_judged & ((np.abs(lags) > self.least_lag) | (likeness < ALIKE))
        self._sound = np.flatnonzero(~is_suspect)
        self.rows: list[int] = np.flatnonzero(is_suspect).tolist() if is_suspect.mean() < 0.5 else []

    def expected(self, row: int) -> Array:
        """The two sound traces nearest to it, moved to its direct wave's time."""
        nearest = self.nearest(row)
        moved = delayed(self.traces[nearest], self._arrivals[row] - self._arrivals[nearest])
        return moved.mean(axis=0, dtype=float)

    def likeness(self, row: int) -> float:
        return _likeness(self.traces[row], self.expected(row))

    def is_between(self, row: int) -> bool:
        first, second = self._offsets[self.nearest(row)] - self._offsets[row]
        return bool(first @ second < 0)

    def nearest(self, row: int) -> Array:
        others = self._sound[self._sound != row]
        apart = lengths(self._offsets[others] - self._offsets[row])
        return others[np.argsort(apart, kind="stable")[:2]]


def _lag(trace: Array, expected: Array, time: Axis) -> float:
    """At which the whole trace is as `expected`, or zero if there is none."""
    count = 2 * time.n
    cross = np.fft.rfft(trace, count) * np.fft.rfft(expected, count).conj()
    # By its size, since a reversed trace is like the others too, half a period away.
    best = np.argmax(np.abs(np.fft.irfft(cross, UPSAMPLING * count)))
    samples = np.fft.fftfreq(UPSAMPLING * count)[best] * count
    moved = delayed(trace[None], np.array([-samples]))[0]
    # A misplaced shot's direct wave can be moved into step, but then its multiples are not.
    gain = np.maximum(time.values, 0) ** 2 * (np.arange(time.n) < time.n - abs(samples))
    is_late = _likeness(moved, expected) > ALIKE and _likeness(moved * gain, expected * gain) > IN_STEP
    return float(samples * time.d) if is_late else 0.0


def _likeness(first: Array, second: Array) -> float:
    first = first.astype(float)
    return float(first @ second / (np.linalg.norm(first) * np.linalg.norm(second) + np.finfo(float).tiny))


class Screened(NamedTuple):
    mended: Gather  # without spikes and hum
    had_spikes: Array
    is_rogue: Array  # all noise, or far too loud

    @property
    def sound(self) -> Gather:
        """With the rogues dead."""
        if not self.is_rogue.any():
            return self.mended
        return self.mended.with_traces(self.mended.traces * ~self.is_rogue[:, None])


def screened(gather: Gather) -> Screened:
    mended = gather.with_traces(clean(gather.traces, gather.time, clipping=False, swell=False).data)
    return Screened(mended, had_towering_spikes(gather.traces, mended.traces), noisy_traces(mended))
