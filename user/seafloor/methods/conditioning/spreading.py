"""Records of point sources, made into those of line sources."""

import numpy as np

from seafloor.core.fourier import Frequencies
from seafloor.core.grid import Array, Axis

EARLIEST = 0.02  # s
DECAY = 4.0  # nepers over the record: the filter is causal, and its tail is long


def as_from_a_line(traces: Array, time: Axis, vel: float, t0: float) -> Array:
    """Far from the source, the ratio of the two is vel sqrt(2 pi t / (i omega)), with t counted from `t0`.

    That holds under any dip along the line. Waves that went through faster rock come out too weak, by the
    ratio of their rms speed to `vel`.
    """
    frequencies = Frequencies(time, DECAY)
    gain = vel * np.sqrt(2 * np.pi * np.maximum(time.values - t0, 0))
    spectra = frequencies.forward(traces, gain)
    spectra *= (1 / np.sqrt(1j * frequencies.omega)).astype(spectra.dtype)
    return frequencies.inverse(spectra)


def as_from_a_point(traces: Array, time: Axis, vel: float, t0: float) -> Array:
    """The way back, but for the first samples after `t0`, which the way there has lost."""
    frequencies = Frequencies(time, DECAY)
    spectra = frequencies.forward(traces)
    spectra *= np.sqrt(1j * frequencies.omega).astype(spectra.dtype)
    gain = vel * np.sqrt(2 * np.pi * np.maximum(time.values - t0, EARLIEST))
    return frequencies.inverse(spectra) / gain.astype(traces.dtype)
