"""R by least squares from D - S = -R D, over all nodes at once. That holds no primary, and no wavelet."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter

from seafloor.core.descent import Vector, conjugate_gradients
from seafloor.core.geometry import lengths
from seafloor.core.grid import Array
from seafloor.core.misfit import energy
from seafloor.core.taper import ramp
from seafloor.methods.structure.patch import Patch
from seafloor.methods.structure.response import Response
from seafloor.methods.structure.shelf import Shelf

AFTER_PULSE = 1.5  # periods after the direct wave's centre, from which the fit starts
HALF_HEARD = 0.7  # sine at which a wave counts half in an image's fit: wider ones would bend it their way
END_FADE = 3.0  # periods at the end of the record
FAR = 0.5  # of the distance that sound goes in the water during the record: farther shots do not count
FAR_FADE = 0.25  # of that
FIRST_ECHO = 3.0  # periods after its centre, within which the floor's shape is fitted
FLOOR_SMOOTHING = 2.6  # points of the lattice
# Over how many of its own points each kind of unknown has its light averaged; and the least that it is taken
# to have, against the most. The darker ones would be fitted to noise.
LIGHT = {"tables": ((0, 3, 0), 0.02), "floor": ((6, 6), 0.3), "image": ((6, 0, 8, 8), 0.08)}


def misfit_weights(patch: Patch) -> Array:
    """A gain of t, but for the direct wave and the ends of the shots and of the record."""
    time = patch.time
    far = FAR * patch.vel * time.last
    lateral = ramp((far - lengths(patch.offsets)) / (FAR_FADE * far)) * gaussian_filter(patch.cover, 2) ** 4
    gain = np.maximum(time.values, 0) * ramp((time.last - time.values) / (END_FADE * patch.period))
    return (lateral[..., None] * gain * ramp(patch.since(patch.depth) - AFTER_PULSE)).astype(np.float32)


@dataclass(frozen=True)
class Fit:
    """Of some `unknowns` of a `Response`. Given a `band`, as a share of the whole, only to the first echo."""

    unknowns: tuple[str, ...]
    band: float | None = None

    def solved(self, patches: Shelf, response: Response, steps: int) -> tuple[Response, float]:
        """A better response, and the share of the misfit that it explains."""
        misfits: list[float] = []

        def summed(change: Vector | None) -> Vector:
            own = [(response.within(part), change and _within(change, part)) for part in patches.parts]
            total = {name: np.zeros(getattr(response, name).shape, np.float32) for name in self.unknowns}
            for part, (pull, misfit) in zip(patches.parts, patches.each(self._pull, own), strict=True):
                misfits.append(misfit)
                for name, view in _within(total, part).items():
                    view += pull[name]
            return total

        pull = summed(None)
        misfit = sum(misfits)
        # What the equations make of noise shows how strongly they light each unknown.
        generator = np.random.default_rng(0)
        noise = {name: generator.standard_normal(own.shape, np.float32) for name, own in pull.items()}
        scales = {name: _scale(name, summed({name: own})[name]) for name, own in noise.items()}
        if "image" in scales:
            scales["image"] *= (
                response.depths[2:, None, None, None].take(range(len(response.image)), 0, mode="clip")
                > response.floor
            )
        change, explained = conjugate_gradients(summed, pull, partial(_preconditioned, scales), steps)
        better: dict[str, Any] = {name: getattr(response, name) + own for name, own in change.items()}
        return replace(response, **better), explained / misfit

    def _pull(self, patch: Patch, own: tuple[Response, Vector | None]) -> tuple[Vector, float]:
        """One node's share of A' A change, or with no change of A' misfit; and the energy that A' acts on."""
        response, change = own
        window = response.window(patch)
        weights = misfit_weights(patch)
        band = np.ones(1, np.float32)
        if self.band:
            crossing = patch.depth + 2 * float(response.floor.mean())
            weights *= ramp(FIRST_ECHO / self.band - patch.since(crossing))
            band = ramp(2 * (1 - window.omega.real / window.omega[-1].real / self.band))[
                :, None, None
            ].astype(np.float32)
        down = window.waves(patch.down) * band
        floor = response.rough_floor(window)
        born = response.born(window)
        if change is None:
            waves = window.waves(patch.direct) * band - down - response.times(down, window)
        else:
            waves = np.zeros_like(down)
            if "tables" in change:
                waves += floor.reflected(down, change["tables"])
            if "floor" in change:
                waves += floor.deepened(down, response.tables, change["floor"])
            if "image" in change:
                waves += born.scattered(down, change["image"])
        steep = 1 / (1 + (window.sine / HALF_HEARD) ** 4) if "image" in self.unknowns else 1
        traces = window.traces(waves * steep) * weights
        back = window.traces_adjoint(traces * weights) * steep
        adjoints = {
            "tables": lambda: floor.tables_adjoint(down, back, with_slope=not self.band),
            "floor": lambda: floor.depths_adjoint(down, response.tables, back),
            "image": lambda: born.adjoint(down, back),
        }
        wanted = self.unknowns if change is None else change
        pull = {name: adjoints[name]() if name in wanted else np.zeros(1) for name in self.unknowns}
        return pull, energy(traces)


def _within(vector: Vector, part: tuple[slice, slice]) -> Vector:
    return {name: own if name == "tables" else own[..., *part] for name, own in vector.items()}


def _scale(name: str, of_noise: Array) -> Array:
    smoothing, least = LIGHT[name]
    light = np.sqrt(gaussian_filter(of_noise.astype(float) ** 2, smoothing, mode="nearest"))
    return (1 / (light + least * light.max() + np.finfo(np.float32).tiny)).astype(np.float32)


def _preconditioned(scales: Vector, pull: Vector) -> Vector:
    out = {name: own * scales[name] for name, own in pull.items()}
    if "floor" in out:
        smooth = partial(gaussian_filter, sigma=FLOOR_SMOOTHING, mode="nearest")
        out["floor"] = smooth(scales["floor"] * smooth(pull["floor"]))
    return out
