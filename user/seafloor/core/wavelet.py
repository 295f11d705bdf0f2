"""Source wavelets. Each has a spectrum that is analytic, so it holds at complex frequency."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from seafloor.core.errors import require, require_not_negative, require_positive
from seafloor.core.grid import Array, Axis, samples

NEGLIGIBLE = 1e-6  # of a wavelet's largest spectral amplitude


class Wavelet(Protocol):
    @property
    def fmax(self) -> float:
        """The frequency (Hz) above which the spectrum is negligible."""

    @property
    def onset(self) -> float:
        """The time (s) before which the wavelet is negligible."""

    def spectrum(self, omega: Array) -> Array:
        """The integral of w(t) exp(-i omega t) dt."""

    def check(self, time: Axis) -> None:
        """Refuse a time axis that cannot carry this wavelet."""


@dataclass(frozen=True)
class Ricker:
    """Unit peak at `t0` (default 1.5 / `freq`).

    A `bubble` adds pulses n = 1, 2, ... of half the frequency and peak bubble^n, n `period` later.
    """

    freq: float = 25.0
    t0: float | None = None
    bubble: float = 0.0
    period: float = 0.12

    def __post_init__(self) -> None:
        require_positive(freq=self.freq, period=self.period)
        require_not_negative(t0=self.t0)
        require(abs(self.bubble) < 1, "bubble must lie between -1 and 1, or it would never fade")

    @property
    def centre(self) -> float:
        return 1.5 / self.freq if self.t0 is None else self.t0

    @property
    def fmax(self) -> float:
        return 4.2 * self.freq

    @property
    def onset(self) -> float:
        return self.centre - (2.8 if self.bubble else 1.4) / self.freq

    def spectrum(self, omega: Array) -> Array:
        def pulse(peak: float) -> Array:
            ratio = (omega / (2 * np.pi * peak)) ** 2
            return 2 / (math.sqrt(np.pi) * peak) * ratio * np.exp(-ratio)

        echo = self.bubble * np.exp(-1j * omega * self.period)
        train = pulse(self.freq) + pulse(self.freq / 2) * echo / (1 - echo)
        return train * np.exp(-1j * omega * self.centre)

    def check(self, time: Axis) -> None:
        require(
            self.freq <= 0.25 / time.d,
            f"a Ricker of {self.freq:g} Hz is aliased at an interval of {time.d:g} s; keep freq "
            f"under {0.25 / time.d:g} Hz, and give times in seconds",
        )
        end = max(time.last, 0.0) + time.n * time.d / 2
        require(self.centre <= end, f"the wavelet at t0={self.centre:g} s lies past the record")


@dataclass(frozen=True, eq=False)
class Signature:
    """A wavelet given as a `trace` on its own `time` axis, and band-limited between samples."""

    trace: Array
    time: Axis

    def __post_init__(self) -> None:
        object.__setattr__(self, "trace", samples("the wavelet", self.trace, (self.time.n,)))
        require(self.trace.any(), "the wavelet is all zeros")

    @cached_property
    def fmax(self) -> float:
        hertz = np.linspace(0, 0.65 / self.time.d, 2048)
        amplitude = np.abs(self.spectrum(2 * np.pi * hertz))
        return float(hertz[amplitude > NEGLIGIBLE * amplitude.max()][-1])

    @property
    def onset(self) -> float:
        return self.time.o - 32 * self.time.d

    def spectrum(self, omega: Array) -> Array:
        dt = self.time.d
        trace = np.trim_zeros(self.trace.astype(float), "b")
        periodic = dt * np.polyval(trace[::-1], np.exp(-1j * omega * dt))
        # Odd about Nyquist, so the copies that sampling folds together add up to the trace again.
        cut = _low_pass(omega, 0.5 / dt, 0.03 / dt)
        return periodic * cut * np.exp(-1j * omega * self.time.o)

    def check(self, time: Axis) -> None:
        require(
            math.isclose(self.time.d, time.d, rel_tol=1e-4),
            f"the wavelet is sampled at {self.time.d:g} s and the data at {time.d:g} s; resample the wavelet",
        )


@dataclass(frozen=True)
class BandPass:
    """A pulse of unit peak at `t0`, symmetric in time, whose spectrum is flat from `low` to `high`."""

    low: float
    high: float
    t0: float = 0.0

    def __post_init__(self) -> None:
        require(0 < self.low < self.high, "a band needs 0 < fmin < fmax")

    @property
    def fmax(self) -> float:
        return 1.5 * self.high

    @property
    def onset(self) -> float:
        return self.t0 - 2.5 / self.low

    def spectrum(self, omega: Array) -> Array:
        passed = _low_pass(omega, self.high, 0.12 * self.high)
        passed = passed - _low_pass(omega, self.low, 0.4 * self.low)
        return passed * np.exp(-1j * omega * self.t0) / (2 * (self.high - self.low))

    def check(self, time: Axis) -> None:
        require(self.high <= 0.5 / time.d, f"fmax must be under Nyquist, {0.5 / time.d:g} Hz")


def _low_pass(omega: Array, corner: float, width: float) -> Array:
    from scipy.special import erf

    hertz = omega / (2 * np.pi)
    return (erf((hertz + corner) / width) - erf((hertz - corner) / width)) / 2
