"""Keep each node's sea and source, so that the single programs can go on from the flow's outputs."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from seafloor.core.geometry import Geometry
from seafloor.core.location import Location
from seafloor.core.sea import Sea
from seafloor.core.source import Source
from seafloor.files.header import Dimension
from seafloor.files.sea import COLUMNS, sea_header, sea_rows
from seafloor.methods.gridding.field import Field
from seafloor.survey import state
from seafloor.survey.inventory import Survey
from seafloor.survey.job import Outcome
from seafloor.survey.stage import Column, File, Kept, Values, stage
from seafloor.survey.unfinished import Unfinished

DELAY = Column("delay", 4, meaning="the time of the source's pulse, by the node's clock")


@stage(Kept("sea_rows"), DELAY)
def keep_sea(p: Field, location: Location, stated: Geometry, sea: Sea, source: Source, skew: float) -> Values:
    shots = location.shots_at(stated)
    shots["fired"] = 0 if p.fired is None else p.fired - p.fired.min()
    source = replace(source, delay=source.delay + skew)
    rows = sea_rows(replace(location, sea=sea, source=source, shots=shots), stated)
    return {"sea_rows": rows.astype(np.float32), "delay": source.delay}


@stage(File("sea.rsf@"), File("sea.rsf"), scope="survey")
def write_seas(survey: Survey, outcomes: list[Outcome], unfinished: Unfinished) -> Values:
    count = max(map(len, survey.groups))

    def samples() -> Iterator[bytes]:
        for file in (unfinished.file_of(own.file) for own in outcomes):
            rows = state.load(file, "sea_rows") if file else None
            yield (b"" if rows is None else rows.tobytes()).ljust(4 * len(COLUMNS) * count, b"\0")

    header = sea_header(Dimension.count(count, "Trace"), Dimension.count(len(survey), "Node"))
    return {"sea.rsf@": samples(), "sea.rsf": [unfinished.rsf_header(header, "sea.rsf")]}
