"""Traces moved from one set of positions to another, where the spacing resolves the wavefield."""

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree
from scipy.special import j1

from seafloor.core.fourier import Frequencies
from seafloor.core.grid import Array, Axis
from seafloor.core.sampling import averaged_repeats, spacing
from seafloor.core.spectrum import band
from seafloor.core.threads import blocks, parallel_map

_NEIGHBOURS = {1: 12, 2: 28}
_NUGGET = 1e-4  # the noise power assumed, against the signal's
_BANDS = (0.25, 0.4, 0.55, 0.7, 0.85, 1.0)  # wavenumber limits, as fractions of Nyquist


def regularise(traces: Array, time: Axis, positions: Array, targets: Array, pmax: float) -> Array:
    """The traces at `targets`, by kriging a field that has no slowness above `pmax`.

    Positions are [trace, coordinate], on a line or a plane. Each band of frequencies has its own
    weights, so that the low ones, whose waves are long, bridge missing traces well.
    """
    traces, positions = averaged_repeats(traces, positions)
    count = min(_NEIGHBOURS[positions.shape[1]], len(positions))
    neighbours = KDTree(positions).query(targets, list(range(1, count + 1)))[1]
    frequencies = Frequencies(time, pad=32 * time.d)
    spectra, nyquist = frequencies.forward(traces), np.pi / spacing(positions)
    out = np.empty((len(targets), spectra.shape[1]), spectra.dtype)
    top = 2 * np.pi * band(traces, time, -60.0)[1] * pmax
    which = np.searchsorted(_BANDS[:-1], np.minimum(frequencies.omega.real * pmax, top) / nyquist)
    rows = np.repeat(np.arange(len(targets)), count)
    for index in np.unique(which):

        def solve(part: slice, limit: float = _BANDS[index] * nyquist) -> Array:
            return _weights(positions[neighbours[part]] - targets[part, None], limit)

        weights = np.concatenate(list(parallel_map(solve, blocks(len(targets), 1024))))
        entries = (weights.ravel().astype(traces.dtype), (rows, neighbours.ravel()))
        matrix = sparse.csr_array(entries, (len(targets), len(traces)))
        first, last = np.flatnonzero(which == index)[[0, -1]]
        for part in blocks(last + 1 - first, 64):
            columns = slice(first + part.start, first + part.stop)
            pairs = np.ascontiguousarray(spectra[:, columns]).view(traces.dtype)
            out[:, columns] = (matrix @ pairs).view(out.dtype)
    del spectra
    return frequencies.inverse(out)


def _weights(around: Array, limit: float) -> Array:
    """[target, neighbour], from the neighbours' positions about each target."""

    def covariance(apart: Array) -> Array:
        phase = limit * np.sqrt(np.sum(apart**2, axis=-1)) + 1e-9
        return np.sin(phase) / phase if apart.shape[-1] == 1 else 2 * j1(phase) / phase

    among = covariance(around[:, :, None] - around[:, None]) + _NUGGET * np.eye(around.shape[1])
    weights = np.linalg.solve(among, covariance(around)[..., None])[..., 0]
    on_a_trace = ~around[:, 0].round(3).any(axis=-1)
    weights[on_a_trace] = np.eye(1, around.shape[1])
    return weights
