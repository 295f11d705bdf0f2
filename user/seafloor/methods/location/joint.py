"""All nodes together: they share the water, and each shot's delay and strength."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from seafloor.core.grid import Array
from seafloor.methods.location import picking, shots
from seafloor.methods.location.sounding import Sounding
from seafloor.methods.location.traveltimes import Fit, fit_place

ROUGH_DIRECT_WAVE = 3e-4  # s: if the steep direct wave fits better, the guns fired on time
SAME_SHOT = 1  # decimals to which two positions of one shot agree
LEAST_VEL_ERROR = 0.5  # m/s: no node's own speed is trusted further
# Water that is warm above and cold below has a mean speed that changes with the node's depth.
SAME_WATER = 0.25  # the share by which two depths may differ, for their nodes to share a speed


class Joint(NamedTuple):
    fits: list[Fit]  # of each node
    clocks: Array  # s by which each node is later than the median
    delays: Array  # s, of each shot
    strengths: Array  # of each shot, about 1


def fit_jointly(
    soundings: Sequence[Sounding], shot_numbers: Sequence[Array], count: int, *, depth: bool, vel: bool
) -> Joint:
    """`shot_numbers` say which of `count` shots each trace of a sounding is. `depth` and `vel`: if free."""
    delays = np.zeros(count)
    strengths = np.ones(count)
    fits = [sounding.fit for sounding in soundings]
    for group in _groups(shot_numbers, count):
        shared, numbers = np.unique(
            np.concatenate([shot_numbers[node] for node in group]), return_inverse=True
        )
        own = np.split(numbers, np.cumsum([len(shot_numbers[node]) for node in group])[:-1])
        found = _fit_group([soundings[node] for node in group], own, len(shared), depth, vel)
        delays[shared] = found.delays
        strengths[shared] = found.strengths
        for node, fit in zip(group, found.fits, strict=True):
            fits[node] = fit
    return Joint(fits, _clocks(soundings, fits), delays, strengths)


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
    soundings: list[Sounding], shot_numbers: list[Array], count: int, depth: bool, vel: bool
) -> Joint:
    delays = np.zeros(count)
    if np.median([s.fit.direct_error for s in soundings]) > ROUGH_DIRECT_WAVE:
        delays = shots.shot_terms([s.delays for s in soundings], shot_numbers, count, shots.DELAY)
    levels = shots.shot_terms([s.strengths for s in soundings], shot_numbers, count, shots.LEVEL)
    picks = [
        s.heard.picks._replace(times=s.heard.picks.times - delays[own[s.heard.picks.traces]])
        for s, own in zip(soundings, shot_numbers, strict=True)
    ]
    fits = [
        fit_place(own, s.fit.place, s.directions, depth=depth, vel=vel)
        for s, own in zip(soundings, picks, strict=True)
    ]
    if vel and len(fits) > 1:
        fits = [
            fit_place(own, replace(fit.place, vel=speed), s.directions, depth=depth, vel=False)
            for s, own, fit, speed in zip(soundings, picks, fits, _shared_speeds(fits), strict=True)
        ]
    return Joint(fits, np.zeros(len(fits)), delays, np.exp(levels))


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


def _clocks(soundings: Sequence[Sounding], fits: list[Fit]) -> Array:
    """A node's delay is that of its own pilot, so the pilots are first brought into step."""
    period = float(np.median([s.period for s in soundings]))
    lags = picking.LAGS / picking.SAMPLES_IN_A_PERIOD
    pilots = np.array([np.interp(lags * period, lags * s.period, s.heard.pilot, 0, 0) for s in soundings])
    wide = np.pad(pilots, ((0, 0), (picking.MARGIN, picking.MARGIN)))
    wide *= np.where(pilots @ pilots[0] < 0, -1, 1)[:, None]  # a hydrophone may be wired in reverse
    steps, _ = picking.best_lags(wide, picking.normalised(wide.mean(axis=0)), period)
    delays = np.array([fit.place.delay for fit in fits]) + steps
    return delays - np.median(delays)
