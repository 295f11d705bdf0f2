"""A gather's own band and noise, its slow part, and division where that noise allows it."""

import numpy as np

from seafloor.core.grid import Array, Axis, live_traces
from seafloor.core.taper import end_taper

_MOST_TRACES = 128
_QUIET_WINDOW = 16  # samples


def some_live_traces(gather: Array, most: int = _MOST_TRACES) -> Array:
    """An even selection of the traces that are not dead, in double precision."""
    rows = gather.reshape(-1, gather.shape[-1])
    live = np.flatnonzero(live_traces(rows))
    return np.asarray(rows[live[:: max(1, len(live) // most)]], float)


def power_spectrum(gather: Array, time: Axis, most: int = _MOST_TRACES) -> tuple[Array, Array]:
    """Frequencies (Hz) and the power there, summed over traces. The cut ends are tapered first."""
    taper = end_taper(time, 24 * time.d)
    traces = some_live_traces(gather, most) * taper
    # Padded or folded to one length, so that the frequencies do not depend on where the record starts.
    count = round(time.elapsed / time.d)
    folds = -(-time.n // count)
    traces = (
        np.pad(traces, ((0, 0), (0, folds * count - time.n))).reshape(len(traces), folds, count).sum(axis=1)
    )
    return np.fft.rfftfreq(count, time.d), np.sum(np.abs(np.fft.rfft(traces)) ** 2, axis=0)


def band(gather: Array, time: Axis, level_db: float, above_noise: bool = False) -> tuple[float, float]:
    """The lowest and highest frequency whose power is within `level_db` of the peak.

    With `above_noise`, the power must also stand clear of the spectrum's flat floor.
    """
    hertz, power = power_spectrum(gather, time, _MOST_TRACES // 4)
    level = power.max() * 10 ** (level_db / 10)
    if above_noise:
        level = max(level, min(4 * float(np.quantile(power, 0.1)), 0.1 * power.max()))
    strong = hertz[power >= level]
    return float(strong[0]), float(strong[-1])


def noise_level(gather: Array, time: Axis) -> float:
    """The rms of the background noise, judged from the quietest windows that are not muted."""
    traces = some_live_traces(gather)
    size = min(_QUIET_WINDOW, traces.shape[1])
    # Counted from time zero, and without the muted samples, so that silence at the start changes nothing.
    traces = np.pad(traces, ((0, 0), (round(time.o / time.d) % size, 0)))
    windows = traces[:, : traces.shape[1] // size * size].reshape(-1, size)
    live = size - np.argmax(windows != 0, axis=1)
    power = np.where(live >= size / 2, np.sum(windows**2, axis=1) / live, 0)
    if not power.any():
        return 0.0
    # The quietest 3% of windows of pure noise hold about 0.4 of its power.
    return float(np.sqrt(np.quantile(power[power > 0], 0.03) / 0.4))


def dominant_frequency(gather: Array, time: Axis) -> float:
    """The centre of the strong part of the spectrum, Hz; noise does not draw it upward."""
    hertz, power = power_spectrum(gather, time)
    strong = np.where(power[1:] >= 0.1 * power[1:].max(initial=0), power[1:], 0)
    return float(hertz[1:] @ strong / strong.sum()) if strong.any() else 0.25 / time.d


def occupied(spectra: Array, loss: float = 1e-10) -> int:
    """How many of the first frequencies hold all but that fraction of the energy."""
    rows = spectra.reshape(-1, spectra.shape[-1]).view(spectra.real.dtype)
    power = np.einsum("ij,ij->j", rows, rows).astype(float).reshape(-1, 2).sum(axis=1)
    if not 1e-25 < power.sum() < np.inf:  # squares have left the range of single precision
        return len(power)
    return max(2, int(np.sum(np.cumsum(power[::-1]) > loss * power.sum())))


def slow_curves(time: Axis, highest: float) -> Array:
    """An orthonormal basis [time, curve] of all that lies below `highest` Hz; empty if that is zero."""
    if not highest:
        return np.zeros((time.n, 0))
    u = (np.arange(time.n) + 0.5) / time.n
    cosines = np.cos(np.pi * np.outer(u, np.arange(round(2 * highest * time.n * time.d) + 1)))
    # Cosines are level at both ends. The two powers give the ends their slopes.
    return np.linalg.qr(np.column_stack([cosines, u, u**2]))[0]


def reciprocal(divisor: Array, floor: Array | float) -> Array:
    """D* / (|D|^2 + floor^2): 1 / D where D stands above `floor`, and zero where both vanish."""
    # By the larger of the two, since squares of field amplitudes can leave the range of single precision.
    size = np.abs(divisor)
    floor = np.asarray(floor, size.dtype)
    scale = 1 / np.maximum(size, np.maximum(floor, np.finfo(size.dtype).tiny))
    power = np.square(size * scale) + np.square(floor * scale)
    inverse = divisor.conj() * scale
    inverse *= scale / np.maximum(power, 0.5)
    return inverse
