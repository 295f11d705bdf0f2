"""A node that has one sensor. Only what is taken for multiples changes; all else stays as it was recorded."""

from dataclasses import replace

import numpy as np

from seafloor.core.errors import InputError, require, warn
from seafloor.core.geometry import Gather, at_shots_of, azimuths, is_line, lengths, line_direction
from seafloor.core.grid import Array
from seafloor.core.reduction import Reduction
from seafloor.core.sampling import spacing
from seafloor.core.spectrum import dominant_frequency
from seafloor.methods.conditioning.rotation import hand_of, rotate_gather
from seafloor.methods.conditioning.screening import screened
from seafloor.methods.demultiple.surface import remove_surface_multiples
from seafloor.survey.located import Located
from seafloor.survey.reading import screened_and_named
from seafloor.survey.steps.mend import are_turned, corrected_for
from seafloor.survey.steps.state import NodeState

WIDEST_SPACING = 2.0  # wavelengths in the water, at the dominant frequency
BY_CHANCE = -1.0  # dB: on real records, a prediction at the wrong time takes out up to this
STRANGE_DEPTH = 0.1  # of the stated one
STRANGE_CLOCK = 0.05  # s
ROTATION_TRACES = 300
MOST_TRACES = 2000  # the nearest ones: the prediction's cost grows with their square


def place(state: NodeState) -> NodeState:
    recorded = state.read("p")
    found = screened_and_named(recorded, state.node.components["p"])
    located = state.node.located
    state = replace(state, hydrophone=found.mended.traces).found(shots=int(recorded.is_live.sum()))
    if not located:
        warn(f"it is not located: {state.node.unlocated}")
        return replace(state, gathers={"p": found.sound})
    state = state.found(depth=state.settings.depth or located.depth, vel=state.water.vel, delay=located.delay)
    _doubt_a_strange_depth(state, located)
    gather = corrected_for(replace(located, aside=0.0, depth=state.depth), found.sound, recorded.geometry)
    return replace(state, gathers={"p": gather}, peak=1 / located.period)


def _doubt_a_strange_depth(state: NodeState, located: Located) -> None:
    """A peg-leg can pass for the first multiple, and then the depth and the clock are both wrong."""
    node = state.node
    stated = state.settings.depth or node.depth
    is_strange = (
        abs(located.depth - stated) > STRANGE_DEPTH * stated if stated else abs(located.clock) > STRANGE_CLOCK
    )
    if is_strange and not located.is_confirmed:
        found = f"{located.depth / node.unit.metres:.0f} {node.unit.name}"
        warn(f"the data suggest a depth of {found}, unlike what is expected, but do not confirm it")


def demultiple_alone(state: NodeState) -> NodeState:
    assert state.hydrophone is not None
    gather = state.gathers["p"]
    located = state.node.located
    primaries = state.hydrophone.copy()
    state = state.found(change_db=0.0).with_outputs(demultiple=primaries)
    offsets = gather.geometry.offsets
    if gather.is_live.sum() > 2 and not is_line(offsets[gather.is_live]):
        warn("the gather is left unchanged: with one sensor, the shots must lie on a line")
        return state.found(layout="carpet")
    rows = _within_reach(state)
    if len(rows) < 2:
        warn("the gather is left unchanged: no shot is near enough for its multiples to be recorded")
        return state.found(layout="line")
    reduction = _true_time(state, "p", rows)
    true = reduction.undone(gather[rows])
    x = np.copysign(lengths(offsets[rows]), offsets[rows] @ line_direction(offsets[rows]))
    if np.ptp(x) and _is_too_coarse(true, x, state.water.vel):
        return state.found(layout="line")
    depth = state.settings.depth or (located.depth if located and located.is_confirmed else None)
    found = remove_surface_multiples(
        true.traces, true.time, x, state.water, receiver="floor", depth=depth, point=state.settings.point
    )
    state = state.found(layout="line", depth=state.estimates.depth or found.depth)
    if BY_CHANCE < found.change < 0:
        warn(
            f"it is left unchanged: the prediction takes out only {-found.change:.1f} dB, as it would by "
            "chance; the floor may be too rough, or the shots too far apart"
        )
        return state
    multiples = np.zeros_like(primaries)
    multiples[rows] = reduction.redone(found.multiples)
    primaries -= state.with_uneven_shots(multiples)
    return state.found(change_db=found.change)


def rotate_alone(state: NodeState) -> NodeState:
    """With no pair to tell which way is up, the direct wave has the sign on the radial that it has on `p`."""
    located = state.node.located
    if not state.has_horizontals:
        return state
    try:
        require(located, "the node is not located")
        assert located
        stated = state.node.components["p"].geometry
        h1, h2 = (at_shots_of(screened(state.read(name)).mended, stated).traces for name in "xy")
        placed = state.gathers["p"]
        near = np.sort(np.argsort(placed.geometry.distances, kind="stable")[:ROTATION_TRACES])
        reduction = _true_time(state, "p", near)
        reference, first, second = (
            reduction.undone(placed.with_traces(own)[near]) for own in (placed.traces, h1, h2)
        )
        if state.node.components["x"].radial and are_turned({"x": first, "y": second}, reference, located):
            return state.with_outputs(radial=h1, transverse=h2)
        turned = rotate_gather(first, second.traces, state.water, z=reference.traces)
    except InputError as error:
        warn(f"no radial component: {error}")
        return state
    motion = (h1 + 1j * hand_of(turned, second.traces) * h2).astype(np.complex64)
    motion *= np.exp(-1j * (np.radians(turned.angle) + azimuths(placed.geometry.offsets)))[:, None]
    return state.found(angle=turned.angle).with_outputs(radial=motion.real, transverse=motion.imag)


def _true_time(state: NodeState, name: str, rows: Array) -> Reduction:
    """The reduction was made with the headers' distances."""
    traces = state.node.components[name]
    return Reduction.of(
        state.time, traces.lateness(state.settings.vred)[rows], traces.geometry.distances[rows]
    )


def _within_reach(state: NodeState) -> Array:
    """The live traces in which a wave through the water arrives before the record ends."""
    gather = state.gathers["p"]
    distances = gather.geometry.distances
    rows = np.flatnonzero(gather.is_live & (distances / state.water.vel < state.ends))
    return np.sort(rows[np.argsort(distances[rows], kind="stable")[:MOST_TRACES]])


def _is_too_coarse(gather: Gather, x: Array, vel: float) -> bool:
    apart = spacing(x[:, None])
    wavelength = vel / dominant_frequency(gather.traces, gather.time)
    if apart <= WIDEST_SPACING * wavelength:
        return False
    warn(f"it is left unchanged: its shots are {apart:.0f} m apart, and a wavelength is {wavelength:.0f} m")
    return True
