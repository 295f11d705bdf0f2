"""Travel times for tomography: of the direct wave, and of whatever comes first.

Both are from the sea surface above the shot to the node, with the source's delay and the node's clock taken
out. Each has an uncertainty, one standard deviation. Where none can be picked they are NaN.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter

from seafloor.core.fft import filtered
from seafloor.core.geometry import Gather, direction_of
from seafloor.core.grid import Array
from seafloor.core.location import DIRECT, Location
from seafloor.methods.location import picking

FINEST = 0.01  # periods: no pick of the direct wave is surer
BAND = (0.3, 2.0)  # times the dominant frequency
CLEAR = 3.0  # an arrival's amplitude over that of all before it, past which an earlier one is preferred
FAINTEST = 1.8  # likewise, to be picked
SILENCE = 1e-3  # of a trace's peak: what is fainter is not an arrival
RINGING = (0.15, 3)  # so small a share of the direct wave, within so many periods of it, may be a filter's
PULSE = 2  # periods
EARLINESS = 0.01  # of a clear arrival's score, for each period
ONSET = 0.3  # of an arrival's peak
FASTEST = 9000.0  # m/s: along the line, a first arrival may seem to run backwards at no less than this
STEPS_IN_A_PERIOD = 8
FIRST_ERRORS = (0.15, 1.0)  # periods: the least, as a head wave's phase is turned; and that in as much noise
BESIDE = 7  # traces, among which a pick must be in line


def direct_picks(gather: Gather, place: Location, lateness: Array) -> Array:
    """[trace, (time, uncertainty)]. Each trace's true time is later than its axis by its `lateness`."""
    offsets = gather.geometry.offsets
    period = place.source.period
    expected = place.times(offsets)
    wide = picking.windows(gather.traces, gather.time, expected - lateness, period)
    pilot = picking.normalised(picking.normalised_stack(wide[picking.steep_traces(place, offsets, DIRECT)]))
    lags, likeness = picking.best_lags(wide, pilot, period)
    is_clear = (likeness > picking.LEAST_LIKENESS) & (np.abs(lags) < 0.9 * picking.REACH * period)
    mismatch = np.sqrt(np.maximum(1 / np.maximum(likeness, 0.1) ** 2 - 1, 0))
    picks = np.column_stack(
        [expected + lags - place.source.delay, period * np.hypot(FINEST, mismatch / (2 * np.pi))]
    )
    return np.where(is_clear[:, None], picks, np.nan)


