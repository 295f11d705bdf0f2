"""Each shot's own depth of water, from the lateness of what the sea surface sends back.

A shot that was fired over deeper water has every round trip longer by 2 rise cos(angle) / vel.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from seafloor.core.geometry import Geometry
from seafloor.core.grid import Array, Axis
from seafloor.core.interpolate import resample
from seafloor.core.misfit import energy

NEIGHBOURS = 3  # shots that share an estimate, itself included
STEPS = 3
CLEARLY_BETTER = 1.5  # times less left, for the rises to be believed
WEAKEST = 1e-3  # of the median trace's sensitivity: one with less stays as it is


@dataclass(frozen=True)
class RoundTrips:
    """The traces of one node, whose direct wave's pulse comes at `delay` plus its travel time."""

    time: Axis
    geometry: Geometry
    vel: float
    delay: float

    def lengthened(self, traces: Array, rises: Array) -> Array:
        """As if each trace's water were deeper by its entry in `rises`, m."""
        return resample(traces, np.arange(self.time.n) - rises[:, None] * self._samples_per_metre())

    def rises(self, left: Array, echo: Array, window: Array) -> Array | None:
        """The rises that let `echo`, once lengthened, cancel more of `left`, which has it as it is."""
        scale = float(np.abs(echo).max()) or 1.0
        echo = echo / scale
        rest = left / scale - echo
        offsets = self.geometry.offsets
        beside = KDTree(offsets).query(offsets, min(NEIGHBOURS, len(offsets)))[1]
        rises = np.zeros(len(offsets))
        per_metre = self._samples_per_metre() * window
        moved = echo
        before = energy((rest + echo) * window)
        for _ in range(STEPS):
            slope = -_derivative(moved) * per_metre
            sensitivity = np.einsum("it,it->i", slope, slope, dtype=float)[beside].sum(axis=1)
            pull = -np.einsum("it,it->i", slope, rest + moved, dtype=float)[beside].sum(axis=1)
            step = pull / (sensitivity + WEAKEST * np.median(sensitivity) + np.finfo(float).tiny)
            if (
                not rises.any()
                and energy((rest + moved) * window + slope * step[:, None]) > before / CLEARLY_BETTER
            ):
                return None
            rises += step
            moved = self.lengthened(echo, rises)
        return rises if energy((rest + moved) * window) < before / CLEARLY_BETTER else None

    def _samples_per_metre(self) -> Array:
        paths = self.vel * np.maximum(self.time.values - self.delay, self.time.d)
        sine = np.minimum(self.geometry.distances[:, None] / paths, 1).astype(np.float32)
        return np.sqrt(1 - sine**2) * np.float32(2 / (self.vel * self.time.d))


def along_slope(traces: Array, pulses: Array) -> Array:
    """The part of each trace that a small delay of its pulse would explain."""
    slope = _derivative(pulses).astype(float)
    size = np.sum(slope**2, axis=1) + np.finfo(float).tiny
    return slope * (np.sum(traces * slope, axis=1) / size)[:, None]


def _derivative(traces: Array) -> Array:
    """Per sample, to fourth order."""
    padded = np.pad(traces, ((0, 0), (2, 2)))
    return (8 * (padded[:, 3:-1] - padded[:, 1:-3]) - (padded[:, 4:] - padded[:, :-4])) / 12
