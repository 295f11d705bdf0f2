"""Split the pressure into its upgoing and downgoing parts."""

from dataclasses import replace

from seafloor.methods.wavefield.atshots import up_at_shots
from seafloor.methods.wavefield.separation import updown
from seafloor.survey.steps.state import NodeState


def separate(state: NodeState) -> NodeState:
    p = state.gridded["p"]
    vz = state.gridded["vz"]
    up, down = updown(p, vz, state.grid, state.water, direct=False)
    if state.vz is None:
        at_shots = state.at_shots(up)
    else:
        at_shots = up_at_shots(state.gridding, (p, vz, up), state.gathers["p"], state.vz, state.water)
    state = state.with_gridded({"up": up, "down": down}, dropping=("p", "vz"))
    recorded = state.as_recorded(at_shots)
    # D is what U leaves of the hydrophone itself, so that their sum has no error of interpolation.
    whole = state.as_recorded(state.gathers["p"].traces) if state.settings.correct else state.hydrophone
    assert whole is not None
    return replace(state, up=at_shots, vz=None, hydrophone=None).with_outputs(
        up=recorded, down=whole - recorded
    )
