"""Mend spikes, clipping, swell and hum, before anything interpolates."""

from collections.abc import Callable

from seafloor.core.geometry import Gather
from seafloor.methods.conditioning import cleaning
from seafloor.survey.stage import Column, Values, stage

COUNTS = ("spikes", "clipped", "swell")


@stage("recorded", *map(Column, COUNTS))
def clean(recorded: dict[str, Gather], name_traces: Callable[..., None]) -> Values:
    cleaned = {name: cleaning.clean(raw.traces, raw.time) for name, raw in recorded.items()}
    for name, raw in recorded.items():
        name_traces(name, cleaning.had_towering_spikes(raw.traces, cleaned[name].data), "a spike is mended")
    counts = {count: sum(getattr(own, count) for own in cleaned.values()) for count in COUNTS}
    return counts | {
        "recorded": {name: raw.with_traces(cleaned[name].data) for name, raw in recorded.items()}
    }
