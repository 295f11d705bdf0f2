"""The family of filters from which a geophone's calibration is mixed."""

import numpy as np

from seafloor.core.fourier import Frequencies
from seafloor.core.grid import Array, Axis
from seafloor.core.spectrum import power_spectrum
from seafloor.core.taper import edge_taper
from seafloor.core.threads import blocks
from seafloor.core.wavelet import Ricker

_LONGEST_LEAD = 0.1  # s that a filter may look ahead
_LOWEST_CORNER = 0.06  # of the peak frequency: the low cut of a filter that is written out
_LEAK = 4.0  # Hz: a hydrophone has a low cut of its own


class Filters:
    """Short taps for gain, timing and coupling, and integrals for the long response.

    A geophone's inverse is exactly 1 + a / s + b / s^2, which no short filter can match.
    """

    def __init__(self, time: Axis, peak: float) -> None:
        self.frequencies = Frequencies(time, decay=6.0)
        self._peak = peak
        stride = time.d * max(1, int(1 / (6 * peak * time.d)))
        lead = max(2, int(min(0.4 / peak, _LONGEST_LEAD) / stride))
        self._delays = stride * np.arange(-lead, 2 * lead + 1)
        self.spectra = self._family(self.frequencies.omega)
        # Fits are judged through this pulse: it is short, and it hides the integrals' drift.
        self.pulse = Ricker(min(1.1 * peak, 0.14 / time.d), 0.0)
        self.band = self.pulse.spectrum(self.frequencies.omega) * peak

    def in_band(self, traces: Array) -> Array:
        return self.frequencies.inverse(self.band * self.frequencies.forward(traces))

    def each_on(self, traces: Array) -> Array:
        """[filter, trace, time], in band."""
        return self.frequencies.inverse(
            (self.spectra * self.band)[:, None] * self.frequencies.forward(traces)
        )

    def noisy_below(self, mix: Array, raw: Array, expected: Array) -> float:
        """The frequency under which the filtered geophone far exceeds what the hydrophone implies."""
        time = self.frequencies.time
        hertz, power = power_spectrum(raw, time)
        gain = np.interp(hertz, self.frequencies.hertz, np.abs(mix @ self.spectra) ** 2)
        excess = power * gain - 3 * power_spectrum(expected, time)[1]
        if excess[0] <= 0:
            return 0.0
        # A noisy frequency outvotes three clean ones.
        votes = np.sign(excess[hertz < self._peak / 2]) + 0.5
        return float(hertz[np.argmax(np.cumsum(votes))])

    def applied(self, mix: Array, gather: Array, lowcut: float = 0.0) -> Array:
        """The gather through the filter, less all that lies below `lowcut`."""
        rows = gather.reshape(-1, gather.shape[-1])
        response = mix @ self.spectra
        slow = _slow_curves(self.frequencies.time, lowcut)
        out = np.empty_like(rows)
        for part in blocks(len(rows), 1024):  # in double precision: the drift can dwarf the signal
            filtered = self.frequencies.inverse(self.frequencies.forward(rows[part].astype(float)) * response)
            out[part] = filtered - filtered @ slow @ slow.T
        return out.reshape(gather.shape)

    def in_time(self, mix: Array, lowcut: float) -> tuple[Array, Axis]:
        """The filter as samples about zero lag. Its integrals never end, so it has a zero-phase low cut."""
        time = self.frequencies.time
        lags = Axis(time.n, time.d, -(time.n // 2) * time.d)
        undamped = Frequencies(lags, pad=3 * time.n * time.d)
        corner = max(lowcut, _LOWEST_CORNER * self._peak)
        low_cut = 1 - np.exp(-((undamped.hertz[1:] / corner) ** 4))
        response = np.append(0, low_cut * (mix @ self._family(undamped.omega[1:])))
        return undamped.inverse(response * time.d) * edge_taper(lags.values, lags.n * lags.d / 8), lags

    def _family(self, omega: Array) -> Array:
        """Each filter's spectrum, [filter, frequency]."""
        s = 1j * omega / (2 * np.pi * self._peak)
        taps = np.exp(-1j * np.outer(self._delays, omega))
        return np.vstack([taps, 1 / s, 1 / s**2, 1 / (s + _LEAK / self._peak)])


def _slow_curves(time: Axis, lowcut: float) -> Array:
    """An orthonormal basis [time, curve] of drifts. Removing them shifts no phase, as a causal cut would."""
    if not lowcut:
        return np.zeros((time.n, 0))
    u = (np.arange(time.n) + 0.5) / time.n
    cosines = np.cos(np.pi * np.outer(u, np.arange(round(2 * lowcut * time.n * time.d) + 1)))
    return np.linalg.qr(np.column_stack([cosines, u, u**2]))[0]
