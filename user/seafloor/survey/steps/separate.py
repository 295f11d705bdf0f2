"""Split the pressure into its upgoing and downgoing parts."""

from dataclasses import replace

from seafloor.methods.wavefield.separation import updown
from seafloor.survey.steps.state import NodeState


def separate(state: NodeState) -> NodeState:
    up, down = updown(state.gridded["p"], state.gridded["vz"], state.grid, state.water)
    state = state.with_gridded({"up": up, "down": down}, dropping=("p", "vz"))
    up_at_shots = state.at_shots(up)
    recorded = state.as_recorded(up_at_shots)
    # D is what U leaves of the hydrophone itself, so that their sum has no error of interpolation.
    whole = state.as_recorded(state.gathers["p"].traces) if state.settings.correct else state.hydrophone
    assert whole is not None
    return replace(state, up=up_at_shots, hydrophone=None).with_outputs(up=recorded, down=whole - recorded)
