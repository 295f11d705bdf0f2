"""Choose the grid that suits the shots. Each field goes on to it when it is first needed there."""

from dataclasses import replace

import numpy as np

from seafloor.core.geometry import Gather
from seafloor.core.grid import Array
from seafloor.core.sea import Sea
from seafloor.core.source import Source
from seafloor.methods.gridding.field import Field
from seafloor.methods.gridding.gridder import gridder_for
from seafloor.survey.stage import Column, Values, stage

FIELDS = ("p", "z", "x", "y", "vz", "up", "other", "direct")


@stage(*FIELDS, "source", Column("shots"), Column("layout"))
def grid(
    recorded: dict[str, Gather],
    sea: Sea,
    source: Source,
    is_turned: bool = False,
    is_dropped: Array | None = None,
    odd: bool = False,
) -> Values:
    """The `other` field is `odd` if it is a horizontal component."""
    gridder = gridder_for(recorded["p"], sea.water, source.point)
    is_odd = {"x": not is_turned, "y": not is_turned, "other": odd}
    fields = {name: Field.of(own, gridder, is_odd.get(name, False)) for name, own in recorded.items()}
    p = fields["p"]
    if is_dropped is not None and is_dropped.any():
        fields["p"] = p.with_traces(np.where(is_dropped[:, None], p.at_shots(p.geometry), p.traces))
    source = replace(source, point=source.point or gridder.name == "carpet")
    return fields | {"source": source, "shots": int(p.is_live.sum()), "layout": gridder.name}
