"""The slant stack u(tau, p) = integral of d(tau + p x, x) dx, its adjoint and its inverse."""

import math
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from seafloor.core.errors import require, require_choice
from seafloor.core.fourier import Frequencies
from seafloor.core.grid import WATER, Array, Axis, Grid, samples
from seafloor.core.limits import require_memory
from seafloor.core.radon import GridStack, ScatteredStack, Stack
from seafloor.core.sampling import Layout, Positions
from seafloor.core.spectrum import occupied, power_spectrum

Alias = Literal["none", "dip", "scale", "interp"]


_MARGIN = 1.1  # a finite aperture spreads an event a little past its own slowness
_MOST_REPEATED = 2e-3  # of the energy, on the way back


@lru_cache(maxsize=4)
def _transform(layout: Layout, plane: Grid) -> tuple[Frequencies, Stack]:
    """The set-up, kept from gather to gather."""
    require(plane.domain == "taup", "the slownesses must be a grid in the tau-p domain")
    time = plane.time
    shift = float(np.abs(layout.points).max(axis=0) @ [axis.reach for axis in plane.space])
    require(
        shift <= 100 * max(time.n * time.d, 1),
        f"slowness times offset reaches {shift:.3g} s, far past the record; check the slownesses' unit",
    )
    frequencies = Frequencies(time, pad=shift + 16 * time.d)
    traces = len(layout.points) + math.prod(plane.shape[:-1])
    require_memory(24.0 * traces * len(frequencies.omega), "this transform", "use fewer slownesses")
    omega = frequencies.omega.real
    if layout.axes:
        return frequencies, GridStack(omega, layout.axes, plane.space)
    return frequencies, ScatteredStack(omega, layout.points, plane.space)


def slowness_grid(time: Axis, offsets: Positions, pmax: float = 1 / WATER.vel) -> Grid:
    """Slownesses that span `pmax`, finely enough to come back to `offsets` at any frequency."""
    axes = []
    for aperture in np.ptp(Layout.of(offsets).points, axis=0):
        half = max(8, math.ceil(_MARGIN * pmax * aperture * 0.5 / time.d))
        axes.append(Axis(2 * half + 1, _MARGIN * pmax / half, -_MARGIN * pmax))
    return Grid(time, tuple(axes), "taup")


def slant_stack(
    gather: ArrayLike, offsets: Positions, plane: Grid, *, alias: Alias = "scale", pmax: float = 1 / WATER.vel
) -> Array:
    """The gather on the tau-p grid `plane`. `pmax` is the largest slowness in the data.

    `offsets` are the axes of a grid, or each trace's x or (x, y) in any order. `alias` is "none"
    for the plain sum, "dip" for the usual filter, "scale" for Lokshtanov's scaling, and "interp" to
    interpolate past the alias limit first, which also fills dead traces.
    """
    require_choice("alias", alias, ("none", "dip", "scale", "interp"))
    require(1e-5 < pmax < 0.02, f"pmax comes to {pmax:g} s/m, which no wave has; check its unit")
    layout = Layout.of(offsets, len(plane.space))
    time = plane.time
    gather = samples("gather", gather, (*layout.shape, time.n))
    require(len(layout.points) > 1, "a slant stack needs more than one trace")
    if alias == "interp" and gather.any():
        from seafloor.methods.gridding.refine import refined

        gather, layout = refined(gather, layout, time, pmax)
    frequencies, stack = _transform(layout, plane)
    spectra = frequencies.forward(gather)
    spectra = spectra[..., : occupied(spectra)] * layout.weights.astype(gather.dtype)
    if alias in ("none", "interp"):
        return frequencies.inverse(stack.forward(spectra))
    from seafloor.methods.gridding.antialias import dip_filter, scaled_stack

    hertz = frequencies.hertz[: spectra.shape[-1]]
    p = np.meshgrid(*(axis.values for axis in plane.space), sparse=True)
    if alias == "dip":
        return frequencies.inverse(stack.forward(spectra) * dip_filter(hertz, p, layout.steps, pmax))
    return frequencies.inverse(
        scaled_stack(spectra, stack.forward, hertz, layout.coordinates, p, layout.steps, pmax)
    )


def slant_stack_adjoint(taup: ArrayLike, offsets: Positions, plane: Grid) -> Array:
    """The exact adjoint of `slant_stack` with alias "none"."""
    (taup,) = plane.check(taup=taup)
    layout = Layout.of(offsets, len(plane.space))
    frequencies, stack = _transform(layout, plane)
    return frequencies.inverse(stack.adjoint(frequencies.forward(taup))) * layout.weights.astype(taup.dtype)


def inverse_slant_stack(taup: ArrayLike, offsets: Positions, plane: Grid) -> Array:
    """Back to `offsets`, at true amplitude: the sum over p, with |omega| / (2 pi) for each axis."""
    (taup,) = plane.check(taup=taup)
    layout = Layout.of(offsets, len(plane.space))
    _require_fine_enough(taup, plane, layout)
    frequencies, stack = _transform(layout, plane)
    spectra = frequencies.forward(taup)
    spectra = spectra[..., : occupied(spectra)]
    hertz = frequencies.hertz[: spectra.shape[-1]]
    ramp = math.prod(hertz * abs(axis.d) for axis in plane.space)
    return frequencies.inverse(stack.adjoint(spectra * np.asarray(ramp, taup.dtype)))


def _require_fine_enough(taup: Array, plane: Grid, layout: Layout) -> None:
    """At frequency f the sum over p repeats every 1 / (f dp) of offset."""
    require(min(axis.n for axis in plane.space) > 1, "one slowness is too coarse a grid to come back from")
    hertz, power = power_spectrum(taup, plane.time)
    power = np.maximum(power - 2 * np.quantile(power, 0.25), 0) * hertz ** len(plane.space)
    coarsest = max(
        abs(axis.d) * width for axis, width in zip(plane.space, np.ptp(layout.points, axis=0), strict=True)
    )
    if not power.any() or not coarsest:
        return
    above = np.cumsum(power[::-1])[::-1] / power.sum()
    repeated = above[hertz > 1 / coarsest].max(initial=0)
    message = (
        f"the slowness grid is too coarse to come back from: {repeated:.1%} of the energy lies above "
        f"{1 / coarsest:.3g} Hz and repeats in offset; make dp {hertz[above > 1e-4][-1] * coarsest:.2g} "
        "times finer"
    )
    require(repeated <= _MOST_REPEATED, message)
