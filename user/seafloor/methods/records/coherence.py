"""What goes on from shot to shot. Within a small patch of a gather that is a few plane waves."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from seafloor.core.grid import Array

TRACES = 12  # from one patch to the next; each is twice as large
SAMPLES = 32


def patch_spectra(gather: Array) -> Array:
    """Of half-overlapping patches, [across, down, wavenumber, frequency]. The shots are in turn."""
    shots, samples = gather.shape
    padded = np.pad(gather, ((TRACES, TRACES + -shots % TRACES), (SAMPLES, SAMPLES + -samples % SAMPLES)))
    patches = sliding_window_view(padded, (2 * TRACES, 2 * SAMPLES))[::TRACES, ::SAMPLES]
    # Twice the wavenumbers, since a plane wave that falls between two would spread over all.
    return fft.rfft2(patches * _TAPER, (4 * TRACES, 2 * SAMPLES))


def coherent_part(gather: Array, level: float) -> Array:
    """The plane waves that stand above that `level` in their patch."""
    spectra = patch_spectra(gather)
    power = spectra.real**2 + spectra.imag**2
    spectra *= np.maximum(1 - np.square(np.float32(level**2) / (power + np.float32(1e-12 * level**2))), 0)
    patches = fft.irfft2(spectra)[:, :, : 2 * TRACES] * _TAPER
    across, down = patches.shape[:2]
    quarters = patches.reshape(across, down, 2, TRACES, 2, SAMPLES).transpose(2, 4, 0, 3, 1, 5)
    whole = np.zeros((across + 1, TRACES, down + 1, SAMPLES), gather.dtype)
    for row, column in np.ndindex(2, 2):
        whole[row : row + across, :, column : column + down] += quarters[row, column]
    shots, samples = gather.shape
    return whole.reshape((across + 1) * TRACES, -1)[TRACES : TRACES + shots, SAMPLES : SAMPLES + samples]


def _half_sine(hop: int) -> Array:
    return np.sin(np.pi * (np.arange(2 * hop) + 0.5) / (2 * hop))


_TAPER = np.outer(_half_sine(TRACES), _half_sine(SAMPLES)).astype(np.float32)
