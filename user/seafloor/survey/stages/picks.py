"""Travel times for a tomography code."""

from collections.abc import Iterator

import numpy as np

from seafloor.core.geometry import Gather, direction_of, is_line, lengths
from seafloor.core.grid import Array
from seafloor.core.location import Location
from seafloor.core.sea import Sea
from seafloor.core.source import Source
from seafloor.files.picks import NodePicks, rayinvr, tomo2d
from seafloor.methods.location.firstarrivals import direct_picks, first_picks
from seafloor.survey import state
from seafloor.survey.inventory import Node, Survey
from seafloor.survey.job import Outcome
from seafloor.survey.stage import File, Kept, Values, stage
from seafloor.survey.unfinished import Unfinished

HEADING = "node,shot_x,shot_y,distance,direct,direct_error,first,first_error\r\n"
AHEAD = 2.0  # uncertainties by which a first arrival must lead the direct wave, to be another


@stage(Kept("picks"))
def pick(
    node: Node,
    p: Gather,
    location: Location | None,
    vred: float | None,
    sea: Sea | None = None,
    source: Source | None = None,
    centred: Location | None = None,
) -> Array | None:
    """[shot, (x and y from the node, two of the direct wave, two of the first arrival)]."""
    if location is None or location.is_a_guess:
        return None
    lateness = np.zeros(len(p))
    if centred:  # one sensor's traces stay as they were reduced
        lateness = node.components["p"].lateness(vred)
    else:
        assert sea and source
        centred = Location(sea, source)
    direct = direct_picks(p, centred, lateness)
    first = first_picks(p, centred, lateness) if is_line(p.geometry.offsets) else np.full_like(direct, np.nan)
    return np.column_stack([-p.geometry.offsets, direct, first])


@stage(File("picks.csv"), File("tx.in"), File("tomo2d.txt"), scope="survey")
def write_picks(survey: Survey, outcomes: list[Outcome], unfinished: Unfinished, shots: Array) -> Values:
    metres = survey.unit.metres

    def each_node() -> Iterator[tuple[Outcome, Array, Array]]:
        """With the place at which it was found, and its picks."""
        for node, outcome in zip(survey, outcomes, strict=True):
            file = unfinished.file_of(outcome.file)
            if file and (picks := state.load(file, "picks")) is not None:
                place = np.multiply(node.place, metres) + (outcome.found["dx"], outcome.found["dy"])
                yield outcome, place, picks[np.isfinite(picks[:, 2:]).any(axis=1)]

    def table() -> Iterator[bytes]:
        yield HEADING.encode()
        for outcome, place, picks in each_node():
            where = np.column_stack([picks[:, :2] + place, lengths(picks[:, :2])]) / metres
            form = f"{outcome.number},%.2f,%.2f,%.2f,%.4f,%.4f,%.4f,%.4f\r\n"
            yield (
                "".join(form % (*row,) for row in np.hstack([where, picks[:, 2:]]).tolist())
                .replace("nan", "")
                .encode()
            )

    if len(shots) < 2 or not is_line(shots):
        return {"picks.csv": table()}
    direction = direction_of(shots)
    start = (shots @ direction).min() * metres
    nodes = []
    refracted = []
    for outcome, place, picks in each_node():
        own = _along(outcome, place @ direction - start, picks, direction)
        nodes.append(own)
        refracted.append(own._replace(first=own.first[_lead(own, outcome)]))
    return {"picks.csv": table(), "tx.in": rayinvr(refracted), "tomo2d.txt": tomo2d(nodes)}


def _along(outcome: Outcome, x: float, picks: Array, direction: Array) -> NodePicks:
    """Each shot keeps its true distance from the node."""
    places = x + np.copysign(lengths(picks[:, :2]), picks[:, :2] @ direction)
    order = np.argsort(places, kind="stable")
    direct, first = (np.column_stack([places, picks[:, column : column + 2]])[order] for column in (2, 4))
    return NodePicks(x, outcome.found["depth"], *(own[np.isfinite(own[:, 1])] for own in (direct, first)))


def _lead(node: NodePicks, outcome: Outcome) -> Array:
    """Which first arrivals are not the direct wave."""
    x, times, errors = node.first.T
    return times + AHEAD * errors < np.hypot(x - node.x, node.depth) / outcome.found["vel"]
