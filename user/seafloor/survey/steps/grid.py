"""Put every component on a grid."""

from dataclasses import replace

import numpy as np

from seafloor.core.errors import require
from seafloor.methods.gridding.gridder import gridder_for
from seafloor.survey.steps.state import NodeState


def grid(state: NodeState) -> NodeState:
    hydrophone = state.gathers["p"]
    gridder = gridder_for(hydrophone, 1 / state.water.vel, state.settings.point)
    require(state.gathers["z"].traces.any(), "the z geophone is dead (all zeros)")
    gridded = {name: gridder.onto_grid(state.gathers[name]) for name in "pz"}
    if state.has_horizontals and not state.is_turned:
        live = [name for name in "xy" if state.gathers[name].traces.any()]
        gridded |= {name: gridder.onto_grid(state.gathers[name], odd=True) for name in live}
    state = replace(state, gridder=gridder).with_gridded(gridded)
    state = state.found(shots=int(hydrophone.is_live.sum()), layout=gridder.name)
    return _with_noisy_traces_filled(state)


def _with_noisy_traces_filled(state: NodeState) -> NodeState:
    if state.is_noisy is None or state.hydrophone is None or not state.is_noisy.any():
        return state
    gather = state.gathers["p"]
    is_noisy = state.is_noisy[:, None]
    filled = np.where(is_noisy, state.gridding.back(state.gridded["p"], gather.geometry), gather.traces)
    hydrophone = np.where(is_noisy, state.as_recorded(filled), state.hydrophone)
    return replace(state, gathers=state.gathers | {"p": gather.with_traces(filled)}, hydrophone=hydrophone)
