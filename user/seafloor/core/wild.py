"""Lone samples that tower over a gather. A method that mixes traces would spread one over them all.

This is cheap enough for every gather that is read. `methods.conditioning` finds far smaller spikes.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seafloor.core.grid import Array

TOWERING = 4.0  # times the peaks of the traces beside it
ORDINARY = 1.5  # likewise: the most that the rest of its own trace may reach
LEAST_REST = 0.02  # likewise: a trace with nothing else in it is a test of an impulse response
MOST_WILD = 6  # samples in one trace
BESIDE = 2  # traces on each side
SMOOTHNESS = 8  # the order of the differences that are kept small across a mended sample


def tamed(gather: Array) -> tuple[Array, list[int]]:
    """The gather with any such samples interpolated, and the numbers from 0 of the traces that had them."""
    traces = gather.reshape(-1, gather.shape[-1])
    peaks = np.maximum(traces.max(axis=1), -traces.min(axis=1))
    live = np.flatnonzero(peaks)
    if len(live) <= 2 * BESIDE or traces.shape[1] <= 2 * SMOOTHNESS + MOST_WILD:
        return gather, []
    # The third largest of five, so that two wild traces may lie together.
    around = sliding_window_view(np.pad(peaks[live], BESIDE, "reflect"), 2 * BESIDE + 1)
    usual = np.sort(around, axis=1)[:, BESIDE]
    mended: list[int] = []
    for index in np.flatnonzero(peaks[live] > TOWERING * usual):
        row = int(live[index])
        size = np.abs(traces[row]) / usual[index]
        is_wild = size > TOWERING
        if is_wild.sum() <= MOST_WILD and LEAST_REST < size[~is_wild].max() < ORDINARY:
            traces = traces if mended else traces.copy()
            traces[row] = _interpolated(traces[row], is_wild)
            mended.append(row)
    return traces.reshape(gather.shape), mended


def _interpolated(trace: Array, is_wild: Array) -> Array:
    known = np.where(is_wild, 0.0, trace)
    impulses = np.flatnonzero(is_wild)[:, None] == np.arange(len(trace))
    roughness = np.diff(impulses.astype(float), SMOOTHNESS)
    values = np.linalg.lstsq(roughness.T, -np.diff(known, SMOOTHNESS))[0]
    known[is_wild] = np.clip(values, known.min(), known.max())  # at a trace's end they are extrapolated
    return known
