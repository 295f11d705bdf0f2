"""Spikes: one to a few samples that the rest of the trace does not predict."""

import numpy as np
from scipy.ndimage import median_filter

from seafloor.core.grid import Array
from seafloor.methods.conditioning.whitening import ORDER, Whitener

WIDEST = 3  # samples
EXPLAINED = 0.9  # the share of the prediction error around it for which a spike accounts
AS_WELL = 3.0  # times the least error that any width leaves
ROUNDING = 1e-9
SURROUNDINGS = 10  # samples on either side of a spike's own errors
MARGIN = ORDER + SURROUNDINGS + WIDEST  # samples by which a trace is continued at each end
FAINTEST = 0.01  # of the trace's peak
NEGLIGIBLE = 1e-3  # of the gather's peak
TALLEST_NEIGHBOUR = 2.0  # times the spike: beside more than this, it is part of a sharp arrival
WHITE_GAIN = 4.0  # below this the signal is itself spiky, and only other traces can tell
MOVEOUT = 40  # samples by which an arrival may move from one trace to the next
WILD = 20.0  # times the usual step between samples
ALONE = 2.0  # times the most that the neighbouring traces hold at about that time


def find_spikes(traces: Array, whitener: Whitener) -> Array:
    """A mask of the samples that are spikes, in a gather whose peak is about 1."""
    padded = np.hstack([_mirrored(traces, MARGIN), traces, _mirrored(traces[:, ::-1], MARGIN)[:, ::-1]])
    errors = whitener.errors(padded)
    surprise = whitener.surprise(errors)
    size = np.abs(surprise)
    faintest = np.maximum(FAINTEST * np.abs(traces).max(axis=1, keepdims=True), NEGLIGIBLE)
    within = size[:, MARGIN:-MARGIN]
    is_peak = within > faintest * whitener.gain / 8
    for shift in range(-WIDEST, WIDEST + 1):
        is_peak &= within >= size[:, MARGIN + shift : shift - MARGIN]
    rows, peaks = np.nonzero(is_peak)
    peaks += MARGIN
    around = peaks[:, None] + np.arange(-SURROUNDINGS - WIDEST, MARGIN)
    energy = np.sum(errors[rows[:, None], around] ** 2, axis=1)

    candidates = []
    for width in range(1, WIDEST + 1):
        # Every run of this width that holds the peak or touches it, [peak, run, sample].
        runs = peaks[:, None, None] + np.arange(-width, 2)[:, None] + np.arange(width)
        surprises = surprise[rows[:, None, None], runs]
        heights = surprises @ np.linalg.inv(whitener.run_coupling(width))
        explained = np.sum(heights * surprises, axis=2)
        best = (np.arange(len(rows)), np.argmax(explained, axis=1))
        height = np.abs(heights[best]).max(axis=1)
        candidates.append((runs[best], height, energy - explained[best]))

    # In a narrow band one sample explains most of a wide spike, so take the narrowest that does as well.
    least_left = np.min([left for _, _, left in candidates], axis=0)
    is_open = least_left < (1 - EXPLAINED) * energy
    is_spike = np.zeros(padded.shape, bool)
    for run, height, left in candidates:
        is_chosen = is_open & (left <= AS_WELL * least_left + ROUNDING * energy)
        found = is_chosen & (height > faintest[rows, 0])
        found[found] = _stands_out(padded, rows[found], peaks[found], height[found], whitener)
        is_spike[rows[found, None], run[found]] = True
        is_open &= ~is_chosen
    return is_spike[:, MARGIN:-MARGIN]


def _stands_out(traces: Array, rows: Array, peaks: Array, heights: Array, whitener: Whitener) -> Array:
    near = peaks[:, None] + np.arange(-SURROUNDINGS, SURROUNDINGS + 1)
    stands_out = heights * TALLEST_NEIGHBOUR > np.abs(traces[rows[:, None], near]).max(axis=1, initial=0)
    # The record's end cuts the onset of an arrival to a few samples, which are no spike unless they tower.
    end = traces.shape[1] - MARGIN - WIDEST - 1
    is_last = peaks >= end
    stands_out[is_last] &= heights[is_last] > np.abs(traces[rows[is_last], :end]).max(axis=1, initial=0)
    if whitener.gain < WHITE_GAIN:
        times = np.clip(peaks[:, None] + np.arange(-MOVEOUT, MOVEOUT + 1), 0, traces.shape[1] - 1)
        is_alone = np.zeros(len(rows), bool)
        for side in (-1, 1):  # one is enough, as the other may have a spike of its own
            others = np.clip(rows + side, 0, len(traces) - 1)
            is_alone |= heights > ALONE * np.abs(traces[others[:, None], times]).max(axis=1, initial=0)
        stands_out &= is_alone
    return stands_out


def _mirrored(traces: Array, count: int) -> Array:
    """Samples that lead smoothly into each trace, whose cut start would otherwise look like a spike."""
    start = traces[:, : count + 1].copy()
    # A spike's own mirror image would hide it, so wild samples are smoothed first.
    wild = WILD * np.median(np.abs(np.diff(start)), axis=1)
    rows = np.ptp(start, axis=1) > wild
    smooth = median_filter(start[rows], (1, 4 * WIDEST + 1), mode="mirror")
    start[rows] = np.where(np.abs(start[rows] - smooth) > wild[rows, None], smooth, start[rows])
    return 2 * start[:, :1] - start[:, :0:-1]
