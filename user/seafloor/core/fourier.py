"""Time to frequency and back: padding, damping and the sign, in one place."""

import copy
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import DTypeLike

from seafloor.core import fft
from seafloor.core.grid import MOST_ELAPSED, Array, Axis
from seafloor.core.threads import for_blocks

_BLOCK_SAMPLES = 2**17  # transformed at a time, to stay within the processor's cache


def complex_type(real: Array) -> type:
    return np.complex64 if real.dtype == np.float32 else np.complex128


def phasors(phase: Array, dtype: DTypeLike = np.complex64) -> Array:
    """exp(i phase) for real phases of any size. In single precision this is ten times as fast as np.exp."""
    out = np.empty(phase.shape, dtype)
    if phase.dtype != out.real.dtype:  # whole turns would use up the digits
        turns = phase * (0.5 / np.pi)
        turns -= np.rint(turns)
        phase = turns.astype(out.real.dtype) * (2 * np.pi)
    out.real = np.cos(phase)
    out.imag = np.sin(phase)
    return out


class Frequencies:
    """The Fourier integral about t = 0, at omega = w - i sigma. A delay is exp(-i omega t).

    `decay` is the damping over the record, in nepers. It stops wrap-round, and is exact for causal
    operators only. `pad` is the time added to the record (default: as much again). Frequencies
    above `fmax` are dropped.
    """

    def __init__(
        self, time: Axis, decay: float = 0.0, pad: float | None = None, fmax: float = math.inf
    ) -> None:
        # A ratio of spectra starts at t = 0, however late the record does.
        record = time.elapsed
        length = 2 * record / time.d - 1e-6 if pad is None else time.n + pad / time.d
        self.n = fft.fast_length(length)
        self.sigma = decay / record
        hertz = np.fft.rfftfreq(self.n, time.d)
        self.hertz: Array = hertz[hertz <= max(fmax, hertz[1])]
        self.omega: Array = 2 * np.pi * self.hertz - 1j * self.sigma
        self._attach(time)

    def _attach(self, time: Axis) -> None:
        self.time = time
        self.damping: Array = np.exp(-self.sigma * time.d * np.arange(time.n))
        # Damping from a distant time zero would leave nothing, so such a record is moved nearer.
        farthest = (MOST_ELAPSED - 1) * time.n * time.d if self.sigma else math.inf
        self.start = min(max(time.o, -farthest), farthest)
        self._origin = time.d * math.sqrt(self.n) * np.exp(-1j * self.omega * self.start)

    def on(self, time: Axis) -> "Frequencies":
        """The same frequencies, for traces that start or end at other times."""
        other = copy.copy(self)
        other._attach(time)
        return other

    def forward(self, traces: Array, taper: Array | float = 1.0, count: int | None = None) -> Array:
        """The first `count` frequencies of `traces` times a `taper` in time, at their own precision."""
        rows = traces.reshape(-1, self.time.n)
        out: Array = np.empty((len(rows), len(self.omega[:count])), complex_type(traces))
        weight = (self.damping * taper).astype(traces.dtype)
        if weight.ndim > 1:  # a taper that differs from trace to trace
            rows = (traces * weight).reshape(rows.shape)
            weight = np.ones(1, traces.dtype)
        origin = self._origin[:count].astype(out.dtype)

        def transform(block: slice) -> None:
            spectra = fft.rfft(fft.padded(rows[block], self.n, weight=weight))
            np.multiply(spectra[:, : len(origin)], origin, out=out[block])

        self._by_blocks(transform, len(rows))
        return out.reshape(*traces.shape[:-1], -1)

    def inverse(self, spectra: Array) -> Array:
        """Traces from spectra. Frequencies past the last one given are zero."""
        rows = spectra.reshape(-1, spectra.shape[-1])
        out = np.empty((len(rows), self.time.n), spectra.real.dtype)
        gain = (1 / self.damping).astype(out.dtype)
        origin = (1 / self._origin[: rows.shape[1]]).astype(spectra.dtype)

        def transform(block: slice) -> None:
            traces = fft.irfft(rows[block], self.n, origin)
            np.multiply(traces[:, : self.time.n], gain, out=out[block])

        self._by_blocks(transform, len(rows))
        return out.reshape(*spectra.shape[:-1], -1)

    def delay(self, seconds: Array | float) -> Array:
        """The spectrum of each delay, with frequency on a new last axis."""
        return np.exp(-1j * np.multiply.outer(seconds, self.omega))

    def _by_blocks(self, transform: Callable[[slice], None], count: int) -> None:
        size = max(8, _BLOCK_SAMPLES // self.n // 8 * 8)
        for_blocks(transform, count, size)
