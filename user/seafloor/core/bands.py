"""Traces as the complex envelopes of overlapping frequency bands, and back."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import fft

from seafloor.core.grid import Array, Axis
from seafloor.core.native.compiler import kernel
from seafloor.core.threads import blocks, for_each

TRACES_HEARD = 32
TRACES_AT_A_TIME = 256


class Bands:
    """They start at zero frequency, `spacing` Hz apart, and their squared windows sum to one.

    An envelope has four samples in the time 1 / spacing.
    """

    def __init__(self, time: Axis, spacing: float) -> None:
        self._samples = time.n
        # Counted from time zero, so that silence at the record's start changes nothing.
        self._elapsed = round(time.elapsed / time.d)
        self._shared = min(time.n, self._elapsed)
        self._size = fft.next_fast_len(2 * self._elapsed, real=True)
        self._half = fft.next_fast_len(max(2, round(spacing * self._size * time.d)))
        self._window = np.cos(np.pi / 2 * np.arange(-self._half, self._half) / self._half).astype(np.float32)
        self.count = -(-(self._size // 2) // self._half) + 1

    def sample(self, gather: Array) -> list[Array]:
        """Each band's envelopes on an even selection of the traces."""
        rows = gather.reshape(-1, self._samples)
        spectra = self._spectra(rows[:: max(1, len(rows) // TRACES_HEARD)])
        return [self._envelope(spectra, band) for band in range(self.count)]

    def thinned(
        self, gather: Array, guide: Array, bands: Sequence[int], kept: Callable[[int, Array, Array], Array]
    ) -> Array:
        """The gather with only the share kept(band, its envelope, the guide's envelope) of those `bands`."""
        traces = gather.reshape(-1, self._samples)
        guides = guide.reshape(-1, self._samples)
        out = traces.copy()

        def thin(rows: slice) -> None:
            spectra = self._spectra(traces[rows])
            guide_spectra = self._spectra(guides[rows])
            lost = np.zeros_like(spectra)
            for band in bands:
                envelope = self._envelope(spectra, band)
                envelope *= 1 - kept(band, envelope, self._envelope(guide_spectra, band))
                lost[:, self._columns(band)] += fft.fft(envelope)[:, : 2 * self._half] * self._window
            since_zero = fft.irfft(lost[:, self._half :], self._size)[:, : self._elapsed]
            out[rows, -self._shared :] -= since_zero[:, -self._shared :]

        for_each(thin, blocks(len(out), TRACES_AT_A_TIME) if bands else [])
        return out.reshape(gather.shape)

    def _spectra(self, traces: Array) -> Array:
        """Of each trace followed by its mirror image, which has no step; from a band's width below zero."""
        since_zero = np.pad(traces[:, -self._shared :], ((0, 0), (self._elapsed - self._shared, 0)))
        mirrored = np.pad(since_zero, ((0, 0), (0, self._size - self._elapsed)), mode="symmetric")
        spectra = fft.rfft(mirrored.astype(np.float32))
        negative = np.take(spectra, np.arange(self._half, 0, -1), axis=1, mode="clip").conj()
        return np.hstack([negative, spectra, np.zeros((len(spectra), 2 * self._half), spectra.dtype)])

    def _envelope(self, spectra: Array, band: int) -> Array:
        return fft.ifft(spectra[:, self._columns(band)] * self._window, 4 * self._half)

    def _columns(self, band: int) -> slice:
        return slice(band * self._half, (band + 2) * self._half)


def local_power(envelope: Array, samples: int) -> Array:
    return local_product(envelope, envelope, samples) + np.float32(1e-30)


@kernel
def local_product(first: Array, second: Array, samples: int) -> Array:
    """The real part of two envelopes' correlation, [trace, time], over an odd number of `samples`."""
    count = first.shape[1]
    out = np.zeros(first.shape, np.float32)
    around = np.empty(count + samples, np.float32)  # an envelope is periodic
    half = samples // 2
    for trace in range(len(out)):
        within = around[half:]
        for t in range(count):
            within[t] = (first[trace, t] * second[trace, t].conjugate()).real / np.float32(samples)
        for t in range(half):
            around[t] = within[(t - half) % count]
            within[count + t] = within[t % count]
        for lag in range(samples):
            later = around[lag:]
            for t in range(count):
                out[trace, t] += later[t]
    return out
