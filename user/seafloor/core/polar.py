"""Gathers on rings about a node, and their plane waves.

The part of a gather that varies as cos(m azimuth) or sin(m azimuth) has plane waves that vary in the same
way, and a Hankel transform of order m leads from the one to the other.
"""

import math
from dataclasses import dataclass

import numpy as np

from seafloor.core.grid import Array, Axis, Grid
from seafloor.core.hankel import analysis_matrices, bessel_orders, bessel_series, real_product


@dataclass(frozen=True)
class PolarGrid(Grid):
    """`space` is (azimuths, radii), so arrays are [ring, azimuth, time]. It holds nothing above `fmax`."""

    fmax: float = math.inf

    @classmethod
    def of(cls, time: Axis, rings: int, step: float, order: int, fmax: float) -> "PolarGrid":
        """With just enough azimuths for the harmonics up to that `order`."""
        count = 2 * order + 1
        return cls(time, (Axis(count, 2 * np.pi / count), Axis(rings, step, step / 2)), fmax=fmax)

    @property
    def azimuths(self) -> Axis:
        return self.space[0]

    @property
    def radii(self) -> Axis:
        return self.space[1]

    @property
    def order(self) -> int:
        return self.azimuths.n // 2

    @property
    def distance(self) -> Array:
        return np.broadcast_to(self.radii.values[:, None], self.shape[:-1])

    @property
    def offsets(self) -> Array:
        """[ring, azimuth, (x, y)]"""
        directions = np.column_stack([np.cos(self.azimuths.values), np.sin(self.azimuths.values)])
        return self.radii.values[:, None, None] * directions

    def to_harmonics(self) -> Array:
        """The matrix [harmonic, azimuth] that gives the coefficients of `harmonics`."""
        return np.linalg.inv(harmonics(self.azimuths.values, self.order))


def orders(highest: int) -> Array:
    """The order of each harmonic: 0, 1, 1, 2, 2, ..."""
    return (np.arange(2 * highest + 1) + 1) // 2


def harmonics(azimuths: Array, highest: int) -> Array:
    """[azimuth, harmonic]: 1, cos a, sin a, cos 2a, sin 2a, ..."""
    phases = np.outer(azimuths, orders(highest))
    values = np.cos(phases)
    values[:, 2::2] = np.sin(phases[:, 2::2])
    return values


class PolarTransform:
    """[ring, azimuth, frequency] to [wavenumber, direction, frequency] and back, in single precision.

    Waves reflect at `pad` metres past the last ring.
    """

    def __init__(self, grid: PolarGrid, pad: float) -> None:
        radii = grid.radii
        k, weights = bessel_series(radii.last + pad, np.pi / radii.d)
        self.k = k[:, None]
        self._analysis = analysis_matrices(radii.values, radii.d, k, grid.order).astype(np.float32)
        series = bessel_orders(np.outer(radii.values, k), grid.order) * (weights / (2 * np.pi))
        self._synthesis = series.astype(np.float32)
        # Order 0 is given a sine, which is zero, so that each order has a pair of harmonics.
        to_azimuths = harmonics(grid.azimuths.values, grid.order)
        self._to_pairs = np.insert(grid.to_harmonics(), 1, 0, axis=0).astype(np.float32)
        self._to_azimuths = np.insert(to_azimuths, 1, 0, axis=1).astype(np.float32)

    def forward(self, spectra: Array, odd: bool = False, kmax: float = math.inf) -> Array:
        return self._through(self._analysis[:, : np.searchsorted(self.k[:, 0], kmax) + 1], spectra, 1j)

    def inverse(self, waves: Array, odd: bool = False) -> Array:
        return self._through(self._synthesis[..., : len(waves)], waves, -1j)

    def noise_gain(self) -> Array:
        return np.linalg.norm(self._analysis[0], axis=1)[:, None] / math.sqrt(len(self._to_azimuths))

    def _through(self, matrices: Array, values: Array, quarter_turn: complex) -> Array:
        """[radius or wavenumber, azimuth, frequency], with each harmonic through its order's matrix."""
        count = len(matrices)
        pairs = real_product(self._to_pairs, values).reshape(len(values), count, -1)
        pairs *= (quarter_turn ** np.arange(count)).astype(pairs.dtype)[:, None]
        out = np.empty((matrices.shape[1], *pairs.shape[1:]), pairs.dtype)
        for order, matrix in enumerate(matrices):
            out[:, order] = real_product(matrix, pairs[:, order])
        return real_product(self._to_azimuths, out.reshape(len(out), 2 * count, -1))
