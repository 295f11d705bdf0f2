"""Traces that each start at a time of their own, as in reduced time, put on one axis and back."""

import math
from dataclasses import dataclass, replace

import numpy as np

from seafloor.core.errors import require
from seafloor.core.geometry import Gather
from seafloor.core.grid import Array, Axis
from seafloor.core.interpolate import resample

SLOWEST_REDUCTION = 1600.0  # m/s
NEAR_TRACES = 5
SAME_SAMPLE = 1e-6


@dataclass(frozen=True)
class Reduction:
    """Each trace is later by its `lateness` (s) than the `recorded` axis says. `true` holds them all."""

    recorded: Axis
    true: Axis
    lateness: Array

    @classmethod
    def of(cls, recorded: Axis, lateness: Array, distances: Array) -> "Reduction":
        """A start that no reduction could give is a slip, and does not stretch the axis."""
        length = recorded.n * recorded.d
        near = np.median(lateness[np.argsort(distances, kind="stable")[:NEAR_TRACES]])
        usual = lateness[np.abs(lateness - near) <= length + distances / SLOWEST_REDUCTION]
        extra = math.ceil(np.ptp(usual) / recorded.d - SAME_SAMPLE)
        return cls(recorded, Axis(recorded.n + extra, recorded.d, recorded.o + float(usual.min())), lateness)

    def undone(self, gather: Gather, lateness: Array | None = None) -> Gather:
        """Other traces than its own have their own `lateness`."""
        traces = self._moved(
            gather.traces, self.recorded, self.true, self.lateness if lateness is None else lateness
        )
        return replace(gather, traces=traces, time=self.true)

    def redone(self, traces: Array) -> Array:
        return self._moved(traces, self.true, self.recorded, -self.lateness)

    @property
    def ends(self) -> Array:
        """The true time of each trace's last sample."""
        return self.recorded.last + self.lateness

    def _moved(self, traces: Array, old: Axis, new: Axis, later: Array) -> Array:
        first = (new.o - later - old.o) / old.d
        if old.n == new.n and np.all(np.abs(first) < SAME_SAMPLE):
            return traces
        return resample(traces, first[:, None] + np.arange(new.n))


def unreduced(gather: Gather, vred: float) -> Gather:
    distances = gather.geometry.distances
    return Reduction.of(gather.time, distances / vred, distances).undone(gather)


def require_reduction_speed(vred: float | None) -> None:
    require(
        vred is None or vred >= SLOWEST_REDUCTION, "vred must be a speed above the water's; check its unit"
    )
