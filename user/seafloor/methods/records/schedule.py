"""When the shots were fired: which belong to one boat's line, and whether they overlap."""

from collections.abc import Sequence

import numpy as np

from seafloor.core.geometry import lengths
from seafloor.core.grid import Array

LOOKED_BACK = 4  # shots, among which the same boat's last is looked for
LONGEST_STEP = 6.0  # times the usual one
LEAST_OVERLAP = 0.1  # of the traces' length, on average, for shots to be separated
LEAST_DITHER = 0.02  # s, from one overlap to the next


def lines_of(places: Array, labels: Sequence[str]) -> Array:
    """A number for each shot, in order of time. One that is far from the last of its label starts a line."""
    steps = np.full(len(places), np.inf)
    for back in range(1, min(LOOKED_BACK + 1, len(places))):
        steps[back:] = np.minimum(steps[back:], lengths(places[back:] - places[:-back]))
    longest = LONGEST_STEP * np.median(steps)
    lines = np.zeros(len(places), int)
    for shot in range(1, len(places)):
        latest = {
            lines[other]: other
            for other in range(max(shot - LOOKED_BACK, 0), shot)
            if labels[other] == labels[shot]
        }
        gaps = {line: float(np.hypot(*(places[shot] - places[other]))) for line, other in latest.items()}
        is_near = gaps and min(gaps.values()) <= longest
        lines[shot] = min(gaps, key=gaps.__getitem__) if is_near else shot
    return lines


def usual_interval(fired: Array, lines: Array) -> float:
    """Between the shots of one boat, s; zero if no line has two."""
    order = np.lexsort((fired, lines))
    gaps = np.diff(fired[order])[np.diff(lines[order]) == 0]
    return float(np.median(gaps)) if gaps.size else 0.0


def do_overlap(fired: Array, length: float) -> bool:
    return len(fired) > 1 and bool(np.mean(np.maximum(1 - np.diff(fired) / length, 0)) > LEAST_OVERLAP)


def are_dithered(fired: Array, lines: Array) -> bool:
    """Does the time to the next shot change at random along a line? Else both shots' waves are coherent."""
    order = np.lexsort((fired[:-1], lines[:-1]))
    changes = np.diff(np.diff(fired)[order])[np.diff(lines[order]) == 0]
    return bool(changes.size and np.median(np.abs(changes)) > LEAST_DITHER)
