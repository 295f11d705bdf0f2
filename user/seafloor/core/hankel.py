"""Cylindrical waves: the Hankel transform of a line shot with a point source over layers."""

import math
from collections.abc import Callable

import numpy as np

from seafloor.core.errors import require
from seafloor.core.grid import Array, Axis
from seafloor.core.memo import remembered


def bessel_series(radius: float, limit: float) -> tuple[Array, Array]:
    """Nodes k up to `limit`, and weights, that sum the integral of F(k) J(k r) k dk.

    The sum is exact, for orders 0 and 1, if the result vanishes beyond `radius`.
    """
    from scipy.special import j1, jn_zeros  # slow to import, and a line source needs none of it

    zeros = jn_zeros(0, max(1, math.ceil(limit * radius / np.pi)))
    return zeros / radius, 2 / (radius * j1(zeros)) ** 2


def bessel(argument: Array, odd: bool) -> Array:
    from scipy.special import j0, j1

    return j1(argument) if odd else j0(argument)


def real_product(matrix: Array, spectra: Array) -> Array:
    """A real matrix times complex columns, at half the cost of a complex product."""
    pairs = np.ascontiguousarray(spectra).view(spectra.real.dtype)
    return (matrix.astype(pairs.dtype, copy=False) @ pairs).view(spectra.dtype)


class HankelTransform:
    """Offset to wavenumber and back. Each side of the source is a radial gather of its own.

    The uniform offsets are first interpolated to zeros of J0, where the quadrature is exact for
    band-limited data; the trapezium rule would leave an error of order dx^2 at the origin.
    """

    def __init__(self, offset: Axis, pad: float) -> None:
        self._step = abs(offset.d)
        x = offset.values
        nearest = np.abs(x).min() / self._step
        require(
            min(nearest, abs(nearest - 0.5)) < 0.01,
            f"a radial gather needs offsets from zero, but the nearest is {np.abs(x).min():g} m; "
            "regularise it, with a trace at zero offset or half a step from it",
        )
        self._x = np.round(2 * x / self._step) * self._step / 2
        self._signs = [sign for sign in (-1, 1) if np.any(sign * self._x > 0)]
        self._k, self._weights = bessel_series(offset.reach + pad, np.pi / self._step)
        self.k = np.tile(self._k, len(self._signs))
        self._matrices = remembered(self._build)

    def forward(self, spectra: Array, odd: bool = False) -> Array:
        return real_product(self._matrices(odd, spectra.real.dtype)[0], spectra)

    def inverse(self, waves: Array, odd: bool = False) -> Array:
        return real_product(self._matrices(odd, waves.real.dtype)[1], waves)

    def multiplier(self, response: Array) -> Callable[[Array], Array]:
        return lambda spectra: self.inverse(response * self.forward(spectra))

    def inverse_at(self, offsets: Array) -> Callable[[Array], Array]:
        """What takes plane waves to spectra at any `offsets`."""
        matrix = self._synthesis(offsets, odd=False).astype(np.float32)
        return lambda waves: real_product(matrix, waves)

    def noise_gain(self) -> Array:
        """The amplitude at each wavenumber of uncorrelated unit noise on the traces."""
        return np.linalg.norm(self._matrices(False, np.dtype("f4"))[0], axis=1)

    def _build(self, odd: bool, dtype: np.dtype) -> tuple[Array, Array]:
        x = self._x
        step = self._step
        r, weights = bessel_series(np.pi / step, np.abs(x).max() + 32 * step)
        quadrature = 2 * np.pi * bessel(np.outer(self._k, r), odd) * weights
        share = np.where(x == 0, 0.5, 1.0)  # the centre trace is its own mirror image
        mirror = -1 if odd else 1
        to_nodes = np.sinc((r[:, None] - abs(x)) / step) + mirror * np.sinc((r[:, None] + abs(x)) / step)
        analysis = quadrature @ (to_nodes * share)
        by_side = np.vstack([np.where(sign * x >= 0, analysis, 0) for sign in self._signs])
        return by_side.astype(dtype), self._synthesis(x, odd).astype(dtype)

    def _synthesis(self, x: Array, odd: bool) -> Array:
        series = bessel(np.outer(abs(x), self._k), odd) * self._weights / (2 * np.pi)
        series[x == 0] /= len(self._signs)
        return np.hstack([np.where(sign * x[:, None] >= 0, series, 0) for sign in self._signs])
