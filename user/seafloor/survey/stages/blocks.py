"""Cut each sail line into blocks of shots. A worker's memory then does not depend on the line's length."""

import math

import numpy as np

from seafloor.core.errors import warn
from seafloor.core.grid import Array
from seafloor.methods.demultiple.across import BEHIND
from seafloor.survey.lines import StreamerSurvey
from seafloor.survey.stage import Column, Each, Values, stage

SHOTS_IN_A_BLOCK = {True: 64, False: 2}  # predicted across shots, or each alone
FEWEST_SHOTS = 12  # for a prediction across them
WIDEST_SPACING = 80.0  # m between shots, likewise
SAMPLED_SHOTS = 40  # that show the cable's offsets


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
