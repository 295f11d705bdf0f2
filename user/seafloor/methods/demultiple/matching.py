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
CLOSE = 0.03  # of the model's power
CLOSE_SHARE = 0.15  # of its energy


@dataclass(frozen=True)
class Filters:
    """Two-sided, with `half` taps a side, `spacing` samples apart.

    There is one for each half-overlapping patch of `traces` by `samples`; by default, one for the gather.
    """

    half: int
    spacing: int = 1
    traces: float = math.inf
    samples: float = math.inf

    @property
    def advances(self) -> Array:
        return self.spacing * np.arange(-self.half, self.half + 1)


class Match:
    """The `terms`, [term, trace, time], each through its own filter, over their first `count` samples."""

    def __init__(self, terms: Array, count: int, filters: Filters) -> None:
        reach = filters.half * filters.spacing
        padded = np.pad(terms, ((0, 0), (0, 0), (reach, reach))).swapaxes(0, 1)
        shifted = sliding_window_view(padded, count, axis=-1)
        self._copies = shifted[:, :, : 2 * reach + 1 : filters.spacing]  # [trace, term, tap, time]
        self._across = sparse.csr_array(
            overlapping_windows(len(padded), max(filters.traces / 2, 1))[1], dtype=terms.dtype
        )
        self._along = overlapping_windows(count, filters.samples / 2)[1].astype(terms.dtype)

    def fit(self, wanted: Array, weights: Array) -> "Match":
        """Set up the least squares, for `filters` to solve."""
        traces, terms, taps, _ = self._copies.shape
        roots = np.sqrt(weights, dtype=self._along.dtype)
        size = terms * taps + 1
        sums = []
        for window, span in self._spans(_with_weight(roots.T).start):
            rows = _with_weight(roots[:, span])
            gain = roots[rows, span] * np.sqrt(window)
            both = np.empty((len(gain), size, len(window)), gain.dtype)
            for term in range(terms):
                own = both[:, term * taps : (term + 1) * taps]
                np.multiply(self._copies[rows, term, :, span], gain[:, None], out=own)
            both[:, -1] = wanted[rows, span] * gain
            products = np.zeros((traces, size, size), gain.dtype)
            np.matmul(both, both.swapaxes(1, 2), out=products[rows])
            sums.append((self._across @ products.reshape(traces, -1)).reshape(-1, *products.shape[1:]))
        whole = np.array(sums)  # [along, across, ...]
        self.normal = whole[..., :-1, :-1]
        self.gradient = whole[..., :-1, -1:]
        return self

    def sums(self, values: Array) -> Array:
        """Over each patch, [along, across]."""
        return (self._across @ (values @ self._along.T)).T

    def filters(self, damping: float) -> Array:
        """[along, across, tap]. The `damping` is a share of the terms' own energy."""
        identity = np.eye(self.normal.shape[-1])
        ridge = damping * self.normal.mean(axis=0) + np.finfo(np.float32).tiny
        return np.linalg.solve(self.normal + ridge * identity, self.gradient)[..., 0]

    def explained(self, filters: Array) -> float:
        """The energy that they take from what is wanted."""
        return float(np.sum(filters[..., None] * (2 * self.gradient - self.normal @ filters[..., None])))

    def fitted(self, filters: Array) -> Array:
        total = np.zeros((len(self._copies), self._along.shape[1]), self._along.dtype)
        to_traces = self._across.T
        for own, (window, span) in zip(filters, self._spans(), strict=True):
            taps = (to_traces @ own).astype(total.dtype).reshape(self._copies.shape[:-1])
            total[:, span] += window * np.einsum("ijk,ijkt->it", taps, self._copies[..., span])
        return total

    def _spans(self, start: int = 0) -> Iterator[tuple[Array, slice]]:
        """Each window in time from the sample `start` on, and where that lies."""
        for window in self._along:
            first, last = np.flatnonzero(window)[[0, -1]]
            span = slice(max(first, start), last + 1)
            yield window[span], span


def _with_weight(weights: Array) -> slice:
    """From the first row that has any to the last. Before the first multiple there is none."""
    numbers = np.flatnonzero(weights.any(axis=1))
    return slice(numbers[0], numbers[-1] + 1) if numbers.size else slice(0, 0)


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
