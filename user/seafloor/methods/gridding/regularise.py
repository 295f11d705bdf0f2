"""Traces moved from one set of positions to another, where the spacing resolves the wavefield."""

from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree
from scipy.special import j1

from seafloor.core.fourier import Frequencies
from seafloor.core.geometry import lengths
from seafloor.core.grid import Array, Axis
from seafloor.core.memo import remembered
from seafloor.core.sampling import Layout, averaged_repeats, spacing
from seafloor.core.spectrum import band
from seafloor.core.threads import blocks, for_blocks

_NEIGHBOURS = {1: 12, 2: 28}
_NUGGET = 1e-4  # the noise power assumed, against the signal's
_BANDS = (0.25, 0.4, 0.55, 0.7, 0.85, 1.0)  # wavenumber limits, as fractions of Nyquist


def regularise(traces: Array, time: Axis, positions: Array, targets: Array, pmax: float) -> Array:
    """The traces at `targets`, by kriging a field that has no slowness above `pmax`.

    Positions are [trace, coordinate], on a line or a plane. Each band of frequencies has its own
    weights, so that the low ones, whose waves are long, bridge missing traces well.
    """
    traces, positions = averaged_repeats(traces, positions)
    kriging = _kriging(Layout.of(positions), Layout.of(targets))
    if not kriging.between.size:
        return traces[kriging.neighbours[:, 0]]
    frequencies = Frequencies(time, pad=32 * time.d)
    spectra = frequencies.forward(traces)
    out = np.empty((len(targets), spectra.shape[1]), spectra.dtype)
    top = 2 * np.pi * band(traces, time, -60.0)[1] * pmax
    which = np.searchsorted(_BANDS[:-1], np.minimum(frequencies.omega.real * pmax, top) / kriging.nyquist)
    for index in np.unique(which):
        matrix = kriging.matrix(_BANDS[index], traces.dtype)
        first, last = np.flatnonzero(which == index)[[0, -1]]
        for part in blocks(last + 1 - first, 64):
            columns = slice(first + part.start, first + part.stop)
            pairs = np.ascontiguousarray(spectra[:, columns]).view(traces.dtype)
            out[:, columns] = (matrix @ pairs).view(out.dtype)
    del spectra
    return frequencies.inverse(out)


class _Kriging:
    """What depends on the positions alone, and so serves every field of a node."""

    def __init__(self, positions: Layout, targets: Layout) -> None:
        self._positions = positions.points
        self._targets = targets.points
        count = min(_NEIGHBOURS[self._positions.shape[1]], len(self._positions))
        self.neighbours = KDTree(self._positions).query(self._targets, list(range(1, count + 1)))[1]
        apart = self._positions[self.neighbours[:, 0]] - self._targets
        self.between = np.flatnonzero(apart.round(3).any(axis=-1))  # the targets that lie on no trace
        self.nyquist = np.pi / spacing(self._positions)
        self.matrix = remembered(self._make_matrix)

    def _make_matrix(self, fraction: float, dtype: np.dtype) -> sparse.csr_array:
        weights = np.zeros(self.neighbours.shape, dtype)
        weights[:, 0] = 1

        def solve(part: slice) -> None:
            rows = self.between[part]
            around = self._positions[self.neighbours[rows]] - self._targets[rows, None]
            weights[rows] = _weights(around, fraction * self.nyquist)

        for_blocks(solve, len(self.between), 256)
        starts = weights.shape[1] * np.arange(len(weights) + 1)
        entries = (weights.ravel(), self.neighbours.ravel(), starts)
        return sparse.csr_array(entries, (len(weights), len(self._positions)))


_kriging = lru_cache(maxsize=2)(_Kriging)  # the way to a grid, and back


def _weights(around: Array, limit: float) -> Array:
    """[target, neighbour], from the neighbours' positions about each target."""

    def covariance(apart: Array) -> Array:
        phase = limit * lengths(apart) + 1e-9
        return np.sin(phase) / phase if around.shape[-1] == 1 else 2 * j1(phase) / phase

    count = around.shape[1]
    i, j = np.triu_indices(count, 1)
    among = np.full((len(around), count, count), 1 + _NUGGET)
    among[:, i, j] = among[:, j, i] = covariance(around[:, i] - around[:, j])
    return np.linalg.solve(among, covariance(around)[..., None])[..., 0]
