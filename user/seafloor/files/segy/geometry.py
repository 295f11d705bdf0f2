"""Positions, depths and offsets from trace headers, in the file's own unit and double precision."""

import numpy as np

from seafloor.core.errors import require
from seafloor.core.geometry import line_direction, unit_vectors
from seafloor.core.grid import Array
from seafloor.files.segy import keys

LONGEST_OFFSET = 1e6
FEWEST_IN_A_GATHER = 12  # traces
_COARSE = 2.0  # m or ft: coordinates that are rounded to more than this are worse than the offset word
_REPEATED = 0.1  # the share of a shot's traces that may have the offset of another
_WANDER = 0.3  # m or ft: receiver positions this near one another are one receiver
_WANDER_SHARE = 1e-3  # of the longest offset, if that is less; a tank's or degrees' are small
_WIDEST_RECEIVER = 4  # times that: a wider chain of positions is a moving cable


def positions(words: Array, end: str) -> Array:
    """[trace, (x, y)] of the sources ("s") or the receivers ("g")."""
    return np.column_stack([words[end + "x"], words[end + "y"]])


def is_seismic(words: Array) -> Array:
    """False for auxiliary traces, and for dead ones whose position was never filled in."""
    is_placed = positions(words, "s").any(axis=1) | positions(words, "g").any(axis=1)
    is_blank = (words["trid"] == keys.DEAD) & ~is_placed & is_placed.any()
    return ~is_blank & ~keys.is_auxiliary(words["trid"])


def source_depths(words: Array) -> Array:
    """Zero where the headers give none."""
    return np.where(words["sdepth"] != 0, np.abs(words["sdepth"]), np.maximum(-words["selev"], 0))


def sensor_depths(words: Array) -> Array:
    """The receiver's own depth or, where the headers give none, the floor's."""
    return np.where(words["gelev"] < 0, -words["gelev"], np.abs(words["gwdep"]))


def water_depths(words: Array) -> Array:
    """The floor's depth at the receiver or, where the headers give none, the receiver's own."""
    return np.where(words["gwdep"] != 0, np.abs(words["gwdep"]), sensor_depths(words))


def agrees_with_offset_word(words: Array, distance: Array) -> bool:
    stated = np.abs(words["offset"])
    return bool(stated.any() and np.median(np.abs(distance - stated)) <= 1 + 0.05 * np.median(stated))


def is_sharpened_by_offset_word(words: Array) -> bool:
    """Are the coordinates so coarse, as degrees to four places are, that the word gives truer distances?"""
    rounding = words["rounding"].max()
    if rounding <= _COARSE or not words["offset"].any():
        return False
    distances = np.hypot(*(positions(words, "g") - positions(words, "s")).T)
    return bool(np.median(np.abs(distances - np.abs(words["offset"]))) < rounding)


def offset_vectors(words: Array) -> Array | None:
    """Receiver minus source, [trace, (x, y)], if the coordinates are set."""
    source = positions(words, "s")
    receiver = positions(words, "g")
    vectors = receiver - source
    if not vectors.any():
        return None
    if is_sharpened_by_offset_word(words):
        directions = np.where(vectors.any(axis=1, keepdims=True), unit_vectors(vectors), (1.0, 0.0))
        return directions * np.abs(words["offset"])[:, None]
    if source.any() and receiver.any():
        return vectors
    # One end is all zeros: either it is the survey's origin, or it was never filled in.
    distance = np.hypot(*vectors.T)
    unstated = not words["offset"].any() and distance.min() < LONGEST_OFFSET / 10
    return vectors if unstated or agrees_with_offset_word(words, distance) else None


def signed_offsets(words: Array, coords: bool = True) -> Array:
    """Distance from source to receiver, signed along the line."""
    offsets = np.array(words["offset"], float)
    is_placed = ~words["misplaced"] & (positions(words, "s").any(axis=1) | positions(words, "g").any(axis=1))
    vectors = offset_vectors(words if is_placed.all() else words[is_placed]) if coords else None
    if vectors is not None:
        offsets[is_placed] = np.copysign(np.hypot(*vectors.T), vectors @ line_direction(vectors) + 0.0)
    return offsets


