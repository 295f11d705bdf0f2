"""Stabilised division."""

import numpy as np

from seafloor.core.grid import Array


def reciprocal(divisor: Array, floor: Array | float) -> Array:
    """D* / (|D|^2 + floor^2): 1 / D where D stands above `floor`, and zero where both vanish."""
    # Scaled first: squares of field amplitudes can leave the range of single precision.
    size = np.maximum(np.abs(divisor), np.asarray(floor, divisor.real.dtype))
    scale = np.divide(1, size, out=np.zeros_like(size), where=size > np.finfo(size.dtype).tiny)
    unit = divisor * scale
    power = unit.real**2 + unit.imag**2 + (scale * floor).astype(size.dtype) ** 2
    return unit.conj() * (scale / np.maximum(power, 0.5))
