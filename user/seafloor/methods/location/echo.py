"""The one picker of the floor's echo: the arrival that comes back reversed from the sea surface."""

from typing import NamedTuple

import numpy as np

from seafloor.core.fft import fast_length
from seafloor.core.grid import Array, Axis

UPSAMPLING = 4
WINDOW_SAMPLES = 20  # enough for a wavelet, however finely it is sampled
LEAST_LIKENESS = 0.4  # of an arrival and its echo, for that to count as heard
_TINY = np.finfo(float).tiny


class Echo(NamedTuple):
    """For each trial: the echo over its arrival, and their correlation coefficient.

    Both are complex, and have the surface's sign taken out: a true echo makes them real and positive.
    """

    ratio: Array
    likeness: Array


class Listener:
    """Wavelets that last `length` seconds, cut from the analytic signals of a few `traces`."""

    def __init__(self, traces: Array, time: Axis, length: float) -> None:
        size = fast_length(1.25 * time.n)
        fine = np.fft.ifft(np.fft.rfft(traces, size), UPSAMPLING * size)[:, : UPSAMPLING * time.n]
        fine /= np.abs(fine).max() + _TINY
        self._signals = np.pad(fine.astype(np.complex64), ((0, 0), (1, 1)))  # zeros, for times outside
        self._time = time
        count = max(round(length / time.d), 1)
        self._lags = UPSAMPLING * np.arange(0, count, max(1, count // WINDOW_SAMPLES))

    def wavelets(self, starts: Array) -> Array:
        """[trial, trace, sample], from the times `starts`, [trial, trace]."""
        first = np.rint((np.atleast_2d(starts) - self._time.o) / self._time.d * UPSAMPLING).astype(int)
        index = np.clip(1 + first[..., None] + self._lags, 0, self._signals.shape[1] - 1)
        return self._signals[np.arange(len(self._signals))[:, None], index]


def echo_of(arrivals: Array, echoes: Array) -> Echo:
    """From the wavelets of both."""
    product = -np.sum(echoes * arrivals.conj(), axis=(1, 2), dtype=complex)
    first, second = (np.sum(np.abs(own) ** 2, axis=(1, 2), dtype=float) for own in (arrivals, echoes))
    return Echo(product / (first + _TINY), product / (np.sqrt(first * second) + _TINY))
