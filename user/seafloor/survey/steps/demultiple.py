"""Take the surface multiples out of the upgoing pressure, and out of the radial component."""

from dataclasses import replace

import numpy as np

from seafloor.core.errors import warn
from seafloor.core.grid import Array
from seafloor.core.misfit import energy, ratio_db
from seafloor.methods.demultiple.subtraction import adaptive_subtraction
from seafloor.methods.wavefield.deconvolution import multiples_of
from seafloor.methods.wavefield.limiting import without_prediction_noise
from seafloor.survey.quality import ECHO, LATE_ENERGY, MARGIN
from seafloor.survey.steps.rotate import HORIZONTALS, outward
from seafloor.survey.steps.state import NodeState

MOST_NOISE = 10.0  # times what echo_db shows
STABILISATIONS = (None, 0.003, 0.01, 0.03, 0.1)  # tried in turn, while the division raises noise
LATE = 0.75  # of the record


def demultiple(state: NodeState) -> NodeState:
    up = state.up
    assert up is not None
    late = np.s_[:, round(LATE * state.time.n) :]
    for eps in [None] if state.settings.eps is not None else STABILISATIONS:
        state = replace(state, eps=eps)
        primaries = _without_multiples(state, "up", up)
        if not up[late].any() or ratio_db(energy(primaries[late]), energy(up[late])) <= LATE_ENERGY.limit:
            break
    change = ratio_db(energy(primaries), energy(up))
    assert state.estimates.echo_db is not None
    state = state.found(margin_db=state.estimates.echo_db - ratio_db(energy(up - primaries), energy(up)))
    # Multiples can cancel primaries, so more energy alone does not prove the prediction wrong.
    if change > 0 and (ECHO.fails(state.estimates) or MARGIN.fails(state.estimates)):
        warn(f"the multiples are left in, since taking them out would add {change:.1f} dB")
        primaries = up
        change = 0.0
    rise = ratio_db(energy(primaries[late]), energy(up[late])) if up[late].any() else None
    state = replace(state, up=None).found(change_db=change, late_db=rise)
    return state.with_outputs(demultiple=state.as_recorded(primaries))


def demultiple_radial(state: NodeState) -> NodeState:
    if "vx" not in state.gridded:
        return state
    parts = [
        _without_multiples(state, name, state.at_shots(state.gridded[name])) * share[:, None]
        for name, share in zip(HORIZONTALS, outward(state, "p").T, strict=False)
    ]
    return state.with_outputs(radial=state.as_recorded(np.asarray(sum(parts), np.float32)))


def _without_multiples(state: NodeState, name: str, at_shots: Array) -> Array:
    fields = state.gridded
    floor = state.sloping_floor
    stray = fields["stray"] if state.shows_dip else None
    if floor and stray is not None:
        stray = floor.levelled(stray, state.time, state.gridding.grid_offsets)
    gridded = multiples_of(
        fields[name],
        fields["up"],
        fields["down"],
        stray,
        state.grid,
        state.water,
        state.depth,
        odd=name in HORIZONTALS,
        division=state.division,
    )
    multiples = state.at_shots(gridded)
    del gridded, stray
    if floor:
        multiples = floor.tilted(multiples, state.time, state.gathers["p"].geometry.offsets)
    multiples *= state.time.values <= state.ends[:, None]
    if state.rises is not None:
        multiples = state.round_trips.lengthened(multiples, state.rises)
    quieter = without_prediction_noise(multiples, at_shots, state.time, state.peak)
    # It cannot hold far more noise than the check has found, so a larger loss is of true multiples.
    found = 10 ** ((state.estimates.echo_db or 0.0) / 10) * energy(at_shots)
    if energy(multiples - quieter) < MOST_NOISE * found:
        multiples = quieter
    if state.settings.adapt:
        return adaptive_subtraction(at_shots, multiples, state.time)
    return at_shots - multiples
