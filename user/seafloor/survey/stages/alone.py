"""A node that has one sensor. Only what is taken for multiples changes; all else stays as it was recorded."""

from dataclasses import replace

import numpy as np

from seafloor.core.errors import InputError, require, warn
from seafloor.core.geometry import Gather, at_shots_of, is_line, lengths, line_direction
from seafloor.core.grid import WATER, Array, Axis, Water
from seafloor.core.location import Location
from seafloor.core.reduction import Reduction
from seafloor.core.sampling import spacing
from seafloor.core.spectrum import dominant_frequency
from seafloor.methods.conditioning.rotation import is_turned
from seafloor.methods.demultiple.surface import remove_surface_multiples
from seafloor.methods.location.rogues import screened
from seafloor.survey.inventory import Node
from seafloor.survey.stage import Column, Output, Values, stage
from seafloor.survey.stages.place import PLACE_COLUMNS, skew_of, tell_place
from seafloor.survey.stages.read import name_screened, read_gather
from seafloor.survey.stages.rotate import ANGLE, HEADING_TRACES, turned_to_shots
from seafloor.survey.stages.seafile import DELAY
from seafloor.survey.stages.separate import recorded_kind
from seafloor.survey.stages.subtract import CHANGE

WIDEST_SPACING = 2.0  # wavelengths in the water, at the dominant frequency
BY_CHANCE = -1.0  # dB: on real records, a prediction at the wrong time takes out up to this
STRANGE_DEPTH = 0.1  # of the stated one
STRANGE_CLOCK = 0.05  # s
MOST_TRACES = 2000  # the nearest ones: the prediction's cost grows with their square
DEPTH = Column("depth", 2, True)


@stage(
    "mended",
    "p",
    "centred",
    "as_stated",
    "water",
    "restore",
    Column("shots"),
    DEPTH,
    Column("vel", 1, True),
    DELAY,
    *PLACE_COLUMNS,
)
def place_alone(
    node: Node, time: Axis, location: Location | None, unlocated: str, depth: float | None, vel: float | None
) -> Values:
    """`mended` has lost only its spikes. `p` is fit to predict from, and `centred` is its sea and source."""
    recorded = read_gather(node.components["p"], time)
    found = screened(recorded)
    name_screened(found, node.components["p"])
    given = tell_place.function(node, location, unlocated)
    given |= {
        "shots": int(recorded.is_live.sum()),
        "restore": lambda field, _: field.traces,
        "mended": found.mended,
    }
    if location is None:
        return given | {"p": found.sound, "water": Water(vel or WATER.vel)}
    # A peg-leg can pass for the first multiple, and then the depth and the clock are both wrong.
    stated = depth or node.depth
    sea = location.sea
    is_strange = (
        abs(sea.depth - stated) > STRANGE_DEPTH * stated if stated else abs(location.clock) > STRANGE_CLOCK
    )
    if is_strange and not location.is_confirmed:
        shown = f"{sea.depth / node.unit.metres:.0f} {node.unit.name}"
        warn(f"the data suggest a depth of {shown}, unlike what is expected, but do not confirm it")
    skew = skew_of(location, time)
    fitted = replace(location.revised(depth, vel, later=-skew), aside=0.0)
    return given | {
        "p": replace(fitted.evened(found.sound), time=replace(time, o=time.o - skew)),
        "centred": Location(fitted.sea, fitted.source),
        "as_stated": location,
        "water": fitted.sea.water,
        "depth": fitted.sea.depth,
        "vel": fitted.sea.vel,
        "delay": location.source.delay,
    }


@stage("demultiple", Column("layout"), DEPTH, CHANGE)
def demultiple_alone(
    node: Node,
    mended: Gather,
    p: Gather,
    water: Water,
    location: Location | None,
    depth: float | None,
    point: bool,
    vred: float | None,
) -> Values:
    unchanged = {"demultiple": mended, "layout": "line", "change_db": 0.0}
    offsets = p.geometry.offsets
    distances = p.geometry.distances
    if p.is_live.sum() > 2 and not is_line(offsets[p.is_live]):
        warn("the gather is left unchanged: with one sensor, the shots must lie on a line")
        return unchanged | {"layout": "carpet"}
    rows = np.flatnonzero(
        p.is_live & (distances / water.vel < p.time.last + node.components["p"].lateness(vred))
    )
    rows = np.sort(rows[np.argsort(distances[rows], kind="stable")[:MOST_TRACES]])
    if len(rows) < 2:
        warn("the gather is left unchanged: no shot is near enough for its multiples to be recorded")
        return unchanged
    reduction = _true_time(node, p.time, vred, rows)
    true = reduction.undone(p[rows])
    x = np.copysign(lengths(offsets[rows]), offsets[rows] @ line_direction(offsets[rows]))
    wavelength = water.vel / dominant_frequency(true.traces, true.time)
    if np.ptp(x) and (apart := spacing(x[:, None])) > WIDEST_SPACING * wavelength:
        warn(
            f"it is left unchanged: its shots are {apart:.0f} m apart, and a wavelength is {wavelength:.0f} m"
        )
        return unchanged
    depth = depth or (location.sea.depth if location and location.is_confirmed else None)
    found = remove_surface_multiples(
        true.traces, true.time, x, water, receiver="floor", depth=depth, point=point
    )
    if not location:
        unchanged["depth"] = found.depth
    if BY_CHANCE < found.change < 0:
        warn(
            f"it is left unchanged: the prediction takes out only {-found.change:.1f} dB, as it would by "
            "chance; the floor may be too rough, or the shots too far apart"
        )
        return unchanged
    multiples = np.zeros_like(mended.traces)
    multiples[rows] = reduction.redone(found.multiples)
    if location:
        multiples = location.uneven(mended.with_traces(multiples), mended.geometry)
    return unchanged | {
        "demultiple": mended.with_traces(mended.traces - multiples),
        "change_db": found.change,
    }


@stage(Output("radial", recorded_kind), Output("transverse", recorded_kind), ANGLE)
def rotate_alone(
    horizontals: bool, node: Node, p: Gather, vred: float | None, centred: Location | None = None
) -> Values:
    """With no pair to tell which way is up, the direct wave has the sign on the radial that it has on `p`."""
    if not {"x", "y"} <= node.components.keys():
        return {}

    def in_true_time(gather: Gather, rows: Array) -> Gather:
        return _true_time(node, p.time, vred, rows).undone(gather[rows])

    stated = node.components["p"].geometry
    h1, h2 = (
        at_shots_of(screened(read_gather(node.components[name], p.time)).mended, stated).traces
        for name in "xy"
    )
    try:
        require(centred, "the node is not located")
        assert centred
        near = np.sort(np.argsort(p.geometry.distances, kind="stable")[:HEADING_TRACES])
        first, second, reference = (in_true_time(p.with_traces(own), near) for own in (h1, h2, p.traces))
        if node.components["x"].radial and is_turned(first, second, reference, centred):
            return {"radial": p.with_traces(h1), "transverse": p.with_traces(h2)}
        motion, angle = turned_to_shots(h1, h2, p, centred.sea, in_true_time)
    except InputError as error:
        warn(f"no radial component: {error}")
        return {}
    return {"radial": p.with_traces(motion.real), "transverse": p.with_traces(motion.imag), "angle": angle}


def _true_time(node: Node, time: Axis, vred: float | None, rows: Array) -> Reduction:
    """The reduction was made with the headers' distances."""
    traces = node.components["p"]
    return Reduction.of(time, traces.lateness(vred)[rows], traces.geometry.distances[rows])
