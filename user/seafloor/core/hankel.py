"""Cylindrical waves: the Hankel transform of a line shot with a point source over layers."""

import math
from collections.abc import Callable

import numpy as np

from seafloor.core.errors import require
from seafloor.core.grid import Array, Axis
from seafloor.core.scratch import remembered

NEWTON_STEPS = 4  # from their asymptotic places to the zeros of J0, in double precision


def bessel_series(radius: float, limit: float) -> tuple[Array, Array]:
    """Nodes k up to `limit`, and weights, that sum the integral of F(k) J(k r) k dk.

    The sum is exact, for every order, if the result vanishes beyond `radius`.
    """
    from scipy.special import j0, j1  # slow to import, and a line source needs none of it

    # Faster than jn_zeros, which every new grid would wait for.
    zeros = np.pi * (np.arange(max(1, math.ceil(limit * radius / np.pi))) + 0.75)
    for _ in range(NEWTON_STEPS):
        zeros += j0(zeros) / j1(zeros)
    return zeros / radius, 2 / (radius * j1(zeros)) ** 2


def bessel(argument: Array, odd: bool) -> Array:
    from scipy.special import j0, j1

    return j1(argument) if odd else j0(argument)


def bessel_orders(argument: Array, highest: int) -> Array:
    """J of every order up to `highest`, on a new first axis."""
    from scipy.special import jv

    values = np.empty((highest + 1, *argument.shape))
    for order in range(min(highest + 1, 2)):
        values[order] = bessel(argument, odd=bool(order))
    if highest < 2:
        return values
    # The recurrence is stable upward only while the order is below the argument; downward, always.
    is_small = argument < highest
    over = 2 / np.where(is_small, np.inf, argument)
    for order in range(1, highest):
        values[order + 1] = order * over * values[order] - values[order - 1]
    small = argument[is_small]
    above = jv(highest + 1, small)
    here = jv(highest, small)
    for order in range(highest, 1, -1):
        values[order][is_small] = here
        above, here = here, 2 * order / small * here - above
    return values


def analysis_matrices(radii: Array, step: float, k: Array, highest: int) -> Array:
    """[order, wavenumber, radius]: the transform of each order, from `radii` that are `step` apart.

    They are first interpolated to zeros of J0, where the quadrature is exact for band-limited data;
    the trapezium rule would leave an error of order step^2 at the origin.
    """
    r, weights = bessel_series(np.pi / step, radii.max() + 32 * step)
    quadrature = bessel_orders(np.outer(k, r), highest) * (2 * np.pi * weights)
    share = np.where(radii == 0, 0.5, 1.0)  # the centre trace is its own mirror image
    direct = np.sinc((r[:, None] - radii) / step) * share
    mirrored = np.sinc((r[:, None] + radii) / step) * share
    return np.array([part @ (direct + (-1) ** order * mirrored) for order, part in enumerate(quadrature)])


def real_product(matrix: Array, spectra: Array) -> Array:
    """A real matrix times complex columns, at half the cost of a complex product."""
    if spectra.strides[-1] != spectra.itemsize:
        spectra = np.ascontiguousarray(spectra)
    pairs = spectra.view(spectra.real.dtype)
    return (matrix.astype(pairs.dtype, copy=False) @ pairs).view(spectra.dtype)


class HankelTransform:
    """Offset to wavenumber and back. Each side of the source is a radial gather of its own.

    The wavenumbers rise, and each has a row for each side. So the waves may stop short, at any `kmax`.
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
        # Each side's traces, from the source outward.
        outward = np.argsort(np.abs(self._x), kind="stable")
        self._sides = [outward[sign * self._x[outward] >= 0] for sign in self._signs]
        self._radii = np.abs(self._x[max(self._sides, key=len)])
        self._k, self._weights = bessel_series(offset.reach + pad, np.pi / self._step)
        self.k = np.repeat(self._k, len(self._signs))
        self._matrices = remembered(self._build)

    def forward(self, spectra: Array, odd: bool = False, kmax: float = math.inf) -> Array:
        analysis, _ = self._matrices(odd, spectra.real.dtype)
        by_side = np.zeros((len(self._radii), len(self._sides), spectra.shape[1]), spectra.dtype)
        for side, rows in enumerate(self._sides):
            by_side[: len(rows), side] = spectra[rows]
        waves = real_product(
            analysis[: np.searchsorted(self._k, kmax) + 1], by_side.reshape(len(by_side), -1)
        )
        return waves.reshape(-1, spectra.shape[1])

    def inverse(self, waves: Array, odd: bool = False) -> Array:
        _, synthesis = self._matrices(odd, waves.real.dtype)
        count = len(waves) // len(self._sides)
        by_side = real_product(synthesis[:, :count], waves.reshape(count, -1))
        spectra = np.zeros((len(self._x), waves.shape[1]), waves.dtype)
        for rows, values in zip(self._sides, np.hsplit(by_side, len(self._sides)), strict=True):
            spectra[rows] += values[: len(rows)]
        return spectra

    def inverse_at(self, offsets: Array, odd: bool = False) -> Callable[[Array], Array]:
        """What takes plane waves to spectra at any `offsets`."""
        series = self._synthesis(np.abs(offsets), odd).astype(np.float32)
        is_on_side = np.outer(offsets, self._signs) >= 0
        matrix = (series[:, :, None] * is_on_side[:, None]).reshape(len(offsets), -1)
        return lambda waves: real_product(matrix, waves)

    def noise_gain(self) -> Array:
        """The amplitude at each wavenumber of uncorrelated unit noise on the traces."""
        analysis, _ = self._matrices(False, np.dtype("f4"))
        return np.ravel([np.linalg.norm(analysis[:, : len(rows)], axis=1) for rows in self._sides], "F")

    def _build(self, odd: bool, dtype: np.dtype) -> tuple[Array, Array]:
        analysis = analysis_matrices(self._radii, self._step, self._k, int(odd))[-1]
        return analysis.astype(dtype), self._synthesis(self._radii, odd).astype(dtype)

    def _synthesis(self, radii: Array, odd: bool) -> Array:
        series = bessel(np.outer(radii, self._k), odd) * self._weights / (2 * np.pi)
        series[radii == 0] /= len(self._signs)
        return series


class SplitSpread:
    """The waves that go each way along a line through a point source, [way, wavenumber, frequency].

    What differs between the two sides is taken to go as the cosine of the azimuth. So whatever is done to
    the waves, the sides meet at zero offset.
    """

    def __init__(self, one_side: HankelTransform) -> None:
        self._one_side = one_side

    def forward(self, spectra: Array) -> Array:
        """Their middle trace is at zero offset."""
        middle = len(spectra) // 2
        ahead = spectra[middle:]
        behind = spectra[middle::-1]
        even = self._one_side.forward((ahead + behind) / 2)
        odd = 1j * self._one_side.forward((ahead - behind) / 2, odd=True)
        return np.array([even + odd, even - odd])

    def inverse_at(self, offsets: Array) -> Callable[[Array], Array]:
        even = self._one_side.inverse_at(np.abs(offsets))
        odd = self._one_side.inverse_at(np.abs(offsets), odd=True)
        sides = np.sign(offsets, dtype=np.float32)[:, None]
        return lambda waves: (even(waves[0] + waves[1]) - 1j * sides * odd(waves[0] - waves[1])) / 2
