"""Predict a block of streamer shots' multiples from their neighbours."""

from itertools import compress

import numpy as np

from seafloor.core.errors import require, warn
from seafloor.core.geometry import Gather
from seafloor.core.grid import Axis, Water
from seafloor.core.reduction import Reduction
from seafloor.core.sampling import averaged_repeats
from seafloor.core.threads import parallel_map
from seafloor.methods.conditioning.screening import screened
from seafloor.methods.demultiple.across import AcrossShots, like_their_neighbours
from seafloor.methods.demultiple.surface import FEWEST_TRACES, FromNeighbours
from seafloor.methods.gridding.offend import Shot
from seafloor.survey.inventory import Node, Traces
from seafloor.survey.job import fault_of
from seafloor.survey.reading import read_gather
from seafloor.survey.stage import Each, stage
from seafloor.survey.stages.blocks import FEWEST_SHOTS

WIDEST_GAP = 200.0  # m between live shots, past which the prediction is partly a guess


@stage("from_neighbours", scope="neighbours")
def predict_across(
    neighbours: list[Node], own: set[int], time: Axis, vel: float, point: bool, depth: float | None
) -> Each:
    shots, used, true_time = _sound_shots(neighbours, time)
    numbers = [node.number for node in used]
    x = np.array([node.along for node in used])
    wanted = np.flatnonzero([number in own for number in numbers])
    try:
        require(len(used) >= FEWEST_SHOTS and wanted.size, "too few of its neighbours are live")
        across = AcrossShots(shots, wanted, true_time, Water(vel), point, depth)
    except Exception as error:
        reason = fault_of(error)
        return Each(lambda _: warn(f"it is predicted from itself alone: {reason}"))

    def about(shot: Node) -> FromNeighbours | None:
        if shot.number not in numbers:
            warn("it is unlike its neighbours, so it is predicted from itself alone")
            return None
        reach = shot.components["p"].geometry.distances.max()
        gap = np.diff(x)[(x[1:] > shot.along) & (x[:-1] < shot.along + reach / 2)].max(initial=0)
        if gap > WIDEST_GAP:
            warn(f"the shots along its cable have a gap of {gap:.0f} m")
        return across.about(numbers.index(shot.number))

    return Each(about)


def _sound_shots(neighbours: list[Node], time: Axis) -> tuple[list[Shot], list[Node], Axis]:
    """Those that are fit to predict from, on one axis of true time."""
    members = [node.components["p"] for node in neighbours]
    starts = np.concatenate([own.starts for own in members])
    common = Reduction.of(time, starts, np.concatenate([own.geometry.distances for own in members]))

    def read(own: Traces) -> Gather:
        return common.of_traces(own.starts).undone(screened(read_gather(own, time)).sound)

    shots: list[Shot] = []
    used = []
    for node, gather in zip(neighbours, parallel_map(read, members), strict=True):
        is_repeat = shots and node.along <= shots[-1].x
        if gather.is_live.sum() >= FEWEST_TRACES and not is_repeat:
            live = gather.without_dead_traces()
            traces, offsets = averaged_repeats(live.traces, live.geometry.offsets[:, :1])
            shots.append(Shot(traces, offsets[:, 0], node.along))
            used.append(node)
    is_sound = like_their_neighbours(shots, common.true)
    return list(compress(shots, is_sound)), list(compress(used, is_sound)), common.true
