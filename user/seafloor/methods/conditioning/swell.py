"""Bias and swell: a constant, and slow noise that a valley in the spectrum parts from the signal."""

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from seafloor.core.grid import Array, Axis
from seafloor.core.misfit import rms
from seafloor.core.spectrum import slow_curves
from seafloor.core.threads import for_blocks

CERTAIN = 6.0  # standard errors from zero, for a bias
FAINTEST = 1e-3  # of the gather's rms: less is left alone
HIGHEST_VALLEY = 5.0  # Hz: swell lies below this, and an air gun's bubble above
SMOOTHING = 1.0  # Hz
VALLEY_DEPTH = 30.0  # times less power than the swell has
ABOVE_NOISE = 10.0  # times the median of the power spectrum, in which chance makes valleys too
EVERY = 4  # frequencies, for that median
STEADY = 0.1  # the least power of the swell in either half of the record, against that in the other
MAD_TO_SIGMA = 1.48
TRACES_AT_A_TIME = 256


def find_bias(traces: Array) -> Array:
    """Each trace's constant, or zero. Its median and its mean must both show it."""
    window = np.hanning(traces.shape[1] + 2)[1:-1]
    mean = traces @ (window / window.sum()).astype(traces.dtype)
    is_strong = np.abs(mean) > FAINTEST * rms(traces)
    suspects = traces[is_strong]
    median = np.median(suspects, axis=1)
    spread = MAD_TO_SIGMA * np.median(np.abs(suspects - median[:, None]), axis=1)
    is_certain = np.abs(median) > CERTAIN * spread / np.sqrt(traces.shape[1])
    agrees = np.abs(median - mean[is_strong]) < np.abs(median) / 2
    bias = np.zeros(len(traces))
    bias[is_strong] = np.where(is_certain & agrees, mean[is_strong], 0)
    return bias


def find_swell(traces: Array, time: Axis) -> tuple[Array, Array]:
    """The rows that have swell, and the swell in each."""
    hertz = np.fft.rfftfreq(time.n, time.d)
    count = int(np.searchsorted(hertz, HIGHEST_VALLEY + SMOOTHING))
    window = np.hanning(time.n + 2)[1:-1]
    window = (window / np.linalg.norm(window)).astype(traces.dtype)
    amplitudes = np.empty((len(traces), count))
    background = np.empty(len(traces))

    def analyse(rows: slice) -> None:
        spectra = np.abs(fft.rfft(traces[rows] * window))
        amplitudes[rows] = spectra[:, :count]
        background[rows] = np.median(spectra[:, ::EVERY], axis=1).astype(float) ** 2

    for_blocks(analyse, len(traces), TRACES_AT_A_TIME)
    width = 2 * round(SMOOTHING * time.n * time.d / 2) + 1
    power = uniform_filter1d(amplitudes**2, width, mode="mirror")
    power = power[:, hertz[:count] <= HIGHEST_VALLEY]
    depth = np.maximum.accumulate(power, axis=1) / np.maximum(power, np.finfo(float).tiny)
    valley = np.argmax(depth, axis=1)
    below = 2 * np.sum(power * (np.arange(power.shape[1]) < valley[:, None]), axis=1) / time.n
    is_apart = depth.max(axis=1) > VALLEY_DEPTH
    is_loud = (below > (FAINTEST * rms(traces)) ** 2) & (power.max(axis=1) > ABOVE_NOISE * background)
    rows = np.flatnonzero(is_apart & is_loud)
    if not rows.size:
        return rows, traces[rows]
    curves = slow_curves(time, float(np.median(hertz[valley[rows]])))
    swell = traces[rows] @ curves @ curves.T
    # What the shot itself makes comes and goes, as an interface wave does.
    early, late = (np.sum(half**2, axis=1) for half in np.array_split(swell, 2, axis=1))
    is_steady = np.minimum(early, late) > STEADY * np.maximum(early, late)
    if is_steady.mean() < 0.5:
        return rows[:0], swell[:0]
    return rows, swell
