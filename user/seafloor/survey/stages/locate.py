"""Sound every node's hydrophone, and fit them together."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from seafloor.core.errors import InputError, noting_warnings, remark, require
from seafloor.core.geometry import Gather, Geometry
from seafloor.core.grid import Array, Axis
from seafloor.core.location import Location
from seafloor.core.progress import track
from seafloor.core.reduction import require_reduction_speed
from seafloor.core.scratch import Spool
from seafloor.files.segy.geographic import ARC_SECONDS
from seafloor.files.segy.moving import Move
from seafloor.files.types import Speed
from seafloor.methods.location.joint import Joint, shot_keys
from seafloor.methods.location.locating import without_noise
from seafloor.methods.location.reduced import FAR_BETTER, find_reduction
from seafloor.methods.location.sounding import Sounding, sound
from seafloor.survey import report
from seafloor.survey.inventory import Node, Survey
from seafloor.survey.job import KILLED, fault_of, require_room
from seafloor.survey.stage import Column, Each, File, Values, stage
from seafloor.survey.stages.read import read_gather, true_time
from seafloor.survey.workers import Workers

TRACES_IN_ALL = 1_000_000  # that are heard, which bounds the first process's memory
FEWEST_TRACES = 200  # of each node, however many nodes there are


@stage(Column("station"), scope="survey")
def name_stations(survey: Survey) -> Each:
    return Each(lambda node: survey.station_of(node) or "")


@stage("horizontals", scope="survey")
def look_at_headers(
    survey: Survey,
    *,
    vred: Speed | None = None,  # the files' times are reduced at this speed
    correct: bool = False,  # give every output the positions, clocks and shots' strengths that were found
) -> bool | None:
    require_reduction_speed(vred)
    require(
        not (vred and any(np.ptp(node.components["p"].starts) for node in survey)),
        "delrt already gives each trace's own start; leave out vred=",
    )
    return survey.has_horizontals or None


@stage("location", "unlocated", "vred", "headers", "projection", "shots", File("shots.csv"), scope="survey")
def locate(
    survey: Survey,
    workers: Workers,
    depth: float | None,
    zs: float | None,
    point: bool,
    vred: float | None,
    correct: bool,
) -> Values:
    sounder = Sounder(survey.time, depth, zs, point, vred, max(TRACES_IN_ALL // len(survey), FEWEST_TRACES))
    joint, faults = _fitted(survey, sounder, workers)
    if 2 * joint.confirmed < len(survey) and (other := _reread(survey, replace(sounder, most=FEWEST_TRACES))):
        sounder = replace(other, most=sounder.most)
        joint, faults = _fitted(survey, sounder, workers)

    def location(node: Node) -> Location | None:
        stated = Geometry.of_node(node.components["p"].geometry.offsets, depth=node.depth)
        if node.number in faults:
            return None
        return joint.location(node.number, stated, _keys(node), survey.firing_times(node))

    rows = (
        {"x": f"{x:.2f}", "y": f"{y:.2f}", "delay": f"{delay:z.5f}", "strength": f"{strength:.4f}"}
        for (x, y, _), delay, strength in zip(joint.shots, joint.delays, joint.strengths, strict=True)
    )
    return {
        "location": Each(location),
        "unlocated": Each(lambda node: faults.get(node.number, "")),
        "vred": sounder.vred,
        "headers": Move(0.0, 0.0, 0.0, survey.end, survey.projection, survey.unit.metres)
        if correct
        else None,
        "projection": survey.projection,
        "shots": np.column_stack([joint.shots["x"], joint.shots["y"]]),
        "shots.csv": [report.table(rows, ("x", "y", "delay", "strength"))],
    }


@dataclass(frozen=True)
class Sounder:
    time: Axis
    depth: float | None
    zs: float | None
    point: bool
    vred: float | None
    most: int  # traces

    def __call__(self, node: Node) -> tuple[int, Sounding | str]:
        """The node's number, and its sounding or else the reason why it has none."""
        try:
            with noting_warnings():
                gather, rows = self.heard(node)
                found = sound(
                    gather, depth=None, vel=None, point=self.point, rounding=node.components["p"].rounding
                )
        except Exception as error:
            return node.number, fault_of(error)
        return node.number, replace(found, rows=rows[found.rows])

    def heard(self, node: Node) -> tuple[Gather, Array]:
        """Its nearest hydrophone traces, cleaned and in true time, and which those are."""
        require_room(node, self.time)
        traces = node.components["p"]
        rows = np.sort(np.argsort(traces.geometry.distances, kind="stable")[: self.most])
        stated = Geometry.of_node(
            traces.geometry.offsets[rows], depth=self.depth or node.depth, zs=self.zs or node.zs
        )
        nearest = replace(traces, numbers=traces.numbers[rows], geometry=stated, starts=traces.starts[rows])
        gather = without_noise(read_gather(nearest, self.time))
        return true_time(nearest, self.time, self.vred).undone(gather), rows


def _fitted(survey: Survey, sounder: Sounder, workers: Workers) -> tuple[Joint, dict[int, str]]:
    """And why any node could not be sounded."""
    heard: Spool[Sounding] = Spool()
    faults = {}
    for number, result in track(
        workers.map(sounder, survey, lambda n: (n, KILLED), survey.load), len(survey)
    ):
        if isinstance(result, str):
            faults[number] = result
        else:
            heard[number] = result
    keys = {node.number: _keys(node)[heard[node.number].rows] for node in survey if node.number in heard}
    with threadpool_limits(1):
        return Joint(heard, keys), faults


def _keys(node: Node) -> Array:
    """Without coordinates, no two nodes share a shot."""
    traces = node.components["p"]
    if traces.shots is None:
        return shot_keys(node.place - traces.geometry.offsets / node.unit.metres, node.number)
    return shot_keys(traces.shots)


def _reread(survey: Survey, sounder: Sounder) -> Sounder | None:
    """If the middle node fits another reading of the headers far better, `survey` is read that way."""

    def middle() -> Sounding | None:
        found = sounder(survey.node(len(survey) // 2))[1]
        return None if isinstance(found, str) else found

    plain = middle()
    if plain and plain.is_confirmed:
        return None
    by_word = survey.has_offset_word
    if survey.coords and (by_word or not survey.projection):
        with suppress(InputError):
            survey.read_headers(coords=not by_word, counit=ARC_SECONDS)
            other = middle()
            if other and other.is_confirmed and (not plain or FAR_BETTER * other.timing < plain.timing):
                truth = (
                    "the offset word is right, and not the coordinates" if by_word else "they are arc seconds"
                )
                remark(f"the coordinates do not fit the direct wave, which shows that {truth}")
                return sounder
        survey.read_headers(coords=True)
    vred = None
    with suppress(InputError), noting_warnings():
        if not sounder.vred:
            vred = find_reduction(sounder.heard(survey.node(len(survey) // 2))[0], plain, sounder.point)
    if not vred:
        return None
    speed = f"{vred / survey.unit.metres:g} {survey.unit.name}/s"
    remark(f"the direct wave shows that the times are reduced at {speed}")
    return replace(sounder, vred=vred)
