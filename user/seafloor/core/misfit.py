"""The measure that every accuracy figure uses."""

import math

import numpy as np
from numpy.typing import ArrayLike

from seafloor.core.errors import require
from seafloor.core.grid import Array, samples

FLOOR_DB = -300.0  # what a perfect match is reported as


def energy(data: Array) -> float:
    flat = data.reshape(-1)
    return float(np.einsum("i,i->", flat, flat, dtype=float))


def ratio_db(error: float, reference: float) -> float:
    require(reference > 0, "the reference is all zeros, so there is nothing to measure against")
    return max(10 * math.log10(error / reference), FLOOR_DB) if error else FLOOR_DB


def misfit_db(result: ArrayLike, truth: ArrayLike) -> float:
    """Energy of `result` - `truth` over the energy of `truth`, in dB. Nothing is rescaled."""
    true = samples("truth", truth)
    return ratio_db(energy(samples("result", result, true.shape) - true), energy(true))


def rms(data: Array) -> float:
    return math.sqrt(energy(data) / data.size)
