"""What real recording does to an exact record."""

import numpy as np

from seafloor.core.errors import require_not_negative, require_positive
from seafloor.core.fourier import Frequencies
from seafloor.core.grid import Array, Axis


def geophone_record(velocity: Array, time: Axis, natural: float, coupling: float | None = None) -> Array:
    """Particle velocity through a geophone of that `natural` frequency, damped at 0.7 of critical.

    `coupling` is the frequency (Hz) at which its case resonates on the sea bed.
    """
    require_positive(geophone=natural, coupling=coupling)
    frequencies = Frequencies(time, decay=3.0)
    s = 1j * frequencies.omega / (2 * np.pi)
    response = s**2 / (s**2 + 1.4 * natural * s + natural**2)
    if coupling:
        response *= (0.5 * coupling * s + coupling**2) / (s**2 + 0.5 * coupling * s + coupling**2)
    return frequencies.inverse(frequencies.forward(velocity) * response)


def with_noise(gather: Array, fraction: float, generator: np.random.Generator) -> Array:
    """The gather plus white noise whose rms is that `fraction` of its own."""
    require_not_negative(noise=fraction)
    rms = np.sqrt(np.mean(np.square(gather, dtype=float)))
    return gather + fraction * rms * generator.standard_normal(gather.shape)
