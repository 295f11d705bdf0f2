"""Take the surface multiples out of the upgoing pressure, and out of the radial component."""

import numpy as np

from seafloor.core.grid import Array
from seafloor.core.misfit import energy, ratio_db
from seafloor.methods.demultiple.subtraction import adaptive_subtraction
from seafloor.methods.wavefield.deconvolution import surface_multiples
from seafloor.survey.steps.rotate import HORIZONTALS, outward
from seafloor.survey.steps.state import NodeState


def demultiple(state: NodeState) -> NodeState:
    primaries = _without_multiples(state, "up")
    state = state.found(change_db=ratio_db(energy(primaries), energy(state.gridded["up"])))
    return state.with_outputs(demultiple=state.at_shots(primaries))


def demultiple_radial(state: NodeState) -> NodeState:
    if "vx" not in state.gridded:
        return state
    parts = [
        state.at_shots(_without_multiples(state, name)) * share[:, None]
        for name, share in zip(HORIZONTALS, outward(state, "p").T, strict=False)
    ]
    return state.with_outputs(radial=np.asarray(sum(parts), np.float32))


def _without_multiples(state: NodeState, name: str) -> Array:
    target = state.gridded[name]
    is_horizontal = name in HORIZONTALS
    multiples = surface_multiples(
        state.gridded["up"],
        state.gridded["down"],
        state.grid,
        state.water,
        depth=state.depth,
        field=target if is_horizontal else None,
        odd=is_horizontal,
        division=state.division,
    )
    if state.settings.adapt:
        return adaptive_subtraction(target, multiples, state.time)
    return np.subtract(target, multiples, out=multiples)
