"""A node's components on one axis of true time, and without spikes, clipping, swell and hum."""

from collections.abc import Callable

import numpy as np

from seafloor.core.errors import require
from seafloor.core.geometry import Gather
from seafloor.core.grid import Axis
from seafloor.core.reduction import Reduction
from seafloor.core.threads import blocks
from seafloor.files.segy.geometry import firing_times
from seafloor.files.segy.reader import open_segy
from seafloor.methods.conditioning import cleaning
from seafloor.methods.location.rogues import Screened
from seafloor.survey.inventory import Node, Traces
from seafloor.survey.picture import central_line
from seafloor.survey.stage import Column, Values, stage

COUNTS = ("spikes", "clipped", "swell")


@stage("recorded", "reduction", "raw", "name_traces")
def read(node: Node, time: Axis, vred: float | None) -> Values:
    """`raw` is the part of P and Z that the picture shows."""
    require("z" in node.components, "it has no vertical geophone traces")
    reduction = true_time(node.components["p"], time, vred)
    recorded = {
        name: reduction.undone(read_gather(own, time), own.lateness(vred))
        for name, own in node.components.items()
    }
    shown = {name: central_line(recorded[name].geometry) for name in "pz"}
    return {
        "recorded": recorded,
        "reduction": reduction,
        "raw": {name: (recorded[name].traces[rows], offsets) for name, (rows, offsets) in shown.items()},
        "name_traces": lambda component, which, fate: node.components[component].name(which, fate),
    }


@stage("recorded", *map(Column, COUNTS))
def clean(recorded: dict[str, Gather], name_traces: Callable[..., None]) -> Values:
    cleaned = {name: cleaning.clean(raw.traces, raw.time) for name, raw in recorded.items()}
    for name, raw in recorded.items():
        name_traces(name, cleaning.had_towering_spikes(raw.traces, cleaned[name].data), "a spike is mended")
    counts = {count: sum(getattr(own, count) for own in cleaned.values()) for count in COUNTS}
    return counts | {
        "recorded": {name: raw.with_traces(cleaned[name].data) for name, raw in recorded.items()}
    }


def read_gather(traces: Traces, time: Axis) -> Gather:
    samples = np.empty((len(traces.numbers), time.n), np.float32)
    fired = np.empty(len(samples))
    with open_segy(traces.path) as file:
        for part in blocks(len(samples), file.block_traces):
            headers, samples[part] = file.read(traces.numbers[part], traces.weighted)
            fired[part] = firing_times(headers)
    return Gather(samples, time, traces.geometry, fired if fired.all() else None)


def name_screened(found: Screened, traces: Traces) -> None:
    traces.name(found.had_spikes, "a spike is mended")
    traces.name(found.is_rogue, "unlike its neighbours, and left as it is")


def true_time(traces: Traces, time: Axis, vred: float | None = None) -> Reduction:
    """Between the survey's `time` and one axis for all these traces."""
    return Reduction.of(time, traces.lateness(vred), traces.geometry.distances)
