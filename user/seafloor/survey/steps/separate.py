"""Split the pressure into its upgoing and downgoing parts."""

from seafloor.methods.wavefield.separation import updown
from seafloor.survey.steps.state import NodeState


def separate(state: NodeState) -> NodeState:
    up, down = updown(state.gridded["p"], state.gridded["vz"], state.grid, state.water)
    state = state.with_gridded(up=up, down=down, dropping=("p", "vz"))
    return state.with_outputs(up=state.at_shots(up), down=state.at_shots(down))
