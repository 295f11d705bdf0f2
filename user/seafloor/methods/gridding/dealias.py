"""Interpolation of a line of traces past the alias limit.

In a window of a few traces and a fraction of a second, the data are a few events. Each is drawn from
a list of moveouts: hyperbolas about zero offset, as a node's events are, and straight lines. Their
powers are shared by all frequencies, and learnt from the low ones upward by maximising the data's
likelihood; an alias moves with frequency, so it cannot keep any. The powers give a covariance
between positions, and that gives each frequency its Wiener interpolator.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seafloor.core import fft
from seafloor.core.fourier import Frequencies, phasors
from seafloor.core.grid import Array, Axis
from seafloor.core.native.compiler import IS_COMPILING
from seafloor.core.sampling import averaged_repeats
from seafloor.core.spectrum import band, dominant_frequency
from seafloor.core.taper import ramp
from seafloor.core.threads import blocks, for_each
from seafloor.methods.gridding import mixture, mixture_vectors

_TRACES = 8  # in a window
_HOP = 4  # the gaps that it fills, which are its middle ones
_WIDE_GAP = 3.5  # usual spacings: such a gap may have a window of its own
_BESIDE_GAP = 3.5  # usual spacings: so far that window reaches on each side
_MOST_TRACES = 24  # in it
_WINDOWS_AT_A_TIME = 6  # one alone would spend its time in the interpreter
_PERIODS = 10  # a window's length, in dominant periods
_MOVEOUTS = 24  # of each family
_COTANGENTS = np.sqrt(1 / np.linspace(0.01, 0.9999, _MOVEOUTS)[:, None] ** 2 - 1)
_SLOPES = np.linspace(-1, 1, _MOVEOUTS)[:, None]
# The powers to start from: of each hyperbola, each straight line, and the noise.
_PRIOR = np.repeat([1 / _MOVEOUTS, 0.03 / _MOVEOUTS, 0.03], [_MOVEOUTS, _MOVEOUTS, 1])
_LEARNING_FREQUENCIES = 12
_LEARNING_LEVEL_DB = -35.0  # the band in which the powers are learnt
_BAND_LEVEL_DB = -60.0  # the band that is interpolated
_MIDDLING_MOVEOUT = round(0.65 * _MOVEOUTS)  # windows are flattened along it, so that no event leaves them
_SAME_OFFSET = 1e-3  # m


def dealias(traces: Array, time: Axis, offsets: Array, targets: Array, pmax: float) -> Array:
    """The traces at offsets `targets`, if no event has a slowness above `pmax`; zero far past the ends."""
    traces, positions = averaged_repeats(traces, offsets[:, None])
    offsets = positions[:, 0]
    if len(offsets) < 2 or not traces.any():
        return np.zeros((len(targets), time.n), traces.dtype)
    gap = np.clip(np.searchsorted(offsets, targets, "right") - 1, 0, len(offsets) - 2)
    nearest = np.where(offsets[gap + 1] - targets < targets - offsets[gap], gap + 1, gap)
    out = traces[nearest]
    is_too_far = np.abs(targets - targets.clip(offsets[0], offsets[-1])) > _TRACES * np.diff(offsets).mean()
    out[is_too_far] = 0
    wanted = (np.abs(offsets[nearest] - targets) > _SAME_OFFSET) & ~is_too_far
    if not wanted.any():
        return out
    line = _Line(traces, time, offsets, pmax)
    windows = _windows(offsets, gap, wanted)

    def fill(part: slice) -> None:
        filled = np.concatenate([window.filled for window in windows[part]])
        out[filled] = line.interpolate(windows[part], targets)

    for_each(fill, blocks(len(windows), _WINDOWS_AT_A_TIME))
    return out


class _Window(NamedTuple):
    """The numbers of its `known` traces, and of the targets that are `filled` from them."""

    known: Array
    filled: Array


def _windows(offsets: Array, gap: Array, wanted: Array) -> list[_Window]:
    """For the targets that are `wanted`, given the `gap` between `offsets` in which each lies."""
    usual = float(np.median(np.diff(offsets)))
    windows = []
    for wide in np.flatnonzero(np.diff(offsets) > _WIDE_GAP * usual):
        # Where a line passes beside a node, the nearest shots lie at nearly one distance, so more are needed.
        ends = offsets[wide : wide + 2] + np.array([-1, 1]) * _BESIDE_GAP * usual
        first, last = np.searchsorted(offsets, ends)
        if _TRACES < last - first <= _MOST_TRACES:
            windows.append(_Window(np.arange(first, last), np.flatnonzero(wanted & (gap == wide))))
            wanted = wanted & (gap != wide)
    for hop in np.unique(gap[wanted] // _HOP):
        first = max(0, min(hop * _HOP + (_HOP + 1 - _TRACES) // 2, len(offsets) - _TRACES))
        last = min(first + _TRACES, len(offsets))
        windows.append(_Window(np.arange(first, last), np.flatnonzero(wanted & (gap // _HOP == hop))))
    return [window for window in windows if window.filled.size]


class _Line:
    def __init__(self, traces: Array, time: Axis, offsets: Array, pmax: float) -> None:
        self._offsets = offsets
        self._pmax = pmax
        self._samples = time.n
        self._scale = np.abs(traces).max()
        crossing = pmax * _TRACES * float(np.median(np.diff(offsets)))
        peak = dominant_frequency(traces, time)
        self._hop = min(math.ceil(max(_PERIODS / peak, 1.5 * crossing) / 2 / time.d), 2 * time.n)
        self._size = fft.fast_length(4 * self._hop)
        # Margins, for the shifts that level each window and for the first and last windows in time.
        self._margin = 2 * self._hop
        count = -(-time.n // self._hop) + 2 * 2
        hertz = np.fft.rfftfreq(self._size, time.d)
        top = max(1.2 * band(traces, time, _BAND_LEVEL_DB)[1], 4 * peak)
        self._omega = 2 * np.pi * hertz[hertz <= top]
        self._frequencies = Frequencies(Axis(count * self._hop, time.d), pad=0, fmax=top + 4 * hertz[1])
        padded = np.zeros((len(traces), count * self._hop), np.float32)
        padded[:, self._margin : self._margin + time.n] = traces / self._scale
        self._spectra = self._frequencies.forward(padded)
        self._taper = ramp(1 - np.abs(np.arange(2 * self._hop) / self._hop - 1)).astype(np.float32)
        low, high = band(traces, time, _LEARNING_LEVEL_DB, above_noise=True)
        useful = np.linspace(max(low, hertz[1]), max(high, hertz[1]), _LEARNING_FREQUENCIES) / hertz[1]
        self._learning = np.unique(np.minimum(useful.round().astype(int), len(self._omega) - 1))

    def interpolate(self, windows: list[_Window], targets: Array) -> Array:
        """The traces that each of the `windows` fills, in turn."""
        events = []
        known_levels = []
        filled_levels = []
        for known, filled in windows:
            moveouts = self._moveouts(self._offsets[known], np.append(self._offsets[known], targets[filled]))
            level = moveouts[_MIDDLING_MOVEOUT]
            events.append((moveouts - level).T)
            known_levels.append(level[: len(known)])
            filled_levels.append(level[len(known) :])
        rows = np.concatenate([window.known for window in windows])
        spectra = self._in_pieces(self._shifted(self._spectra[rows], -np.concatenate(known_levels)))
        by_window = np.split(spectra, np.cumsum([len(window.known) for window in windows[:-1]], dtype=int))
        predict = mixture_vectors.predict if IS_COMPILING else mixture.predict
        pieces = [
            predict(_delays(self._omega, seconds), own, _PRIOR, self._learning)
            for seconds, own in zip(events, by_window, strict=True)
        ]
        levelled = self._frequencies.forward(self._overlap_add(np.concatenate(pieces)))
        traces = self._shifted(levelled, np.concatenate(filled_levels))
        return self._scale * traces[:, self._margin : self._margin + self._samples]

    def _moveouts(self, known: Array, positions: Array) -> Array:
        """[moveout, position], relative to the window's centre."""
        centre = known.mean()
        depth = max(abs(centre), np.abs(known).max() / 2) * _COTANGENTS
        hyperbolas = np.hypot(depth, positions) - np.hypot(depth, centre)
        lines = _SLOPES * (positions - centre)
        return self._pmax * np.vstack([hyperbolas, lines])

    def _shifted(self, spectra: Array, delays: Array) -> Array:
        return self._frequencies.inverse(spectra * phasors(-np.outer(delays, self._frequencies.omega.real)))

    def _in_pieces(self, traces: Array) -> Array:
        """Spectra of half-overlapping windows, [trace, window, frequency]."""
        hop = self._hop
        lead = self._size // 2 - self._hop
        windows = sliding_window_view(traces, 2 * hop, axis=1)[:, ::hop]
        pieces = np.zeros((*windows.shape[:2], self._size), np.float32)
        np.multiply(windows, self._taper, out=pieces[..., lead : lead + 2 * hop])
        return np.ascontiguousarray(fft.rfft(pieces)[..., : len(self._omega)])

    def _overlap_add(self, spectra: Array) -> Array:
        pieces = fft.irfft(spectra, self._size)
        count, windows, _ = spectra.shape
        parts = blocks(self._size, self._hop)
        traces = np.zeros((count, windows + len(parts), self._hop), pieces.dtype)
        for index, part in enumerate(parts):
            traces[:, index : index + windows, : part.stop - part.start] += pieces[..., part]
        return traces.reshape(count, -1)[:, self._size // 2 - self._hop :][:, : self._frequencies.time.n]


def _delays(omega: Array, seconds: Array) -> Array:
    """exp(-i omega t), [frequency, ...], at even steps of `omega` from zero: by products, not sines."""
    out = np.empty((len(omega), *seconds.shape), np.complex64)
    out[0] = 1
    doublings = 2 ** np.arange((len(omega) - 1).bit_length())
    for done, step in zip(doublings, phasors(-np.multiply.outer(omega[doublings], seconds)), strict=True):
        count = min(done, len(omega) - done)
        np.multiply(out[:count], step, out=out[done : done + count])
    return out
