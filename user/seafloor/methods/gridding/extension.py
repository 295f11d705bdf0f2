"""A line, continued past its ends and faded there.

An end diffracts. The diffractions of the two far ends cross at zero offset, late in the record, where
they are stronger than the deep primaries. Fading the recorded traces would cure that, and lose them.
"""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from seafloor.core.fourier import Frequencies
from seafloor.core.grid import Array, Axis, Grid, live_traces
from seafloor.core.spectrum import dominant_frequency
from seafloor.core.taper import end_taper, ramp

WAVELENGTHS = 12.0  # in the water, at the dominant frequency: the length that is added to each end
LONGEST = 0.3  # of the line's own length
ROUNDED_TO = 8  # traces, so that gathers that are alike share their set-up
TRACES_HEARD = 6
BAND = 4.0  # times the mean frequency: nothing but noise lies higher
LEARNING_TRACES = 24
ORDER = 6  # plane waves that are followed at each frequency
SMOOTHNESS = 9.0  # the beta of a Kaiser window
DECAY = 2.0  # nepers over the record: errors must not come early, where the methods' own damping lifts them
END_FADE = 0.1  # s at the end of the record, whose cut is no plane wave
ONSET = 1e-6  # the share of a trace's energy that marks its first arrival
LEAD = 0.1  # s before that arrival that are kept, and again as many that are faded
FLOOR = 3e-4  # of the power: what is weaker is not followed
FEWEST_TRACES = 16
FADED = 1e-3  # the energy of an end trace against those inside it, below which the end is left alone


def margins(gather: Array, grid: Grid, vel: float, wavelengths: float = WAVELENGTHS) -> tuple[int, int]:
    """The traces to add before and after. Only a line in offset gets any, at its ends far from the shot."""
    if grid.domain != "tx" or len(grid.space) > 1 or grid.space[0].n < FEWEST_TRACES or not gather.any():
        return 0, 0
    (x,) = grid.space
    count = margin(gather, grid, vel, wavelengths)
    before, after = (
        count if abs(end) > abs(end + step) and _is_sharp(traces) else 0
        for end, step, traces in ((x.o, x.d, gather), (x.last, -x.d, gather[::-1]))
    )
    return before, after


def margin(gather: Array, grid: Grid, vel: float, wavelengths: float = WAVELENGTHS) -> int:
    """The traces that an end of the line `grid` needs, for the band of this gather."""
    (x,) = grid.space
    wavelength = vel / dominant_frequency(gather[:: max(1, len(gather) // TRACES_HEARD)], grid.time)
    wanted = ROUNDED_TO * math.ceil(wavelengths * wavelength / abs(x.d) / ROUNDED_TO)
    return min(wanted, math.ceil(LONGEST * x.n))


def widened(grid: Grid, margins: tuple[int, int]) -> Grid:
    if not any(margins):
        return grid
    (x,) = grid.space
    return replace(grid, space=(Axis(x.n + sum(margins), x.d, x.o - margins[0] * x.d),))


def extended(gather: Array, time: Axis, margins: tuple[int, int]) -> Array:
    if not any(margins):
        return gather
    before = _continued(gather[::-1], time, margins[0])[::-1]
    return np.concatenate([before, gather, _continued(gather, time, margins[1])])


def trimmed(gather: Array, margins: tuple[int, int]) -> Array:
    return gather[margins[0] : len(gather) - margins[1]]


def _is_sharp(traces: Array) -> bool:
    """Of the end at which `traces` start."""
    near = traces[:FEWEST_TRACES]
    energy = np.sum((near / (np.abs(near).max() or 1)) ** 2, axis=1)
    return bool(live_traces(near).all() and energy[0] > FADED * energy.max())


def _continued(traces: Array, time: Axis, count: int) -> Array:
    """`count` more traces after the last, each frequency predicted from its own recent past."""
    if not count:
        return traces[:0]
    frequencies = Frequencies(time, DECAY)
    last = traces[-LEARNING_TRACES:]
    scale = np.abs(last).max() or 1
    spectra = frequencies.forward(last / scale, end_taper(time, END_FADE))
    power = np.sum(np.abs(spectra[-2:]) ** 2, axis=0, dtype=float)
    mean = power @ np.arange(len(power)) / (power.sum() + np.finfo(float).tiny)
    spectra = spectra[:, : math.ceil(BAND * mean) + 2]
    coefficients = -_burg(spectra, min(ORDER, len(last) // 4))[::-1]
    order = len(coefficients)
    line = np.concatenate([spectra[-order:], np.zeros((count, spectra.shape[1]), spectra.dtype)])
    for index in range(order, len(line)):
        line[index] = np.sum(coefficients * line[index - order : index], axis=0)
    faded = line[order:] * _fading(count)[:, None].astype(traces.dtype)
    arrived = np.cumsum(np.sum((last[-2:] / scale) ** 2, axis=0, dtype=float))
    onset = time.values[np.argmax(arrived >= ONSET * arrived[-1])]
    causal = ramp((time.values - onset) / LEAD + 2)  # farther out, nothing comes sooner
    return frequencies.inverse(faded) * (causal * scale).astype(traces.dtype)


def _burg(series: Array, order: int) -> Array:
    """Prediction-error coefficients [lag - 1, column] of each column. Burg's never let a prediction grow."""
    floor = FLOOR * np.sum(np.abs(series) ** 2, axis=0) + 1e-30
    forward = series[1:]
    backward = series[:-1]
    coefficients = np.zeros((0, series.shape[1]), series.dtype)
    for _ in range(order):
        power = (_dot(forward, forward) + _dot(backward, backward)).real
        reflection = -2 * _dot(backward, forward) / (power + floor)
        coefficients = np.vstack([coefficients + reflection * coefficients[::-1].conj(), reflection])
        forward, backward = (
            (forward + reflection * backward)[1:],
            (backward + reflection.conj() * forward)[:-1],
        )
    return coefficients


def _dot(first: Array, second: Array) -> Array:
    return np.einsum("ij,ij->j", first.conj(), second)


@cache
def _fading(count: int) -> Array:
    """From 1 to 0. A cosine's corners would diffract, so its slope is a Kaiser window."""
    slope = np.kaiser(count + 1, SMOOTHNESS)
    return 1 - np.cumsum(slope)[:-1] / slope.sum()
