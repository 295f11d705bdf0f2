"""All nodes together: they share the water, and each shot's delay and strength."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from seafloor.core.grid import Array
from seafloor.methods.location import picking, shots
from seafloor.methods.location.sounding import Sounding
from seafloor.methods.location.traveltimes import Fit, Place, fit_place

ROUGH_DIRECT_WAVE = 3e-4  # s: if the steep direct wave fits better, the guns fired on time
SAME_SHOT = 1  # decimals to which two positions of one shot agree
SAME_LATENESS = 0.05  # periods
LEAST_VEL_ERROR = 0.5  # m/s: no node's own speed is trusted further
# Water that is warm above and cold below has a mean speed that changes with the node's depth.
SAME_WATER = 0.25  # the share by which two depths may differ, for their nodes to share a speed


class Joint(NamedTuple):
    fits: list[Fit]  # of each node
    clocks: Array  # s by which each node is later than the median
    delays: Array  # s, of each shot
    strengths: Array  # of each shot, about 1


def fit_jointly(
    soundings: Mapping[int, Sounding], shot_numbers: Sequence[Array], count: int, *, depth: bool, vel: bool
) -> Joint:
    """`shot_numbers` say which of `count` shots each trace of a sounding is. `depth` and `vel`: if free.

    The soundings are looked at one at a time, so they may be on disk. The results are in their order.
    """
    delays = np.zeros(count)
    strengths = np.ones(count)
    keys = np.array(list(soundings))
    by_node: dict[int, Fit] = {}
    for group in _groups(shot_numbers, count):
        shared, numbers = np.unique(
            np.concatenate([shot_numbers[node] for node in group]), return_inverse=True
        )
        own = np.split(numbers, np.cumsum([len(shot_numbers[node]) for node in group])[:-1])
        found = _fit_group(
            soundings, dict(zip(keys[group].tolist(), own, strict=True)), len(shared), depth, vel
        )
        delays[shared] = found.delays
        strengths[shared] = found.strengths
        by_node.update(zip(group.tolist(), found.fits, strict=True))
    fits = [by_node[node] for node in range(len(keys))]
    return Joint(fits, _clocks(soundings.values(), fits), delays, strengths)


def _groups(shot_numbers: Sequence[Array], count: int) -> list[Array]:
    """Nodes that are linked by the shots that they share. Others may be of another day, or another sea."""
    nodes = np.repeat(np.arange(len(shot_numbers)), [len(own) for own in shot_numbers])
    size = len(shot_numbers) + count
    links = coo_array(
        (np.ones(len(nodes), bool), (nodes, len(shot_numbers) + np.concatenate(shot_numbers))), (size, size)
    )
    labels = connected_components(links, directed=False)[1][: len(shot_numbers)]
    return [np.flatnonzero(labels == label) for label in np.unique(labels)]


def _fit_group(
    soundings: Mapping[int, Sounding], group: dict[int, Array], count: int, depth: bool, vel: bool
) -> Joint:
    """`group` has the shot numbers of each of its soundings."""
    shot_numbers = list(group.values())
    delays = np.zeros(count)
    if np.median([soundings[key].fit.direct_error for key in group]) > ROUGH_DIRECT_WAVE:
        delays = shots.shot_terms((soundings[key].delays for key in group), shot_numbers, count, shots.DELAY)
    delays += _late_shots((soundings[key] for key in group), shot_numbers, count)
    levels = shots.shot_terms((soundings[key].strengths for key in group), shot_numbers, count, shots.LEVEL)

    def refitted(key: int, start: Place | None, free_vel: bool) -> Fit:
        sounding = soundings[key]
        picks = sounding.heard.picks
        picks = picks._replace(times=picks.times - delays[group[key][picks.traces]])
        return fit_place(picks, start or sounding.fit.place, sounding.directions, depth=depth, vel=free_vel)

    fits = [refitted(key, None, vel) for key in group]
    if vel and len(fits) > 1:
        fits = [
            refitted(key, replace(fit.place, vel=speed), free_vel=False)
            for key, fit, speed in zip(group, fits, _shared_speeds(fits), strict=True)
        ]
    return Joint(fits, np.zeros(len(fits)), delays, np.exp(levels))


def _late_shots(soundings: Iterable[Sounding], shot_numbers: list[Array], count: int) -> Array:
    """A shot that is late is as late at every node that can tell. One that is misplaced is not."""
    late, periods = np.hstack([(own.lateness, np.full(len(own.rows), own.period)) for own in soundings])
    numbers = np.concatenate(shot_numbers)
    delays = np.zeros(count)
    for shot in np.unique(numbers[np.nan_to_num(late) != 0]):
        heard = late[(numbers == shot) & ~np.isnan(late)]
        if np.mean(np.abs(heard - np.median(heard)) < SAME_LATENESS * periods.mean()) > 0.5:
            delays[shot] = np.median(heard)
    return delays


def _shared_speeds(fits: list[Fit]) -> list[float]:
    """For each node, the weighted median of the speeds of the nodes at about its depth."""
    depths = np.array([fit.place.depth for fit in fits])
    speeds = np.array([fit.place.vel for fit in fits])
    weights = 1 / np.hypot([min(fit.vel_error, 1e6) for fit in fits], LEAST_VEL_ERROR)
    order = np.argsort(speeds, kind="stable")
    shared = []
    for depth in depths:
        summed = np.cumsum((weights * (np.abs(depths - depth) <= SAME_WATER * depth))[order])
        shared.append(float(speeds[order[np.searchsorted(summed, summed[-1] / 2)]]))
    return shared


def _clocks(soundings: Collection[Sounding], fits: list[Fit]) -> Array:
    """A node's delay is that of its own pilot, so the pilots are first brought into step."""
    period = float(np.median([s.period for s in soundings]))
    lags = picking.LAGS / picking.SAMPLES_IN_A_PERIOD
    pilots = np.array([np.interp(lags * period, lags * s.period, s.heard.pilot, 0, 0) for s in soundings])
    wide = np.pad(pilots, ((0, 0), (picking.MARGIN, picking.MARGIN)))
    wide *= np.where(pilots @ pilots[0] < 0, -1, 1)[:, None]  # a hydrophone may be wired in reverse
    common = picking.normalised(wide.mean(axis=0))
    steps = np.concatenate([picking.best_lags(own[None], common, period)[0] for own in wide])
    delays = np.array([fit.place.delay for fit in fits]) + steps
    return delays - np.median(delays)
