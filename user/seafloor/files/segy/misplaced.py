"""Traces whose coordinates cannot be right. One of them would stretch a survey's grid over an ocean."""

import numpy as np

from seafloor.core.errors import listed, remark
from seafloor.core.grid import Array
from seafloor.files.segy import keys
from seafloor.files.segy.geometry import FEWEST_IN_A_GATHER, LONGEST_OFFSET, positions

GAP = 3.0  # times the next shorter distance
WIDE_GAP = 10.0  # likewise, where the offset word bears the distance out
SHORTEST_GAP = 500.0  # m or ft
FEW = 0.1  # of the traces
SAME_DISTANCE = 2.0  # m or ft between the offset word and the coordinates that it was made from
OTHER_DISTANCE = 25.0  # likewise, for a slip
UNCLEAR = 0.01  # the share of the traces that may lie between those two


def find_misplaced(words: Array) -> Array:
    """A mask, of seismic traces only."""
    is_misplaced = np.zeros(len(words), bool)
    rows = np.flatnonzero((words["trid"] != keys.DEAD) & ~keys.is_auxiliary(words["trid"]))
    source = positions(words, "s")[rows]
    receiver = positions(words, "g")[rows]
    is_set = source.any(axis=1) | receiver.any(axis=1)
    if is_set.sum() < 2:
        return is_misplaced
    distances = np.hypot(*(receiver - source).T)
    stated = np.abs(words["offset"][rows])
    slack = SAME_DISTANCE + 2 * words["rounding"][rows] + 1e-3 * stated
    apart = np.where(stated > 0, np.abs(distances - stated), np.nan)
    has_a_zero = np.any((source == 0) != (receiver == 0), axis=1)
    found = _beyond_a_gap(distances, apart <= slack, has_a_zero)
    if (
        not is_set.all()
    ):  # a shot right over a node may lie at the origin, but only if the others lie about it
        found |= ~is_set & (np.hypot(*source[is_set].T).min() > GAP * np.median(distances[is_set]))
    is_misplaced[rows] = found | _against_the_word(apart, slack, receiver)
    return is_misplaced


def _beyond_a_gap(distances: Array, is_borne_out: Array, has_a_zero: Array) -> Array:
    longer = np.sort(distances)[(len(distances) - 1) // 2 :]
    gaps = np.flatnonzero((longer[1:] > GAP * longer[:-1] + SHORTEST_GAP) & (longer[:-1] > 0))
    if not gaps.size:
        return np.zeros(len(distances), bool)
    reach = longer[gaps[0]]
    is_beyond = distances > reach
    is_absurd = (distances > WIDE_GAP * reach) & (has_a_zero | (distances > LONGEST_OFFSET))
    is_stray = (is_beyond.mean() < FEW) & (~is_borne_out | (distances > WIDE_GAP * reach))
    return is_beyond & (is_absurd | is_stray)


def _against_the_word(apart: Array, slack: Array, receiver: Array) -> Array:
    """Where the offset word was made from the coordinates, as all but a few show."""
    differs = apart > slack + OTHER_DISTANCE
    is_unclear = (apart > slack) & ~differs
    if not 0 < differs.mean() < FEW or is_unclear.mean() > UNCLEAR:
        return np.zeros(len(apart), bool)
    # A node may have been moved to where it was found, and its offsets left as they were.
    _, index, counts = np.unique(receiver, axis=0, return_inverse=True, return_counts=True)
    was_moved = (np.bincount(index.ravel(), differs) > counts / 2) & (counts >= FEWEST_IN_A_GATHER)
    return differs & ~was_moved[index.ravel()]


def name_misplaced(file: str, numbers: Array, fate: str = "left out") -> None:
    """`numbers` count from 0."""
    if len(numbers):
        which = listed("trace", numbers + 1)
        remark(f"{file}: the coordinates (sx, sy, gx, gy) of {which} cannot be right; {fate}")


def without_lost(
    file: str, words: Array, numbers: Array, may_drop: bool = True, needs_place: bool = False
) -> Array:
    """Of those traces. The offset word stands in for coordinates that cannot be right, where it can."""
    is_misplaced = words["misplaced"][numbers]
    stated = np.abs(words["offset"][numbers])
    is_lost = (
        is_misplaced & may_drop & (needs_place | (stated == 0) | (stated > 2 * stated[~is_misplaced].max()))
    )
    name_misplaced(file, numbers[is_lost])
    name_misplaced(file, numbers[is_misplaced & ~is_lost], "the offset word stands in")
    return numbers[~is_lost]
