"""Interpolation of a line of traces past the alias limit.

In a window of a few traces and a fraction of a second, the data are a few events. Each is drawn from
a list of moveouts: hyperbolas about zero offset, as a node's events are, and straight lines. Their
powers are shared by all frequencies, and learnt from the low ones upward by maximising the data's
likelihood; an alias moves with frequency, so it cannot keep any. The powers give a covariance
between positions, and that gives each frequency its Wiener interpolator.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seafloor.core import fft
from seafloor.core.fourier import Frequencies, phasors
from seafloor.core.grid import Array, Axis
from seafloor.core.hermitian import invert_hermitian
from seafloor.core.sampling import averaged_repeats
from seafloor.core.spectrum import band, dominant_frequency
from seafloor.core.taper import ramp
from seafloor.core.threads import for_each

_TRACES, _HOP = 8, 4  # a window hears this many traces, and fills the gaps among its middle ones
_PERIODS = 10  # its length, in dominant periods
_MOVEOUTS = 24  # of each family
_LINE_PRIOR = 0.03  # a straight line starts with this share of a hyperbola's power
_STEPS = 6
_LEARNING_FREQUENCIES = 12
_NUGGET = 1e-5  # the least noise power, against the signal's


def dealias(traces: Array, time: Axis, offsets: Array, targets: Array, pmax: float) -> Array:
    """The traces at the offsets `targets`, given that no event has a slowness above `pmax`."""
    traces, positions = averaged_repeats(traces, offsets[:, None])
    offsets = positions[:, 0]
    if len(offsets) < 2 or not traces.any():
        return np.zeros((len(targets), time.n), traces.dtype)
    line = _Line(traces, time, offsets, pmax)
    gap = np.clip(np.searchsorted(offsets, targets, "right") - 1, 0, len(offsets) - 2)
    nearest = gap + (offsets[gap + 1] - targets < targets - offsets[gap])
    out = traces[nearest]
    wanted = np.abs(offsets[nearest] - targets) > 1e-3
    groups = [np.flatnonzero(wanted & (gap // _HOP == g)) for g in np.unique(gap[wanted] // _HOP)]

    def fill(group: Array) -> None:
        first = gap[group[0]] // _HOP * _HOP + (_HOP + 1 - _TRACES) // 2
        first = max(0, min(first, len(offsets) - _TRACES))
        out[group] = line.interpolate(slice(first, first + _TRACES), targets[group])

    for_each(fill, groups)
    return out


class _Line:
    def __init__(self, traces: Array, time: Axis, offsets: Array, pmax: float) -> None:
        self._offsets, self._pmax, self._samples = offsets, pmax, time.n
        self._scale = np.abs(traces).max()
        crossing = pmax * _TRACES * float(np.median(np.diff(offsets)))
        peak = dominant_frequency(traces, time)
        self._hop = min(math.ceil(max(_PERIODS / peak, 1.5 * crossing) / 2 / time.d), 2 * time.n)
        self._size = fft.fast_length(4 * self._hop)
        # Margins, for the shifts that level each window and for the first and last windows in time.
        self._margin = 2 * self._hop
        count = -(-time.n // self._hop) + 2 * 2
        self._frequencies = Frequencies(Axis(count * self._hop, time.d), pad=0)
        padded = np.zeros((len(traces), count * self._hop), np.float32)
        padded[:, self._margin : self._margin + time.n] = traces / self._scale
        self._spectra = self._frequencies.forward(padded)
        hertz = np.fft.rfftfreq(self._size, time.d)
        self._omega = 2 * np.pi * hertz[hertz <= max(1.2 * band(traces, time, -60.0)[1], 4 * peak)]
        low, high = band(traces, time, -35.0, above_noise=True)
        useful = np.linspace(max(low, hertz[1]), max(high, hertz[1]), _LEARNING_FREQUENCIES) / hertz[1]
        self._learning = np.unique(np.minimum(useful.round().astype(int), len(self._omega) - 1))

    def interpolate(self, heard: slice, targets: Array) -> Array:
        known = self._offsets[heard]
        moveouts = self._moveouts(known, np.concatenate([known, targets]))
        level = moveouts[round(0.65 * _MOVEOUTS)]  # a middling dip, so that none leaves the window
        events = phasors(-self._omega[:, None, None] * (moveouts - level))  # [f, moveout, position]
        windows = self._windows(self._shifted(self._spectra[heard], -level[: len(known)]))
        energy = np.sum(np.abs(windows) ** 2, axis=(0, 2))
        live = energy > 1e-10 * energy.max()
        pieces = np.zeros((*windows.shape[:2], len(targets)), windows.dtype)
        if live.any():
            model = _Mixture(events[..., : len(known)], windows[:, live], self._learning)
            pieces[:, live] = model.amplitudes() @ events[..., len(known) :]
        levelled = self._frequencies.forward(self._overlap_add(pieces))
        traces = self._shifted(levelled, level[len(known) :])
        return self._scale * traces[:, self._margin : self._margin + self._samples]

    def _moveouts(self, known: Array, positions: Array) -> Array:
        """[moveout, position], relative to the window's centre."""
        centre = known.mean()
        sine = np.linspace(0.01, 0.9999, _MOVEOUTS)[:, None]
        depth = max(abs(centre), np.abs(known).max() / 2) * np.sqrt(1 / sine**2 - 1)
        hyperbolas = np.hypot(depth, positions) - np.hypot(depth, centre)
        lines = np.linspace(-1, 1, _MOVEOUTS)[:, None] * (positions - centre)
        return self._pmax * np.vstack([hyperbolas, lines])

    def _shifted(self, spectra: Array, delays: Array) -> Array:
        return self._frequencies.inverse(spectra * phasors(-np.outer(delays, self._frequencies.omega.real)))

    def _windows(self, traces: Array) -> Array:
        """Spectra of half-overlapping windows, [frequency, window, trace]."""
        hop, lead = self._hop, (self._size - 2 * self._hop) // 2
        taper = ramp(1 - np.abs(np.arange(2 * hop) / hop - 1)).astype(traces.dtype)
        pieces = sliding_window_view(traces, 2 * hop, axis=1)[:, ::hop] * taper
        pieces = np.pad(pieces, ((0, 0), (0, 0), (lead, lead)))
        return np.ascontiguousarray(fft.rfft(pieces)[..., : len(self._omega)].transpose(2, 1, 0))

    def _overlap_add(self, spectra: Array) -> Array:
        pieces = fft.irfft(spectra.transpose(2, 1, 0), self._size)
        length, lead = self._frequencies.time.n, (self._size - 2 * self._hop) // 2
        traces = np.zeros((len(pieces), length + self._size), pieces.dtype)
        for index in range(pieces.shape[1]):
            traces[:, index * self._hop :][:, : self._size] += pieces[:, index]
        return traces[:, lead : lead + length]


