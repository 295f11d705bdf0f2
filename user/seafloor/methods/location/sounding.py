"""One node's sounding: all that the survey needs of its hydrophone, in a few numbers for each trace."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from seafloor.core.errors import InputError, require
from seafloor.core.geometry import Gather, lengths
from seafloor.core.grid import WATER, Array, Water
from seafloor.core.interpolate import delayed
from seafloor.core.location import DIRECT, Location
from seafloor.core.sea import Sea
from seafloor.core.source import USUAL_DEPTH, Source
from seafloor.core.spectrum import dominant_frequency
from seafloor.methods.location import picking
from seafloor.methods.location.drift import find_drift, shot_clock
from seafloor.methods.location.floor import DELAYS, UNSET_CLOCK, find_apex, find_floor
from seafloor.methods.location.picking import Heard, listen
from seafloor.methods.location.rogues import lateness
from seafloor.methods.location.shots import Contrasts, delay_contrasts, strength_contrasts, unrounding
from seafloor.methods.location.slopescan import scan_slope
from seafloor.methods.location.traveltimes import Fit, fit_place, free_directions

FEWEST_TRACES = 8
APEX_TRACES = 300  # nearest to the stated place, among which the apex is looked for
STRIP = 0.1  # the share of those that lie near enough to an axis of a carpet to stand for it
PERIOD_TRACES = 24
ROUNDS = 3  # of picking and fitting
DRIFT_ROUNDS = 2
STEEP_BETTER = (
    1.3  # times smaller a misfit of the direct wave, for a drift that the multiple does not confirm
)
SAME_DEPTH = 0.1  # wavelengths: two first guesses nearer than this lead to one answer
AS_GOOD = 0.9  # of the best correlation of the multiple, with which the headers' depth is preferred
SHARP = 0.02  # periods: a misfit of the picks that confirms a depth
WIDEST_VEL = 60.0  # m/s from the usual speed: no sea is farther
FAR_BETTER = 2.0  # times, for a clock to be taken as far off
HARMLESS_ROUNDING = 0.5  # m
COARSE_ROUNDING = 2.0  # m: past this, the direct wave does not give back the true distances
CLEAR_ECHO = 0.9  # a correlation of the multiple with which no other slope is looked for


@dataclass(frozen=True)
class Sounding:
    """`rows` are the numbers of the live traces that were used; all else counts among those."""

    rows: Array
    directions: Array
    heard: Heard
    fit: Fit
    strengths: Contrasts
    delays: Contrasts
    lateness: Array  # s, of the shots that went off far from their time; NaN where that cannot be told
    farther: Array  # m that each shot truly lies, if its distance was rounded
    drift: float  # of its clock, s for each unit of `shot_clock`

    @property
    def period(self) -> float:
        return self.fit.place.source.period

    @property
    def timing(self) -> float:
        """The usual misfit of the picks, in periods."""
        return self.fit.error / self.period

    @property
    def has_echo(self) -> bool:
        return self.heard.echo > picking.LEAST_LIKENESS

    @property
    def is_confirmed(self) -> bool:
        return confirms(self.heard, self.fit, self.period)


def sound(
    gather: Gather, *, depth: float | None, vel: float | None, point: bool = True, rounding: float = 0.0
) -> Sounding:
    """A `depth` or `vel` that is given is kept. The distances were rounded to a step of `rounding` metres."""
    rows = np.flatnonzero(gather.is_live)
    require(len(rows) >= FEWEST_TRACES, f"it has {len(rows)} live traces, and {FEWEST_TRACES} are needed")
    rows = rows[np.argsort(gather.geometry.distances[rows], kind="stable")]
    offsets = gather.geometry.offsets[rows]
    require(np.ptp(offsets, axis=0).any(), "its traces all have the same offset")
    directions = free_directions(offsets)
    rows = rows[np.lexsort((offsets @ directions.T).T)]  # so that neighbours follow one another
    gather = gather[rows]
    gather = gather.with_traces((gather.traces / np.abs(gather.traces).max()).astype(np.float32))

    shift = _rough_shift(gather, directions, vel or WATER.vel)
    distances = lengths(gather.geometry.offsets + shift)
    nearest = gather.traces[np.argsort(distances, kind="stable")[:PERIOD_TRACES]]
    period = 1 / dominant_frequency(nearest, gather.time)
    source = Source.at(
        float(np.median(gather.geometry.sources[:, 2])) or USUAL_DEPTH, point=point, period=period
    )

    def refined(start: Location) -> tuple[Heard, Fit]:
        return _refined(gather, start, directions, depth is None, vel is None)

    def tried_within(delays: tuple[float, float]) -> list[tuple[Heard, Fit]]:
        found = []
        for start in _first_guesses(gather, shift, source, depth, vel or WATER.vel, delays):
            with suppress(InputError):
                found.append(refined(start))
        return found

    def best_of(tried: list[tuple[Heard, Fit]]) -> tuple[Heard, Fit]:
        heard, fit = max(tried, key=lambda pair: pair[0].echo)
        if 0 < heard.echo < CLEAR_ECHO:  # a slope may have moved the multiple out of the picks' reach
            with suppress(InputError):
                start = scan_slope(gather, fit.place, directions)
                heard, fit = refined(start.revised(depth=depth))
                if fit.place.sea.gradient.any():
                    tried = [*tried, (heard, fit)]
        if not tried[0][0].echo:  # the multiple cannot be heard at that depth, so cannot speak against it
            return tried[0]
        best = max(heard.echo for heard, _ in tried)
        return next(pair for pair in tried if pair[0].echo >= AS_GOOD * best)

    # A clock that is far off makes a peg-leg pass for the first multiple, but its times then fit less well.
    found = [best_of(tried) for tried in [tried_within(DELAYS)] if tried]
    if not (found and confirms(*found[0], period)):
        found += [best_of(tried) for tried in [tried_within(UNSET_CLOCK)] if tried]
    require(found, "no direct wave was found; check the offsets and the time axis")
    heard, fit = found[-1] if _is_far_better(found[-1], found[0]) else found[0]
    drift = 0.0
    for _ in range(DRIFT_ROUNDS):
        more = find_drift(gather, fit.place, heard.pilot)
        if not more:
            break
        gained = more * shot_clock(gather.geometry.offsets, gather.fired)
        before = gather
        gather = gather.with_traces(delayed(gather.traces, -gained / gather.time.d))
        steady = best_of([refined(fit.place.revised(gradient=np.zeros(2)))])
        # A rough floor bends the wide angles as a drift would, but then the steep ones fit no better.
        if steady[1].direct_error * (1 if confirms(*steady, period) else STEEP_BETTER) > fit.direct_error:
            gather = before
            break
        drift += more
        heard, fit = steady
    farther = np.zeros(len(gather))
    for _ in range(0 if rounding < HARMLESS_ROUNDING else 1 if rounding < COARSE_ROUNDING else ROUNDS):
        step = (
            np.clip(farther + unrounding(gather, fit.place, period, rounding), -rounding, rounding) - farther
        )
        farther += step
        gather = replace(gather, geometry=gather.geometry.with_shots_farther(step))
        heard, fit = refined(fit.place)
    offsets = gather.geometry.offsets
    arrivals = fit.place.times(offsets, DIRECT)
    late = lateness(gather, arrivals, period)
    wide = picking.windows(gather.traces, gather.time, arrivals + np.nan_to_num(late), period)
    strengths = strength_contrasts(gather, wide, fit.place, period)
    delays = delay_contrasts(offsets, wide, fit.place, period)
    return Sounding(rows, directions, heard, fit, strengths, delays, late, farther, drift)


def confirms(heard: Heard, fit: Fit, period: float) -> bool:
    """Do the direct wave and a clear multiple both fit one depth of real water?"""
    is_water = abs(fit.place.sea.vel - WATER.vel) < WIDEST_VEL
    return heard.echo > picking.LEAST_LIKENESS and fit.error < SHARP * period and is_water


def _is_far_better(one: tuple[Heard, Fit], other: tuple[Heard, Fit]) -> bool:
    (heard, fit), (other_heard, other_fit) = one, other
    if heard.echo < picking.LEAST_LIKENESS:
        return False
    is_clearer = other_heard.echo < heard.echo / FAR_BETTER
    return fit.error < other_fit.error / (1 if is_clearer else FAR_BETTER)


def _rough_shift(gather: Gather, directions: Array, vel: float) -> Array:
    near = gather[np.argsort(gather.geometry.distances, kind="stable")[:APEX_TRACES]]
    along = near.geometry.offsets @ directions.T
    apex = np.zeros(len(directions))
    for axis in range(len(directions)):
        strip = np.arange(len(near))
        if len(directions) == 2:
            across = np.abs(along[:, 1 - axis] - apex[1 - axis])
            strip = np.flatnonzero(across <= np.quantile(across, STRIP))
        apex[axis] = find_apex(near.traces[strip], near.time, along[strip, axis], vel)
    return -apex @ directions


def _first_guesses(
    gather: Gather, shift: Array, source: Source, given: float | None, vel: float, delays: tuple[float, float]
) -> list[Location]:
    """The headers' depth if the direct wave allows it, and then the depth that the data suggest."""
    distances = lengths(gather.geometry.offsets + shift)
    floor = find_floor(gather.traces, gather.time, distances, vel, "floor", given, delays)
    if floor is None:
        return []
    nearest = distances.min()
    arrival = float(floor.onset(nearest)) + floor.source.rise
    stated = float(np.median(gather.geometry.receivers[:, 2]))
    depths = [floor.sea.depth]
    if given is None and stated > 0 and delays[0] < arrival - np.hypot(stated, nearest) / vel < delays[1]:
        depths = [stated, *depths] if abs(stated - depths[0]) > SAME_DEPTH * vel * source.period else [stated]
    sources = (replace(source, delay=arrival - float(np.hypot(depth, nearest)) / vel) for depth in depths)
    return [
        Location(Sea.level(depth, Water(vel)), own, shift) for depth, own in zip(depths, sources, strict=True)
    ]


def _refined(gather: Gather, place: Location, directions: Array, depth: bool, vel: bool) -> tuple[Heard, Fit]:
    for round_number in range(ROUNDS + 1):
        heard = listen(gather, place)
        picks = heard.picks
        is_direct = picks.crossings == DIRECT
        require(np.count_nonzero(picks.weights[is_direct]) > 2, "the direct wave is not coherent")
        if round_number == 0:  # the position first: a poor one would spoil the multiple's picks
            direct = picks._replace(weights=picks.weights * is_direct)
            fit = fit_place(direct, place, directions, depth=False, vel=False)
            place = fit.place.revised(gradient=place.sea.gradient)
        else:
            fit = fit_place(picks, place, directions, depth=depth, vel=vel)
            place = fit.place
        if round_number < ROUNDS:
            place = place.revised(later=picking.centre_of(heard.pilot, place.source.period))
    return heard, fit
