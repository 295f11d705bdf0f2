"""Whole traces that are unlike their neighbours: all noise, far too loud, reversed, late or misplaced."""

import numpy as np

from seafloor.core.fourier import Frequencies
from seafloor.core.geometry import Gather
from seafloor.core.grid import Array
from seafloor.methods.location.picking import best_lags, normalised, windows
from seafloor.methods.location.shots import nearest_others

NEIGHBOURS = 6
NOISIER = 6.0  # times their usual sample
HARMFUL = 0.2  # of the usual rms of the strongest traces: fainter noise is left in
LOUDER = 8.0  # times their peak
OPPOSITE = -0.8  # the correlation of a reversed direct wave with theirs
BESIDE = 4  # traces whose direct waves show what a trace's own should be
AGREED = 0.9  # their correlation with that, for a trace to be judged at all
UNLIKE = 0.3  # a correlation with it that no sound trace has
ALIKE = 0.8  # one that a late trace has, once it is moved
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
    """A mask of those that have no direct wave where those beside them agree that it is."""
    is_unlike = np.zeros(len(gather), bool)
    live = np.flatnonzero(gather.is_live)
    if len(live) > NEIGHBOURS:
        wide, pilots, is_judged = _with_pilots(gather[live], arrivals[live], period)
        is_unlike[live] = is_judged & (np.abs(np.sum(normalised(wide) * pilots, axis=1)) < UNLIKE)
    return is_unlike


def lateness(gather: Gather, arrivals: Array, period: float) -> Array:
    """Of each live trace whose shot went off far from its time, s; and zero for all others."""
    late = np.zeros(len(gather))
    wide, pilots, is_judged = _with_pilots(gather, arrivals, period)
    if not is_judged.any():
        return late
    lags, likeness = best_lags(wide, pilots, period)
    least = max(LEAST_LATENESS * period, CLEARLY_LATE * float(np.median(np.abs(lags[is_judged]))))
    is_suspect = is_judged & ((np.abs(lags) > least) | (likeness < ALIKE))
    sound = np.flatnonzero(~is_suspect)
    offsets = gather.geometry.offsets
    for row in np.flatnonzero(is_suspect).tolist() if len(sound) > len(gather) / 2 else []:
        beside = sound[np.argsort(np.hypot(*(offsets[sound] - offsets[row]).T), kind="stable")[:2]]
        lag = _lag(gather, row, beside, arrivals[row] - arrivals[beside])
        first, second = offsets[beside] - offsets[row]
        is_between = first @ second < 0  # else the moveout that they do not share may pass for a lag
        late[row] = lag if abs(lag) > (least if is_between else period / 2) else 0.0
    return late


def _with_pilots(gather: Gather, arrivals: Array, period: float) -> tuple[Array, Array, Array]:
    """Each trace's window on the direct wave, what those beside it have there, and whether they agree."""
    wide = windows(gather.traces, gather.time, arrivals, period)
    beside = normalised(wide)[nearest_others(gather.geometry.offsets, BESIDE)]
    pilots = np.median(beside, axis=1)
    pilots /= np.linalg.norm(pilots, axis=1, keepdims=True) + np.finfo(float).tiny
    agreement = np.sort(np.einsum("int,it->in", beside, pilots), axis=1)[:, 1]  # one may be a rogue itself
    return wide, pilots, agreement > AGREED


def _lag(gather: Gather, row: int, beside: Array, moveouts: Array) -> float:
    """At which the whole trace is like those `beside` it, or zero if there is none."""
    frequencies = Frequencies(gather.time)
    own = frequencies.forward(gather.traces[row].astype(float))
    model = np.sum(
        frequencies.forward(gather.traces[beside].astype(float)) * frequencies.delay(moveouts), axis=0
    )
    count = UPSAMPLING * frequencies.n
    likeness = np.fft.irfft(own * model.conj(), count) * count / 2
    likeness /= np.linalg.norm(own) * np.linalg.norm(model) + np.finfo(float).tiny
    best = int(np.argmax(np.abs(likeness)))  # a reversed trace is like them too, half a period away
    lags = np.fft.fftfreq(count) * frequencies.n * gather.time.d
    return float(lags[best]) if likeness[best] > ALIKE else 0.0
