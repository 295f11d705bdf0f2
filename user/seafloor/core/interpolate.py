"""Band-limited interpolation by a Kaiser-windowed sinc."""

from functools import cache

import numpy as np

from seafloor.core.grid import Array
from seafloor.core.native.compiler import kernel
from seafloor.core.threads import for_blocks

HALF_WIDTH = 16  # with _BETA: an error under -90 dB up to 0.8 of Nyquist
_TAPS = 2 * HALF_WIDTH
_BETA = 10.0
_PHASES = 256
_BLOCK_SAMPLES = 2**16


def windowed_sinc(distance: Array, half_width: int = HALF_WIDTH, beta: float = _BETA) -> Array:
    """The weight of a sample that lies `distance` samples from the point wanted."""
    weights = np.zeros(distance.shape)
    near = np.abs(distance) < half_width
    window = np.i0(beta * np.sqrt(1 - (distance[near] / half_width) ** 2)) / np.i0(beta)
    weights[near] = np.sinc(distance[near]) * window
    return weights


def resample(traces: Array, positions: Array) -> Array:
    """traces[i] at positions[i], counted in samples. Beyond its ends a trace is zero."""
    where = np.atleast_2d(np.ascontiguousarray(positions, float))
    assert len(where) in (1, len(traces))
    out = np.zeros((len(traces), where.shape[1]), traces.dtype)
    table = _table(traces.dtype)

    def work(rows: slice) -> None:
        padded = np.zeros((rows.stop - rows.start, traces.shape[1] + 2 * _TAPS), traces.dtype)
        padded[:, _TAPS:-_TAPS] = traces[rows]
        _resample(padded, where[rows] if len(where) > 1 else where, table, out[rows])

    for_blocks(work, len(traces), _BLOCK_SAMPLES // max(where.shape[1], 1))
    return out


@cache
def _table(dtype: np.dtype) -> Array:
    """[phase, (the taps' weights, their change to the next phase), tap]"""
    fraction = np.arange(_PHASES + 1)[:, None] / _PHASES
    weights = windowed_sinc(np.arange(1 - HALF_WIDTH, HALF_WIDTH + 1) - fraction)
    return np.stack([weights[:-1], np.diff(weights, axis=0)], axis=1).astype(dtype)


@kernel
def _resample(padded: Array, positions: Array, table: Array, out: Array) -> None:
    # Unsigned indices are not checked for their sign, which lets the sum be done in vectors.
    taps = np.uint64(table.shape[2])
    for i in range(out.shape[0]):
        wanted = positions[min(i, len(positions) - 1)]
        for j in range(out.shape[1]):
            start = wanted[j] + HALF_WIDTH + 1
            if not 0 <= start < padded.shape[1] - _TAPS:
                continue
            first = np.uint64(int(start))
            phase = (start - int(start)) * _PHASES
            row = np.uint64(int(phase))
            between = table.dtype.type(phase - int(phase))
            total = table.dtype.type(0)
            for k in range(taps):
                total += (table[row, 0, k] + between * table[row, 1, k]) * padded[i, first + k]
            out[i, j] = total


def delayed(traces: Array, samples: Array) -> Array:
    """Each trace later by its own number of `samples`."""
    if not samples.any():
        return traces
    return resample(traces, np.arange(traces.shape[1]) - samples[:, None])
