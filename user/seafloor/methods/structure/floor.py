"""The floor's share of R: a Kirchhoff sum over its real shape, made of plane waves.

Each wave is reflected by a short filter that depends on its angle, and so holds the critical angle and the
beds just below the floor. Where the floor slopes it meets the wave at another angle, and a second table of
filters gives the change for each unit of slope.
"""

import numpy as np

from seafloor.core.grid import Array
from seafloor.methods.structure.window import Window

LEVELS_IN_A_WAVELENGTH = 5  # at the top of the band
USUAL_SLOPE = 0.1  # the unit of the second table


class RoughFloor:
    """At `depths`, [y, x]. Its `tables` are [(level, slope), lag, angle], at those `lags`."""

    def __init__(self, window: Window, depths: Array, lags: Array) -> None:
        self._window = window
        self._lags = lags
        spacing = round(2 * np.pi * window.vel / float(window.omega[-1].real) / LEVELS_IN_A_WAVELENGTH, 1)
        place = depths / spacing
        levels = np.arange(int(place.min()) - 1, int(place.max()) + 3)
        self._levels = [(float(level * spacing), _cubic(np.abs(place - level))) for level in levels]
        self._slopes = [
            (np.gradient(depths, window.step, axis=axis - 1) / USUAL_SLOPE).astype(np.float32)
            for axis in window.axes
        ]

    def reflected(self, waves: Array, tables: Array) -> Array:
        """Of the downgoing `waves` at the sea surface, what comes back to it."""
        window = self._window
        points = self._down(waves * window.reflection(tables[0], self._lags))
        if tables[1].any():
            by_slope = waves * window.reflection(tables[1], self._lags)
            for slope, heading in zip(self._slopes, window.headings, strict=True):
                points += slope * self._down(by_slope * heading)
        return self._up(points)

    def tables_adjoint(self, waves: Array, reflected: Array, with_slope: bool = True) -> Array:
        window = self._window
        points = self._down(reflected, is_adjoint=True)
        level = self._up(points, is_adjoint=True)
        by_slope = np.zeros_like(level)
        for slope, heading in zip(self._slopes if with_slope else [], window.headings, strict=False):
            by_slope += self._up(points * slope, is_adjoint=True) * heading
        return np.array(
            [window.reflection_adjoint(own * waves.conj(), self._lags) for own in (level, by_slope)]
        )

    def deepened(self, waves: Array, tables: Array, metres: Array) -> Array:
        """The change in `reflected`, to first order, if the floor sinks by so many `metres`."""
        return self._up(self._by_depth(waves, tables) * metres.astype(np.float32))

    def depths_adjoint(self, waves: Array, tables: Array, reflected: Array) -> Array:
        return np.sum(
            (self._down(reflected, is_adjoint=True) * self._by_depth(waves, tables).conj()).real, axis=0
        )

    def _by_depth(self, waves: Array, tables: Array) -> Array:
        window = self._window
        return self._down(waves * window.reflection(tables[0], self._lags) * window.per_metre_deeper)

    def _down(self, waves: Array, is_adjoint: bool = False) -> Array:
        """To the points of the floor, by interpolation between levels."""
        points = np.zeros_like(waves)
        for depth, weights in self._levels:
            travel = self._window.travel(depth)
            points += weights * self._window.to_points(waves * (travel.conj() if is_adjoint else travel))
        return points

    def _up(self, points: Array, is_adjoint: bool = False) -> Array:
        waves = np.zeros_like(points)
        for depth, weights in self._levels:
            travel = self._window.travel(depth)
            waves += self._window.to_waves(weights * points) * (travel.conj() if is_adjoint else travel)
        return waves


def _cubic(away: Array) -> Array:
    """Lagrange's weight for a level that is so many levels away."""
    near = (away + 1) * (away - 1) * (away - 2) / 2
    far = -(away - 1) * (away - 2) * (away - 3) / 6
    return np.where(away < 1, near, np.where(away < 2, far, 0)).astype(np.float32)
