"""A gather's traces, from their files."""

import numpy as np

from seafloor.core.geometry import Gather
from seafloor.core.grid import Axis
from seafloor.core.reduction import Reduction
from seafloor.core.threads import blocks
from seafloor.files.segy.geometry import firing_times
from seafloor.files.segy.reader import open_segy
from seafloor.methods.conditioning.screening import Screened, screened
from seafloor.survey.inventory import Traces


def read_gather(traces: Traces, time: Axis) -> Gather:
    samples = np.empty((len(traces.numbers), time.n), np.float32)
    fired = np.empty(len(samples))
    with open_segy(traces.path) as file:
        for part in blocks(len(samples), file.block_traces):
            headers, samples[part] = file.read(traces.numbers[part], traces.weighted)
            fired[part] = firing_times(headers)
    return Gather(samples, time, traces.geometry, fired if fired.all() else None)


def screened_and_named(gather: Gather, traces: Traces) -> Screened:
    found = screened(gather)
    traces.name(found.had_spikes, "a spike is mended")
    traces.name(found.is_rogue, "unlike its neighbours, and left as it is")
    return found


def true_time(traces: Traces, time: Axis, vred: float | None = None) -> Reduction:
    """Between the survey's `time` and one axis for all these traces."""
    return Reduction.of(time, traces.lateness(vred), traces.geometry.distances)