class _Mixture:
    """Each window's data as Gaussian events [f, moveout, trace] of unknown power, plus white noise."""

    def __init__(self, events: Array, windows: Array, learning: Array) -> None:
        self._events, self._windows = events, windows
        count = events.shape[2]
        # Noise is one more component. As real vectors, covariances are one matrix product.
        outer = (events[..., None] * events[..., None, :].conj()).reshape(*events.shape[:2], -1)
        white = np.broadcast_to(np.eye(count, dtype=outer.dtype).ravel(), (len(outer), 1, count**2))
        self._components = np.concatenate([outer, white], axis=1).view(np.float32)
        prior = np.repeat([1.0, _LINE_PRIOR, 0.03 * _MOVEOUTS], [_MOVEOUTS, _MOVEOUTS, 1]) / _MOVEOUTS
        self._powers = np.tile(prior.astype(np.float32), (windows.shape[1], 1))
        power = np.sum(np.abs(windows) ** 2, axis=2)
        self._say = power / (power + 1e-3 * power.max(axis=0))  # empty frequencies have none
        for step in range(_STEPS):
            self._learn(learning[: math.ceil(len(learning) * min(1, (step + 1) / 4))])

    def _solve(self, frequencies: Array | slice) -> tuple[Array, Array]:
        """The inverse covariance, and it times the data."""
        powers, data = self._powers.copy(), self._windows[frequencies]
        powers[:, -1] += _NUGGET
        covariance = (powers @ self._components[frequencies]).view(np.complex64)
        inverse = invert_hermitian(covariance.reshape(*data.shape, -1))
        return inverse, np.einsum("ftij,ftj->fti", inverse, data)

    def _learn(self, frequencies: Array) -> None:
        """One fixed-point step: each power grows by what the data show over what it predicts."""
        inverse, whitened = self._solve(frequencies)
        data, say = self._windows[frequencies], self._say[frequencies, :, None]
        level = np.mean((whitened * data.conj()).real, axis=2, keepdims=True)
        beams = np.abs(whitened @ self._events[frequencies].conj().transpose(0, 2, 1)) ** 2
        shown = np.concatenate([beams, np.sum(np.abs(whitened) ** 2, axis=2, keepdims=True)], axis=2)
        flat = inverse.reshape(*data.shape[:2], -1).view(np.float32)
        predicted = flat @ self._components[frequencies].transpose(0, 2, 1)
        tiny = 1e-30
        growth = (np.sum(say * shown / (np.abs(level) + tiny), axis=0) + tiny) / (
            np.sum(say * np.abs(predicted), axis=0) + tiny
        )
        self._powers *= growth
        self._powers /= self._powers.sum(axis=1, keepdims=True)
        self._powers += 1e-12

    def amplitudes(self) -> Array:
        """The likeliest amplitude of each event, [frequency, window, moveout]."""
        whitened = self._solve(slice(None))[1]
        return whitened @ self._events.conj().transpose(0, 2, 1) * self._powers[:, :-1]
