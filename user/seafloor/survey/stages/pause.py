"""A node that layers do not explain waits for the others, so that one earth can be fitted to them all."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from seafloor.core.errors import warn
from seafloor.core.geometry import Gather, Geometry, is_line
from seafloor.core.grid import Array, Axis, Water
from seafloor.core.location import Location
from seafloor.core.misfit import ratio_db
from seafloor.core.sea import Sea
from seafloor.core.source import Source
from seafloor.methods.gridding.field import Field
from seafloor.methods.structure.guesses import level_start
from seafloor.methods.structure.lattice import Lattice
from seafloor.methods.structure.patch import Record
from seafloor.methods.structure.solving import USUAL_MEMORY
from seafloor.methods.wavefield.calibration import POOR, Calibration
from seafloor.survey.inventory import Node
from seafloor.survey.stage import Pause, stage
from seafloor.survey.stages.listen import Leftovers
from seafloor.survey.stages.rotate import shares

LAYERED = 0.02  # of U's energy: if layers leave no more of D, no other earth does better
HOPELESS_SLOPE = 50.0  # degrees: a plane floor errs in U by its slope over this, and D does not show it
BOTH_SIDES = 2.0  # depths to which a line must be shot on either side, for its evenness to tell
UNEVEN = 0.1  # of what they leave: the least by which the pressure over structure is uneven


@stage(Pause("record"))
def pause(
    node: Node,
    p: Field,
    raw_z: Array,
    unevenness: float,
    calibration: Calibration,
    location: Location,
    stated: Geometry,
    placed: Location,
    leftovers: Leftovers,
    depth: float | None,
    vel: float | None,
    outward: Field | None = None,
    is_resumed: bool = False,
    *,
    memory: float = USUAL_MEMORY,  # working memory of each process that fits structure, MB
) -> dict[str, Array] | None:
    """Noise on the geophone spoils the layers' fit too, but only structure makes the pressure uneven."""
    left = max(leftovers.elsewhere / leftovers.up, (calibration.sea.slope / HOPELESS_SLOPE) ** 2)
    if is_resumed or location.is_a_guess or left <= LAYERED:
        return None
    if p.gridder.shot_spacing > placed.sea.vel * placed.source.period:  # no R can be applied to such shots
        return None
    if calibration.residual > POOR:  # then U and D are not known, and may be worse than what they leave
        left = max(left, calibration.residual)
    offsets = location.on_the_line().true_geometry(stated).offsets  # relief can pass for a move aside
    along = p.gridder.positions(p.geometry)[:, 0]
    is_one_sided = is_line(offsets) and min(-along.min(), along.max()) < BOTH_SIDES * placed.sea.depth
    if not (is_one_sided or unevenness > UNEVEN * left):
        return None

    start = level_start(replace(placed, aside=location.aside), node.depth, depth, vel)
    source = start.source
    place = np.array(node.place) * node.unit.metres + location.shift
    needed = Lattice.over([Record(p, p.traces[:0], place, start.sea, source).site]).megabytes
    if needed > memory:
        warn(f"it is taken as over layers; to fit its structure give memory={needed}, or a lower band")
        return None
    parts = [outward.traces * share for share in shares(outward)] if outward else []
    return {
        "traces": np.array([p.traces, raw_z, *parts], np.float32),
        "offsets": offsets,
        "place": place,
        "gradient": calibration.sea.gradient,
        "time": np.array([p.time.d, p.time.o]),
        "sea": np.array([start.sea.depth, start.sea.vel, placed.sea.water.rho]),
        "source": np.array([source.depth, source.point, source.delay, source.period]),
        "echo_db": np.array(ratio_db(left, 1.0)),
    }


def load_record(path: Path) -> Record:
    with np.load(path) as archive:
        p, z, *horizontals = archive["traces"]
        depth, vel, rho = archive["sea"].tolist()
        zs, point, delay, period = archive["source"].tolist()
        gather = Gather(p, Axis(p.shape[1], *archive["time"].tolist()), Geometry.of_node(archive["offsets"]))
        source = Source.at(zs, point=bool(point), delay=delay, period=period)
        sea = Sea.plane(depth, archive["gradient"], Water(vel, rho))
        return Record(gather, z, archive["place"], sea, source, horizontals)
