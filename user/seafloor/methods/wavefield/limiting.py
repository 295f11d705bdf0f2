"""Noise that a geophone has and a hydrophone lacks: shear, Scholte waves, and what its inverse lifts.

A wave that travels in the water has rho vel |vz| = |p| cos(angle). Where vz, over a few cycles, is far
stronger than that allows, it is turned down. A true interface wave is slower than sound in water, and
so it goes too: it is neither upgoing nor downgoing.
"""

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from seafloor.core.grid import Array, Axis, Water
from seafloor.core.threads import blocks, for_each

BANDWIDTH = 0.16  # of the peak frequency: from the centre of one band to the next
HIGHEST = 2.0  # times the peak frequency
SMOOTHING = 7  # samples of a band's envelope: under two of its own time constants
ALLOWED = 4.0  # times the bound's power, which interference alone reaches at times
NOISY_SHARE = 0.05  # of a band's samples that must exceed that, for the band to be touched at all
FAINTEST_NOISE = 1e-4  # of a geophone's energy: less is not worth the harm to its near field
TRACES_HEARD = 32
TRACES_AT_A_TIME = 256


def without_geophone_noise(vz: Array, p: Array, time: Axis, water: Water, peak: float) -> Array:
    """`vz`, held within what `p` allows. `peak` is the dominant frequency, Hz."""
    return limited(vz, p / (water.rho * water.vel), time, peak, FAINTEST_NOISE)


def limited(gather: Array, bound: Array, time: Axis, peak: float, faintest: float = 0.0) -> Array:
    """The gather, turned down wherever in time and frequency it far exceeds `bound`.

    A band is left alone if its excess is less than the share `faintest` of the whole energy.
    """
    scale = float(np.abs(bound).max()) or 1.0
    traces = gather.reshape(-1, time.n)
    bounds = bound.reshape(-1, time.n)
    bands = _Bands(time, peak)
    some = slice(None, None, max(1, len(traces) // TRACES_HEARD))
    heard = bands.spectra(traces[some] / scale)
    heard_bounds = bands.spectra(bounds[some] / scale)
    excesses = [bands.excess(heard, heard_bounds, band) for band in range(bands.count)]
    least = faintest * sum(np.sum(np.abs(envelope) ** 2) for envelope, _ in excesses)
    noisy = [
        band
        for band, (envelope, share) in enumerate(excesses)
        if np.mean(share > 0) > NOISY_SHARE and np.sum(np.abs(envelope * share) ** 2) > least
    ]
    out = traces.copy()

    def limit(rows: slice) -> None:
        spectra = bands.spectra(traces[rows] / scale)
        bound_spectra = bands.spectra(bounds[rows] / scale)
        noise = np.zeros_like(spectra)
        for band in noisy:
            envelope, share = bands.excess(spectra, bound_spectra, band)
            bands.add(noise, envelope * share, band)
        out[rows] -= bands.traces(noise) * scale

    for_each(limit, blocks(len(out), TRACES_AT_A_TIME) if noisy else [])
    return out.reshape(gather.shape)


class _Bands:
    """Overlapping bands from zero frequency up, whose squared windows sum to one."""

    def __init__(self, time: Axis, peak: float) -> None:
        self._samples = time.n
        self._size = fft.next_fast_len(2 * time.n, real=True)
        self._half = fft.next_fast_len(max(2, round(BANDWIDTH * peak * self._size * time.d)))
        self._window = np.cos(np.pi / 2 * np.arange(-self._half, self._half) / self._half).astype(np.float32)
        self.count = min(round(HIGHEST / BANDWIDTH), self._size // 2 // self._half - 1)

    def spectra(self, traces: Array) -> Array:
        """Of each trace followed by its mirror image, which has no step; from a band's width below zero."""
        mirrored = np.pad(traces, ((0, 0), (0, self._size - self._samples)), mode="symmetric")
        spectra = fft.rfft(mirrored.astype(np.float32))
        return np.hstack([spectra[:, self._half : 0 : -1].conj(), spectra])

    def excess(self, spectra: Array, bound: Array, band: int) -> tuple[Array, Array]:
        """The band's complex envelope, and the share of it that is to go."""
        envelope = self._envelope(spectra, band)
        kept = ALLOWED * _local_power(self._envelope(bound, band)) / np.maximum(_local_power(envelope), 1e-30)
        return envelope, 1 - np.minimum(kept, 1) ** 2

    def add(self, spectra: Array, envelope: Array, band: int) -> None:
        spectra[:, self._columns(band)] += fft.fft(envelope)[:, : 2 * self._half] * self._window

    def traces(self, spectra: Array) -> Array:
        return fft.irfft(spectra[:, self._half :], self._size)[:, : self._samples]

    def _envelope(self, spectra: Array, band: int) -> Array:
        return fft.ifft(spectra[:, self._columns(band)] * self._window, 4 * self._half)

    def _columns(self, band: int) -> slice:
        return slice(band * self._half, (band + 2) * self._half)


def _local_power(envelope: Array) -> Array:
    return np.abs(uniform_filter1d(np.abs(envelope) ** 2, SMOOTHING, mode="wrap"))
