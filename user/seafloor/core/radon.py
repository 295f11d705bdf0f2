"""The slant stack at each frequency: sums of exp(i omega p x), on a grid or off it.

`forward` sums over traces, with that sign, and `adjoint` over slownesses. Spectra may stop short.
"""

from collections.abc import Callable, Sequence

import numpy as np

from seafloor.core import fft
from seafloor.core.fourier import phasors
from seafloor.core.grid import Array, Axis
from seafloor.core.scratch import remembered
from seafloor.core.threads import blocks, for_each

_BLOCK_VALUES = 2**16
_KEPT_VALUES = 2**25  # chirps up to this size are kept from gather to gather


def _by_frequency(work: Callable[[slice], Array], shape: tuple[int, ...], like: Array, width: int) -> Array:
    count = like.shape[-1]
    out = np.empty((*shape, count), like.dtype)

    def fill(columns: slice) -> None:
        out[..., columns] = work(columns)

    for_each(fill, blocks(count, width))
    return out


class GridStack:
    """A chirp-z transform along each axis: with i j = (i^2 + j^2 - (j - i)^2) / 2, a convolution."""

    def __init__(self, omega: Array, offsets: Sequence[Axis], slownesses: Sequence[Axis]) -> None:
        self._omega = omega
        self._pairs = list(zip(offsets[::-1], slownesses[::-1], strict=True))
        sizes = [x.n + p.n for x, p in self._pairs]
        self._width = max(4, _BLOCK_VALUES // int(np.prod(sizes)) // 16 * 16)
        keep = 2 * sum(sizes) * len(omega) <= _KEPT_VALUES
        self._chirps = remembered(self._make_chirps, keep)

    def forward(self, spectra: Array) -> Array:
        return self._transform(spectra, 1)

    def adjoint(self, spectra: Array) -> Array:
        return self._transform(spectra, -1)

    def _transform(self, spectra: Array, sign: int) -> Array:
        def work(columns: slice) -> Array:
            values = spectra[..., columns]
            count = columns.stop - columns.start
            for index in range(len(self._pairs)):
                chirps = self._chirps(index, sign, columns.start, spectra.dtype)
                shape = (slice(None), *[None] * (len(self._pairs) - 1 - index), slice(count))
                before, kernel, after = (chirp[shape] for chirp in chirps)
                values = fft.fft(fft.padded(values, len(kernel), index, before), index)
                values *= kernel
                values = fft.ifft(values, index)
                values = values[(slice(None),) * index + (slice(len(after)),)] * after
            return values

        return _by_frequency(work, tuple(pair[::sign][1].n for pair in self._pairs), spectra, self._width)

    def _make_chirps(self, index: int, sign: int, start: int, dtype: np.dtype) -> tuple[Array, Array, Array]:
        source, target = self._pairs[index][::sign]
        omega = sign * self._omega[start : start + self._width]
        cell = source.d * target.d / 2
        i = np.arange(source.n)
        j = np.arange(target.n)
        size = fft.fast_length(source.n + target.n - 1)
        apart = (np.arange(size) + source.n - 1) % size - (source.n - 1)

        def chirp(delay: Array) -> Array:
            return phasors(np.outer(delay, omega), dtype)

        before = chirp(target.o * source.d * i + cell * i**2)
        after = chirp(target.values * source.o + cell * j**2)
        return before, fft.fft(chirp(-cell * apart**2), 0) * size**0.5, after


class ScatteredStack:
    """A non-uniform FFT at each frequency. `offsets` is [trace, (x,) or (x, y)]."""

    def __init__(self, omega: Array, offsets: Array, slownesses: Sequence[Axis]) -> None:
        self._omega = omega
        self._x = offsets[:, ::-1]
        self._slownesses = slownesses[::-1]
        self._shape = tuple(p.n for p in self._slownesses)
        # The FFT counts slownesses from the middle one.
        self._middle = self._x @ [p.values[p.n // 2] for p in self._slownesses]

    def forward(self, spectra: Array) -> Array:
        return self._transform(spectra, 1, self._shape)

    def adjoint(self, spectra: Array) -> Array:
        return self._transform(spectra, -1, (len(self._x),))

    def _transform(self, spectra: Array, sign: int, shape: tuple[int, ...]) -> Array:
        from finufft import Plan

        def work(columns: slice) -> Array:
            plan = Plan(1 if sign > 0 else 2, self._shape, eps=1e-7, isign=sign, nthreads=1)
            out = []
            for omega, values in zip(
                self._omega[columns], np.moveaxis(spectra[..., columns], -1, 0), strict=True
            ):
                angles = (omega * p.d * x for p, x in zip(self._slownesses, self._x.T, strict=True))
                plan.setpts(*((angle + np.pi) % (2 * np.pi) - np.pi for angle in angles))
                shift = np.exp(sign * 1j * omega * self._middle)
                values = np.ascontiguousarray(values, complex)
                out.append(plan.execute(values * shift) if sign > 0 else plan.execute(values) * shift)
            return np.stack(out, axis=-1)

        return _by_frequency(work, shape, spectra, 32)


Stack = GridStack | ScatteredStack