def first_picks(gather: Gather, place: Location, lateness: Array) -> Array:
    """Likewise, for one line of shots. They are followed from trace to trace, outward from the node."""
    time = gather.time
    period = place.source.period
    offsets = gather.geometry.offsets
    direct = place.times(offsets) - lateness
    size = _sizes(gather.traces, time.d / period)
    width = max(round(period / time.d), 2)
    sums = np.pad(np.cumsum(size**2, axis=1, dtype=float), ((0, 0), (1, 0)))
    samples = np.arange(time.n)
    after = (sums[:, np.minimum(samples + width, time.n)] - sums[:, :-1]) / width
    # Silence before a record's start, or under a mute, says nothing of its noise.
    heard = np.maximum(samples - np.argmax(gather.traces != 0, axis=1)[:, None], 0)
    before = sums[:, :-1] / np.maximum(heard, 1) + SILENCE**2
    rise = np.sqrt(after / before) * (heard > width / 2)
    scores = np.log(np.clip(rise, 1, CLEAR)) / np.log(CLEAR) - EARLINESS * samples / width
    soonest = place.times(np.zeros((1, 2))) + gather.geometry.distances / FASTEST - lateness
    scores[
        (time.values > direct[:, None] + period / 2) | (time.values < soonest[:, None] - PULSE * period)
    ] = -CLEAR

    along = offsets @ direction_of(offsets)
    distances = gather.geometry.distances
    starts = np.zeros(len(gather), int)
    sides = [np.flatnonzero(gather.is_live & side) for side in (along < 0, along >= 0)]
    sides = [rows[np.argsort(distances[rows], kind="stable")] for rows in sides if rows.size]
    stride = max(width // STEPS_IN_A_PERIOD, 1)
    for rows in sides:
        steps = (
            np.diff(distances[rows])[:, None] * (-1 / FASTEST, 1 / place.sea.vel)
            - np.diff(lateness[rows])[:, None]
        )
        starts[rows] = stride * _best_path(scores[rows, ::stride], steps / time.d / stride)

    rows = np.arange(len(gather))
    onsets, peaks = _onsets(size, starts, width)
    # The direct wave shows how far an onset leads the centre of its pulse.
    of_direct, loudest = _onsets(
        size, np.clip((direct - time.o) / time.d - width, 0, time.n - 1).astype(int), width
    )
    near = np.argsort(np.where(gather.is_live, distances, np.inf), kind="stable")[: picking.FEWEST[DIRECT]]
    lead = np.median((direct - time.o - time.d * of_direct)[near])
    is_ringing = (peaks < RINGING[0] * loudest) & (of_direct - onsets < RINGING[1] * width)
    times = time.o + time.d * onsets + lead + lateness - place.source.delay
    strength = peaks / np.sqrt(before[rows, starts])
    errors = period * np.hypot(FIRST_ERRORS[0], FIRST_ERRORS[1] / np.maximum(strength, 1))
    is_clear = np.zeros(len(gather), bool)
    for own in sides:
        reduced = times[own] - lateness[own]
        scatter = np.abs(reduced - median_filter(reduced, BESIDE, mode="nearest"))
        errors[own] = np.hypot(errors[own], median_filter(scatter, BESIDE, mode="mirror"))
        usual = median_filter(
            rise[rows, np.minimum(starts + width // 2, time.n - 1)][own], BESIDE, mode="mirror"
        )
        is_clear[own] = (usual > FAINTEST) & (strength[own] > FAINTEST) & (scatter < period / 2)
    is_clear &= ~is_ringing
    return np.where(is_clear[:, None], np.column_stack([times, errors]), np.nan)


def _passed(per_period: Array) -> Array:
    """Butterworth's filter, which is causal: a strong arrival must not ring ahead of itself."""
    low, high = (1j * per_period / corner for corner in BAND)
    return np.asarray(low**2 / (low**2 + np.sqrt(2) * low + 1) / (high**2 + np.sqrt(2) * high + 1))


def _sizes(traces: Array, periods_in_a_sample: float) -> Array:
    """Within the source's band, each at unit peak."""
    size = np.abs(filtered(traces, _passed, periods_in_a_sample))
    return size / (size.max(axis=1, keepdims=True) + np.finfo(np.float32).tiny)


def _onsets(size: Array, starts: Array, width: int) -> tuple[Array, Array]:
    """Of the pulses that follow those `starts`, in samples and their fractions; and their peaks."""
    rows = np.arange(len(size))
    pulses = size[rows[:, None], np.minimum(starts[:, None] + np.arange(PULSE * width), size.shape[1] - 1)]
    peaks = pulses.max(axis=1)
    index = np.argmax(pulses >= ONSET * peaks[:, None], axis=1)
    below, above = (pulses[rows, np.maximum(index + step, 0)] for step in (-1, 0))
    fraction = np.divide(above - ONSET * peaks, above - below, out=np.zeros(len(rows)), where=above > below)
    return starts + index - fraction, peaks


def _best_path(scores: Array, steps: Array) -> Array:
    """A sample of each row, of the highest total. From each to the next it moves by between two `steps`."""
    count = scores.shape[1]
    limits = np.column_stack([np.floor(steps[:, 0]), np.ceil(steps[:, 1])]).astype(int)
    totals = [scores[0]]
    for row, (least, most) in zip(scores[1:], limits, strict=True):
        width = min(most - least + 1, 2 * count)
        best = maximum_filter1d(totals[-1], width, mode="nearest")
        totals.append(row + best[np.clip(np.arange(count) - most + width // 2, 0, count - 1)])
    path = [int(np.argmax(totals.pop()))]
    for least, most in limits[::-1]:
        first, last = np.clip((path[-1] - most, path[-1] - least), 0, count - 1)
        path.append(int(first + np.argmax(totals.pop()[first : last + 1])))
    return np.array(path[::-1])
