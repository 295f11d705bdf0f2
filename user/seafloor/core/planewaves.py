"""The one plane-wave mechanism. The grid picks tau-p, f-k, f-kx-ky or Hankel; no method asks which."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, TypeVar

import numpy as np

from seafloor.core import fft
from seafloor.core.errors import require
from seafloor.core.fourier import Frequencies, phasors
from seafloor.core.grid import Array, Axis, Grid, Water
from seafloor.core.hankel import HankelTransform
from seafloor.core.limits import require_memory
from seafloor.core.polar import PolarGrid, PolarTransform
from seafloor.core.progress import track
from seafloor.core.scratch import remembered
from seafloor.core.spectrum import band
from seafloor.core.taper import ramp
from seafloor.core.threads import blocks, for_each, parallel_map

Result = TypeVar("Result")

DECAY = 4.0  # nepers over the record
GRAZING_COSINE = 0.02  # a tau-p trace nearer than this to the critical slowness is held at it
_BLOCK_VALUES = 2**16  # of one field's spectrum in hand at a time
_POLAR_BLOCK = 32  # frequencies: its many matrices are read once for each block
_FAINTEST = 30.0  # nepers: a wave that fades more would reach numbers so small that they slow the processor
_FADED_AWAY = 12.0  # nepers
_POLAR_LENGTH = 1.4  # records: a field that was fitted to shots is too rough to gain from twice
_FADED_BAND = 1 / 8  # the share of a band over which it ends
_KEPT_VALUES = 2**23  # tables of q up to this size are kept from gather to gather


def vertical_slowness(p: Array, vel: float) -> Array:
    """q = sqrt(1 / vel^2 - p^2), on the branch where exp(-i omega q z) fades with z."""
    square = (1 / vel**2 - p * p).astype(np.result_type(p, np.complex64))
    if np.isrealobj(p):  # only a real slowness can be critical; damping moves the others off it
        square[np.abs(square) < (GRAZING_COSINE / vel) ** 2] = (GRAZING_COSINE / vel) ** 2
    # In real arithmetic, which numpy vectorises.
    major = np.sqrt((np.abs(square) + np.abs(square.real)) / 2)
    minor = np.abs(square.imag) / (2 * major + 1e-30)
    travels = square.real > 0
    square.real = np.where(travels, major, minor)
    square.imag = -np.where(travels, minor, major)
    return square


class Waves:
    """Plane waves in the water, at complex frequencies `omega` and horizontal slownesses `p`."""

    def __init__(self, omega: Array, p: Array, water: Water, columns: slice = slice(None)) -> None:
        self.omega = omega
        self.p = p
        self.water = water
        self.columns = columns  # where these frequencies stand among all of them

    @cached_property
    def q(self) -> Array:
        return vertical_slowness(self.p, self.water.vel)

    @cached_property
    def impedance(self) -> Array:
        """Pressure over vertical particle velocity in a downgoing wave."""
        return self.water.rho / self.q

    @property
    def evanescent(self) -> Array:
        return np.abs((self.p * self.omega).real) > self.omega.real / self.water.vel

    def travel(self, distance: float) -> Array:
        """The operator that carries each wave that far, up or down."""
        phase = float(-distance) * self.omega * self.q
        return phasors(phase.real, phase.dtype) * np.exp(-np.minimum(phase.imag, _FAINTEST))


class _SharedWaves:
    """Waves that take their values from the `distinct` ones. On a square patch, eight share each."""

    def __init__(self, distinct: Waves, index: Array) -> None:
        self._distinct = distinct
        self._index = index
        self.omega = distinct.omega
        self.water = distinct.water
        self.columns = distinct.columns

    def __getattr__(self, name: str) -> Array:
        """p, q, impedance or evanescent."""
        return getattr(self._distinct, name).take(self._index, axis=0)

    def travel(self, distance: float) -> Array:
        return self._distinct.travel(distance).take(self._index, axis=0)


class _Unchanged:
    """Tau-p traces are plane waves already; `k` holds their slownesses."""

    def __init__(self, grid: Grid) -> None:
        self.k = grid.distance

    def forward(self, spectra: Array, odd: bool = False, kmax: float = math.inf) -> Array:
        return spectra

    inverse = forward

    def noise_gain(self) -> Array:
        return np.ones(self.k.shape)


class _Wavenumbers:
    """The Fourier integral over one or two offset axes, about zero offset, of exp(+i k x)."""

    def __init__(self, grid: Grid, pads: Sequence[float]) -> None:
        self._axes = grid.space[::-1]
        self._sizes = [
            fft.fast_length(axis.n + pad / abs(axis.d))
            for axis, pad in zip(self._axes, pads[::-1], strict=True)
        ]
        ks = np.ix_(*(-2 * np.pi * np.fft.fftfreq(n, a.d) for n, a in self._sized_axes()))
        self.k = ks[0] if len(ks) == 1 else np.hypot(*ks)
        self._cell = math.prod(abs(axis.d) for axis in self._axes)
        phase = sum(k * axis.o for k, axis in zip(ks, self._axes, strict=True))
        self._origin = self._cell * math.sqrt(math.prod(self._sizes)) * np.exp(1j * phase)[..., None]

    def _sized_axes(self) -> Iterator[tuple[int, Axis]]:
        return zip(self._sizes, self._axes, strict=True)

    def _there(self, spectra: Array, sizes: Sequence[int]) -> Array:
        for index, size in enumerate(sizes):
            spectra = fft.fft(fft.padded(spectra, size, index), index)
        return spectra

    def _back(self, waves: Array) -> Array:
        for index, axis in reversed(list(enumerate(self._axes))):
            waves = fft.ifft(waves, index)[(slice(None),) * index + (slice(axis.n),)]
        return waves

    def forward(self, spectra: Array, odd: bool = False, kmax: float = math.inf) -> Array:
        waves = self._there(spectra, self._sizes)
        waves *= self._origin.astype(waves.dtype)
        return waves

    def inverse(self, waves: Array, odd: bool = False) -> Array:
        return self._back(waves * (1 / self._origin).astype(waves.dtype))

    def inverse_at(self, offsets: Array) -> Callable[[Array], Array]:
        matrix = phasors(-np.outer(offsets, self.k)) / np.float32(self._cell * self.k.size)
        return lambda waves: matrix @ waves

    def multiplier(self, response: Array) -> Callable[[Array], Array]:
        """A convolution over offset. Lags past the aperture are never met, so a shorter one is the same."""
        for index, (size, axis) in enumerate(self._sized_axes()):
            if (short := fft.fast_length(2 * axis.n - 1)) < size:
                lags = fft.ifft(response.copy(), index).take(np.r_[: short // 2, -short // 2 : 0], index)
                response = fft.fft(lags, index) * math.sqrt(short / size)

        def multiply(spectra: Array) -> Array:
            waves = self._there(spectra, response.shape[:-1])
            waves *= response
            return self._back(waves)

        return multiply

    def noise_gain(self) -> Array:
        return np.full(self.k.shape, self._cell * math.sqrt(math.prod(a.n for a in self._axes)))


# Transforms over the traces of a gather, with one frequency in each column. Those whose cost grows with the
# number of wavenumbers give none past `kmax`.
OffsetLine = _Wavenumbers | HankelTransform
Lateral = OffsetLine | PolarTransform | _Unchanged

_hankel = lru_cache(maxsize=2)(HankelTransform)  # its matrices serve every damping
_polar = lru_cache(maxsize=1)(PolarTransform)


def _lateral(grid: Grid, water: Water) -> Lateral:
    if grid.domain == "taup":
        return _Unchanged(grid)
    require(
        min(axis.n for axis in grid.space) > 1,
        "plane waves need more than one offset on each axis; check dim=, or give a tau-p gather",
    )
    # Sound must cross the padding to wrap round. Past a few apertures, what it could bring is
    # small beside what the aperture's own ends cost.
    crossing = round(water.vel, -2) * grid.time.elapsed  # rounded, so that nodes share their set-up
    if isinstance(grid, PolarGrid):  # waves start at the node, so they cross the rings first
        reach = grid.radii.last
        return _polar(grid, float(np.clip((crossing - reach) / 2, reach / 8, 2 * reach)))
    most = 3 if len(grid.space) == 1 else 1
    widths = [axis.n * abs(axis.d) for axis in grid.space]
    pads = [min(max(crossing, width), 4 * crossing, most * width) for width in widths]
    if grid.cylindrical:
        require_memory(200 * grid.space[0].n ** 2, "the Hankel transform", "use fewer offsets")
        return _hankel(grid.space[0], pads[0] / 2)  # it reflects, so sound crosses it twice
    return _Wavenumbers(grid, pads)


class Transformed(NamedTuple):
    """The plane waves of a field that is used twice, by each block's first frequency."""

    shape: tuple[int, ...]  # of its spectra
    dtype: np.dtype
    waves: dict[int, Array]


