"""Each shot's strength and delay: what its traces have that their neighbours lack, at every node."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr
from scipy.spatial import KDTree

from seafloor.core.geometry import Gather
from seafloor.core.grid import Array
from seafloor.core.location import DIRECT, Location
from seafloor.methods.location.picking import (
    SAMPLES_IN_A_PERIOD,
    best_lags,
    normalised,
    normalised_stack,
    tapered_middle,
    windows,
)
from seafloor.methods.location.traveltimes import SHARPEST_PICK

AT_THAT_DISTANCE = 8  # traces from which the energy at a trace's distance is predicted
LONGEST_STRIDE = 6  # from one of those to the next, in the order of distance
FAINTEST_DIRECT = 0.1  # of a trace's peak: a weaker direct wave is muted, or lost in noise
LEAST_COSINE = 0.1
BESIDE = 4  # traces at about that distance, whose direct waves are a trace's pilot
LEAST_LIKENESS = 0.8
GRAZING_COSINE = 0.3  # flatter than this, the direct wave arrives among others, and is trusted less
QUIET_SHARE = 0.3  # of the contrasts: the earth disturbs many, but guns that vary disturb them all
QUIET_TO_SIGMA = 2.6
FEWEST_WITNESSES = 1.5  # nodes that hear a shot, as a rule, for their agreement to tell anything


class Term(NamedTuple):
    """How one kind of term is solved for."""

    damping: float  # the error of one contrast, against the spread of the shots
    least_spread: float  # less is taken for the earth's doing, and nothing is corrected
    wild: float  # but a shot that differs by more than this is


LEVEL = Term(damping=0.2, least_spread=0.03, wild=0.5)  # nepers
DELAY = Term(damping=0.5, least_spread=3.5e-4, wild=np.inf)  # s


class Contrasts(NamedTuple):
    """For one node: `values` are each trace's term less the `weights` times those of its `neighbours`."""

    neighbours: Array
    weights: Array
    values: Array
    trust: Array  # from 0 to 1
    offsets: Array

    def sudden(self, terms: Array) -> Array:
        """What each trace's term has over those of the shots about it. Terms at random keep their size."""
        about = terms[nearest_others(self.offsets, BESIDE)].mean(axis=1)
        return (terms - about) / np.sqrt(1 + 1 / BESIDE)

    def matrix(self, shots: Array, count: int) -> sparse.csr_array:
        columns = np.column_stack([shots, shots[self.neighbours]])
        entries = np.column_stack([np.ones(len(shots)), -self.weights]) * self.trust[:, None]
        rows = np.repeat(np.arange(len(shots)), columns.shape[1])
        return sparse.csr_array((entries.ravel(), (rows, columns.ravel())), (len(shots), count))


def strength_contrasts(gather: Gather, wide: Array, place: Location, period: float) -> Contrasts:
    """Of the logarithm of the amplitude, against a parabola in distance through traces on all sides.

    A gun changes the direct wave and the later events alike. Dip changes only the later events, so the
    direct wave is used, unless it is faint or varies more than they do.
    The gather's peak is 1, and `wide` are its `windows` about the direct wave.
    """
    offsets = gather.geometry.offsets
    distances = place.distances(offsets)
    stride = _stride(distances, place.sea.vel * period)
    neighbours = nearest_others(distances[:, None], stride * AT_THAT_DISTANCE)[:, ::stride]
    weights = _parabola(place.paths(offsets, DIRECT), neighbours)

    def contrasts(energies: Array) -> Array:
        level = np.log(energies + 1e-20 * energies.max() + np.finfo(float).tiny) / 2
        return level - np.sum(weights * level[neighbours], axis=1)

    def scatter(values: Array) -> Array:
        return np.sum(values[neighbours] ** 2, axis=1)

    pulses = tapered_middle(wide)
    is_heard = np.abs(pulses).max(axis=1) > FAINTEST_DIRECT * np.abs(gather.traces).max(axis=1)
    direct = contrasts(np.sum(pulses**2, axis=1))
    late = contrasts(_late_energies(gather, place))
    # The denser the traces, the better a parabola follows them, and the direct wave above all.
    density = np.sqrt(stride)
    is_direct = is_heard & is_heard[neighbours].all(axis=1) & (scatter(direct) < density * scatter(late))
    trust = density / np.sqrt(LONGEST_STRIDE) / np.maximum(np.linalg.norm(weights, axis=1), 1)
    return Contrasts(neighbours, weights, np.where(is_direct, direct, late), trust, offsets)


def _stride(distances: Array, wavelength: float) -> int:
    """With which a trace's neighbours span about a wavelength of distance.

    A carpet has many traces at about each distance, and the very nearest would hide what they have in common.
    """
    per_metre = len(distances) / 2 / max(np.median(distances) - distances.min(), wavelength)
    return int(np.clip(per_metre * wavelength / AT_THAT_DISTANCE, 1, LONGEST_STRIDE))


