"""The pickers: of first breaks, and of the floor's echo, which comes back reversed from the sea surface."""

import numpy as np

from seafloor.core import fft
from seafloor.core.grid import Array, Axis

UPSAMPLING = 4
WINDOW_SAMPLES = 20  # enough for a wavelet, however finely it is sampled
LEAST_LIKENESS = 0.4  # of an arrival and its echo, for that to count as heard
_TINY = np.finfo(float).tiny
USUAL_LEVEL = 0.3  # of a trace's peak: above most noise and head waves, and below a weak direct wave


class Listener:
    """Wavelets that last `length` seconds, cut from the analytic signals of a few `traces`."""

    def __init__(self, traces: Array, time: Axis, length: float) -> None:
        size = fft.fast_length(1.25 * time.n)
        levelled = (traces / (float(np.abs(traces).max()) or 1.0)).astype(np.float32)
        spectra = fft.rfft(fft.padded(levelled, size))
        fine = fft.ifft(fft.padded(spectra, UPSAMPLING * size), -1)[:, : UPSAMPLING * time.n]
        self._signals = np.pad(fine, ((0, 0), (1, 1)))  # zeros, for times outside
        self._time = time
        count = max(round(length / time.d), 1)
        self._lags = UPSAMPLING * np.arange(0, count, max(1, count // WINDOW_SAMPLES))

    def wavelets(self, starts: Array) -> Array:
        """[trial, trace, sample], from the times `starts`, [trial, trace]."""
        first = np.rint((np.atleast_2d(starts) - self._time.o) / self._time.d * UPSAMPLING).astype(int)
        index = np.clip(1 + first[..., None] + self._lags, 0, self._signals.shape[1] - 1)
        return self._signals[np.arange(len(self._signals))[:, None], index]


def echo_of(arrivals: Array, echoes: Array) -> tuple[Array, Array]:
    """For each trial: the echo over its arrival, and their correlation coefficient.

    Both are complex, and have the surface's sign taken out: a true echo makes them real and positive.
    """
    product = -np.sum(echoes * arrivals.conj(), axis=(1, 2), dtype=complex)
    first, second = (np.sum(np.abs(own) ** 2, axis=(1, 2), dtype=float) for own in (arrivals, echoes))
    return product / (first + _TINY), product / (np.sqrt(first * second) + _TINY)


def first_breaks(traces: Array, level: float = USUAL_LEVEL) -> Array:
    """The first sample of each trace that reaches `level` times its peak; 0 for a dead one."""
    size = np.abs(traces)
    return np.argmax(size >= level * size.max(axis=-1, keepdims=True), axis=-1)
