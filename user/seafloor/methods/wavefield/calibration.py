"""Soubaras' calibration of a geophone against a hydrophone, with the water layer, tide and horizontals."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seafloor.core.errors import InputError, distrust, require, require_not_negative
from seafloor.core.geometry import Gather, Geometry, lengths
from seafloor.core.grid import WATER, Array, Axis, Grid, Water
from seafloor.core.location import Location
from seafloor.core.sampling import Layout
from seafloor.core.sea import Sea
from seafloor.core.source import PULSE
from seafloor.core.taper import ramp
from seafloor.methods.gridding.field import Field
from seafloor.methods.gridding.gridder import gridder_for
from seafloor.methods.location.locating import guessed_location
from seafloor.methods.location.sounding import sound
from seafloor.methods.wavefield.geophone import Filters, best_mix
from seafloor.methods.wavefield.leak import find_leak
from seafloor.methods.wavefield.limiting import without_geophone_noise
from seafloor.methods.wavefield.narrowequation import STEEPEST, NarrowAngles
from seafloor.methods.wavefield.waterlayer import Balance, fit_layer
from seafloor.methods.wavefield.wideequation import EMPTY_WINDOW, WideAngles

# The share of the window's energy that is left unexplained, at which:
REFUSED = 0.6
DOUBTED = 0.2
POOR = 0.05  # the depth is scanned for, whatever the headers say
GOOD_ENOUGH = 0.01  # no other first guess is tried
RIGHT_WAY_ROUND = 0.003  # the components cannot be swapped
EXACT = 1e-5  # it is only the error of interpolation
FAR_BETTER = 2.0  # times smaller a residual
WORTH_FITTING = 4.0  # times the best residual, at a first guess
STRAYED = 0.02  # of the stated depth
DEPTHS_AGREE = 0.5  # m
SPEEDS_AGREE = 3.0  # m/s
NEAREST = 12  # traces
SPARE_SHOTS = 8  # past the last place to which a field is interpolated
ABOVE_RESONANCE = 1.5  # times the peak frequency
SWAPPED = "the hydrophone and the geophone are in each other's places"


class Swapped(InputError):
    def __init__(self) -> None:
        super().__init__(f"{SWAPPED}; exchange them")


class Calibration(NamedTuple):
    """A calibrated geophone, and the `sea` in which it fits.

    `vz` is in m/s, positive down: the raw record convolved with `filter`, whose lags are `filter_time`.
    `polarity` is 1 if that record was positive down. Below `lowcut` (Hz) it is all noise, which is taken out.
    `tsig` (s) is the signature's length, or zero if the fit needed none. `residual` is the share of the
    fitted energy that is left unexplained. `rival` is a sea that fits far better than what was given.
    `raw` is the record without what tilt and shear have put into it.
    """

    vz: Array
    filter: Array
    filter_time: Axis
    sea: Sea
    tsig: float
    lowcut: float
    residual: float
    polarity: int
    rival: Sea | None = None
    raw: Array | None = None

    @property
    def depth(self) -> float:
        return self.sea.depth


def calibrate(
    p: ArrayLike,
    z: ArrayLike,
    grid: Grid,
    water: Water = WATER,
    *,
    depth: float | None = None,
    tsig: float | None = None,
    horizontals: Sequence[ArrayLike] = (),
) -> Calibration:
    """Particle velocity from a raw geophone `z` of any gain, polarity and response.

    `tsig` is the signature's length in seconds, its delay and bubble included. The `depth` of the floor is
    found unless it is given. In time and offset so is the water's speed, and what tilt and shear have put
    into `z` is taken out if raw `horizontals` are given.
    """
    p, z = grid.check(p=p, z=z)
    require_not_negative(tsig=tsig)
    _require_alive(p, z)
    if grid.domain == "taup":
        require(not horizontals, "horizontals are of use only in time and offset")
        return _in_plane_waves(p, z, grid, water, depth, tsig)
    geometry = Geometry.of_node(Layout.of(grid.space).points)
    sideways = (grid.check(horizontal=own)[0] for own in horizontals)
    gathers = [Gather(own.reshape(len(geometry), -1), grid.time, geometry) for own in (p, z, *sideways)]
    point = grid.cylindrical or len(grid.space) == 2
    start = guessed_location(gathers[0], depth, point)
    with suppress(InputError):
        start = sound(gathers[0], depth=depth, vel=None, point=point).fit.place
    start = replace(start, sea=replace(start.sea, water=Water(start.sea.vel, water.rho)))
    gridder = gridder_for(gathers[0], water, point)
    hydrophone, geophone, *others = (Field.of(own, gridder, n > 1) for n, own in enumerate(gathers))
    found = calibrate_node(hydrophone, geophone, others, start, depth=depth, tsig=tsig, usual_vel=water.vel)
    return found._replace(vz=found.vz.reshape(grid.shape))


def calibrate_node(
    p: Field,
    z: Field,
    horizontals: list[Field],
    start: Location,
    depth: float | None = None,
    vel: float | None = None,
    tsig: float | None = None,
    stated: Sequence[float] = (),
    usual_vel: float = WATER.vel,
    may_be_rough: bool = False,
) -> Calibration:
    """`calibrate` at the shots of `p`. A `depth` or `vel` is kept; `stated` depths are more first guesses.

    If the earth `may_be_rough`, a poor fit is no fault so long as the geophone hears the direct wave.
    """
    _require_alive(p.traces, z.traces)
    guess = start.revised(depth, vel)
    is_free = (not depth, not vel)
    lines = _Lines(p, z, guess, tsig)
    if not guess.sea.is_level:
        # A tide, or a dipping primary that crosses the multiple, can move the picks as a slope would.
        level = guess.revised(gradient=np.zeros(2))
        if _Lines(p, z, level, tsig, whole=True).fit(level.sea).residual < lines.fit(guess.sea).residual:
            guess = level
            lines = _Lines(p, z, level, tsig)

    best = lines.fit(guess.sea, is_free)
    live = [own for own in horizontals if np.ptp(own.traces, axis=-1).any()]
    # A fit blurs the leak in the vertical. A horizontal that is fitted as the vertical was is blurred alike.
    sideways = [lines.of(replace(own, odd=False) if p.gridder.is_a_fit else own) for own in live]
    leak = find_leak(lines.equation, lines.z, sideways, best) if live else None
    raw = z.at_shots(p.geometry)
    if leak:
        raw = raw - leak.into_vertical([own.at_shots(p.geometry) for own in live], p.time)
        lines.z = lines.z - leak.into_vertical(sideways, p.time)
        best = lines.fit(best.sea, is_free)

    water = Water(vel or usual_vel, guess.sea.water.rho)
    seas = [Sea.level(own, water) for own in dict.fromkeys([depth] if depth else stated) if own]
    others = iter(()) if depth else _other_guesses(lines, seas, best, guess.sea)
    while best.residual >= GOOD_ENOUGH and (sea := next(others, None)):
        with suppress(InputError):
            other = lines.fit(sea, is_free)
            best = other if other.residual < best.residual / FAR_BETTER else best
    for sea in (sea for sea in seas if _agree(sea, best.sea)):
        # Over one reflector the filter can make up for a depth that is slightly wrong, so the fit may wander.
        kept = lines.fit(sea, (False, False))
        best = kept if kept.residual < EXACT or kept.residual <= best.residual else best

    if (
        best.residual > RIGHT_WAY_ROUND
        and lines.swapped(best.sea, best.residual) < best.residual / FAR_BETTER
    ):
        raise Swapped
    if best.residual > GOOD_ENOUGH and seas and abs(best.sea.depth / seas[0].depth - 1) > STRAYED:
        # A geophone in the hydrophone's place may have misled the picks, and shallow water fits anything.
        as_given = exchanged = np.inf
        with suppress(InputError):
            stated_lines = _Lines(p, z, guess.revised(seas[0].depth, seas[0].vel, np.zeros(2)), tsig)
            as_given = stated_lines.fit(seas[0]).residual
            exchanged = stated_lines.swapped(seas[0], as_given)
        if exchanged < min(as_given / FAR_BETTER, DOUBTED):
            raise Swapped
    filters = Filters(p.time, lines.equation.peak)
    if best.residual <= DOUBTED or not _hears_the_direct_wave(p, raw, filters, start):
        _require_explained(best.residual)
    elif not may_be_rough:
        distrust(
            f"layers explain only {max(1 - best.residual, 0):.0%} of the record, but the geophone is sound; "
            "check depth and tsig, or over a rough floor use sfobnflow or sfobsearth"
        )
    live_raw = raw * p.is_live[:, None]
    heard = (p.traces, live_raw) if p.gridder.is_a_fit else lines.heard  # a fit hides the geophone's noise
    found = _calibrated(live_raw, heard, filters, best, tsig or 0.0)
    found = found._replace(
        vz=without_geophone_noise(found.vz, p.traces, p.time, best.sea.water, filters.peak), raw=raw
    )
    if not all(is_free) and (free := lines.fit(start.sea)).residual < best.residual / FAR_BETTER:
        return found._replace(rival=free.sea)
    return found


class _Lines:
    """The wide-angle equation on the lines of the grid that cross the node."""

    def __init__(self, p: Field, z: Field, start: Location, tsig: float | None, whole: bool = False) -> None:
        self._whole = whole or not start.sea.is_level
        self.p, self.grid = p.gridder.lines(p.gridded, self._whole)
        self._setting = (self.grid, p.gridder.directions, start.sea, start.source.delay, tsig)
        self._tsig = tsig
        self.equation = WideAngles(self.p, *self._setting)
        self._reach = self.equation.grid.space[0].reach
        self.z = self.of(z)

    def of(self, field: Field) -> Array:
        """Only as far from the node as the equation looks, since gridding is costly."""
        distances = lengths(field.gridder.positions(field.geometry))
        beyond = np.sort(distances[field.is_live & (distances > self._reach)])
        near = field[distances <= beyond[:SPARE_SHOTS].max(initial=self._reach)]
        return field.gridder.lines(field.gridder.onto_grid(near, field.odd), self._whole)[0]

    @property
    def heard(self) -> tuple[Array, Array]:
        """The hydrophone and the geophone where both are known."""
        is_near = np.abs(self.grid.distance) <= self._reach
        return self.p[:, is_near], self.z[:, is_near]

    def fit(self, sea: Sea, is_free: tuple[bool, bool] = (True, True)) -> Balance:
        return fit_layer(self.equation, self.z, sea, is_free)

    def swapped(self, sea: Sea, rival: float) -> float:
        """The residual with the geophone as the hydrophone, if that might come to less than `rival`."""
        with suppress(InputError):
            equation = WideAngles(self.z, *self._setting)
            if (
                rival > POOR
                or fit_layer(equation, self.p, sea, (False, False)).residual < WORTH_FITTING * rival
            ):
                return fit_layer(equation, self.p, sea).residual
        return np.inf

    def scanned(self, water: Water) -> Sea:
        """By the narrow equation, on the vertical plane wave."""
        radius = np.abs(self.grid.distance)
        weights = ramp(1 - radius / self._reach) * (radius if self.grid.cylindrical else 1)
        p, z = ((weights @ own[0])[None] for own in (self.p, self.z))
        vertical = Grid(self.grid.time, (Axis(1),), "taup")
        return Sea.level(NarrowAngles(p, z, vertical, water).fit(None, self._tsig)[0], water)


def _agree(one: Sea, other: Sea) -> bool:
    return abs(one.depth - other.depth) <= DEPTHS_AGREE and abs(one.vel - other.vel) <= SPEEDS_AGREE


def _other_guesses(lines: _Lines, stated: list[Sea], first: Balance, picked: Sea) -> Iterator[Sea]:
    """Places to start from that the `first` fit has not already come to."""
    yield from (sea for sea in stated if not _agree(sea, first.sea))
    is_borne_out = any(abs(sea.depth - first.sea.depth) <= DEPTHS_AGREE for sea in (picked, *stated))
    if first.residual > POOR or not is_borne_out:
        with suppress(InputError):
            yield lines.scanned(picked.water)


def _in_plane_waves(
    p: Array, z: Array, grid: Grid, water: Water, depth: float | None, tsig: float | None
) -> Calibration:
    equation = NarrowAngles(p, z, grid, water)
    depth, fit = equation.fit(depth, tsig)
    require(fit.mix.size, EMPTY_WINDOW)
    is_poor = fit.residual > RIGHT_WAY_ROUND
    if is_poor and NarrowAngles(z, p, grid, water).fit(depth, tsig)[1].residual < fit.residual / FAR_BETTER:
        raise Swapped
    _require_explained(fit.residual)
    is_steep = np.abs(grid.distance) <= STEEPEST / water.vel  # past the critical slowness, vz far exceeds p
    balance = Balance(Sea.level(depth, water), fit.mix, fit.residual, is_still=True)
    return _calibrated(z, (p[is_steep], z[is_steep]), equation.filters, balance, fit.tsig)


def _require_alive(p: Array, z: Array) -> None:
    require(p.any(), "the hydrophone is dead (all zeros), so there is nothing to calibrate against")
    require(
        np.ptp(z, axis=-1).any(), "the geophone is dead (its traces are constant), so it cannot be calibrated"
    )


def _hears_the_direct_wave(p: Field, z: Array, filters: Filters, start: Location) -> bool:
    """Near the node it is the hydrophone's through one filter, whatever the earth."""
    near = np.argsort(np.where(p.is_live, p.geometry.distances, np.inf), kind="stable")[:NEAREST]
    since = p.time.values - start.times(p.geometry.offsets[near])[:, None]
    is_pulse = np.abs(since) < PULSE / filters.peak
    return best_mix(filters.in_band(p.traces[near]), filters.each_on(z[near]), is_pulse * 1.0)[0] < DOUBTED


def _require_explained(residual: float) -> None:
    verdict = f"the geophone explains only {max(1 - residual, 0):.0%} of the hydrophone after the direct wave"
    require(residual < REFUSED, f"{verdict}: it is dead or mere noise, or depth or tsig is wrong")
    if residual > DOUBTED:
        distrust(f"{verdict}; check depth and tsig")


def _calibrated(
    z: Array, heard: tuple[Array, Array], filters: Filters, fit: Balance, tsig: float
) -> Calibration:
    """`z` through the filter, without the slow noise that the traces `heard` of p and z show it to have."""
    pressure, geophone = heard
    lowcut = filters.noisy_below(fit.mix, geophone, pressure / (fit.sea.water.rho * fit.sea.vel))
    taps, lags = filters.in_time(fit.mix, lowcut)
    # Well above its natural frequency a geophone turns no phase.
    response = taps @ np.exp(-2j * np.pi * ABOVE_RESONANCE * filters.peak * lags.values)
    vz = filters.applied(fit.mix, z, lowcut)
    return Calibration(vz, taps, lags, fit.sea, tsig, lowcut, fit.residual, 1 if response.real > 0 else -1)
