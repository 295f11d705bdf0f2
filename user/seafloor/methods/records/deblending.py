"""Shots that overlap in time, told apart.

A record is the sum of every shot's trace, each from its own firing time. Many sets of traces have that sum.
In the right one each boat's traces go on from shot to shot, and those of the other boat, which fired at
random against it, do not. So the strongest coherent waves are taken first, and then ever weaker ones.
"""

from collections.abc import Sequence

import numpy as np

from seafloor.core.fourier import Frequencies, phasors
from seafloor.core.grid import Array, Axis
from seafloor.core.taper import ramp
from seafloor.methods.records.coherence import coherent_part, patch_spectra

STEPS = 60
LEVELS = (0.5, 1e-4)  # of the strongest plane wave: the first that is taken, and the last
MARGIN = 32  # samples past each trace's ends, for the fraction of a sample by which it is moved


class Blending:
    """Traces of `length` samples, which start at `starts` in a record of `count` samples; any fractions."""

    def __init__(self, starts: Array, length: int, count: int) -> None:
        whole = np.rint(starts).astype(int)
        self._frequencies = Frequencies(Axis(length + 2 * MARGIN, 1.0), pad=0)
        self._delays = phasors(-np.outer(starts - whole, self._frequencies.omega.real))
        index = whole[:, None] + np.arange(-MARGIN, length + MARGIN)
        self._index = np.where((index >= 0) & (index < count), index, count)  # one more sample takes the rest
        self._count = count
        from_end = np.minimum(np.arange(length + 2 * MARGIN), np.arange(length + 2 * MARGIN)[::-1])
        self._taper = ramp((from_end + 0.5) / (MARGIN - 2)).astype(np.float32)

    @property
    def overlap(self) -> Array:
        """How many traces each sample of the record is in."""
        return np.bincount(self._index[:, MARGIN:-MARGIN].ravel(), minlength=self._count + 1)[:-1]

    def are_within(self, is_known: Array) -> Array:
        """Which traces lie wholly where the record `is_known`."""
        return np.asarray(np.append(is_known, False)[self._index[:, MARGIN:-MARGIN]].all(axis=1))

    def summed(self, traces: Array) -> Array:
        spectra = self._frequencies.forward(np.pad(traces, ((0, 0), (MARGIN, MARGIN))))
        moved = self._frequencies.inverse(spectra * self._delays) * self._taper
        return np.bincount(self._index.ravel(), moved.ravel(), self._count + 1)[:-1].astype(traces.dtype)

    def cut(self, record: Array) -> Array:
        """The adjoint of `summed`."""
        spectra = self._frequencies.forward(np.append(record, record.dtype.type(0))[self._index], self._taper)
        return self._frequencies.inverse(spectra * self._delays.conj())[:, MARGIN:-MARGIN]


def deblend(
    record: Array,
    blending: Blending,
    lines: Sequence[Array],
    is_known: Array | bool = True,
    steps: int = STEPS,
    last_level: float = LEVELS[1],
) -> tuple[Array, Array]:
    """The coherent traces, and each one's share of what they leave of the `record` where that `is_known`.

    Each of the `lines` has the numbers of one boat's shots, in order.
    """
    scale = float(np.abs(record).max()) or 1.0
    record = (record / scale).astype(np.float32)
    shares = (is_known / np.maximum(blending.overlap, 1)).astype(np.float32)
    left = blending.cut(record * shares)
    strongest = max(float(np.abs(patch_spectra(left[line])).max()) for line in lines) or 1.0
    traces = np.zeros_like(left)
    for level in strongest * np.geomspace(LEVELS[0], last_level, steps):
        for line in lines:
            traces[line] = coherent_part(traces[line] + left[line], level)
        left = blending.cut((record - blending.summed(traces)) * shares)
    return traces * scale, left * scale
