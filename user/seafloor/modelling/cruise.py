"""A synthetic survey as its instruments would record it: without a break, each by its own clock."""

from typing import NamedTuple

import numpy as np

from seafloor.core.grid import Array, Axis
from seafloor.core.misfit import rms
from seafloor.modelling.defects import delayed

LEAD = 30.0  # s recorded before the first shot and after the last
MARGIN = 64  # samples, into which a trace is moved by a fraction of one
DITHER = 0.4  # s by which a shot may be early or late
SYNCS = (-10 * 86400.0, 5 * 86400.0)  # s from the first shot
LARGEST_SKEW = 0.2  # s


class Recorder(NamedTuple):
    """Its clock was right at the first of `SYNCS`, and ahead by `skew` at the second."""

    skew: float

    def record(
        self, traces: Array, time: Axis, fired: Array, noise: float, generator: np.random.Generator
    ) -> Array:
        """From LEAD before time zero by its clock. Between the traces is white `noise`, against their rms."""
        starts = (fired + self.skew * (fired - SYNCS[0]) / np.ptp(SYNCS) + LEAD) / time.d
        whole = np.floor(starts).astype(int)
        padded = np.pad(traces, ((0, 0), (MARGIN, MARGIN)))
        moved = delayed(padded, Axis(padded.shape[1], time.d), (starts - whole) * time.d)
        record = np.zeros(whole.max() + time.n + round(LEAD / time.d), np.float32)
        is_between = np.ones(len(record), bool)
        for first, trace in zip(whole, moved, strict=True):
            record[first - MARGIN : first + time.n + MARGIN] += trace
            is_between[first : first + time.n] = False
        record[is_between] += noise * rms(traces) * generator.standard_normal(is_between.sum())
        return record
