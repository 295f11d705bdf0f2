"""All nodes together: they share the water, and each shot's delay and strength."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from seafloor.core.geometry import Geometry
from seafloor.core.grid import Array
from seafloor.core.location import MULTIPLE, Location, plain_shots
from seafloor.methods.location import picking, shots
from seafloor.methods.location.drift import shot_clock
from seafloor.methods.location.sounding import Sounding
from seafloor.methods.location.traveltimes import Fit, fit_place

ROUGH_DIRECT_WAVE = 3e-4  # s: if the steep direct wave fits better, the guns fired on time
SAME_SHOT = 1  # decimals to which two positions of one shot agree
SAME_LATENESS = 0.05  # periods
LEAST_VEL_ERROR = 0.5  # m/s: no node's own speed is trusted further
# Water that is warm above and cold below has a mean speed that changes with the node's depth.
SAME_WATER = 0.25  # the share by which two depths may differ, for their nodes to share a speed


SMALLEST_SHIFT = 0.2  # m: less is within the error of the fit, and the headers are kept
_KEY = np.dtype([("x", float), ("y", float), ("node", int)])


def shot_keys(places: Array, node: int = 0) -> Array:
    """What tells shots apart. Where `places` are not the survey's own, the `node`'s number parts them."""
    keys = np.zeros(len(places), _KEY)
    keys["x"], keys["y"] = places.round(SAME_SHOT).T
    keys["node"] = node
    return keys


class Joint:
    """The fit of `soundings` by node, given the `keys` of their traces' shots. `depth` and `vel`: if free.

    The soundings are looked at one at a time, so they may be on disk. `delays` (s) and `strengths` are
    those of the `shots` that were heard.
    """

    def __init__(
        self,
        soundings: Mapping[int, Sounding],
        keys: Mapping[int, Array],
        depth: bool = True,
        vel: bool = True,
    ) -> None:
        self._soundings = soundings
        nodes = np.array(list(soundings), int)
        self.shots, numbers = _numbered([np.zeros(0, _KEY), *(keys[node] for node in soundings)])
        self.delays = np.zeros(len(self.shots))
        self.strengths = np.ones(len(self.shots))
        self._fits: dict[int, Fit] = {}
        for group in _groups(numbers[1:], len(self.shots)) if soundings else []:
            shared, own = _numbered([numbers[1 + index] for index in group])
            members = dict(zip(nodes[group].tolist(), own, strict=True))
            fits, self.delays[shared], self.strengths[shared] = _fit_group(
                soundings, members, len(shared), depth, vel
            )
            self._fits.update(zip(members, fits, strict=True))
        in_order = [self._fits[node] for node in soundings]
        self._clocks = dict(
            zip(soundings, _clocks(soundings.values(), in_order) if soundings else [], strict=True)
        )

    @property
    def confirmed(self) -> int:
        """How many nodes' depths are beyond doubt."""
        return sum(replace(self._soundings[node], fit=fit).is_confirmed for node, fit in self._fits.items())

    def location(self, node: int, stated: Geometry, keys: Array, fired: Array | None) -> Location:
        """For all the node's traces, whose shots have those `keys`."""
        sounding = self._soundings[node]
        fit = self._fits[node]
        index = np.minimum(np.searchsorted(self.shots, keys), len(self.shots) - 1)
        is_heard = self.shots[index] == keys
        shots = plain_shots(stated.offsets)
        shots["late"][is_heard] = self.delays[index[is_heard]]
        shots["strength"][is_heard] = self.strengths[index[is_heard]]
        shots["farther"][sounding.rows] = sounding.farther
        shots["fired"] = 0 if fired is None else fired - fired.min()
        place = fit.place
        tide = _tide(sounding, place, shots["late"])
        gained = sounding.drift * shot_clock(stated.offsets, fired)
        shots["late"] += gained
        return replace(
            place,
            sea=replace(place.sea, tide=tide),
            drift=float(np.ptp(gained) * np.sign(sounding.drift)),
            shift=place.shift * (np.hypot(*place.shift) > SMALLEST_SHIFT),
            clock=float(self._clocks[node]),
            residual=fit.error,
            is_confirmed=replace(sounding, fit=fit).is_confirmed,
            stated_depth=float(np.median(stated.receivers[:, 2])),
            shots=shots,
        )


def _tide(sounding: Sounding, place: Location, delays: Array) -> Array:
    """As the first multiple's picks show it. Primaries that cross the multiple disturb it."""
    picks = sounding.heard.picks
    late = picks.times - delays[sounding.rows[picks.traces]] - place.times(picks.offsets, picks.crossings)
    seconds_per_metre = MULTIPLE**2 * place.sea.depth / (place.paths(picks.offsets, MULTIPLE) * place.sea.vel)
    tide = np.column_stack([-picks.offsets - place.shift, late / seconds_per_metre])
    return tide[(picks.crossings == MULTIPLE) & (picks.weights > 0)]


def _numbered(parts: list[Array]) -> tuple[Array, list[Array]]:
    """The distinct values of all `parts`, and each part as indices of those."""
    distinct, numbers = np.unique(np.concatenate(parts), return_inverse=True)
    return distinct, np.split(numbers, np.cumsum([len(part) for part in parts])[:-1])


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
) -> tuple[list[Fit], Array, Array]:
    """The fits, and the shots' delays and strengths. `group` has the shot numbers of each sounding."""
    shot_numbers = list(group.values())
    delays = np.zeros(count)
    if np.median([soundings[key].fit.direct_error for key in group]) > ROUGH_DIRECT_WAVE:
        delays = shots.shot_terms((soundings[key].delays for key in group), shot_numbers, count, shots.DELAY)
    delays += _late_shots((soundings[key] for key in group), shot_numbers, count)
    levels = shots.shot_terms((soundings[key].strengths for key in group), shot_numbers, count, shots.LEVEL)

    def refitted(key: int, start: Location | None, free_vel: bool) -> Fit:
        sounding = soundings[key]
        picks = sounding.heard.picks
        picks = picks._replace(times=picks.times - delays[group[key][picks.traces]])
        return fit_place(picks, start or sounding.fit.place, sounding.directions, depth=depth, vel=free_vel)

    fits = [refitted(key, None, vel) for key in group]
    if vel and len(fits) > 1:
        fits = [
            refitted(key, fit.place.revised(vel=speed), free_vel=False)
            for key, fit, speed in zip(group, fits, _shared_speeds(fits), strict=True)
        ]
    return fits, delays, np.exp(levels)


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
    depths = np.array([fit.place.sea.depth for fit in fits])
    speeds = np.array([fit.place.sea.vel for fit in fits])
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
    delays = np.array([fit.place.source.delay for fit in fits]) + steps
    return delays - np.median(delays)