def receiver_tolerance(words: Array) -> float:
    """How far a receiver's stated position may wander, in the unit of the coordinates."""
    longest = np.abs(positions(words, "g") - positions(words, "s")).max()
    return float(min(_WANDER, _WANDER_SHARE * longest))


def is_at(places: Array, place: Array, tolerance: float) -> Array:
    """Which of `places` are the receiver at `place`? Two files may differ by more than one wanders."""
    return np.hypot(*(places - place).T) <= max(2 * tolerance, 1e-5)


def receiver_numbers(words: Array) -> Array:
    """The same number for the traces of one receiver, rising along the line."""
    if not (positions(words, "g").any() or positions(words, "s").any()):
        return _passes(words["offset"])
    places, numbers = np.unique(positions(words, "g").round(6), axis=0, return_inverse=True)
    groups = _near_groups(places, receiver_tolerance(words))
    centres = places[np.unique(groups, return_index=True)[1]]
    centres -= centres.mean(axis=0)
    rank = np.argsort(np.argsort(centres @ line_direction(centres), kind="stable"))
    return rank[groups[numbers.ravel()]]


def restarts(offsets: Array) -> Array:
    """A number for each trace, which rises wherever the offsets jump back to start again."""
    steps = np.diff(offsets)
    onward = np.sign(np.median(steps)) if steps.size else 0.0
    return np.append(0, np.cumsum(steps * onward < -np.ptp(offsets) / 2))


def _passes(offsets: Array) -> Array:
    """With no coordinates, each pass of the boat over a receiver is another's. A carpet's lines are not."""
    numbers = restarts(offsets)
    nearest = np.full(numbers[-1] + 1, np.inf)
    np.minimum.at(nearest, numbers, np.abs(offsets))
    is_long = np.bincount(numbers).min() >= FEWEST_IN_A_GATHER
    is_overhead = is_long and nearest.max() <= np.median(np.abs(np.diff(offsets)))
    return numbers * is_overhead


def shot_numbers(offsets: Array, *candidates: Array) -> Array:
    """The same number for the traces of one shot, by the first of the `candidates` that tells shots apart.

    Each is [trace, key]. A shot has many traces, and no two at one offset.
    """
    runs = restarts(offsets)
    tried: list[tuple[int, int, Array]] = []
    for words in (*candidates, np.column_stack([candidates[0], runs]), runs):
        numbers = np.unique(words, axis=0, return_inverse=True)[1].ravel()
        if numbers.max() + 1 < len(numbers) / 2:
            repeats = len(numbers) - len(np.unique(numbers + 1j * offsets.round(1)))
            if repeats <= _REPEATED * len(numbers):
                return numbers
            tried.append((round(repeats / len(numbers) / _REPEATED), len(tried), numbers))
    require(tried, "its shots have one trace each, or nearly; check fldr, sx and sy")
    return min(tried)[2]


def _near_groups(places: Array, tolerance: float) -> Array:
    """A number from 0 for each of the distinct `places`, shared by those that only wander."""
    if len(places) == 1 or not tolerance > 1e-6:
        return np.arange(len(places))
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    # Snapped first, or each receiver's thousands of positions would all be paired.
    cells, cell_of = np.unique(np.rint(places * (3 / tolerance)), axis=0, return_inverse=True)
    first, second = KDTree(cells).query_pairs(3, output_type="ndarray").T
    links = coo_array((np.ones(len(first), bool), (first, second)), (len(cells), len(cells)))
    count, group_of = connected_components(links, directed=False)
    groups = group_of[cell_of.ravel()]
    low = np.full((count, 2), np.inf)
    high = np.full((count, 2), -np.inf)
    np.minimum.at(low, groups, places)
    np.maximum.at(high, groups, places)
    is_chain = (high - low).max(axis=1) > _WIDEST_RECEIVER * tolerance
    return np.unique(np.where(is_chain[groups], count + np.arange(len(places)), groups), return_inverse=True)[
        1
    ]


def firing_times(headers: Array) -> Array:
    """Each trace's, in seconds from 1970; zero where its headers give no day."""
    year, day, hour, minute, second = (
        headers[name].astype(int) for name in ("year", "day", "hour", "minute", "sec")
    )
    days = (year - 1970).astype("datetime64[Y]").astype("datetime64[D]").astype(int) + day - 1
    return np.where(day > 0, ((24.0 * days + hour) * 60 + minute) * 60 + second, 0.0)
