"""A node's traces, from their files."""

from collections.abc import Iterator

import numpy as np

from seafloor.core.geometry import Gather
from seafloor.core.grid import Array, Axis
from seafloor.core.reduction import Reduction
from seafloor.core.threads import blocks
from seafloor.files.segy.reader import open_segy
from seafloor.methods.conditioning.screening import Screened, screened
from seafloor.survey.inventory import Traces


def parts_of(traces: Traces) -> Iterator[tuple[slice, Array]]:
    with open_segy(traces.path) as file:
        for part in blocks(len(traces.numbers), file.block_traces):
            yield part, file.read(traces.numbers[part], traces.weighted)[1]


def read_gather(traces: Traces, time: Axis) -> Gather:
    whole = np.empty((len(traces.numbers), time.n), np.float32)
    for part, samples in parts_of(traces):
        whole[part] = samples
    return Gather(whole, time, traces.geometry)


def screened_and_named(gather: Gather, traces: Traces) -> Screened:
    found = screened(gather)
    traces.name(found.had_spikes, "a spike is mended")
    traces.name(found.is_rogue, "unlike its neighbours, and left as it is")
    return found


def true_time(traces: Traces, time: Axis, vred: float | None = None, clock: float = 0.0) -> Reduction:
    """Between the survey's `time` and one axis for all these traces, whose `clock` is that much late."""
    return Reduction.of(time, traces.lateness(vred) - clock, traces.geometry.distances)
