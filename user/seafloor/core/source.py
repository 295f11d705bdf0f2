"""The source: its guns, their signature and their ghosts."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from seafloor.core.errors import require
from seafloor.core.fourier import phasors
from seafloor.core.grid import Array
from seafloor.core.wavelet import Signature, Wavelet

if TYPE_CHECKING:
    from seafloor.core.planewaves import Waves

USUAL_DEPTH = 6.0  # m, where nothing gives the source's
PULSE = 2.0  # periods from the centre of the pulse to its end
FAR_FIELD = 20.0  # radians, from which three terms give a line source's wave to -100 dB


@dataclass(frozen=True)
class Source:
    """`guns` are each (x, y, depth), in metres from the shot's place. They share the `signature` equally.

    That is what a near-field hydrophone records. A gun is a `point`, or else a line along y. The main pulse
    has that `period`, and its centre comes `delay` seconds after time zero and `rise` after its onset.
    If the guns differ, each has its `notional` signature, and those add up to the `signature`.
    """

    guns: tuple[tuple[float, float, float], ...] = ((0.0, 0.0, USUAL_DEPTH),)
    signature: Wavelet | None = None
    point: bool = True
    ghost: bool = True
    delay: float = 0.0
    period: float = 0.0
    rise: float = 0.0
    notional: tuple[Signature, ...] = ()

    @classmethod
    def at(cls, depth: float, signature: Wavelet | None = None, **others: Any) -> "Source":
        """One gun at that depth."""
        return cls(((0.0, 0.0, depth),), signature, **others)

    @property
    def depth(self) -> float:
        return sum(gun[2] for gun in self.guns) / len(self.guns)

    @property
    def pulse_end(self) -> float:
        return self.delay + PULSE * self.period

    def images(self) -> Iterator[tuple[float, float, float, float]]:
        """The x, y, depth and strength of each gun, and of its ghost above the surface."""
        share = 1 / len(self.guns)
        for x, y, depth in self.guns:
            yield x, y, depth, share
            if self.ghost:
                yield x, y, -depth, -share

    def require_above(self, floor: float) -> None:
        require(0 < self.depth < floor, f"the source (zs) must lie in the water, 0 to {floor:g} m")

    def spectrum(self, waves: "Waves", depth: float) -> Array:
        """The plane waves that an impulse sends to that `depth`."""
        require(not np.array(self.guns)[:, :2].any(), "plane waves need guns that lie above one another")
        arrivals = sum(strength * waves.travel(abs(depth - z)) for _, _, z, strength in self.images())
        return arrivals / (2j * waves.omega * waves.q)

    def arrivals(self, omega: Array, offsets: Array, depth: float, vel: float) -> Array:
        """The spectra [trace, frequency] that an impulse sends to `offsets`, [trace, (x, y)], at `depth`."""
        total = np.zeros((len(offsets), len(omega)), np.complex64)
        for x, y, z, strength in self.images():
            paths = np.hypot(np.hypot(*(offsets - (x, y)).T), depth - z)
            require(paths.min() > 0, "a receiver lies on the source; give it another depth")
            total += strength * _greens_function(omega, paths, vel, self.point)
        return total


def _greens_function(omega: Array, paths: Array, vel: float, point: bool) -> Array:
    times = paths / vel
    fading = np.exp(times * omega.imag[0]) / (4 * np.pi * paths)
    wave = phasors(-np.outer(times, omega.real)) * fading[:, None].astype(np.float32)
    if point:
        return wave
    from scipy.special import hankel2

    phase = np.outer(times, omega)
    series = 1 + 0.125j / phase - 9 / 128 / phase**2
    wave *= paths[:, None] * np.sqrt(2 * np.pi / (1j * phase)) * series
    is_near = np.abs(phase) < FAR_FIELD
    wave[is_near] = -0.25j * hankel2(0, phase[is_near])
    return wave
