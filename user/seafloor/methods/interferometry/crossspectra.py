"""Sums over shots of b a*, for every pair of receivers: one matrix product at each frequency."""

import numpy as np

from seafloor.core.cube import Sliceable
from seafloor.core.fourier import Frequencies
from seafloor.core.grid import Array
from seafloor.core.spectrum import occupied
from seafloor.core.threads import blocks, for_blocks


def shot_spectra(
    cube: Sliceable,
    receivers: slice,
    shots: slice,
    frequencies: Frequencies,
    weight: Array,
    loss: float,
    band: slice = slice(None),
) -> Array:
    """[frequency, receiver, shot] of the traces times `weight` in a `band` of the `frequencies`.

    The empty frequencies at the top are left out.
    """
    columns = range(len(frequencies.omega))[band]
    rows = range(cube.shape[0])[receivers]
    # Zeros that are never written take no memory, so the empty frequencies cost nothing.
    out = np.zeros((len(columns), len(rows), shots.stop - shots.start), np.complex64)
    used = [1]

    def transform(part: slice) -> None:
        traces = np.asarray(cube[rows[part.start] : rows[part.stop - 1] + 1, shots], np.float32)
        spectra = frequencies.forward(traces, weight)
        if spectra.any():
            kept = spectra[..., : occupied(spectra, loss)][..., band]
            used.append(kept.shape[2])
            out[: kept.shape[2], part] = kept.transpose(2, 0, 1)

    for_blocks(transform, len(rows), 2**17 // (out.shape[2] * len(frequencies.omega)))
    return out[: max(used)]


def add_products(total: Array, b: Array, a: Array) -> None:
    """total[f] += b[f] a[f]^H"""

    def multiply(part: slice) -> None:
        total[part] += b[part].astype(total.dtype, copy=False) @ a[part].conj().transpose(0, 2, 1)

    for_blocks(multiply, min(len(a), len(b)), 2**18 // max(b[0].size, total[0].size))


def shot_blocks(weights: Array, size: float) -> list[slice]:
    """Blocks of at most `size` shots that cover those with any weight."""
    first, last = np.flatnonzero(weights)[[0, -1]]
    count = -(-(last + 1 - first) // max(int(size), 1))
    parts = blocks(last + 1 - first, -(-(last + 1 - first) // count))
    spans = [slice(int(first + part.start), int(first + part.stop)) for part in parts]
    return [span for span in spans if weights[span].any()]
