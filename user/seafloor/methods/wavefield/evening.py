"""Each shot's own filter, which multiplies its whole trace and must come off before a transform across shots.

D = S - Z U, and the right side is a sum over many shots. So what one shot's D has over it is that shot's
doing. Its filter is exp(sum of term times shape), with a shape for each way in which real guns vary.
"""

from typing import NamedTuple

import numpy as np

from seafloor.core.fourier import Frequencies
from seafloor.core.geometry import Gather
from seafloor.core.grid import Array, Axis
from seafloor.core.source import Source
from seafloor.core.spectrum import reciprocal
from seafloor.core.taper import ramp
from seafloor.core.threads import for_blocks
from seafloor.core.wavelet import Signature
from seafloor.methods.location.shots import nearest_others

# Nepers; seconds; nepers at the pulse's frequency, as a deeper source has a duller ghost; a fraction.
TERMS = ("strength", "delay", "dullness", "stretch")
USUAL_SIZES = np.array([0.1, 1e-3, 0.03, 0.03])  # of each, before the data are heard
WILDEST = 4.0  # times those
BAND = 3.0  # times the pulse's frequency, above which its dullness grows no more
FAINTEST = 0.02  # of the signature's largest amplitude: where it has less, a stretch changes nothing
INDEPENDENT_SAMPLES = 30  # that a trace's misfit is worth
ROUNDS = 5  # in which the terms' spread is learnt
TRACES_AT_A_TIME = 64


class ShotFilters(NamedTuple):
    """`terms` are [shot, term], and `shapes` [term, frequency]."""

    terms: Array
    shapes: Array
    frequencies: Frequencies

    @classmethod
    def plain(cls, count: int, time: Axis, source: Source) -> "ShotFilters":
        """For so many shots, all alike."""
        signature = source.signature
        assert isinstance(signature, Signature)
        frequencies = Frequencies(time)
        since = signature.time.values - source.delay
        trace = signature.trace / np.abs(signature.trace).max()
        bubble = trace * ramp(since / source.period - 0.5)
        whole, lagged = frequencies.on(signature.time).forward(np.array([trace, since * bubble]))
        delay = -1j * frequencies.omega
        stretch = delay * lagged * reciprocal(whole, FAINTEST * np.abs(whole).max())
        dullness = -(np.minimum(frequencies.hertz * source.period, BAND) ** 2)
        shapes = np.array([np.ones(len(delay)), delay, dullness, stretch], np.complex64)
        return cls(np.zeros((count, len(TERMS))), shapes, frequencies)

    def put_on(self, traces: Array) -> Array:
        return self._through(traces, self.terms)

    def taken_off(self, traces: Array) -> Array:
        return self._through(traces, -self.terms)

    def _through(self, traces: Array, terms: Array) -> Array:
        out = np.empty_like(traces)

        def apply(rows: slice) -> None:
            filters = np.exp(terms[rows].astype(np.float32) @ self.shapes)
            out[rows] = self.frequencies.inverse(self.frequencies.forward(traces[rows]) * filters)

        for_blocks(apply, len(traces), TRACES_AT_A_TIME)
        return out

    def improved(self, down: Gather, left: Array) -> tuple["ShotFilters", float]:
        """Given D with these filters off, and what S - Z U has `left` of it.

        Also the share of that which the change explains, and which differs from one shot to the next.
        """
        normal, pull, power = self._equations(down.traces - left, left)
        terms = self.terms / USUAL_SIZES
        spread = np.eye(len(TERMS))
        noise = power / INDEPENDENT_SAMPLES
        for _ in range(ROUNDS):
            inverse = np.linalg.inv(spread)
            doubt = np.linalg.inv(normal / noise[:, None, None] + inverse)
            step = np.einsum("ijk,ik->ij", doubt, pull / noise[:, None] - terms @ inverse)
            explained = 2 * np.sum(step * pull, axis=1) - _squared(step, normal)
            noise = np.maximum(power - explained, 1e-3 * power) / INDEPENDENT_SAMPLES
            spread = np.cov(terms + step, rowvar=False) + doubt.mean(axis=0)
        # Dip and tides change the echo too, but slowly along a line.
        beside = nearest_others(down.geometry.offsets, 2)
        sudden = _squared(step - step[beside].mean(axis=1), normal) / 1.5
        share = np.sum(np.minimum(sudden, explained)) / power.sum()
        return self._replace(terms=(terms + step).clip(-WILDEST, WILDEST) * USUAL_SIZES), float(share)

    def _equations(self, expected: Array, left: Array) -> tuple[Array, Array, Array]:
        """Each shot's normal matrix and right side, in the terms' usual sizes, and the energy left."""
        scale = np.abs(expected).max() or 1.0
        shapes = self.shapes * USUAL_SIZES[:, None].astype(np.float32)
        products = np.empty((len(left), len(TERMS) + 1, len(TERMS) + 1))

        def multiply(rows: slice) -> None:
            changes = self.frequencies.inverse(
                self.frequencies.forward(expected[rows] / scale)[:, None] * shapes
            )
            columns = np.concatenate([changes, left[rows, None] / scale], axis=1, dtype=float)
            products[rows] = columns @ columns.swapaxes(1, 2)

        for_blocks(multiply, len(left), TRACES_AT_A_TIME)
        return products[:, :-1, :-1], products[:, :-1, -1], products[:, -1, -1] + 1e-20


def _squared(steps: Array, normal: Array) -> Array:
    """The energy by which each shot's step changes its trace."""
    return np.einsum("ij,ijk,ik->i", steps, normal, steps)
