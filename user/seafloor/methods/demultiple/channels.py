"""How each channel of a streamer hears otherwise than its neighbours, by its gain and its array.

A jump from one trace to the next is no wave, but a prediction would spread it over the gather as one.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from seafloor.core.grid import Array
from seafloor.core.sampling import spacing
from seafloor.core.taper import ramp

BANDWIDTH = 0.35  # of the dominant frequency: the standard deviation by which the spectra are smoothed
QUIET = 1e-4  # of their mean power
NEIGHBOURS = 3.0  # traces: the standard deviation of those with which a channel is compared
LARGEST = 1.0  # nepers
# Waves that cross also make the levels rough, but only on a part of the gather.
SMOOTHEST = 0.25  # the share of the traces that is judged
ROUGH = 0.03  # nepers, in their fourth differences: below this the channels are alike


def channel_gains(traces: Array, offsets: Array, period: float) -> Array:
    """[trace, frequency] for `filtered`, at rising `offsets`. All are 1 where the spectra change smoothly.

    `period` is in samples.
    """
    size = 2 * traces.shape[1]
    power = gaussian_filter1d(np.abs(np.fft.rfft(traces, size)) ** 2, BANDWIDTH * size / period)
    levels = np.log(power + QUIET * power.mean()) / 2
    nepers = levels - _local_lines(offsets / (NEIGHBOURS * spacing(offsets[:, None]))) @ levels
    roughness = np.quantile(np.abs(np.diff(levels[:, round(size / period)], 4)), SMOOTHEST)
    nepers *= ramp(roughness / ROUGH - 1)
    return np.exp(np.clip(nepers, -LARGEST, LARGEST)).astype(np.float32)


def _local_lines(places: Array) -> Array:
    """[place, place]: what gives each the value of a straight line, fitted over a unit Gaussian about it."""
    apart = places - places[:, None]
    near = np.exp(-0.5 * apart**2)
    first, second = (np.sum(near * apart**order, axis=1, keepdims=True) for order in (1, 2))
    weights = near * (second - first * apart + np.finfo(np.float32).eps)
    return weights / weights.sum(axis=1, keepdims=True)
