"""The family of filters from which a geophone's calibration is mixed."""

import math

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from seafloor.core.fourier import Frequencies
from seafloor.core.grid import Array, Axis
from seafloor.core.spectrum import power_spectrum, slow_curves, some_live_traces
from seafloor.core.taper import edge_taper
from seafloor.core.threads import blocks, for_each
from seafloor.core.wavelet import Ricker

_LONGEST_LEAD = 0.1  # s that a filter may look ahead
_LOWEST_CORNER = 0.06  # of the peak frequency: the low cut of a filter that is written out
_CLEAR = 100.0  # signal power over noise, from which a sample has its full weight
_NOISY = 2.0  # times the power that the hydrophone implies
_DRIFT = 0.25  # of the low cut: what lies below this is fitted and subtracted first
_WEIGHED_OVER = 3.0  # periods
_MODEL_ERROR = 0.1  # of the mean power of what a fit leaves: the least that is expected anywhere
_LEAK = 4.0  # Hz: a hydrophone has a low cut of its own


class Filters:
    """Short taps for gain, timing and coupling, and integrals for the long response.

    A geophone's inverse is exactly 1 + a / s + b / s^2, which no short filter can match.
    """

    def __init__(self, time: Axis, peak: float) -> None:
        self.frequencies = Frequencies(time, decay=6.0)
        self.peak = peak
        stride = time.d * max(1, int(1 / (6 * peak * time.d)))
        self.stride = stride
        lead = max(2, int(min(0.4 / peak, _LONGEST_LEAD) / stride))
        self._delays = stride * np.arange(-lead, 2 * lead + 1)
        self.spectra = self.family(self.frequencies.omega)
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
        """The frequency under which the filtered geophone far exceeds what the hydrophone implies.

        Both are gained by t, since it is the late, weak events that the noise would bury.
        """
        time = self.frequencies.time
        spreading = np.maximum(time.values, 0)
        hertz, power = power_spectrum(some_live_traces(raw) * spreading, time)
        gain = np.interp(hertz, self.frequencies.hertz, np.abs(mix @ self.spectra) ** 2)
        excess = power * gain - _NOISY * power_spectrum(some_live_traces(expected) * spreading, time)[1]
        if excess[0] <= 0:
            return 0.0
        # A noisy frequency outvotes three clean ones.
        votes = np.sign(excess[hertz < self.peak / 2]) + 0.5
        return float(hertz[np.argmax(np.cumsum(votes))])

    def applied(self, mix: Array, gather: Array, lowcut: float = 0.0) -> Array:
        """The gather through the filter, less what lies below `lowcut`."""
        time = self.frequencies.time
        rows = gather.reshape(-1, time.n)
        response = mix @ self.spectra
        drift = slow_curves(time, lowcut * _DRIFT)
        passed = _low_cut(np.arange(time.n) / (2 * time.n * time.d), lowcut) if lowcut else None
        out = np.empty_like(rows)

        def apply(part: slice) -> None:
            # In double precision: the drift can dwarf the signal.
            filtered = self.frequencies.inverse(self.frequencies.forward(rows[part].astype(float)) * response)
            out[part] = filtered - filtered @ drift @ drift.T
            if passed is not None:  # by cosines, which see no step at the record's ends
                out[part] = fft.idct(fft.dct(out[part]) * passed.astype(out.dtype))

        for_each(apply, blocks(len(rows), 256))
        return out.reshape(gather.shape)

    def in_time(self, mix: Array, lowcut: float) -> tuple[Array, Axis]:
        """The filter as samples about zero lag. Its integrals never end, so it has a zero-phase low cut."""
        time = self.frequencies.time
        lags = Axis(time.n, time.d, -(time.n // 2) * time.d)
        undamped = Frequencies(lags, pad=3 * time.n * time.d)
        corner = max(lowcut, _LOWEST_CORNER * self.peak)
        low_cut = _low_cut(undamped.hertz[1:], corner)
        response = np.append(0, low_cut * (mix @ self.family(undamped.omega[1:])))
        return undamped.inverse(response * time.d) * edge_taper(lags.values, lags.n * lags.d / 8), lags

    def family(self, omega: Array) -> Array:
        """Each filter's spectrum, [filter, frequency]."""
        s = 1j * omega / (2 * np.pi * self.peak)
        taps = np.exp(-1j * np.outer(self._delays, omega))
        return np.vstack([taps, 1 / s, 1 / s**2, 1 / (s + _LEAK / self.peak)])


def _low_cut(hertz: Array, corner: float) -> Array:
    """Smooth, so that it does not spread the direct wave over the record."""
    return 1 - np.exp(-((hertz / corner) ** 6))


def best_mix(hydrophone: Array, filtered: Array, weight: Array) -> tuple[float, Array]:
    """The share of the hydrophone's term that the filters cannot cancel, and their best mix."""
    window = weight > 0
    columns = filtered[:, window] * weight[window].astype(float)
    target = -hydrophone[window] * weight[window]
    normal = columns @ columns.T
    tiny = np.finfo(float).tiny
    size = np.sqrt(np.diag(normal)) + tiny
    scaled = normal / size / size[:, None]
    wanted = columns @ target / size
    # The worse the fit, the more the filter is kept small where the data do not fix it.
    left = 0.0
    for _ in range(2):
        mix = np.linalg.solve(scaled + (1e-9 + 1e-2 * left) * np.eye(len(size)), wanted) / size
        left = float(np.sum((mix @ columns - target) ** 2) / (target @ target + tiny))
    samples = np.sum(target**2) ** 2 / (np.sum(target**4) + tiny)  # few are easy to fit by chance
    return left / max(1 - len(size) / (samples + 1), 0.1), mix


def signal_weight(traces: Array, noise: float, peak: float, dt: float) -> Array:
    """Noise on the geophone shrinks a least-squares filter, so weight the strong signal."""
    power = _local_power(traces, 1 / peak / dt)
    return np.sqrt(power / (power + _CLEAR * noise**2 + np.finfo(float).tiny))


def fit_weight(left: Array, period: float, window: Array | bool = True) -> Array:
    """Less where a fit has `left` most, against all of its `window`. `period` is in samples."""
    power = _local_power(left, period)
    return 1 / np.sqrt(1 + power / (_MODEL_ERROR * power.mean(where=window) + np.finfo(float).tiny))


def _local_power(traces: Array, period: float) -> Array:
    return np.abs(uniform_filter1d(traces**2, math.ceil(_WEIGHED_OVER * period)))
