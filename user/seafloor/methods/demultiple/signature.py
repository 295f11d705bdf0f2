"""The filters that stand for the unknown source signature, fitted over a whole gather."""

from dataclasses import dataclass

import numpy as np

from seafloor.core.grid import Array, Axis
from seafloor.core.misfit import energy
from seafloor.core.taper import running_mean
from seafloor.methods.demultiple.matching import Filters, Match, decoy, sparse_weights
from seafloor.methods.demultiple.prediction import ANGLE_TERMS, BAND_MARGIN, Prediction

PASSES = 3  # each mends one more order of the multiples, which the first pass over-predicts
GUIDE_TRACES = 32  # that the filters are fitted on
FILTER_PERIODS = 3.0  # a filter's length, in dominant periods
LONGEST_FILTER = 0.13  # s: a longer one can move a prediction on to another event
MOST_TAPS = 81
DAMPING = 1e-5
CLEAR_DAMPING = 1e-3  # once the primaries are faded, since fewer samples then hold the filters
REWEIGHTINGS = 3
FAINT = 0.03  # of the model's usual power: a residual below this loses no weight
WELL = 0.1  # of the model's power, that a good fit leaves
WELL_SHARE = 0.15  # of its energy that must fit so well
DECOY_SHIFTS = (-6.4, 6.4)  # periods, out of the filters' reach


def gather_filters(time: Axis, period: float, fmax: float) -> Filters:
    """With taps no closer than the band needs. `period` is in samples."""
    length = min(FILTER_PERIODS * period, LONGEST_FILTER / time.d, time.n)
    spacing = max(int(0.5 / (BAND_MARGIN * fmax * time.d)), int(length / MOST_TAPS) + 1)
    return Filters(max(1, round(length / spacing / 2)), spacing)


@dataclass(frozen=True)
class GatherModel:
    """The `multiples` at each trace, and the shares of the energy that they and decoys explain at first.

    `by_water` is their part that comes from the water alone, and is zero if the prediction has none.
    """

    multiples: Array
    by_water: Array
    explained: float
    by_chance: float


def fit_gather(
    data: Array,
    time: Axis,
    offsets: Array,
    weights: Array,
    predictor: Prediction,
    taps: Filters,
    period: float,
) -> GatherModel:
    """Verschuur and Berkhout's iteration: predict from the latest primaries, fit, and subtract."""
    weighted = np.flatnonzero(weights.any(axis=1))
    guides = weighted[:: -(-len(weighted) // GUIDE_TRACES)]
    at_guides = predictor.traces_at(offsets[guides])
    wanted = data[guides]
    gain = np.sqrt(weights[guides])

    def share_explained(residual: Array) -> float:
        return 1 - energy(residual * gain) / energy(wanted * gain)

    advances = np.exp(1j * np.outer(time.d * taps.advances, predictor.omega))
    residual = wanted
    primaries = predictor.record
    clear = None
    for index in range(PASSES):
        terms = predictor.terms(primaries)
        predicted = np.array([at_guides(term) for term in terms])
        if index == 0:
            clear = _clear_of_primaries(wanted, predicted[-ANGLE_TERMS:], weights[guides], taps, period)
            damping = DAMPING if clear is None else CLEAR_DAMPING
        robust = weights[guides] * sparse_weights(residual * gain, period) * (1 if clear is None else clear)
        filters, residual = _fit_terms(wanted, predicted, robust, taps, damping)
        if index == 0:
            explained = share_explained(residual)
            decoys = (decoy(predicted, shift * period) for shift in DECOY_SHIFTS)
            by_chance = [share_explained(_fit_terms(wanted, own, robust, taps)[1]) for own in decoys]
        responses = (filters @ advances).astype(np.complex64)
        multiples = np.zeros_like(terms[0])
        for number, (term, response) in enumerate(zip(terms, responses, strict=True)):
            if number == len(terms) - ANGLE_TERMS:  # the water's terms come first
                by_water = multiples.copy()
            multiples += term * response
        primaries = predictor.without(multiples)
    at_traces = predictor.traces_at(offsets)
    return GatherModel(
        at_traces(multiples)[:, : time.n],
        at_traces(by_water)[:, : time.n],
        explained,
        float(np.mean(by_chance)),
    )


def _clear_of_primaries(
    wanted: Array, products: Array, weights: Array, taps: Filters, period: float
) -> Array | None:
    """Weights that fade the primaries, if the `products` alone fit well enough somewhere to show them.

    With all the terms, the filters could fit the floor's multiple and a primary beside its peg-leg too.
    """
    half = max(1, round(period))
    clear = sparse_weights(wanted * np.sqrt(weights), period)
    for _ in range(REWEIGHTINGS):
        residual = _fit_terms(wanted, products, weights * clear, taps)[1]
        left = np.maximum(running_mean(weights * residual**2, half), 0)
        model = (
            np.maximum(running_mean(weights * (wanted - residual) ** 2, half), 0) + np.finfo(np.float32).tiny
        )
        clear = 1 / (1 + left / (FAINT * np.sum(model * (model / model.sum()))))
    if model[left < WELL * model].sum() < WELL_SHARE * model.sum():
        return None
    # What is no louder than the model may be its own error, which the other terms are there to mend.
    return np.maximum(clear, (model / np.hypot(model, left)) ** 2).astype(np.float32)


def _fit_terms(
    wanted: Array, terms: Array, weights: Array, taps: Filters, damping: float = DAMPING
) -> tuple[Array, Array]:
    """A filter [term, tap] for each of `terms` [term, trace, time], all fitted together; and the residual."""
    match = Match(terms, wanted.shape[1], taps).fit(wanted, weights)
    filters = match.filters(damping)
    return filters.reshape(len(terms), -1), wanted - match.fitted(filters) * (weights > 0)
