"""The one matcher: short filters, for a whole gather or for patches of it, that fit a model to the data."""

import math
from dataclasses import dataclass

import numpy as np

from seafloor.core.grid import Array
from seafloor.core.native.compiler import inline, kernel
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
        self._padded = np.pad(np.ascontiguousarray(terms), ((0, 0), (0, 0), (reach, reach)))
        self._starts = filters.advances + reach  # of each tap's copy
        self._across = overlapping_windows(terms.shape[1], max(filters.traces / 2, 1))[1].astype(terms.dtype)
        self._along = overlapping_windows(count, filters.samples / 2)[1].astype(terms.dtype)

    def fit(self, wanted: Array, weights: Array) -> "Match":
        """Set up the least squares, for `filters` to solve."""
        size = len(self._padded) * len(self._starts) + 1
        whole = np.zeros((len(self._along), len(self._across), size, size), self._along.dtype)
        roots = np.sqrt(weights, dtype=whole.dtype, order="C")
        wanted = np.ascontiguousarray(wanted, whole.dtype)
        _add_products(self._padded, self._starts, wanted, roots, self._along, self._across, whole)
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
        total = np.zeros((self._padded.shape[1], self._along.shape[1]), self._along.dtype)
        by_trace = self._across.T @ filters.astype(total.dtype)
        _add_filtered(self._padded, self._starts, by_trace, self._along, total)
        return total


@kernel
def _add_products(
    padded: Array, starts: Array, wanted: Array, roots: Array, along: Array, across: Array, sums: Array
) -> None:
    """To each patch's `sums`: the weighted products of every tap's copy and, last, of what is wanted."""
    size = sums.shape[-1]
    rows = np.empty((size, wanted.shape[1]), sums.dtype)
    products = np.empty((size, size), sums.dtype)
    spans = [np.flatnonzero(window) for window in along]
    for trace in range(len(wanted)):
        onset = np.argmax(roots[trace] > 0)  # before the first multiple nothing has any weight
        patches = np.flatnonzero(across[:, trace])
        for window, span in enumerate(spans):
            first = max(span[0], onset)
            end = span[-1] + 1
            if first >= end:
                continue
            gain = roots[trace, first:end] * np.sqrt(along[window, first:end])
            for row in range(size - 1):
                term, tap = divmod(row, len(starts))
                _multiply(gain, padded[term, trace, first + starts[tap] :], rows[row])
            _multiply(gain, wanted[trace, first:], rows[-1])
            _dot_products(rows, len(gain), products)
            for patch in patches:
                _add(across[patch, trace], products.ravel(), sums[window, patch].ravel())


@inline
def _multiply(gain: Array, values: Array, out: Array) -> None:
    for t in range(len(gain)):
        out[t] = gain[t] * values[t]


@inline
def _add(weight: float, values: Array, total: Array) -> None:
    for index in range(len(total)):
        total[index] += weight * values[index]


@inline
def _dot_products(rows: Array, count: int, out: Array) -> None:
    """Of each row with each, over their first `count` samples."""
    for row in range(len(rows)):
        for other in range(row + 1):
            total = rows.dtype.type(0)
            for t in range(count):
                total += rows[row, t] * rows[other, t]
            out[row, other] = total
            out[other, row] = total


@kernel
def _add_filtered(padded: Array, starts: Array, filters: Array, along: Array, total: Array) -> None:
    """`filters` are [along, trace, each term's taps]."""
    for window in range(len(along)):
        span = np.flatnonzero(along[window])
        first = span[0]
        filtered = np.empty(len(span), total.dtype)
        for trace in range(len(total)):
            filtered[:] = 0
            for row, weight in enumerate(filters[window, trace]):
                term, tap = divmod(row, len(starts))
                _add(weight, padded[term, trace, first + starts[tap] :], filtered)
            for t in range(len(span)):
                total[trace, first + t] += along[window, first + t] * filtered[t]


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
