"""Unitary FFTs that keep single precision.

They are numpy's, as importing scipy's takes longer than many a job. numpy's are as fast only when they
scale the result and do not have to pad.
"""

import math
from collections.abc import Callable

import numpy as np

from seafloor.core.grid import Array


def fast_length(n: float) -> int:
    """The shortest even length from `n` up with no prime factor above 5."""
    half = max(math.ceil(n / 2), 1)
    odd = (3**a * 5**b for a in range(half.bit_length()) for b in range(half.bit_length() // 2 + 1))
    return 2 * min(part << (-(-half // part) - 1).bit_length() for part in odd if part < 2 * half)


def padded(values: Array, size: int, axis: int = -1, weight: Array | None = None) -> Array:
    """A copy of `values` times any `weight`, followed by zeros up to `size` along `axis`."""
    shape = list(values.shape)
    count = values.shape[axis]
    shape[axis] = size
    out = np.empty(shape, values.dtype)
    before = (slice(None),) * (axis % values.ndim)
    if weight is None:
        out[*before, :count] = values
    else:
        np.multiply(values, weight, out=out[*before, :count])
    out[*before, count:] = 0
    return out


def filtered(traces: Array, gain: Callable[[Array], Array], step: float) -> Array:
    """Through gain(frequencies). The samples are `step` apart, and mirrored so that the ends are no steps."""
    count = traces.shape[1]
    spectra = np.fft.rfft(np.hstack([traces, traces[:, ::-1]]))
    spectra *= gain(np.fft.rfftfreq(2 * count, step))
    return np.fft.irfft(spectra)[:, :count]


def _in_place(transform: Callable[..., Array]) -> Callable[[Array, int], Array]:
    return lambda values, axis: transform(values, axis=axis, norm="ortho", out=values)


# These two overwrite their complex argument.
fft = _in_place(np.fft.fft)
ifft = _in_place(np.fft.ifft)


def rfft(traces: Array) -> Array:
    return np.fft.rfft(traces, norm="ortho")


def irfft(spectra: Array, size: int, weight: Array | None = None) -> Array:
    """Traces of `size` samples from `spectra` times any `weight`. The frequencies not given are zero."""
    return np.fft.irfft(padded(spectra, size // 2 + 1, -1, weight), size, norm="ortho")
