"""A stack of flat layers under the sea floor."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np

from seafloor.core.errors import about, require
from seafloor.core.grid import Array
from seafloor.core.model import DENSITIES, SPEEDS

# What a record over such an earth can hold.
FIELDS = ("p", "vz", "vx", "up", "down", "source", "up0", "vx0", "refl", "towed", "streamer", "streamer0")
MAX_LAYERS = 10_000


@dataclass(frozen=True)
class Layer:
    """Thickness (m), speeds (m/s; vs = 0 is a fluid), density (kg/m^3) and Q (0 is no loss)."""

    thickness: float
    vp: float
    vs: float
    rho: float
    qp: float = 0.0
    qs: float = 0.0

    def check(self, half_space: bool) -> None:
        require(half_space or 0 <= self.thickness < 1e6, "its thickness must be 0 to 1000 km")
        require_rock(self.vp, self.rho)
        require(
            self.vs == 0 or 5 <= self.vs < self.vp * 0.75**0.5,
            f"vs is {self.vs:g} m/s, but must be 0 (a fluid), or from 5 m/s to 0.866 of vp",
        )
        require(all(q == 0 or q >= 1 for q in (self.qp, self.qs)), "Q must be 0 (no loss) or at least 1")


def require_rock(vp: float, rho: float) -> None:
    for name, value, (low, high), unit in (("vp", vp, SPEEDS, "m/s"), ("rho", rho, DENSITIES, "kg/m^3")):
        require(
            low <= value <= high,
            f"{name} comes to {value:g} {unit}, outside {low:g} to {high:g}; check it and its unit",
        )


SEA_BED = (
    Layer(180.0, 1750.0, 400.0, 1800.0),
    Layer(270.0, 2100.0, 900.0, 2050.0),
    Layer(380.0, 2600.0, 1300.0, 2250.0),
    Layer(0.0, 3300.0, 1800.0, 2450.0),
)


def layer_table(layers: Sequence[Layer]) -> Array:
    """The layers, checked, as rows of numbers. The last is the half-space."""
    require(1 <= len(layers) <= MAX_LAYERS, f"an earth needs 1 to {MAX_LAYERS} layers")
    for number, layer in enumerate(layers, 1):
        with about(f"layer {number}"):
            layer.check(half_space=number == len(layers))
    table = np.array([astuple(layer) for layer in layers], float)
    table[-1, 0] = 0.0
    return table


def complex_speed(speed: Array, quality: Array, omega: Array, fref: float) -> Array:
    """Kjartansson's constant-Q speed, [layer, frequency]."""
    exponent = np.where(quality > 0, np.arctan2(1, quality) / np.pi, 0.0)[:, None]
    dispersion = (1j * omega / (2 * np.pi * fref)) ** exponent
    return speed[:, None] * np.cos(np.pi * exponent / 2) * dispersion
