"""A model of the multiples, adapted to the data by filters that change smoothly over the gather."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seafloor.core.grid import Array
from seafloor.methods.demultiple.matching import Filters, Match, decoy

PATCH_SIZE = 2.8  # standard deviations: with its neighbours, such a patch is nearly that Gaussian
NEIGHBOUR = 0.45  # the weight of the next patch
TAPS_PER_PERIOD = 4  # closer taps add nothing within the band
LONGEST_LAG = 1.25  # times the usual one
DECOY_SHIFTS = (-4.3, 4.3, 6.7)  # periods; not whole ones, at which a ringing model is still right
CHANCE_MARGIN = 1.15  # the decoys are few, so what they explain is known only roughly
HOPELESS = 0.4  # of the model's energy: if the filters change more, they are making up the multiples
UNSEEN_PRIMARIES = 0.4  # of the usual energy that is left: so much may lie in the quietest patch
BY_LOUDNESS = 0.7  # the damping goes as this power of the model's energy in a patch
FAINT_MODEL = 1e-3  # of its mean energy
ROUNDING = 1e-5  # of a patch's own energy: a model with few frequencies leaves some taps open

TINY = np.finfo(np.float32).tiny


class Patches(NamedTuple):
    """A filter is fitted over a Gaussian of so many `traces` and `samples`, and reaches about `lag` samples.

    The least `damping` is against the mean energy that the model leaves in a patch. It rises where the
    filters mend less than `large_error` of the model's energy.
    """

    traces: float
    samples: float
    lag: float
    damping: float
    large_error: float

    def scaled(self, wavelength: float, period: float) -> "Patches":
        """From wavelengths and periods, which are so many traces and samples."""
        return self._replace(
            traces=self.traces * wavelength, samples=self.samples * period, lag=self.lag * period
        )


class _SmoothMatch:
    """Each patch is fitted with its neighbours, so that where their borders fall makes no difference."""

    def __init__(self, wanted: Array, terms: Array, weights: Array, patches: Patches, period: float) -> None:
        model = terms[0]
        spacing = max(1, round(period / TAPS_PER_PERIOD))
        half = round(LONGEST_LAG * patches.lag / spacing)
        filters = Filters(half, spacing, PATCH_SIZE * patches.traces, PATCH_SIZE * patches.samples)
        self.match = Match(terms, wanted.shape[1], filters).fit(wanted, weights)
        self._normal = _with_neighbours(self.match.normal)
        self._gradient = _with_neighbours(self.match.gradient)
        # The damping follows the energy that is left only in part. So the filters give way most where the
        # model has left most, and yet a loud primary does not pull them far.
        share = _with_neighbours(self.match.sums(weights > 0)).max() / np.count_nonzero(weights)
        usual_left = share * np.sum(weights * wanted**2)
        left = _with_neighbours(self.match.sums(weights * wanted**2))
        usual_model = share * np.sum(weights * model**2)
        at_risk = np.sqrt(usual_left * (left + UNSEEN_PRIMARIES * usual_left))
        loudness = self._normal[..., half, half] / (usual_model + TINY) + FAINT_MODEL
        by_patch = at_risk * loudness**BY_LOUDNESS + TINY
        by_tap = np.exp((filters.advances / max(patches.lag, 1)) ** 2) * period / (TAPS_PER_PERIOD * spacing)
        self._ridge = by_patch[..., None] * np.tile(by_tap, len(terms))

    def filters(self, damping: float) -> Array:
        is_used = self._gradient.any(axis=(-2, -1))
        damped = self._normal[is_used]
        diagonal = np.einsum("...ii->...i", damped)
        diagonal += ROUNDING * diagonal + damping * self._ridge[is_used]
        filters = np.zeros(self._ridge.shape, damped.dtype)
        filters[is_used] = np.linalg.solve(damped, self._gradient[is_used])[..., 0]
        return filters

    def explained(self, damping: float) -> float:
        return self.match.explained(self.filters(damping))


def _with_neighbours(sums: Array) -> Array:
    """Of `sums` over each patch, [along, across, ...]."""
    for _ in range(2):
        beside = NEIGHBOUR * sums
        sums = sums.copy()
        sums[1:] += beside[:-1]
        sums[:-1] += beside[1:]
        sums = sums.swapaxes(0, 1)
    return sums


def match_in_patches(
    data: Array, model: Array, weights: Array, patches: Patches, period: float, parts: Sequence[Array] = ()
) -> Array:
    """A `model` that suits the gather as a whole, adapted to `data` patch by patch.

    Short filters in small patches explain part of anything. So they are first fitted to decoys: the
    model at wrong times. What the model explains beyond those is its true error, and that sets how far
    the filters may stray. An exact model and a wrong one both stay as they are.
    Any `parts` of the model that may be wrong in their own way get filters of their own.
    """
    terms = np.array([model, *parts])
    trials = (decoy(terms, shift * period) for shift in (0, *DECOY_SHIFTS))
    true, *decoys = (_SmoothMatch(data - model, own, weights, patches, period) for own in trials)
    explained, *by_chance = (own.explained(patches.damping) for own in (true, *decoys))
    excess = explained - CHANCE_MARGIN * float(np.mean(by_chance))
    if excess <= 0:
        return model
    error = excess / np.sum(weights * model**2, dtype=float)
    damping = patches.damping * max(patches.large_error / error, 1, error / HOPELESS) ** 2
    return model + true.match.fitted(true.filters(damping))
