"""Put the hydrophone and the vertical geophone on a grid."""

from dataclasses import replace

from seafloor.core.errors import require
from seafloor.core.grid import Array
from seafloor.methods.gridding.gridder import gridder_for
from seafloor.survey.steps.state import NodeState


def grid(state: NodeState) -> NodeState:
    require("z" in state.node.components, "it has no vertical geophone traces")
    hydrophone = state.read("p")
    gridder = gridder_for(hydrophone, 1 / state.water.vel, state.settings.point)
    state = replace(state, gridder=gridder, is_live=hydrophone.is_live)
    state = state.found(shots=int(hydrophone.is_live.sum()), layout=gridder.name)
    return state.with_gridded(p=gridder.onto_grid(hydrophone), z=gridded_geophone(state, "z"))


def gridded_geophone(state: NodeState, name: str) -> Array:
    gather = state.read(name)
    require(gather.traces.any(), f"the {name} geophone is dead (all zeros)")
    return state.gridding.onto_grid(gather, odd=name != "z")
