"""Plane waves on a rectangle of the sea surface. A line of shots is a rectangle one point wide."""

from functools import cached_property, lru_cache

import numpy as np

from seafloor.core import fft
from seafloor.core.fourier import Frequencies
from seafloor.core.grid import Array, Axis, Water
from seafloor.core.planewaves import Waves
from seafloor.core.scratch import remembered
from seafloor.core.taper import ramp

DECAY = 3.0  # nepers over the record
PAD = 0.3  # of the record
ANGLES = 16  # from vertical to level, at which a reflection is tabulated
GRAZING_FADE = 0.15  # of the sine: waves fade over this much past level


class Window:
    """Traces are [y, x, time] at points `step` apart. Plane waves are [frequency, ky, kx], up to `fmax`."""

    def __init__(self, shape: tuple[int, int], step: float, time: Axis, fmax: float, vel: float) -> None:
        self.shape = shape
        self.step = step
        self.time = time
        self.vel = vel
        self.frequencies = Frequencies(time, DECAY, PAD * time.n * time.d, fmax)
        self.omega = self.frequencies.omega.astype(np.complex64)
        self.axes = [axis for axis in (1, 2) if shape[axis - 1] > 1]
        self._k = np.meshgrid(*(-2 * np.pi * np.fft.fftfreq(n, step) for n in shape), indexing="ij")
        self._distinct, index = np.unique(np.hypot(*self._k).round(9), return_inverse=True)
        self._index = index.reshape(shape)
        self._travel = remembered(self._make_travel)

    def waves(self, traces: Array) -> Array:
        spectra = self.frequencies.forward(traces.astype(np.float32, copy=False))
        return self.to_waves(np.ascontiguousarray(np.moveaxis(spectra, -1, 0)))

    def traces(self, waves: Array) -> Array:
        return self.frequencies.inverse(
            np.ascontiguousarray(np.moveaxis(self.to_points(waves.copy()), 0, -1))
        )

    def traces_adjoint(self, traces: Array) -> Array:
        """The adjoint of `traces`, for waves that hold nothing at zero frequency."""
        time = self.time
        undamping = (
            1 / self.frequencies.damping**2 * np.exp(2 * self.frequencies.sigma * self.frequencies.start)
        )
        return self.waves(traces * (2 * undamping / (time.d**2 * self.frequencies.n)).astype(np.float32))

    def to_waves(self, points: Array) -> Array:
        """In place, as is `to_points`."""
        for axis in self.axes:
            fft.fft(points, points.ndim - 3 + axis)
        return points

    def to_points(self, waves: Array) -> Array:
        for axis in self.axes:
            fft.ifft(waves, waves.ndim - 3 + axis)
        return waves

    def travel(self, distance: float, vel: float | None = None, band: slice = slice(None)) -> Array:
        """What carries each wave that far down or up, through the water or else at the speed `vel`."""
        return self._travel(distance, vel or self.vel)[band].take(self._index, axis=1)

    def _make_travel(self, distance: float, vel: float) -> Array:
        # Rock is too fast to be a `Water`, so its speed goes into the frequency.
        omega = self.omega[:, None] * np.float32(self.vel / vel)
        return Waves(omega, self._distinct.astype(np.float32) / omega, Water(self.vel)).travel(distance)

    @cached_property
    def cosine(self) -> Array:
        """Of each wave's angle from vertical, in the water."""
        omega = self.omega[:, None, None]
        return Waves(omega, np.hypot(*self._k).astype(np.float32) / omega, Water(self.vel)).q * np.float32(
            self.vel
        )

    @property
    def per_metre_deeper(self) -> Array:
        """How a reflected wave changes, against itself, as its reflector goes down in the water."""
        return np.complex64(-2j / self.vel) * self.omega[:, None, None] * self.cosine

    @cached_property
    def sine(self) -> Array:
        free = np.maximum(self.omega.real[:, None, None] / self.vel, 1e-9)
        return (np.hypot(*self._k) / free).astype(np.float32)

    @cached_property
    def headings(self) -> list[Array]:
        """The cosine between each wave's direction and each of the `axes`."""
        return [
            (self._k[axis - 1] / np.maximum(np.hypot(*self._k), 1e-12)).astype(np.float32)
            for axis in self.axes
        ]

    @cached_property
    def _angles(self) -> tuple[Array, Array, Array]:
        """Each wave's place in a table [frequency, angle], and the weights of that entry and the next."""
        place = np.minimum(np.arcsin(np.minimum(self.sine, 1)) / (np.pi / 2), 0.9999) * (ANGLES - 1)
        travels = ramp((1 + GRAZING_FADE - self.sine) / GRAZING_FADE) * (self.omega.real[:, None, None] > 0)
        first = place.astype(int) + ANGLES * np.arange(len(self.omega))[:, None, None]
        return first, ((1 - place % 1) * travels).astype(np.float32), (place % 1 * travels).astype(np.float32)

    def reflection(self, table: Array, lags: Array) -> Array:
        """The factor for each wave, from a filter for each angle: `table` is [lag, angle]."""
        first, lower, upper = self._angles
        spectra = (self.frequencies.delay(lags).T @ table).astype(np.complex64).ravel()
        return spectra[first] * lower + spectra[first + 1] * upper

    def reflection_adjoint(self, waves: Array, lags: Array) -> Array:
        first, lower, upper = self._angles
        spectra = np.zeros(ANGLES * len(self.omega), complex)
        for places, weights in ((first, lower), (first + 1, upper)):
            for unit, part in ((1, waves.real), (1j, waves.imag)):
                spectra += unit * np.bincount(places.ravel(), (part * weights).ravel(), len(spectra))
        return (self.frequencies.delay(lags).conj() @ spectra.reshape(-1, ANGLES)).real


window_of = lru_cache(maxsize=2)(Window)  # its tables serve every node, and every step of a fit
