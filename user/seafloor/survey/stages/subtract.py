"""Subtract the multiples, judge the result, and withhold it if it is worse than the upgoing field."""

import math

from seafloor.core.errors import warn
from seafloor.core.misfit import energy, ratio_db
from seafloor.methods.demultiple.subtraction import adaptive_subtraction
from seafloor.methods.gridding.field import Field
from seafloor.survey.stage import Column, Output, Values, stage
from seafloor.survey.stages.listen import Leftovers
from seafloor.survey.stages.separate import recorded_kind

# The shares of U, and of the multiples, that D may have left over for a rise in energy to be believed.
SURE_OF_U = 0.02
SURE_OF_MULTIPLES = 0.18
CHANGE = Column("change_db", 1, meaning="the energy after the multiples are removed, over that before")


def without(field: Field, multiples: Field, adapt: bool) -> Field:
    if adapt:
        return field.with_traces(adaptive_subtraction(field.traces, multiples.traces, field.time))
    return field.with_traces(field.traces - multiples.traces)


@stage("primaries")
def subtract(
    up: Field,
    multiples: Field,
    *,
    adapt: bool = False,  # subtract the multiples adaptively, as sfadapsub does
) -> Field:
    return without(up, multiples, adapt)


@stage("demultiple", CHANGE)
def release(up: Field, primaries: Field, leftovers: Leftovers, likely_error: float = math.inf) -> Values:
    """Multiples can cancel primaries, so more energy alone does not prove the prediction wrong.

    Over structure the `likely_error`, as a share of U, is far less than what D has left over.
    """
    change = ratio_db(energy(primaries.traces), energy(up.traces))
    removed = energy(up.traces - primaries.traces) / energy(up.traces)
    is_sure = leftovers.elsewhere / leftovers.up <= min(SURE_OF_U, SURE_OF_MULTIPLES * removed)
    if change > 0 and not (is_sure or likely_error < removed):
        warn(f"the multiples are left in, since taking them out would add {change:.1f} dB")
        return {"demultiple": up, "change_db": 0.0}
    return {"demultiple": primaries, "change_db": change}


@stage(Output("radial", recorded_kind))
def demultiple_radial(outward: Field, radial_multiples: Field, adapt: bool) -> Field:
    return without(outward, radial_multiples, adapt)
