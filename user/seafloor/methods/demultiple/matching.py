"""The one matcher: short filters, for a whole gather or for patches of it, that fit a model to the data."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import sparse

from seafloor.core.grid import Array
from seafloor.core.taper import overlapping_windows, running_mean

SPARSE_FLOOR = 0.3  # of the mean power: weaker residuals all have the same weight
TAPS_PER_PERIOD = 6  # closer taps add nothing within the band
DECOY_SHIFTS = (-4.3, 4.3, 6.7)  # periods; not whole ones, at which a ringing model is still right
CHANCE_MARGIN = 1.15  # the decoys are few, so what they explain is known only roughly
TRIAL_DAMPING = 0.03  # against a window's residual energy
LEAST_DAMPING = 0.08
DAMPING_TIMES_ERROR = 0.025  # a window's damping is this, over the model's relative squared error
CLOSE = 0.03  # of the model's power
CLOSE_SHARE = 0.15  # of its energy
ROUNDING = 2e-4  # damping against the model's own energy, for what lies outside its band


@dataclass(frozen=True)
class Filters:
    """Two-sided, with `half` taps a side, `spacing` samples apart.

    There is one for each half-overlapping patch of `traces` by `samples`; by default, one for the gather.
    """

    half: int
    spacing: int = 1
    traces: float = math.inf
    samples: float = math.inf

    @classmethod
    def in_patches(cls, length: float, period: float, traces: float, samples: float) -> "Filters":
        """`length` and the data's dominant `period` are in samples."""
        spacing = max(1, int(period / TAPS_PER_PERIOD))
        return cls(math.ceil(length / spacing / 2 - 0.5), spacing, traces, samples)

    @property
    def advances(self) -> Array:
        return self.spacing * np.arange(-self.half, self.half + 1)


class Match:
    """The `terms`, [term, trace, time], each through its own filter, over their first `count` samples."""

    def __init__(self, terms: Array, count: int, filters: Filters) -> None:
        reach = filters.half * filters.spacing
        padded = np.pad(terms, ((0, 0), (0, 0), (reach, reach))).transpose(1, 2, 0)
        self._copies = sliding_window_view(padded, 2 * reach + 1, axis=1)[..., :: filters.spacing]
        self._across = sparse.csr_array(overlapping_windows(len(padded), max(filters.traces / 2, 1))[1])
        self._along = overlapping_windows(count, filters.samples / 2)[1].astype(terms.dtype)

    def fit(self, wanted: Array, weights: Array) -> "Match":
        """Set up the least squares, for `filters` to solve."""
        sums = []
        for window, span, copies in self._spans():
            both = np.concatenate([copies, wanted[:, span, None]], axis=-1)
            products = both.transpose(0, 2, 1) @ (both * (weights[:, span] * window)[..., None])
            sums.append((self._across @ products.reshape(len(wanted), -1)).reshape(-1, *products.shape[1:]))
        whole = np.array(sums)  # [along, across, ...]
        self._normal = whole[..., :-1, :-1]
        self._gradient = whole[..., :-1, -1:]
        self._energy = whole[..., -1:, -1:]
        return self

    def sums(self, values: Array) -> Array:
        """Over each patch, [along, across]."""
        return (self._across @ (values @ self._along.T)).T

    def filters(self, damping: float = 0.0, rounding: float = ROUNDING) -> Array:
        """[along, across, tap]. They are damped by the energy of what is wanted, so that a weak model is not
        blown up to fit a strong primary; and by that `rounding` of the model's own.
        """
        identity = np.eye(self._normal.shape[-1])
        ridge = (
            damping * self._energy
            + rounding * self._normal.mean(axis=0) * identity
            + np.finfo(np.float32).tiny
        )
        return np.linalg.solve(self._normal + ridge * identity, self._gradient)[..., 0]

    def explained(self, filters: Array) -> float:
        """The energy that they take from what is wanted."""
        return float(np.sum(filters[..., None] * (2 * self._gradient - self._normal @ filters[..., None])))

    def fitted(self, filters: Array) -> Array:
        total = np.zeros((len(self._copies), self._along.shape[1]), self._along.dtype)
        for own, (window, span, copies) in zip(filters, self._spans(), strict=True):
            total[:, span] += (
                window * (copies @ (self._across.T @ own).astype(total.dtype)[..., None])[..., 0]
            )
        return total

    def _spans(self) -> Iterator[tuple[Array, slice, Array]]:
        """Each window in time, where it lies, and the shifted terms there, [trace, time, tap]."""
        for window in self._along:
            first, last = np.flatnonzero(window)[[0, -1]]
            span = slice(first, last + 1)
            yield window[span], span, self._copies[:, span].reshape(len(self._copies), last + 1 - first, -1)


def sparse_weights(residual: Array, period: float) -> Array:
    """Weights for squared residuals that make their sum an L1 norm of the envelope.

    Strong primaries then cannot pull a filter towards themselves. `period` is in samples.
    """
    power = running_mean(residual**2, max(1, round(0.75 * period)))
    relative = np.maximum(power, 0) / (power.mean() + np.finfo(float).tiny)
    return ((relative + SPARSE_FLOOR) ** -0.5).astype(residual.dtype)


def decoy(traces: Array, samples: float) -> Array:
    """The traces at a wrong time: that many samples later, with zeros moved in."""
    shift = round(samples)
    margins = [(0, 0)] * (traces.ndim - 1) + [(max(shift, 0), max(-shift, 0))]
    return np.pad(traces, margins)[..., max(-shift, 0) :][..., : traces.shape[-1]]


def fits_closely(data: Array, model: Array, weights: Array, period: float) -> bool:
    """Does the model leave next to nothing over much of itself? The rest is then primaries."""
    half = max(1, round(period))
    power = running_mean(weights * model**2, half)
    is_close = running_mean(weights * (data - model) ** 2, half) < CLOSE * power
    return bool(np.sum(power, where=is_close) > CLOSE_SHARE * power.sum())


def match_in_patches(data: Array, model: Array, weights: Array, filters: Filters, period: float) -> Array:
    """A `model` that suits the gather as a whole, adapted to `data` patch by patch.

    Short filters in small patches explain part of anything. So they are first fitted to decoys: the
    model at wrong times. What the model explains beyond those is its true error, and that sets how far
    the filters may stray. An exact model and a wrong one both stay as they are.
    """
    trials = (decoy(model, shift * period) for shift in (0, *DECOY_SHIFTS))
    match, *decoys = (Match(own[None], data.shape[1], filters).fit(data - model, weights) for own in trials)
    explained, *by_chance = (own.explained(own.filters(TRIAL_DAMPING)) for own in (match, *decoys))
    excess = explained - CHANCE_MARGIN * float(np.mean(by_chance))
    if excess <= 0:
        return model
    relative_error = excess / np.sum(weights * model**2, dtype=float)
    return model + match.fitted(match.filters(max(DAMPING_TIMES_ERROR / relative_error, LEAST_DAMPING)))
