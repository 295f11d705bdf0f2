"""Reduced time that no header mentions. It puts a cusp into the direct wave, right over the node."""

from contextlib import suppress

import numpy as np

from seafloor.core.errors import InputError, require
from seafloor.core.geometry import Gather
from seafloor.core.reduction import SLOWEST_REDUCTION, unreduced
from seafloor.methods.location.sounding import Sounding, sound
from seafloor.methods.location.traveltimes import slowness_left

FIRST_GUESSES = (7000.0, 4000.0, 2500.0)  # m/s
FASTEST_REDUCTION = 12_000.0  # m/s
STEPS = 3
MOST_TRACES = 150
FAR_BETTER = 2.5  # times smaller a misfit of the picks
ROUND_SPEED = 500.0  # m/s: people reduce at a multiple of this
NEARLY = 0.03  # of the speed


def sound_in_true_time(
    gather: Gather, vred: float | None, *, depth: float | None, vel: float | None, point: bool
) -> tuple[Sounding, float | None]:
    """And the speed by which the times were reduced: `vred`, or else any that the direct wave shows."""
    if not vred:
        plain = None
        with suppress(InputError):
            plain = sound(gather, depth=depth, vel=vel, point=point)
        vred = find_reduction(gather, plain, point)
        if plain and not vred:
            return plain, None
    return sound(unreduced(gather, vred) if vred else gather, depth=depth, vel=vel, point=point), vred


def find_reduction(gather: Gather, plain: Sounding | None, point: bool) -> float | None:
    """The speed by which the times were reduced, if one fits far better than the `plain` sounding does."""
    if plain and plain.is_confirmed:
        return None
    gather = gather.without_dead_traces()
    gather = gather[np.argsort(gather.geometry.distances, kind="stable")[:MOST_TRACES]]
    best = (plain.timing / FAR_BETTER if plain and plain.heard.echo else np.inf, 0.0)
    for speed in FIRST_GUESSES:
        with suppress(InputError):
            speed, found = _refined(gather, speed, point)
            if found.has_echo:
                best = min(best, (found.timing, speed))
            if found.is_confirmed:
                break
    return best[1] or None


def _refined(gather: Gather, speed: float, point: bool) -> tuple[float, Sounding]:
    for _ in range(STEPS):
        found = sound(unreduced(gather, speed), depth=None, vel=None, point=point)
        slowness = 1 / speed - slowness_left(found.heard.picks, found.fit, found.directions)
        require(1 / FASTEST_REDUCTION < slowness < 1 / SLOWEST_REDUCTION, "the times are not reduced")
        neat = ROUND_SPEED * round(1 / slowness / ROUND_SPEED)
        last, speed = speed, neat if abs(neat * slowness - 1) < NEARLY else float(round(1 / slowness))
        if speed == last:
            break
    return speed, found
