"""U D^-1, where nodes are dense: what R has missed comes into a node's U by way of its neighbours' D."""

from collections.abc import Iterable

import numpy as np
from scipy.spatial import KDTree

from seafloor.core.grid import Array
from seafloor.methods.structure.lattice import BAND, Lattice
from seafloor.methods.structure.multiples import Multiples
from seafloor.methods.structure.patch import Patch

WIDEST_SPACING = 0.6  # dominant wavelengths between nodes
FEWEST = 12  # nodes
MOST = 121
BYTES_PER_WAVE = 120  # of each
DAMPING = 1e-3  # of the largest eigenvalue of D D' at each frequency
QUIETEST = 0.03  # of that at the loudest frequency


def neighbourhoods(places: Array, lattice: Lattice, memory: float) -> list[Array]:
    """For each node, those that help it; none where they are too sparse. They fit in `memory`, bytes."""
    count = min(MOST, len(places), int(memory / (BYTES_PER_WAVE * lattice.waves)))
    if count < FEWEST:
        return [np.zeros(0, int)] * len(places)
    distances, nearest = KDTree(places).query(places, count)
    wavelength = 2 * BAND * lattice.step
    spacings = np.median(distances[nearest[:, :FEWEST], 1], axis=1)
    return [
        own[: count * (spacing <= WIDEST_SPACING * wavelength)]
        for own, spacing in zip(nearest, spacings, strict=True)
    ]


def through_neighbours(own: Multiples, others: Iterable[Multiples]) -> Array:
    """The rest of its multiples, by the reflection that gives U - r D from all their D."""
    patch = own.patch
    frequencies = patch.window().frequencies

    def spectra(traces: Array, of: Patch) -> Array:
        """[point, frequency]"""
        on_this = _moved(traces, of.corner - patch.corner)
        return frequencies.on(of.time).forward(on_this.reshape(-1, on_this.shape[-1]))

    pairs = [(spectra(other.patch.down, other.patch), spectra(other.missed, other.patch)) for other in others]
    down, missed = (np.ascontiguousarray(np.transpose(part, (2, 0, 1))) for part in zip(*pairs, strict=True))
    normal = down.conj() @ down.transpose(0, 2, 1)
    largest = np.abs(normal).sum(axis=2).max(axis=1)
    damping = DAMPING * (largest + QUIETEST * largest.max())
    normal += damping[:, None, None] * np.eye(len(pairs), dtype=np.float32)
    reflection = np.linalg.solve(normal, down.conj() @ spectra(own.deeper, patch).T[..., None])
    found = (reflection.transpose(0, 2, 1) @ missed)[:, 0].T
    return frequencies.inverse(np.ascontiguousarray(found)).reshape(own.multiples.shape)


def _moved(traces: Array, steps: Array) -> Array:
    """So many points along y and x, with zeros behind."""
    if not steps.any():
        return traces
    padded = np.pad(traces, [*((max(step, 0), max(-step, 0)) for step in steps), (0, 0)])
    rows, columns = (
        slice(max(-step, 0), max(-step, 0) + size) for step, size in zip(steps, traces.shape, strict=False)
    )
    return padded[rows, columns]
