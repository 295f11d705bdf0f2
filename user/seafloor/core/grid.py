"""How a gather is sampled, and the water that it was recorded in."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seafloor.core.errors import InputError, require, require_choice
from seafloor.core.limits import MAX_AXIS, require_gather_size

Array = NDArray[Any]
Domain = Literal["tx", "taup"]

WATER_SPEEDS = (900.0, 2500.0)  # m/s: any water, but not a speed in km/s or ft/s
WATER_DENSITIES = (500.0, 2500.0)  # kg/m^3
LEAST_ELAPSED = 0.75  # of a record's own length
MOST_ELAPSED = 4.0


@dataclass(frozen=True)
class Axis:
    """`n` samples, `d` apart, from `o`."""

    n: int
    d: float = 1.0
    o: float = 0.0

    def __post_init__(self) -> None:
        require(1 <= self.n <= MAX_AXIS, f"an axis needs 1 to {MAX_AXIS:,} samples, not {self.n}")
        require(math.isfinite(self.d + self.o), "an axis needs a finite interval and origin")
        require(self.d != 0, "an axis needs an interval that is not zero")

    @property
    def values(self) -> Array:
        return self.o + self.d * np.arange(self.n)

    @property
    def lengths(self) -> Array:
        """For which each sample stands."""
        return np.full(self.n, abs(self.d))

    @property
    def last(self) -> float:
        return self.o + self.d * (self.n - 1)

    @property
    def reach(self) -> float:
        """The largest distance of a sample from zero."""
        return max(abs(self.o), abs(self.last))

    @property
    def elapsed(self) -> float:
        """A record's length, counted from time zero so that silence at its start changes nothing.

        It is held near the record's own length, so that cost follows the number of samples.
        """
        own = self.n * self.d
        return min(max(self.o + own, LEAST_ELAPSED * own), MOST_ELAPSED * own)

    def matches(self, other: "Axis") -> bool:
        """The same samples, but for the six digits that many headers are written with."""
        slack = 1e-3 * abs(self.d) + 1e-5 * self.reach
        return self.n == other.n and max(abs(self.o - other.o), abs(self.last - other.last)) < slack


@dataclass(frozen=True)
class Grid:
    """One gather's sampling.

    `space` is (x,) or (x, y), of offsets (m) or, with domain "taup", slownesses (s/m). Arrays are
    indexed [x, t] or [y, x, t]. `cylindrical` marks a line shot with a point source over layers.
    """

    time: Axis
    space: tuple[Axis, ...]
    domain: Domain = "tx"
    cylindrical: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "space", tuple(self.space))
        require_choice("domain", self.domain, ("tx", "taup"))
        require(self.time.d > 0, "the time interval must be greater than zero")
        require(len(self.space) in (1, 2), "a gather has one or two axes of offset or slowness")
        require(
            not self.cylindrical or (self.domain == "tx" and len(self.space) == 1),
            "a radial gather is one line of offsets; it cannot also be 3D or in tau-p",
        )
        require_gather_size(math.prod(self.shape), "the gather")

    @property
    def shape(self) -> tuple[int, ...]:
        return (*(axis.n for axis in reversed(self.space)), self.time.n)

    @property
    def distance(self) -> Array:
        """Each trace's offset or slowness: signed on a line, a magnitude on a patch."""
        if len(self.space) == 1:
            return self.space[0].values
        return np.hypot(self.space[0].values, self.space[1].values[:, None])

    def check(self, **gathers: ArrayLike) -> list[Array]:
        """The gathers as floating-point arrays, if they are finite and lie on this grid."""
        return [samples(name, data, self.shape) for name, data in gathers.items()]


@dataclass(frozen=True)
class Water:
    """Speed of sound (m/s) and density (kg/m^3) at the receivers."""

    vel: float = 1500.0
    rho: float = 1000.0

    def __post_init__(self) -> None:
        for name, value, (low, high), unit in (
            ("vel", self.vel, WATER_SPEEDS, "m/s"),
            ("rho", self.rho, WATER_DENSITIES, "kg/m^3"),
        ):
            require(
                low <= value <= high,
                f"{name}={value:g} is not that of water; give it in {unit}, {low:g} to {high:g}",
            )


WATER = Water()


def samples(name: str, data: ArrayLike, shape: tuple[int | None, ...] | None = None) -> Array:
    """`data` as a finite real array of that shape (None: any length). Single precision is kept."""
    array = np.asarray(data)
    require(array.dtype.kind in "fiub" and array.size, f"{name} must hold real numbers")
    if shape is not None:
        fits = array.ndim == len(shape) and all(
            want in (None, have) for want, have in zip(shape, array.shape, strict=True)
        )
        expected = ", ".join("any" if n is None else str(n) for n in shape)
        require(fits, f"{name} has shape {array.shape}, where ({expected}) is needed")
    array = array.astype(np.float32 if array.dtype == np.float32 else np.float64, copy=False)
    require_finite(name, array)
    return array


def require_finite(name: str, array: Array, first_trace: int = 0) -> None:
    finite = np.isfinite(array)
    if not finite.all():
        trace = first_trace + int(np.argmin(finite)) // np.atleast_1d(array).shape[-1] + 1
        raise InputError(f"{name} has a NaN or an infinity in trace {trace}; zero that trace")


def live_traces(gather: Array) -> Array:
    """True for each trace that is not all zeros."""
    is_live = np.asarray(gather[..., -1:].any(axis=-1))  # one sample settles it for nearly all
    is_live[~is_live] = gather[~is_live].any(axis=-1)
    return is_live
