"""Calibrate the geophone. The waves are split at the sensor, so it is the sensor's depth that is needed."""

from contextlib import suppress
from dataclasses import replace

from seafloor.core.errors import InputError, noting_warnings, warn
from seafloor.core.misfit import ratio_db
from seafloor.methods.wavefield import calibration
from seafloor.survey.steps.state import NodeState

HEADER_DEPTH_TOLERANCE = 2.0  # m: headers are rounded, and know nothing of the tide
DEPTHS_AGREE = 0.5  # m
FAR_BETTER = 3.0  # times smaller a residual


def calibrate(state: NodeState) -> NodeState:
    if state.settings.depth or not state.node.depth:
        found = _at(state, state.settings.depth, tolerance=0.0)
    else:
        found = _at(state, _header_depth(state), HEADER_DEPTH_TOLERANCE)
    state = replace(state, filter=(found.filter, found.filter_time))
    state = state.found(depth=found.depth, tsig=found.tsig, calibration_db=ratio_db(found.residual, 1.0))
    return state.with_gridded(vz=found.vz, dropping=("z",))


def _at(state: NodeState, depth: float | None, tolerance: float) -> calibration.Calibration:
    p = state.gridded["p"]
    z = state.gridded["z"]
    return calibration.calibrate(
        p, z, state.grid, state.water, depth=depth, tsig=state.settings.tsig, slack=tolerance
    )


def _header_depth(state: NodeState) -> float:
    """The sensor's, unless the floor's differs from it and fits far better."""
    node = state.node
    if abs(node.depth - node.water_depth) <= DEPTHS_AGREE:
        return node.depth
    residuals = {}
    for depth in (node.depth, node.water_depth):
        with noting_warnings(), suppress(InputError):
            residuals[depth] = _at(state, depth, HEADER_DEPTH_TOLERANCE).residual
    at_floor = residuals.get(node.water_depth, float("inf"))
    at_sensor = residuals.get(node.depth, float("inf"))
    depth = node.water_depth if at_floor < at_sensor / FAR_BETTER else node.depth
    warn(
        f"the headers put the sensor at {node.depth:g} m (gelev) "
        f"and the floor at {node.water_depth:g} m (gwdep); {depth:g} m is used"
    )
    return depth