def _late_energies(gather: Gather, place: Location) -> Array:
    """The gain is t cos(angle). It favours steep, late events, whose energy changes gently with offset."""
    since_shot = np.maximum(gather.time.values[1:] - place.source.delay, 0)
    crossing = place.distances(gather.geometry.offsets)[:, None] / place.sea.vel
    squared = np.square(since_shot, dtype=np.float32)
    gain = np.sqrt(np.maximum(squared - np.square(crossing, dtype=np.float32), LEAST_COSINE**2 * squared))
    gained = np.diff(gather.traces) * gain  # differences hide slow noise
    return np.einsum("it,it->i", gained, gained, dtype=float)


def delay_contrasts(offsets: Array, wide: Array, place: Location, period: float) -> Contrasts:
    """Of the direct wave's time in its windows `wide`, against the traces at about its distance."""
    neighbours = nearest_others(place.distances(offsets)[:, None], BESIDE)
    lags, likeness = best_lags(wide, normalised(normalised_stack(wide[neighbours])), period)
    trust = np.where(likeness > LEAST_LIKENESS, likeness**4, 0)
    trust *= np.minimum(place.sea.depth / place.paths(offsets, DIRECT) / GRAZING_COSINE, 1)
    return Contrasts(neighbours, np.full(neighbours.shape, 1 / neighbours.shape[1]), lags, trust, offsets)


def unrounding(gather: Gather, place: Location, period: float, rounding: float) -> Array:
    """How much farther off each shot lies, by its direct wave's time, if its distance was rounded."""
    offsets = gather.geometry.offsets
    distances = place.distances(offsets)
    paths = place.paths(offsets, DIRECT)
    pulses = normalised(windows(gather.traces, gather.time, place.times(offsets, DIRECT), period))
    neighbours = nearest_others(distances[:, None], AT_THAT_DISTANCE)
    weights = _parabola(paths, neighbours)
    # To first order, a pulse differs from what its neighbours predict by its slope times its lag.
    slopes = np.gradient(pulses, period / SAMPLES_IN_A_PERIOD, axis=1)
    differences = np.einsum("in,int->it", weights, pulses[neighbours]) - pulses
    steepness = np.linalg.norm(slopes, axis=1) + np.finfo(float).tiny
    lags = np.sum(differences * slopes, axis=1) / steepness / steepness
    errors = np.linalg.norm(differences - lags[:, None] * slopes, axis=1) / steepness / 2
    contrasts = Contrasts(neighbours, weights, lags, 1 / np.hypot(errors, SHARPEST_PICK), offsets)
    matrix = contrasts.matrix(np.arange(len(offsets)), len(offsets)) * (distances / paths / place.sea.vel)
    return lsqr(matrix, lags * contrasts.trust, damp=np.sqrt(12) / rounding)[0]


def _parabola(paths: Array, neighbours: Array) -> Array:
    """The weights with which each trace's neighbours give the value of a parabola through them, there."""
    apart = np.log(paths[neighbours] / paths[:, None])
    apart /= np.abs(apart).max(axis=1, keepdims=True) + np.finfo(float).tiny
    return np.linalg.pinv(apart[..., None] ** np.arange(3), rcond=1e-2)[:, 0]


def shot_terms(nodes: Iterable[Contrasts], shots: Sequence[Array], count: int, term: Term) -> Array:
    """The term of each of `count` shots, given the shot of each node's traces; zero if all are alike."""
    nodes = list(nodes)
    matrix = sparse.vstack([node.matrix(own, count) for node, own in zip(nodes, shots, strict=True)])
    values = np.concatenate([node.values for node in nodes])
    trust = np.concatenate([node.trust for node in nodes])
    terms = lsqr(matrix, values * trust, damp=term.damping, atol=1e-7, btol=1e-7, iter_lim=200)[0]
    is_trusted = trust > 0

    def variance(values: Array) -> float:
        return float(QUIET_TO_SIGMA * np.quantile(np.abs(values[is_trusted]), QUIET_SHARE)) ** 2

    # Structure gives contrasts too. But those differ from node to node, and change slowly from shot to shot.
    witnesses = len(values) / count
    if not is_trusted.any():
        of_shots = 0.0
    elif witnesses < FEWEST_WITNESSES:
        sudden = [node.sudden(terms[own]) for node, own in zip(nodes, shots, strict=True)]
        of_shots = variance(np.concatenate(sudden))
    else:
        left = values - (matrix @ terms) / np.where(is_trusted, trust, 1)
        of_shots = variance(values) - variance(left) * witnesses / (witnesses - 1)
    return terms if of_shots > term.least_spread**2 else np.where(np.abs(terms) > term.wild, terms, 0.0)


def nearest_others(points: Array, count: int) -> Array:
    """The others that are nearest to each point, [point, neighbour]."""
    found = KDTree(points).query(points, min(count + 1, len(points)))[1]
    is_itself = found == np.arange(len(points))[:, None]
    return np.take_along_axis(found, np.argsort(is_itself, axis=1, kind="stable"), axis=1)[:, :-1]
