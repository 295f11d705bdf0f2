"""Lokshtanov's two protections against aliasing in the slant stack, on spectra [slowness, frequency]."""

import itertools
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from seafloor.core.grid import Array
from seafloor.core.taper import ramp

_SMOOTHING = 3.0  # Hz on each side, for the wavelet's spectrum
_SAFE = 0.9  # the low band ends at this fraction of the alias frequency
_OVERLAP = 2.0  # traces on each side of zero offset over which the halves are blended


def dip_filter(hertz: Array, slownesses: Sequence[Array], steps: Sequence[float], pmax: float) -> Array:
    """The usual weights: f under 1 / (pmax dx), and under 1 / (2 p dx), along each axis."""
    weights = np.ones(1, np.float32)
    for p, dx in zip(slownesses, steps, strict=True):
        fraction = hertz * dx * np.maximum(pmax, 2 * np.abs(p))[..., None]
        weights = weights * ramp((1 - fraction) / 0.15).astype(np.float32)
    return weights


def scaled_stack(
    spectra: Array,
    stack: Callable[[Array], Array],
    hertz: Array,
    offsets: Sequence[Array],
    slownesses: Sequence[Array],
    steps: Sequence[float],
    pmax: float,
) -> Array:
    """Stack each sign of offset apart, and hold the dips of the other sign to their unaliased level.

    A node's events dip away from it, so the dips towards it should hold next to nothing. There
    Q = A(f) / S(f), the stack's amplitude over the wavelet's, is kept down to Q_low.
    """
    rows = spectra.reshape(-1, len(hertz))
    wavelet = np.sqrt(np.mean(np.abs(rows[:: max(1, len(rows) // 64)]).astype(float) ** 2, axis=0))
    reach = round(_SMOOTHING / hertz[1])
    wavelet = np.convolve(np.pad(wavelet, reach, "edge"), np.ones(2 * reach + 1) / (2 * reach + 1), "valid")
    wavelet = wavelet.astype(rows.real.dtype)
    total = np.zeros(1, spectra.dtype)
    for share, signs in _sides(offsets, steps):
        part = stack(spectra * share[..., None].astype(wavelet.dtype))
        shape = part.shape[:-1]
        wrong = np.zeros(shape, bool)
        unaliased = np.full(shape, np.inf)
        for p, dx, sign in zip(slownesses, steps, signs, strict=True):
            wrong |= sign * p < 0
            unaliased = np.minimum(unaliased, 1 / (dx * (pmax + np.abs(p))))
        wrong = wrong & (unaliased < hertz[-1])
        part[wrong] = _held(part[wrong], wavelet, hertz < _SAFE * unaliased[wrong, None])
        total = total + part
    return total


def _sides(offsets: Sequence[Array], steps: Sequence[float]) -> Iterator[tuple[Array, tuple[int, ...]]]:
    """Each half or quadrant's share of every trace, and its signs."""
    for signs in itertools.product((1, -1), repeat=len(offsets)):
        share = np.ones(1)
        for x, dx, sign in zip(offsets, steps, signs, strict=True):
            share = share * ramp(0.5 + sign * x / (2 * _OVERLAP * dx))
        if share.any():
            yield share, signs


def _held(spectra: Array, wavelet: Array, low: Array) -> Array:
    amplitude = np.abs(spectra)
    tiny = np.finfo(wavelet.dtype).tiny
    q_low = np.sum(amplitude, axis=1, where=low) / np.maximum(low @ wavelet, tiny)
    # What belongs here comes from the ends of the half, and that falls as 1 / f.
    falling = low.sum(axis=1, keepdims=True) / 2 / np.arange(1, len(wavelet) + 1)
    ceiling = (q_low[:, None] * wavelet * falling).astype(wavelet.dtype)
    # Squared, as in a Wiener filter: an alias that is merely held to the ceiling is still an error.
    spectra *= np.where(low, 1, np.minimum(ceiling / np.maximum(amplitude, tiny), 1) ** 2)
    return spectra
