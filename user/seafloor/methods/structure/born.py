"""The share of R that comes from below the floor: one-way waves, scattered once by an image.

They are extrapolated by split steps. Where the speed does not change sideways, those are phase shifts.
"""

from collections.abc import Iterator

import numpy as np

from seafloor.core.fourier import phasors
from seafloor.core.grid import Array
from seafloor.core.taper import ramp
from seafloor.core.threads import blocks, for_each, parallel_map
from seafloor.methods.structure.window import Window

WIDEST_SINE = 0.9  # in the water: one-way scattering cannot explain wider angles
SINE_FADE = 0.2
USUAL_SINE = 0.4  # at which the image's second term vanishes
TERMS = 2
LEAST_TURN = 0.01  # radians in one step: a sideways change of speed that turns a wave less is left out
BLOCK_VALUES = 2**13  # of one depth's waves in hand at a time, to stay within the processor's cache


class Born:
    """The image is [depth, term, y, x], at all but the last of `depths`. Each step between has a `slowness`.

    Its terms are the reflectivity, and the part of it that grows as the sine squared. That is the mean for
    the waves that come and go, as reciprocity asks. It also takes up the moveout that a wrong speed leaves.
    """

    def __init__(self, window: Window, depths: Array, slowness: Array, floor: Array) -> None:
        self._window = window
        self._top = float(depths[0])
        self._steep = ramp((WIDEST_SINE - window.sine) / SINE_FADE + 0.5).astype(np.float32)
        growth = (np.minimum(window.sine, 1) ** 2 / USUAL_SINE**2 - 1) / 2
        self._terms = np.array([np.ones_like(growth), growth])
        self._bands = blocks(len(window.omega), BLOCK_VALUES // floor.size)
        self._steps = []
        for depth, thickness, rock in zip(depths, np.diff(depths), slowness, strict=False):
            water = np.clip((floor - depth) / thickness, 0, 1)
            own = water / window.vel + (1 - water) * rock
            vel = float(f"{1 / own.mean():.3g}")  # rounded, so that nodes share their phase shifts
            late = (own - 1 / vel) * thickness
            varies = np.ptp(late) * window.omega[-1].real > LEAST_TURN
            self._steps.append((float(thickness), vel, late.astype(np.float32) if varies else None))

    def scattered(self, waves: Array, image: Array) -> Array:
        """Of the downgoing `waves` at the sea surface, what comes back to it."""
        window = self._window
        image = image.astype(np.float32, copy=False)
        out = np.empty_like(waves)

        def scatter(band: slice) -> None:
            incident = list(self._at_points(waves, band))
            rising = np.zeros_like(waves[band])
            for (thickness, vel, late), reflectivity in zip(self._steps[::-1], image[::-1], strict=True):
                rising = self._through_screen(rising, late, band)
                rising *= window.travel(thickness, vel, band)
                plain, weighted = incident.pop()
                level, growth = reflectivity
                points = window.to_waves(np.array([level * plain + growth * weighted, growth * plain]))
                rising += points[0]
                rising += points[1] * self._terms[1, band]
            out[band] = rising * window.travel(self._top, band=band) * self._steep[band]

        for_each(scatter, self._bands)
        return out

    def adjoint(self, waves: Array, scattered: Array) -> Array:
        def migrate(band: slice) -> Array:
            pairs = zip(self._at_points(waves, band), self._at_points(scattered, band, True), strict=True)
            return np.array([(_met(down[:1], up[:1]), _met(down, up[::-1])) for down, up in pairs])

        return np.asarray(sum(parallel_map(migrate, self._bands)))

    def _at_points(self, waves: Array, band: slice, is_adjoint: bool = False) -> Iterator[Array]:
        """At the points of each depth in turn, [term, frequency, y, x]."""
        for own in self._descending(waves, band, is_adjoint):
            yield self._window.to_points(own * self._terms[:, band])

    def _descending(self, waves: Array, band: slice, is_adjoint: bool = False) -> Iterator[Array]:
        """The plane waves at each depth in turn."""
        window = self._window

        def travel(distance: float, vel: float | None = None) -> Array:
            factors = window.travel(distance, vel, band)
            return np.conjugate(factors, out=factors) if is_adjoint else factors

        waves = waves[band] * self._steep[band] * travel(self._top)
        for thickness, vel, late in self._steps:
            yield waves
            waves *= travel(thickness, vel)
            waves = self._through_screen(waves, -late if is_adjoint and late is not None else late, band)

    def _through_screen(self, waves: Array, late: Array | None, band: slice) -> Array:
        """Each point made so much later. The delay is far too short for its damping to matter."""
        if late is None:
            return waves
        window = self._window
        points = window.to_points(waves)
        points *= phasors(-window.omega.real[band, None, None] * late)
        return window.to_waves(points)


def _met(down: Array, up: Array) -> Array:
    """Their correlation at each point, over all terms and frequencies."""
    both = np.einsum("tfyx,tfyx->yx", down.view(np.float32), up.view(np.float32))
    return both[:, ::2] + both[:, 1::2]
