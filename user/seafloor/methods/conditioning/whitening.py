"""A gather's prediction-error filter, and what it says that a bad sample should have been."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import solve_toeplitz, toeplitz

from seafloor.core import fft
from seafloor.core.grid import Array
from seafloor.core.native.compiler import kernel
from seafloor.core.spectrum import some_live_traces

ORDER = 20  # samples from which the next is predicted
SEGMENT = 128  # samples in each window of the spectrum
WINDOW_BETA = 12.0  # of a Kaiser window, whose side lobes are then 90 dB down
DYNAMIC_RANGE = 1e8  # of the power spectrum: no frequency is taken to be emptier than this
TRACES_HEARD = 64
CLEANEST = 0.08  # the quantile of their spectra that is taken


class Whitener:
    """The filter that makes the usual trace white. A few bad traces do not change it."""

    def __init__(self, traces: Array) -> None:
        power = _usual_spectrum(some_live_traces(traces, TRACES_HEARD))
        correlation = np.fft.irfft(power + power.max() / DYNAMIC_RANGE)[: ORDER + 1]
        self.filter = np.append(1.0, -solve_toeplitz(correlation[:-1], correlation[1:]))
        self._autocorrelation = np.correlate(self.filter, self.filter, "full")[ORDER:]

    @property
    def gain(self) -> float:
        """The filter's gain in power for a spike: 1 if the traces are white already."""
        return float(self._autocorrelation[0])

    def errors(self, traces: Array) -> Array:
        return _correlated(np.pad(traces, ((0, 0), (ORDER, 0))).astype(float), self.filter[::-1].copy())

    def surprise(self, errors: Array) -> Array:
        """How fast the errors' energy grows with each sample."""
        return _correlated(np.pad(errors, ((0, 0), (0, ORDER))), self.filter)

    def run_coupling(self, width: int) -> Array:
        """The matrix that gives the errors' energy from that many samples in a row."""
        return toeplitz(self._autocorrelation[:width])

    def interpolated(self, trace: Array, bad: Array) -> Array:
        """The values at the samples `bad` that leave the least error.

        Errors that would need samples from beyond the trace's ends are not counted.
        """
        last = len(trace) - 1
        ahead = np.unique(np.clip(bad[:, None] + np.arange(ORDER + 1), ORDER, last))
        behind = np.unique(np.clip(bad[:, None] - np.arange(ORDER + 1), 0, last - ORDER))
        # The same filter predicts backward, and that serves at the start of the trace.
        taps = np.vstack([ahead[:, None] - np.arange(ORDER + 1), behind[:, None] + np.arange(ORDER + 1)])
        known = trace.astype(float)
        known[bad] = 0
        matrix = np.einsum("etb,t->eb", taps[..., None] == bad, self.filter)
        return np.linalg.lstsq(matrix, -known[taps] @ self.filter)[0]


@kernel
def _correlated(traces: Array, taps: Array) -> Array:
    """Wherever all ORDER + 1 taps lie within the trace."""
    out = np.empty((len(traces), traces.shape[1] - ORDER))
    for row in range(len(out)):
        for sample in range(out.shape[1]):
            total = 0.0
            for tap in range(ORDER + 1):
                total += taps[tap] * traces[row, sample + tap]
            out[row, sample] = total
    return out


@cache
def _window(length: int) -> Array:
    return np.kaiser(length, WINDOW_BETA).astype(np.float32)


def _usual_spectrum(traces: Array) -> Array:
    length = min(SEGMENT, traces.shape[1])
    levelled = (traces / np.abs(traces).max(axis=1, keepdims=True)).astype(np.float32)
    windows = sliding_window_view(levelled, length, axis=1)[:, :: max(length // 4, 1)]
    spectra = fft.rfft(fft.padded(windows, 2 * SEGMENT, weight=_window(length)))
    power = np.sum(np.abs(spectra) ** 2, axis=1, dtype=float)
    # Noise, spikes and clipping all fill the empty frequencies, so the emptiest traces are the best.
    return np.quantile(power / (power.sum(axis=1, keepdims=True) + np.finfo(float).tiny), CLEANEST, axis=0)
