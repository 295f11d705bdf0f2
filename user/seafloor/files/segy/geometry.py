"""Positions, depths and offsets from trace headers, in the file's own unit and double precision."""

import numpy as np

from seafloor.core.errors import require
from seafloor.core.grid import Array
from seafloor.files.segy.keys import scaled

# counit: its name, and the largest longitude that it can hold
_ANGLES = {2: ("seconds of arc", 360 * 3600), 3: ("degrees", 360), 4: ("DDDMMSS", 360_0000)}
_LONGEST_OFFSET = 1e6


def positions(words: Array, end: str) -> Array:
    """[trace, (x, y)] of the sources ("s") or the receivers ("g")."""
    return np.column_stack([scaled(words[end + axis], words["scalco"]) for axis in "xy"])


def depths(words: Array, end: str) -> Array:
    """Depth of each source ("s") or receiver ("g"); zero where the headers give none."""
    stated = words["sdepth" if end == "s" else "gwdep"]
    below_datum = np.maximum(-words[end + "elev"], 0)
    return scaled(np.where(stated != 0, np.abs(stated), below_datum), words["scalel"])


def _agrees_with_offset_word(words: Array, distance: Array) -> bool:
    stated = np.abs(words["offset"])
    return bool(stated.any() and np.median(np.abs(distance - stated)) <= 1 + 0.05 * np.median(stated))


def require_projected(words: Array) -> None:
    """Refuse true longitudes and latitudes. Many files claim them over plain metres."""
    for code in set(words["counit"].tolist()) & _ANGLES.keys():
        name, longitude = _ANGLES[code]
        claimed = words[words["counit"] == code]
        source, receiver = positions(claimed, "s"), positions(claimed, "g")
        x, y = np.abs(np.vstack([source, receiver])).max(axis=0)
        metres = _agrees_with_offset_word(claimed, np.hypot(*(receiver - source).T))
        require(
            metres or x > longitude or y > longitude / 4 or y == 0,
            f"its coordinates are geographic ({name}, counit={code}); project them to metres, or "
            "give coords=n to use the offset word alone",
        )


def offset_vectors(words: Array) -> Array | None:
    """Receiver minus source, [trace, (x, y)], if the coordinates are set."""
    source, receiver = positions(words, "s"), positions(words, "g")
    vectors = receiver - source
    if not vectors.any():
        return None
    if source.any() and receiver.any():
        return vectors
    # One end is all zeros: either it is the survey's origin, or it was never filled in.
    distance = np.hypot(*vectors.T)
    unstated = not words["offset"].any() and distance.min() < _LONGEST_OFFSET / 10
    return vectors if unstated or _agrees_with_offset_word(words, distance) else None


def line_direction(vectors: Array) -> Array:
    """The unit vector along which these offsets lie, pointing east or north, whichever is nearer."""
    spreads, directions = np.linalg.eigh(vectors.T @ vectors)
    # A carpet has no direction of its own, so it takes x.
    direction = directions[:, -1] if spreads[0] < 0.5 * spreads[1] else np.array([1.0, 0.0])
    return direction * np.sign(direction[np.argmax(np.abs(direction) * (1.001, 1))])


def signed_offsets(words: Array, coords: bool = True) -> Array:
    """Distance from source to receiver, signed along the line."""
    vectors = offset_vectors(words) if coords else None
    if vectors is None:
        return np.asarray(words["offset"], float)
    unset = ~positions(words, "s").any(axis=1) & ~positions(words, "g").any(axis=1)
    signed = np.copysign(np.hypot(*vectors.T), vectors @ line_direction(vectors) + 0.0)
    return np.where(unset, words["offset"], signed)


def receiver_numbers(words: Array) -> Array:
    """The same number for traces with the same gx and gy, rising along the line."""
    places, numbers = np.unique(positions(words, "g").round(6), axis=0, return_inverse=True)
    centred = places - places.mean(axis=0)
    rank = np.argsort(np.argsort(centred @ line_direction(centred), kind="stable"))
    return rank[numbers.ravel()]
