"""Take the surface multiples out of the radial component."""

from dataclasses import replace

import numpy as np

from seafloor.core.geometry import unit_vectors
from seafloor.methods.gridding.field import Field
from seafloor.survey.stage import Output, stage
from seafloor.survey.stages.predict import Predictor
from seafloor.survey.stages.separate import recorded_kind
from seafloor.survey.stages.subtract import without


@stage(Output("radial", recorded_kind))
def demultiple_radial(outward: Field, predictor: Predictor, adapt: bool) -> Field:
    """By its parts along the grid's axes, which are smooth through the node."""
    multiples = np.zeros_like(outward.traces)
    for share in unit_vectors(outward.gridder.positions(outward.geometry)).astype(np.float32).T[..., None]:
        multiples += share * predictor(replace(outward, traces=outward.traces * share, odd=True)).traces
    return without(outward, outward.with_traces(multiples), adapt)
