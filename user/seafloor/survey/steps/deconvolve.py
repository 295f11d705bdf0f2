"""The earth's response, by the deconvolution that the settings name."""

from dataclasses import replace
from typing import Any

from seafloor.core.errors import require
from seafloor.core.grid import Array
from seafloor.core.wavelet import Ricker
from seafloor.methods.wavefield.deconvolution import OwnBand, dgd, mirror_response, udd, ugd
from seafloor.methods.wavefield.separation import surface_echo
from seafloor.methods.wavefield.shotdivision import gridded_direct_wave
from seafloor.survey.steps.state import NodeState


def deconvolve(state: NodeState) -> NodeState:
    settings = state.settings
    up = state.gridded["up"]
    down = state.gridded["down"]
    options: dict[str, Any] = {
        "grid": state.grid,
        "water": state.water,
        "wavelet": _pulse(state),
        "depth": state.depth,
        "unify": settings.unify,
        "division": state.division,
    }
    if settings.mode == "udd" and settings.unify and (state.shows_dip or state.sloping_floor):
        reflectivity = _mirrored(state, to_surface=False)  # U / D times Z is that only over layers
    elif settings.mode == "udd":
        reflectivity = udd(up, down, **options)
    elif settings.mode == "dgd":
        reflectivity = dgd(down, _source(state), **options)
    else:
        reflectivity = ugd(up, down, _source(state), **options)
    return state.with_outputs(refl=state.at_shots(reflectivity))


def mirror(state: NodeState) -> NodeState:
    """The gather that is imaged: R Z, as the node's mirror image would have recorded it."""
    if not state.is_imaged:
        return state
    return state.with_outputs(mirror=state.at_shots(_mirrored(state, to_surface=True)))


def _mirrored(state: NodeState, to_surface: bool) -> Array:
    """What the sea surface sends down, over D. The shots are left on the floor, or taken `to_surface`."""
    up, down, stray = (state.gridded[name] for name in ("up", "down", "stray"))
    if floor := state.sloping_floor:  # the stray ghost is then what the tilted echo leaves
        echo = surface_echo(up, state.grid, state.water, state.depth)
        stray = stray + echo - floor.tilted(echo, state.time, state.gridding.grid_offsets)
    height = state.depth if to_surface else 0.0
    return mirror_response(
        up, down, stray, state.grid, state.water, _pulse(state), state.depth, state.division, height
    )


def _pulse(state: NodeState) -> Ricker | OwnBand:
    settings = state.settings
    return OwnBand(settings.pulse_time) if settings.freq is None else Ricker(settings.freq, settings.t0)


def _source(state: NodeState) -> Array:
    """The direct wave, on the grid."""
    require(state.settings.zs or state.node.zs, "the headers give no source depth; give zs=")
    signature = state.own_signature
    if state.signature is not None:
        # A near-field trace is on the survey's clock, and the data are on the node's.
        time = state.signature.time
        clock = state.node.located.clock if state.node.located else 0.0
        signature = replace(state.signature, time=replace(time, o=time.o + clock - state.skew))
    assert signature is not None
    return gridded_direct_wave(state.gridding, state.gathers["p"], state.direct_wave, signature)
