"""An array whose layout the user knows."""

import math
from dataclasses import replace

import numpy as np

from seafloor.core.errors import require
from seafloor.core.geometry import Gather, turned
from seafloor.core.grid import Array
from seafloor.core.sea import Sea
from seafloor.core.source import Source
from seafloor.core.wavelet import Signature
from seafloor.files.guns import read_guns
from seafloor.files.types import ReadFile
from seafloor.survey.inventory import Node, Survey
from seafloor.survey.stage import stage

SHOTS_FOR_HEADING = 4  # before the nearest, and after it


@stage("array", scope="survey")
def read_array(
    survey: Survey,
    *,
    guns: ReadFile | None = None,  # table of each gun's x (ahead), y (to port) and depth (default: found)
) -> Array | None:
    return read_guns(guns, survey.unit) if guns else None


@stage("source")
def lay_guns(
    array: Array,
    node: Node,
    recorded: dict[str, Gather],
    sea: Sea,
    source: Source,
    near_field: tuple[Signature, ...] = (),
) -> Source:
    """The direct wave has placed the node against the array's centre of strength, wherever x and y start."""
    require(array[:, 2].max() < sea.depth, "a gun of guns= lies below the floor")
    strengths = [np.abs(own.trace).max() for own in near_field] if len(near_field) > 1 else None
    places = turned(
        array[:, :2] - np.average(array[:, :2], axis=0, weights=strengths), _heading(recorded["p"], node)
    )
    return replace(source, guns=tuple(map(tuple, np.column_stack([places, array[:, 2]]).tolist())))


def _heading(gather: Gather, node: Node) -> float:
    """The boat's as it passed the node, in radians. With no firing times, the file's order shows it."""
    in_turn = node.components["p"].geometry
    if gather.fired is not None:
        in_turn = gather.geometry[np.argsort(gather.fired, kind="stable")]
    nearest = int(np.argmin(in_turn.distances))
    near = in_turn.sources[max(nearest - SHOTS_FOR_HEADING, 0) : nearest + SHOTS_FOR_HEADING + 1]
    east, north, _ = np.median(near[2:] - near[:-2], axis=0)
    return math.atan2(north, east)
