"""Take out another boat's shots."""

import numpy as np

from seafloor.core.errors import remark
from seafloor.core.geometry import Gather, same_shots
from seafloor.core.misfit import energy, ratio_db
from seafloor.methods.location.drift import shot_clock
from seafloor.methods.records.interference import has_bursts, other_boat, other_boats_times
from seafloor.survey.stage import Column, Values, stage

OTHER_BOAT = Column("boat_db", 1, meaning="the energy of another boat's shots, against ours")
FAINTEST = 1e-3  # of the hydrophone's energy


@stage("recorded", "had_boat", OTHER_BOAT)
def drop_other_boat(recorded: dict[str, Gather]) -> Values:
    """The hydrophone gives its times for all the components."""
    p = recorded["p"]
    in_turn = p[np.argsort(shot_clock(p.geometry.offsets, p.fired), kind="stable")]
    if not has_bursts(in_turn):
        return {}
    in_turn = in_turn.without_dead_traces()
    times = other_boats_times(in_turn.traces)
    mended = {}
    for name, own in recorded.items():
        index, is_shared = same_shots(in_turn.geometry.offsets, own.geometry.offsets)
        traces = own.traces.copy()
        traces[index[is_shared]] -= other_boat(own.traces[index] * is_shared[:, None], times)[is_shared]
        mended[name] = own.with_traces(traces)
    theirs = energy(p.traces - mended["p"].traces)
    if theirs < FAINTEST * energy(p.traces):
        return {}
    remark("another boat's shots have been taken out")
    return {"recorded": mended, "had_boat": True, "boat_db": ratio_db(theirs, energy(mended["p"].traces))}
