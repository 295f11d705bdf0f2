"""Turn the horizontals to the grid's axes. A fault here does not cost the node."""

import numpy as np

from seafloor.core.errors import InputError, require, warn
from seafloor.core.geometry import unit_vectors
from seafloor.core.grid import Array
from seafloor.core.polar import PolarGrid
from seafloor.methods.conditioning.rotation import rotate_horizontals
from seafloor.survey.steps.state import NodeState

HORIZONTALS = ("vx", "vy")  # a line has only the first


def rotate(state: NodeState) -> NodeState:
    if not state.has_horizontals:
        return state
    try:
        return _from_radial(state) if state.is_turned else _from_two_horizontals(state)
    except InputError as error:
        warn(f"no radial component: {error}")
        return state


def outward(state: NodeState, name: str) -> Array:
    """The direction away from each shot of that component, [trace, grid axis]."""
    return unit_vectors(state.gridding.positions(state.gathers[name].geometry)).astype(np.float32)


def _from_two_horizontals(state: NodeState) -> NodeState:
    grid = state.grid
    for name in "xy":
        require(name in state.gridded, f"the {name} geophone is dead (all zeros)")
    h1 = state.gridded["x"].reshape(-1, grid.time.n)
    h2 = state.gridded["y"].reshape(h1.shape)
    vz = state.gridded["vz"].reshape(h1.shape)
    offsets = grid.offsets.reshape(-1, 2) if isinstance(grid, PolarGrid) else grid.distance
    turned = rotate_horizontals(h1, h2, grid.time, offsets, state.water, depth=state.depth, z=vz)
    names = HORIZONTALS[: len(grid.space)]
    along_axes = {name: traces.reshape(grid.shape) for name, traces in zip(names, turned[:2], strict=False)}
    return state.with_gridded(along_axes, dropping=("x", "y")).found(angle=turned.angle)


def _from_radial(state: NodeState) -> NodeState:
    """The same, from a component that was turned before it came here."""
    radial = state.gathers["x"]
    require(radial.traces.any(), "the radial geophone is dead (all zeros)")
    gridded = {
        name: state.gridding.onto_grid(radial.with_traces(radial.traces * share[:, None]), odd=True)
        for name, share in zip(HORIZONTALS, outward(state, "x").T, strict=False)
    }
    return state.with_gridded(gridded)
