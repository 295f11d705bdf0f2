"""Raw traces, freed of what the recorder and the sea added. This comes before any interpolation in space."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seafloor.core.grid import Array, Axis, live_traces, samples
from seafloor.core.threads import blocks, for_blocks, parallel_map
from seafloor.core.wild import TOWERING, tamed
from seafloor.methods.conditioning.clipping import find_clipping
from seafloor.methods.conditioning.hum import find_hum
from seafloor.methods.conditioning.spikes import find_spikes
from seafloor.methods.conditioning.swell import find_bias, find_swell
from seafloor.methods.conditioning.whitening import ORDER, Whitener

SHORTEST = 3 * ORDER  # samples: a shorter trace comes back unchanged
MOST_BAD = 300  # samples in one trace
PAST_FULL_SCALE = 1.25
SPIKE_PASSES = 3  # a large spike hides a small one beside it
CLIPPING_PASSES = 3
TRACES_AT_A_TIME = 256


class Cleaned(NamedTuple):
    """The cleaned `data`, and how much was touched.

    `spikes` and `clipped` count samples. `swell` counts the traces that lost a bias, swell or hum.
    """

    data: Array
    spikes: int
    clipped: int
    swell: int


def clean(
    gather: ArrayLike,
    time: Axis,
    *,
    spikes: bool = True,
    clipping: bool = True,
    swell: bool = True,
    hum: bool = True,
) -> Cleaned:
    """Mend spikes, clipping, bias, swell and hum, each only where it is found. Traces may be in any order.

    A bad sample is replaced by what the rest of its trace predicts, given the gather's spectrum.
    Muted samples stay zero.
    """
    raw = samples("the gather", gather, (*np.shape(gather)[:-1], time.n))
    rows = raw.reshape(-1, time.n)
    if spikes:  # first, since every level below is measured against the gather's peak
        rows = tamed(rows)[0]
    is_wild = rows != raw.reshape(rows.shape)
    live = np.flatnonzero(live_traces(rows))
    sizes = np.abs(rows)
    live = live[np.argsort(sizes.sum(axis=1)[live], kind="stable")]  # a file's order must not matter
    if not live.size or time.n < SHORTEST:
        return Cleaned(rows.reshape(raw.shape).copy(), int(is_wild.sum()), 0, 0)
    # A power of two, so that what is not touched comes back to the bit.
    scale = 2.0 ** round(math.log2(sizes.max()))
    traces = rows[live]
    traces /= scale
    is_muted = _muted(traces)

    is_clipped = find_clipping(traces) if clipping else np.zeros(traces.shape, bool)
    is_spike = (_past_full_scale(traces, is_clipped) & spikes) | is_wild[live]
    has_changed = _remove_hum(traces, time) if hum else np.zeros(len(traces), bool)
    recorded = traces[is_clipped]
    was_clipped = is_clipped.copy()
    whitener = Whitener(traces)
    _mend(traces, is_clipped | is_spike, is_clipped, whitener)
    suspects = np.arange(len(traces))
    for _ in range(SPIKE_PASSES if spikes else 0):
        parts = (traces[suspects[part]] for part in blocks(len(suspects), TRACES_AT_A_TIME))
        found = np.vstack([*parallel_map(partial(find_spikes, whitener=whitener), parts)])
        found &= ~is_spike[suspects] & ~is_muted[suspects]
        is_spike[suspects] |= found
        suspects = suspects[found.any(axis=1)]
        if not suspects.size:
            break
        is_clipped &= ~is_spike
        _mend(traces, is_spike, is_clipped, whitener)
        whitener = Whitener(traces)
    _restore_clipping(traces, recorded[is_clipped[was_clipped]], is_clipped, is_spike)
    if swell:
        has_changed |= _remove_slow_noise(traces, time)
    traces[is_muted] = 0

    traces *= scale
    out = rows.copy()
    out[live] = traces
    return Cleaned(out.reshape(raw.shape), int(is_spike.sum()), int(is_clipped.sum()), int(has_changed.sum()))


def had_towering_spikes(raw: Array, cleaned: Array) -> Array:
    """A mask of the traces whose sharpest step was a spike, by far."""
    return np.abs(np.diff(raw)).max(axis=1) > TOWERING * np.abs(np.diff(cleaned)).max(axis=1)


def _muted(traces: Array) -> Array:
    """The zeros with which a trace starts or ends."""
    is_muted = np.zeros(traces.shape, bool)
    rows = ~traces[:, [0, -1]].all(axis=1)
    is_zero = traces[rows] == 0
    from_start = np.logical_and.accumulate(is_zero, axis=1)
    from_end = np.logical_and.accumulate(is_zero[:, ::-1], axis=1)[:, ::-1]
    is_muted[rows] = from_start | from_end
    return is_muted


def _past_full_scale(traces: Array, is_clipped: Array) -> Array:
    """Spikes beside clipped samples, where no prediction could find them."""
    is_spike = np.zeros(traces.shape, bool)
    for row in np.flatnonzero(is_clipped.any(axis=1)):
        size = np.abs(traces[row])
        is_spike[row] = size > PAST_FULL_SCALE * size[is_clipped[row]].max()
    return is_spike


def _mend(traces: Array, is_bad: Array, is_clipped: Array, whitener: Whitener) -> None:
    """In place. The clipped samples of a trace that has a bad one are solved for with it."""
    for row in np.flatnonzero(is_bad.any(axis=1)):
        bad = np.flatnonzero(is_bad[row] | is_clipped[row])
        for group in np.split(bad, np.flatnonzero(np.diff(bad) > ORDER) + 1):
            if len(group) <= MOST_BAD:
                recorded = traces[row, group]
                values = whitener.interpolated(traces[row], group)
                # What was clipped was no smaller than full scale.
                is_too_small = is_clipped[row, group] & (values * recorded < recorded**2)
                traces[row, group] = np.where(is_too_small, recorded, values)


def _remove_hum(traces: Array, time: Axis) -> Array:
    """In place. Returns a mask of the traces that changed."""
    has_changed = np.zeros(len(traces), bool)

    def remove(part: slice) -> None:
        rows, hum = find_hum(traces[part], time)
        traces[part][rows] -= hum
        has_changed[part][rows] = True

    for_blocks(remove, len(traces), TRACES_AT_A_TIME)
    return has_changed


def _remove_slow_noise(traces: Array, time: Axis) -> Array:
    """In place. Returns a mask of the traces that changed."""
    bias = find_bias(traces)
    has_changed = bias != 0
    traces[has_changed] -= bias[has_changed, None]
    rows, swell = find_swell(traces, time)
    traces[rows] -= swell
    has_changed[rows] = True
    return has_changed


def _restore_clipping(traces: Array, recorded: Array, is_clipped: Array, is_spike: Array) -> None:
    """In place, and each time with the spectrum of the clipped traces themselves, as they now stand."""
    rows = is_clipped.any(axis=1)
    for _ in range(CLIPPING_PASSES if rows.any() else 0):
        whitener = Whitener(traces[rows])
        traces[is_clipped] = recorded
        _mend(traces, is_clipped | is_spike, is_clipped, whitener)
