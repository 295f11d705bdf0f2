"""Band-limited interpolation by a Kaiser-windowed sinc."""

from functools import cache

import numpy as np

from seafloor.core.grid import Array
from seafloor.core.native.compiler import kernel
from seafloor.core.threads import for_blocks

HALF_WIDTH = 16  # with _BETA: an error under -90 dB up to 0.8 of Nyquist
_BETA = 10.0
_PHASES = 1024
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
    padded = np.pad(traces, ((0, 0), (2 * HALF_WIDTH, 2 * HALF_WIDTH)))
    where = np.ascontiguousarray(np.broadcast_to(positions, (len(traces), positions.shape[-1])), float)
    out = np.zeros(where.shape, traces.dtype)
    table = _table(traces.dtype)
    size = _BLOCK_SAMPLES // max(positions.shape[-1], 1)
    for_blocks(lambda rows: _resample(padded[rows], where[rows], table, out[rows]), len(traces), size)
    return out


@cache
def _table(dtype: np.dtype) -> Array:
    """[phase, (the taps' weights, their change to the next phase), tap]"""
    fraction = np.arange(_PHASES + 1)[:, None] / _PHASES
    weights = windowed_sinc(np.arange(1 - HALF_WIDTH, HALF_WIDTH + 1) - fraction)
    return np.stack([weights[:-1], np.diff(weights, axis=0)], axis=1).astype(dtype)


@kernel
def _resample(padded: Array, positions: Array, table: Array, out: Array) -> None:
    taps = table.shape[2]
    for i in range(out.shape[0]):
        for j in range(out.shape[1]):
            start = positions[i, j] + taps // 2 + 1
            if not 0 <= start < padded.shape[1] - taps:
                continue
            first = int(start)
            phase = (start - first) * _PHASES
            row = int(phase)
            between = table.dtype.type(phase - row)
            near = padded[i, first : first + taps]
            weights = table[row, 0]
            changes = table[row, 1]
            total = table.dtype.type(0)
            for k in range(taps):
                total += (weights[k] + between * changes[k]) * near[k]
            out[i, j] = total


def delayed(traces: Array, samples: Array) -> Array:
    """Each trace later by its own number of `samples`."""
    if not samples.any():
        return traces
    return resample(traces, np.arange(traces.shape[1]) - samples[:, None])