class PlaneWaves:
    """Evaluates equations between the plane waves of gathers.

    `spectra` takes a gather to frequency. `apply` takes such spectra on to plane waves, a few
    frequencies at a time so that the padded wavenumber cube never exists whole, and returns to time.
    """

    def __init__(self, grid: Grid, water: Water, decay: float = DECAY) -> None:
        self.grid = grid
        self.water = water
        self._fmax = grid.fmax if isinstance(grid, PolarGrid) else math.inf
        own = grid.time.n * grid.time.d
        pad = _POLAR_LENGTH * grid.time.elapsed - own if isinstance(grid, PolarGrid) else None
        self.frequencies = Frequencies(grid.time, decay, pad, self._fmax)
        size = math.prod(grid.shape[:-1]) * len(self.frequencies.omega)
        require_memory(40 * size, "this gather", "cut it in time or offset")
        self.lateral = _lateral(grid, water)
        self._width = max(4, _BLOCK_VALUES // self.lateral.k.size)
        if isinstance(grid, PolarGrid):
            self._width = _POLAR_BLOCK
        self._distinct, index = np.unique(np.abs(self.lateral.k), return_inverse=True)
        self._index = index.reshape(self.lateral.k.shape)
        most = _KEPT_VALUES / len(self.frequencies.omega)
        self._waves = remembered(self._make_waves, self._distinct.size <= most)
        self._multiplier = remembered(self._make_multiplier, self._index.size <= most)

    def spectra(self, gather: Array, taper: Array | float = 1.0) -> Array:
        return self._up_to(self._fmax, gather, taper)

    def within_band(self, gather: Array, fmax: float | None = None) -> Array:
        """Spectra that fade out above `fmax`, or the gather's band: only its cut end has energy there."""
        top = 1.15 * (fmax or band(gather, self.grid.time, -100.0)[1]) + 5.0
        return self._up_to(min(top, self._fmax), gather)

    def _up_to(self, top: float, gather: Array, taper: Array | float = 1.0) -> Array:
        if top >= 0.5 / self.grid.time.d:
            return self.frequencies.forward(gather, taper)
        hertz = self.frequencies.hertz
        count = -(-int(np.searchsorted(hertz, top)) // self._width) * self._width
        spectra = self.frequencies.forward(gather, taper, count)
        first = np.searchsorted(hertz, top * (1 - _FADED_BAND))
        spectra[..., first:] *= ramp((1 - hertz[first:count] / top) / _FADED_BAND).astype(gather.dtype)
        return spectra

    def transformed(self, spectra: Array, crossed: float = 0.0) -> "Array | Transformed":
        """What stands for `spectra` after the first of the fields of `apply`, and in `scan`."""
        if not isinstance(self.grid, PolarGrid):  # the other transforms are cheap, and their results large
            return spectra
        waves = dict(self.scan(lambda waves, X: (waves.columns.start, X), spectra, crossed=crossed))
        return Transformed(spectra.shape, spectra.dtype, waves)

    def apply(
        self, equation: Callable[..., Array], *spectra: Any, odd: bool = False, crossed: float = 0.0
    ) -> Array:
        """The gather whose spectra are `solved`."""
        return self.frequencies.inverse(self.solved(equation, *spectra, odd=odd, crossed=crossed))

    def solved(
        self, equation: Callable[..., Array], *spectra: Any, odd: bool = False, crossed: float = 0.0
    ) -> Array:
        """The spectra whose plane waves are equation(waves, *fields). They overwrite spectra[0].

        `odd` says that the first field and the result change sign with offset, as vx does.
        If the result has `crossed` that much water, m, the waves that fade away on the way are spared.
        """
        out = spectra[0]

        def solve(waves: Waves, *fields: Array) -> None:
            out[..., waves.columns] = self.lateral.inverse(equation(waves, *fields), odd)

        for _ in self.scan(solve, *spectra, odd=odd, crossed=crossed):
            pass
        return out

    def filter(self, response: Callable[[Waves], Array], spectra: Array) -> Array:
        """As `apply`, for a plain product with response(waves). That is kept, so pass no new lambda."""

        def work(columns: slice) -> None:
            multiply = self._multiplier(response, columns.start, columns.stop, spectra.dtype)
            spectra[..., columns] = multiply(spectra[..., columns])

        for_each(work, blocks(spectra.shape[-1], self._width))
        return self.frequencies.inverse(spectra)

    def times_impedance(self, vz: Array) -> Array:
        """rho vz / q. Vertical incidence is a plain product; the rest is needed only in the data's band."""
        product = self.filter(_obliquity, self.within_band(vz))
        product += self.water.rho * self.water.vel * vz
        return product

    def scan(
        self, measure: Callable[..., Result], *spectra: Any, odd: bool = False, crossed: float = 0.0
    ) -> Iterator[Result]:
        """measure(waves, *fields) for each block of frequencies in turn."""
        first = spectra[0]

        def work(columns: slice) -> Result:
            travelling = self.frequencies.omega[columns].real.max() / self.water.vel
            kmax = math.hypot(travelling, _FADED_AWAY / crossed) if crossed else math.inf
            fields = [
                field.waves[columns.start]
                if isinstance(field, Transformed)
                else self.lateral.forward(field[..., columns], odd and index == 0, kmax)
                for index, field in enumerate(spectra)
            ]
            count = len(fields[0])
            waves = self._waves(columns.start, columns.stop, first.dtype)
            return measure(_SharedWaves(waves, self._index[:count]), *(field[:count] for field in fields))

        parts = blocks(first.shape[-1], self._width)
        return track(parallel_map(work, parts), len(parts))

    def waves_up_to(self, count: int) -> Waves:
        """Of a line, at its first `count` frequencies and in single precision."""
        omega = self.frequencies.omega[:count].astype(np.complex64)
        return Waves(omega, self.lateral.k[:, None].astype(np.float32) / omega, self.water)

    def noise_gain(self) -> Array:
        """The amplitude in each plane wave of uncorrelated noise of unit rms."""
        time = self.grid.time
        since_zero = self.frequencies.start + time.d * np.arange(time.n)
        damping = np.exp(-self.frequencies.sigma * since_zero[-round(time.elapsed / time.d) :])
        in_time = time.d * np.linalg.norm(damping)
        return in_time * self.lateral.noise_gain()[..., None]

    def _make_multiplier(
        self, response: Callable[[Waves], Array], start: int, stop: int, dtype: np.dtype
    ) -> Callable[[Array], Array]:
        values = response(self._make_waves(start, stop, dtype)).take(self._index, axis=0)
        if isinstance(self.lateral, _Wavenumbers):
            return self.lateral.multiplier(values)
        lateral = self.lateral
        return lambda spectra: lateral.inverse(values * lateral.forward(spectra))

    def _make_waves(self, start: int, stop: int, dtype: np.dtype) -> Waves:
        omega = self.frequencies.omega[start:stop].astype(dtype)
        k = self._distinct[:, None]
        if self.grid.domain == "tx":
            return Waves(omega, k.astype(omega.real.dtype) * (1 / omega), self.water, slice(start, stop))
        waves = Waves(omega, k, self.water, slice(start, stop))
        waves.q = waves.q.astype(dtype)
        return waves


def _obliquity(waves: Waves) -> Array:
    """What a wave's impedance has over that at vertical incidence."""
    return waves.impedance - waves.water.rho * waves.water.vel


@lru_cache(maxsize=4)
def plane_waves(grid: Grid, water: Water, decay: float = DECAY) -> PlaneWaves:
    """The set-up for a grid, kept from gather to gather."""
    return PlaneWaves(grid, water, decay)
