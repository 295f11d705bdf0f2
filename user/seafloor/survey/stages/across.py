"""Cut each sail line into blocks of shots, so that memory does not grow with it, and predict across each."""

import math
from itertools import compress

import numpy as np

from seafloor.core.errors import require, warn
from seafloor.core.grid import Array, Axis, Water
from seafloor.core.reduction import Reduction
from seafloor.core.sampling import averaged_repeats
from seafloor.core.threads import parallel_map
from seafloor.methods.demultiple.across import BEHIND, AcrossShots, like_their_neighbours
from seafloor.methods.demultiple.surface import FEWEST_TRACES, FromNeighbours
from seafloor.methods.gridding.offend import Shot
from seafloor.methods.location.rogues import Screened, screened
from seafloor.survey.inventory import Node
from seafloor.survey.job import fault_of
from seafloor.survey.lines import StreamerSurvey
from seafloor.survey.stage import Column, Each, Values, stage
from seafloor.survey.stages.read import read_gather

SHOTS_IN_A_BLOCK = {True: 64, False: 2}  # predicted across shots, or each alone
FEWEST_SHOTS = 12  # for a prediction across them
WIDEST_SPACING = 80.0  # m between shots, likewise
SAMPLED_SHOTS = 40  # that show the cable's offsets
WIDEST_GAP = 200.0  # m between live shots, past which the prediction is partly a guess


@stage("blocks", "reach", Column("line"), Column("fldr"), scope="survey")
def cut_lines(
    survey: StreamerSurvey,
    *,
    across: bool = True,  # predict across the shots where that can be done; n for each shot alone
) -> Values:
    """A block is its own shots and their neighbours, by index. `reach` is the longest offset."""
    sampled = map(survey.node, range(0, len(survey), math.ceil(len(survey) / SAMPLED_SHOTS)))
    offsets = np.concatenate([shot.components["p"].geometry.offsets[:, 0] for shot in sampled])
    reach = float(np.abs(offsets).max())
    blocks = []
    for line, (shots, x) in enumerate(survey.lines, 1):
        is_across = across and len(shots) >= FEWEST_SHOTS
        if is_across and (reason := _why_not_across(x, offsets)):
            warn(f"line {line}: each shot is predicted from itself alone, since {reason}")
            is_across = False
        for own in np.array_split(np.arange(len(shots)), math.ceil(len(shots) / SHOTS_IN_A_BLOCK[is_across])):
            near = own[:0]
            if is_across and x is not None:
                near = np.flatnonzero((x >= x[own].min() - BEHIND) & (x <= x[own].max() + reach))
                near = near[np.argsort(x[near], kind="stable")]
            blocks.append((shots[own].tolist(), shots[near].tolist()))
    lines = np.repeat(np.arange(len(survey.lines)) + 1, [len(shots) for shots, _ in survey.lines])
    return {
        "blocks": blocks,
        "reach": reach,
        "line": Each(lambda shot: int(lines[shot.number - 1])),
        "fldr": Each(lambda shot: int(survey.records[shot.number - 1])),
    }


def _why_not_across(x: Array | None, offsets: Array) -> str:
    if x is None:
        return "the shots have no coordinates"
    if offsets.min() < 0:
        return "the receivers lie on both sides of the source"
    apart = float(np.median(np.abs(np.diff(x))))
    return "" if 0 < apart <= WIDEST_SPACING else f"the shots are {apart:.0f} m apart"


@stage("from_neighbours", "screened_shot", scope="neighbours")
def predict_across(
    neighbours: list[Node], own: set[int], time: Axis, vel: float, point: bool, depth: float | None
) -> Values:
    found = [*parallel_map(lambda node: screened(read_gather(node.components["p"], time)), neighbours)]
    kept = {node.number: shot for node, shot in zip(neighbours, found, strict=True) if node.number in own}
    given = {"screened_shot": Each(lambda shot: kept.pop(shot.number))}
    shots, used, true_time = _sound_shots(neighbours, found, time)
    del found
    numbers = [node.number for node in used]
    x = np.array([node.along for node in used])
    wanted = np.flatnonzero([number in own for number in numbers])
    try:
        require(len(used) >= FEWEST_SHOTS and wanted.size, "too few of its neighbours are live")
        across = AcrossShots(shots, wanted, true_time, Water(vel), point, depth)
    except Exception as error:
        reason = fault_of(error)
        return given | {
            "from_neighbours": Each(lambda _: warn(f"it is predicted from itself alone: {reason}"))
        }

    def about(shot: Node) -> FromNeighbours | None:
        if shot.number not in numbers:
            warn("it is unlike its neighbours, so it is predicted from itself alone")
            return None
        reach = shot.components["p"].geometry.distances.max()
        gap = np.diff(x)[(x[1:] > shot.along) & (x[:-1] < shot.along + reach / 2)].max(initial=0)
        if gap > WIDEST_GAP:
            warn(f"the shots along its cable have a gap of {gap:.0f} m")
        return across.about(numbers.index(shot.number))

    return given | {"from_neighbours": Each(about)}


def _sound_shots(
    neighbours: list[Node], found: list[Screened], time: Axis
) -> tuple[list[Shot], list[Node], Axis]:
    """Those that are fit to predict from, on one axis of true time."""
    members = [node.components["p"] for node in neighbours]
    starts = np.concatenate([own.starts for own in members])
    common = Reduction.of(time, starts, np.concatenate([own.geometry.distances for own in members]))
    shots: list[Shot] = []
    used = []
    for node, own in zip(neighbours, found, strict=True):
        gather = common.undone(own.sound, node.components["p"].starts)
        is_repeat = shots and node.along <= shots[-1].x
        if gather.is_live.sum() >= FEWEST_TRACES and not is_repeat:
            live = gather.without_dead_traces()
            traces, offsets = averaged_repeats(live.traces, live.geometry.offsets[:, :1])
            shots.append(Shot(traces, offsets[:, 0], node.along))
            used.append(node)
    is_sound = like_their_neighbours(shots, common.true)
    return list(compress(shots, is_sound)), list(compress(used, is_sound)), common.true
