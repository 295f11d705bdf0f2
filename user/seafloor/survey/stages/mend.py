"""Over structure, calibrate the geophone as R has shown. Then hold what was stated against what was found."""

from pathlib import Path

import numpy as np

from seafloor.core.errors import warn
from seafloor.core.grid import Array
from seafloor.core.location import Location
from seafloor.core.sea import Sea
from seafloor.methods.gridding.field import Field
from seafloor.methods.structure.answers import Answer, calibrated_vz
from seafloor.methods.wavefield.calibration import DEPTHS_AGREE, SPEEDS_AGREE, Calibration
from seafloor.survey.inventory import Node
from seafloor.survey.stage import Values, stage
from seafloor.survey.stages.calibrate import COLUMNS
from seafloor.survey.stages.place import TIMING


@stage("answer", "vz", "sea", "source", TIMING, *COLUMNS)
def mend(answer_file: Path | None, p: Field, vz: Field, raw_z: Array, placed: Location) -> Values:
    """The multiples' times, and so any slope, were fitted as over layers. They no longer count."""
    if answer_file is None:
        return {}
    answer = load_answer(answer_file)
    sea = placed.sea
    traces, polarity = calibrated_vz(p, raw_z, answer, sea.water, placed.source.period)
    return {
        "answer": answer,
        "vz": vz.with_traces(traces),
        "sea": sea,
        "source": placed.source,
        "depth": sea.depth,
        "vel": sea.vel,
        "slope": None,
        "timing": None,
        "polarity": polarity,
        "calibration_db": answer.direct_db,
    }


def load_answer(path: Path) -> Answer:
    with np.load(path) as archive:
        return Answer(**{name: own if own.ndim else own.item() for name, own in archive.items()})


@stage()
def doubt_what_was_stated(
    node: Node,
    calibration: Calibration,
    sea: Sea,
    depth: float | None,
    vel: float | None,
    answer: Answer | None = None,
) -> None:
    def length(metres: float) -> str:
        """In the unit in which it was stated."""
        return f"{round(metres / node.unit.metres, 1):g} {node.unit.name}"

    if not depth and abs(node.depth - node.water_depth) > DEPTHS_AGREE:
        warn(
            f"the headers put the sensor at {length(node.depth)} (gelev) and the floor at "
            f"{length(node.water_depth)} (gwdep); the data show {length(sea.depth)}"
        )
    rival = None if answer else calibration.rival
    if rival and depth and abs(rival.depth - depth) > DEPTHS_AGREE:
        warn(f"the given depth, {length(depth)}, is kept, but the data show {length(rival.depth)}")
    if rival and vel and abs(rival.vel - vel) > SPEEDS_AGREE:
        warn(f"the given vel, {length(vel)}/s, is kept, but the data show {length(rival.vel)}/s")
