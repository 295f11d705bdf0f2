"""Deconvolution of separated wavefields, and prediction of surface multiples.

Lokshtanov, "Suppression of free-surface effects from multicomponent sea-floor data";
Masoomzadeh, Seher and Zuberi, "Sub-seafloor reflectivity estimation by upgoing wavefield
deconvolution". Z is one round trip in the water, and the sea surface reflects with r_f = -Z.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seafloor.core.errors import require, require_not_negative
from seafloor.core.grid import WATER, Array, Axis, Grid, Water
from seafloor.core.limits import require_depth
from seafloor.core.planewaves import Transformed, Waves, plane_waves
from seafloor.core.source import Source
from seafloor.core.spectrum import band, noise_level, reciprocal
from seafloor.core.taper import edge_taper, end_taper, fade
from seafloor.core.wavelet import BandPass, Wavelet
from seafloor.methods.gridding.extension import extended, margins, trimmed, widened
from seafloor.methods.wavefield.bubble import ringing_zeros, with_stable_zeros

EXACT_EPS = 1e-4  # the stabilisation of data that show no noise
DECAYS = (1e-3, 12.0)  # nepers: less leaves the pole of 1 / q, and more lifts rounding into the result
FADED = 1 / 3  # of a vertical wave's amplitude after one crossing of the water
NOISE_MARGIN = 2.0  # the divisor is trusted from this many times its noise


@dataclass(frozen=True)
class Division:
    """How fields are prepared for a division, and how it is stabilised.

    `eps` is a fraction of the divisor's largest amplitude at each slowness or wavenumber; by
    default it follows the noise that the divisor shows. `ttaper` (s) fades the end of the record,
    and `xtaper` (a fraction of the aperture) its edges in offset. A line is instead continued past
    its ends and faded there, unless `xtaper` is zero. The dividend ends `uend` seconds
    before the divisor. `decay` is the damping over the record, in nepers. `noise` is the rms of the
    divisor's, where it cannot show that itself.
    """

    eps: float | None = None
    ttaper: float = 0.1
    xtaper: float = 0.1
    uend: float = 0.0
    decay: float = 5.0
    noise: float | None = None

    def __post_init__(self) -> None:
        require_not_negative(eps=self.eps, ttaper=self.ttaper, uend=self.uend)
        require(0 <= self.xtaper <= 0.5, "xtaper is a fraction of the aperture, from 0 to 0.5")
        require(
            DECAYS[0] <= self.decay <= DECAYS[1], f"decay must be from {DECAYS[0]:g} to {DECAYS[1]:g} nepers"
        )


@dataclass(frozen=True)
class OwnBand:
    """A zero-phase pulse of unit peak at `t0`, over the band in which each gather has signal."""

    t0: float = 0.0

    def fitted(self, gather: Array, time: Axis) -> BandPass:
        low, high = band(gather, time, -25.0, above_noise=True)
        high = min(max(high, 8 / time.elapsed), 0.38 / time.d)
        return BandPass(min(max(low, 3 / time.elapsed), high / 2), high, self.t0)


class _Divider:
    """The preparation and stabilisation that every equation here shares.

    A ratio of gathers `may_ring` with the source's bubble; see `bubble`. over(D) is the divisor's inverse.
    If the result has `crossed` that much water, m, the waves that fade away on the way are spared.
    """

    def __init__(
        self,
        grid: Grid,
        water: Water,
        division: Division,
        divisor: Array,
        may_ring: bool = True,
        crossed: float = 0.0,
    ) -> None:
        self._crossed = crossed
        self.grid = grid
        self.division = division
        self._margins = margins(divisor, grid, water.vel) if division.xtaper else (0, 0)
        self.w = plane_waves(widened(grid, self._margins), water, division.decay)
        damping = self.w.frequencies.sigma
        # The filter looks past the record's end, and plane waves do not spread, so they are still loud there.
        may_ring = may_ring and grid.domain == "tx"
        self._zeros = ringing_zeros(divisor, grid.time, damping) if may_ring else np.zeros(0)
        self.divisor = self.w.transformed(self.spectra(divisor), crossed)
        self.over = self.inverter(divisor, self.divisor)

    def spectra(self, gather: Array, early: bool = False) -> Array:
        time = self.grid.time
        division = self.division
        end = time.last - (division.uend if early else 0.0)
        require(end > time.o, "uend is longer than the record; give it in seconds")
        gather = with_stable_zeros(gather, time, self._zeros)
        spectra = self.plain_spectra(gather, end_taper(time, division.ttaper, end))
        if self.grid.domain == "tx" and division.xtaper and not any(self._margins):
            spectra *= self._edges()[..., None].astype(gather.dtype)
        return spectra

    def plain_spectra(self, gather: Array, taper: Array | float = 1.0) -> Array:
        return self.w.spectra(extended(gather, self.grid.time, self._margins), taper)

    def solved(
        self, equation: Callable[..., Array], *spectra: Array | Transformed, odd: bool = False
    ) -> Array:
        return self.w.solved(equation, *spectra, odd=odd, crossed=self._crossed)

    def traces(self, spectra: Array) -> Array:
        return trimmed(self.w.frequencies.inverse(spectra), self._margins)

    def _edges(self) -> Array:
        tapers = []
        for axis in self.grid.space[::-1]:
            x = axis.values
            width = self.division.xtaper * abs(axis.last - axis.o)
            far = np.where(x > 0, x.max() - x, x - x.min()) + abs(axis.d)
            # A line that starts at the source keeps its near end: the direct wave is there.
            one_sided = x.min() * x.max() >= 0
            keep = self.grid.cylindrical or one_sided
            tapers.append(fade(np.where(x == 0, np.inf, far), width) if keep else edge_taper(x, width))
        return reduce(np.multiply.outer, tapers)

    def inverter(self, gather: Array, spectra: Array | Transformed) -> Callable[[Array], Array]:
        """The stabilised 1 / X for plane waves X of this gather."""
        *peaks, peak = self.w.scan(
            lambda _, X: _by_frequency(np.abs(X)).max(axis=0), spectra, crossed=self._crossed
        )
        for lower in peaks:  # a lower frequency may have fewer waves
            peak[: len(lower)] = np.maximum(peak[: len(lower)], lower)
        peak = peak[..., None]
        eps = self.division.eps
        floor = peak * (EXACT_EPS if eps is None else eps)
        if eps is None:
            noise = self.division.noise or noise_level(gather, self.grid.time)
            floor = np.maximum(floor, NOISE_MARGIN * noise * self.w.noise_gain()[: len(peak)])
        return lambda X: reciprocal(X, floor[: len(X)])

    def above_noise(self, waves: Waves, arrival: Array, level: float) -> Array | float:
        """Weights that fade the evanescent waves that `arrival` shows to be under `level`.

        They hold only noise and the aperture's edges, whose ratio is of order one, not small.
        """
        if self.grid.domain == "taup":
            return 1.0
        size = np.abs(arrival)
        strongest = _by_frequency(size).reshape(size.shape[-1], -1).max(axis=1)
        power = np.square(np.square(size * (reciprocal(strongest, 0.0) / level)))
        return np.where(waves.evanescent, power / (power + 1), 1)

    def shaping(self, wavelet: Wavelet | OwnBand, down: Array) -> Callable[[Waves], Array]:
        time = self.grid.time
        wavelet = wavelet.fitted(down, time) if isinstance(wavelet, OwnBand) else wavelet
        wavelet.check(time)
        spectrum = wavelet.spectrum(self.w.frequencies.omega)
        return lambda waves: spectrum[waves.columns].astype(waves.omega.dtype)


def _by_frequency(values: Array) -> Array:
    """With frequency first: numpy is slow to reduce an array whose last axis is short."""
    return np.ascontiguousarray(np.moveaxis(values, -1, 0))


def udd(
    up: ArrayLike,
    down: ArrayLike,
    grid: Grid,
    water: Water = WATER,
    *,
    wavelet: Wavelet | OwnBand = OwnBand(),
    depth: float | None = None,
    unify: bool = False,
    division: Division = Division(),
) -> Array:
    """Up/down deconvolution: R = U / D, the earth's response with no sea surface.

    The result is shaped by `wavelet` (default: a zero-phase pulse over the data's band). With
    `unify` it is R Z, which needs the `depth` of the floor. R is known only up to the record's
    end less the direct wave's time.
    """
    up, down = grid.check(up=up, down=down)
    _check_depth(depth, needed=unify)
    _require_divisor(down, up, "downgoing")
    _require_early_start(grid.time)
    crossed = 2 * depth if unify and depth else 0.0
    d = _Divider(grid, water, division, down, crossed=crossed)
    W = d.shaping(wavelet, down)

    def equation(waves: Waves, U: Array, D: Array) -> Array:
        R = U * d.over(D) * W(waves)
        return R * (waves.travel(crossed) if crossed else d.above_noise(waves, D, 0.01))

    return d.traces(d.solved(equation, d.spectra(up, early=True), d.divisor))


def mirror_response(
    up: Array,
    down: Array,
    stray: Array,
    grid: Grid,
    water: Water,
    wavelet: Wavelet | OwnBand,
    depth: float,
    division: Division,
    height: float,
) -> Array:
    """R Z as `dgd` gives it, with the sources at that `height` above the floor: from there they light it too.

    D - S is taken as -Z U and the `stray` ghost, so that no error in the direct wave's pulse can reach it.
    """
    _require_early_start(grid.time)
    d = _Divider(grid, water, division, down, crossed=depth)
    W = d.shaping(wavelet, down)

    def equation(waves: Waves, U: Array, D: Array, E: Array) -> Array:
        return -_echo(waves, depth, d.over(D), U, E) * (W(waves) * waves.travel(height))

    return d.traces(d.solved(equation, d.spectra(up, early=True), d.divisor, d.spectra(stray)))


def dgd(
    down: ArrayLike,
    source: ArrayLike | Source,
    grid: Grid,
    water: Water = WATER,
    *,
    wavelet: Wavelet | OwnBand = OwnBand(),
    depth: float | None = None,
    unify: bool = False,
    division: Division = Division(),
) -> Array:
    """Downgoing deconvolution: 1 - S / D = -R Z, or R Z with `unify`. See `udd`.

    `source` is the direct wave with its ghost: a gather, or a `Source` and the floor's `depth`.
    """
    return ugd(None, down, source, grid, water, wavelet=wavelet, depth=depth, unify=unify, division=division)


def ugd(
    up: ArrayLike | None,
    down: ArrayLike,
    source: ArrayLike | Source,
    grid: Grid,
    water: Water = WATER,
    *,
    wavelet: Wavelet | OwnBand = OwnBand(),
    depth: float | None = None,
    unify: bool = False,
    division: Division = Division(),
) -> Array:
    """Upgoing deconvolution: 1 - S (U / D) / U = -R Z, or R Z with `unify`. With no `up` it is `dgd`.

    Both are (X - X0) / X, for a field X and its part X0 without surface multiples. As 1 - X0 / X they would
    leave a spike wherever 1 / X is stabilised.
    """
    (down,) = grid.check(down=down)
    _check_depth(depth, needed=False)
    _require_early_start(grid.time)
    d = _Divider(grid, water, division, down, may_ring=not isinstance(source, Source))
    spectra: list[Any] = [d.spectra(down) if up is None else d.divisor]
    over = d.over
    if up is not None:
        (up,) = grid.check(up=up)
        _require_divisor(down, up, "downgoing")
        _require_divisor(up, down, "upgoing")
        spectra.insert(0, d.spectra(up, early=True))
        over = d.inverter(up, spectra[0])
    if isinstance(source, Source):
        require(depth is not None and source.signature, "a source needs a signature and the floor's depth")
        assert depth is not None and source.signature
        source.require_above(depth)
        signature = d.shaping(source.signature, down)
    else:
        (direct,) = grid.check(source=source)
        require(direct.any() or not down.any(), "the source field is all zeros")
        spectra.append(d.spectra(direct.astype(down.dtype)))
    W = d.shaping(wavelet, down)

    def equation(waves: Waves, X: Array, *others: Array) -> Array:
        S = (
            signature(waves) * source.spectrum(waves, depth or 0.0)
            if isinstance(source, Source)
            else others[-1]
        )
        X0 = S if up is None else S * X * d.over(others[0])
        return (X - X0) * over(X) * d.above_noise(waves, S, 0.1) * W(waves) * (-1 if unify else 1)

    return d.traces(d.solved(equation, *spectra))


def surface_multiples(
    up: ArrayLike,
    down: ArrayLike,
    grid: Grid,
    water: Water = WATER,
    *,
    depth: float,
    field: ArrayLike | None = None,
    odd: bool | None = None,
    division: Division = Division(),
    stray: Array | None = None,
) -> Array:
    """The surface multiples in `field` (default: U): M = R r_f X, with R = U / D.

    On a radial grid a horizontal component is `odd` in offset; by default its traces tell.
    `stray` is what the downgoing field holds besides the direct wave and r_f U, as under dip.
    """
    up, down = grid.check(up=up, down=down)
    _check_depth(depth, needed=True)
    (target,) = [up] if field is None else grid.check(field=field)
    if odd is None:
        odd = field is not None and grid.cylindrical and _is_odd(target, grid)
    _require_divisor(down, up, "downgoing")
    crossed = 2 * depth if stray is None else depth
    d = _Divider(grid, water, division, down, may_ring=False, crossed=crossed)  # the target has the bubble

    def equation(waves: Waves, X: Array, U: Array, D: Array, *strays: Array) -> Array:
        echo = _echo(waves, depth, d.over(D), U, *strays)
        # No echo is louder than its cause. One that seems so is an error, which undamping would swell.
        travels = grid.domain == "taup" or ~waves.evanescent
        excess = np.where(travels, np.maximum(1, np.abs(echo)), 1)
        return echo * (1 / excess) * X

    # The spectra have no names, so that they are freed before the traces are made.
    solved = d.solved(
        equation,
        d.plain_spectra(target.astype(up.dtype, copy=False)),
        d.spectra(up, early=True),
        d.divisor,
        *([] if stray is None else [d.spectra(stray)]),
        odd=odd,
    )
    return d.traces(solved)


def _echo(waves: Waves, depth: float, over_down: Array, U: Array, stray: Array | None = None) -> Array:
    """What the sea surface sends down, over D. Waves that fade on the way are left out of `stray`."""
    echo = U * -waves.travel(2 * depth) * over_down
    if stray is not None:
        arriving = np.abs(waves.travel(depth)) / np.exp(waves.omega.imag * depth / waves.water.vel)
        share = stray * over_down  # where D has a notch this would ring, so it is held to 1
        echo += share * (np.minimum(arriving / FADED, 1) / np.maximum(np.abs(share), 1))
    return echo


def _is_odd(gather: Array, grid: Grid) -> bool:
    """Does the field grow in proportion to offset from the source, rather than stay level?"""
    x = grid.distance
    near = int(np.argmin(np.abs(x)))
    farther = max((i for i in (near - 1, near + 1) if 0 <= i < len(x)), key=lambda i: abs(x[i]))
    if_odd = gather[farther] * x[near] / x[farther]
    if_even = gather[farther]
    return bool(np.linalg.norm(gather[near] - if_odd) < np.linalg.norm(gather[near] - if_even))


def _check_depth(depth: float | None, needed: bool) -> None:
    require(depth is not None or not needed, "the depth of the sea floor is needed; give depth")
    if depth is not None:
        require_depth(depth)


def _require_early_start(time: Axis) -> None:
    """A ratio of fields starts at time zero, and is given on the record's own time axis."""
    require(
        time.o < time.n * time.d,
        f"the record starts at {time.o:g} s, but the response is known only from 0 to "
        f"{time.n * time.d:g} s; pad the record with zeros back to the shot's time",
    )


def _require_divisor(divisor: Array, other: Array, name: str) -> None:
    require(divisor.any() or not other.any(), f"the {name} field is all zeros, so it cannot divide")
