"""Take out another boat's shots."""

import numpy as np

from seafloor.core.errors import remark
from seafloor.core.geometry import Gather, same_shots
from seafloor.core.misfit import energy, ratio_db
from seafloor.methods.location.drift import shot_clock
from seafloor.methods.records.interference import other_boat, other_boats_times, share_with_bursts
from seafloor.survey.stage import Column, Values, stage

OTHER_BOAT = Column("boat_db", 1, meaning="the energy of another boat's shots, against ours")
HIT_TRACES = 0.15  # of all, that must have a burst
STILL_HIT = 0.6  # of those: if more have one afterwards, it was noise and no boat


@stage("recorded", "had_boat", OTHER_BOAT)
def drop_other_boat(recorded: dict[str, Gather]) -> Values:
    """The hydrophone gives its times for all the components."""
    p = recorded["p"]
    order = np.argsort(shot_clock(p.geometry.offsets, p.fired), kind="stable")
    in_turn = p[order]
    hit = share_with_bursts(in_turn)
    if hit < HIT_TRACES:
        return {}
    in_turn = in_turn.without_dead_traces()
    times = other_boats_times(in_turn.traces)
    mended = {}
    for name, own in recorded.items():
        index, is_shared = same_shots(in_turn.geometry.offsets, own.geometry.offsets)
        traces = own.traces.copy()
        traces[index[is_shared]] -= other_boat(own.traces[index] * is_shared[:, None], times)[is_shared]
        mended[name] = own.with_traces(traces)
    if share_with_bursts(mended["p"][order]) > STILL_HIT * hit:
        return {}
    theirs = energy(p.traces - mended["p"].traces)
    remark("another boat's shots have been taken out")
    return {"recorded": mended, "had_boat": True, "boat_db": ratio_db(theirs, energy(mended["p"].traces))}
