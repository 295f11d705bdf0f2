"""Parameters that several programs share, turned into the objects that methods take."""

from dataclasses import dataclass
from typing import Annotated

from seafloor.core.errors import InputError, about, require
from seafloor.core.grid import WATER, Axis, Grid, Water
from seafloor.core.sea import Sea
from seafloor.core.wavelet import Ricker, Wavelet
from seafloor.files.header import Dimension
from seafloor.files.rsf import Input, Points, TraceHeaders
from seafloor.files.types import Density, Dim, Eps, Radial, ShotOffsets, Unit, WaterSpeed
from seafloor.files.units import LengthUnit

SeaFile = Annotated[Input, "each node's sea and source, from sfpzcal or sfobnflow (default: level and still)"]
TimeTaper = Annotated[float, "seconds faded at the end of the record before dividing"]
Decay = Annotated[float, "damping over the record, nepers"]
Memory = Annotated[float, "working memory, MB"]
PanelCount = Annotated[int, "cut the shots into this many equal panels"]
Panels = Annotated[list[int], "the panels to sum, counted from 1 (default: all)"]
Floor = Annotated[Points, "points (x, z) of a sloping floor, in place of depth="]
Headers = Annotated[
    TraceHeaders, "trace headers from sfobsread, whose coordinates and depths place the traces"
]
Azimuth = Annotated[float, "with tfile=: direction of the model's x, in degrees from east towards north"]
Origin = Annotated[list[float], "with tfile=: easting and northing at which the model's x and y are zero"]
Point = Annotated[bool, "a line was shot with point sources (default: the header's, or y with tfile=)"]
Min1 = Annotated[float, "start of the window on axis 1; times are in seconds"]
Max = Annotated[float, "its end"]
Min2 = Annotated[float, "start of the window on axis 2, in that axis's unit"]
Min3 = Annotated[float, "start of the window on axis 3"]


def axis(name: str, n: int | None, d: float | None, o: float | None, n0: int, d0: float) -> Axis:
    """The axis of n<name>=, d<name>= and <name>0=. With no origin it is centred on zero."""
    n = n0 if n is None else n
    d = d0 if d is None else d
    with about(f"n{name}={n} with this d{name}"):
        return Axis(n, d, -(n // 2) * d if o is None else o)


def time_axis(nt: int, dt: float) -> Axis:
    require(dt > 0, f"dt={dt:g} must be greater than zero")
    with about(f"nt={nt}"):
        return Axis(nt, dt)


def given(*values: object) -> bool:
    return any(value is not None for value in values)


def receiver_dimension(cube: Input) -> Dimension:
    return Dimension.length(cube.axis(3), cube.unit, "Receiver x")


def cube_dimensions(sources: Axis, receivers: Axis, unit: LengthUnit) -> list[Dimension]:
    return [Dimension.length(sources, unit, "Source"), Dimension.length(receivers, unit, "Receiver x")]


def floor(depth: float | None, points: Points | None, unit: LengthUnit) -> Sea:
    """The sea of depth= or floor=."""
    if points and depth is None:
        return Sea.profile(points.positions(2, unit))
    if depth is None or points:
        raise InputError("give the sea floor by depth= or by floor=, but not both")
    return Sea.level(depth)


@dataclass(frozen=True)
class Placing:
    """Where a node's traces are, and in what water."""

    unit: Unit
    vel: WaterSpeed | None = None  # speed of sound in the water (default: the sea's, or else 1500 m/s)
    rho: Density | None = None
    dim: Dim = 2
    radial: Radial | None = None
    offset: ShotOffsets | None = None

    @property
    def water(self) -> Water:
        return Water(self.vel or WATER.vel, WATER.rho if self.rho is None else self.rho)

    def grid(self, file: Input) -> Grid:
        return file.grid(self.dim, self.radial)


@dataclass(frozen=True)
class Pulse:
    freq: float = 25.0  # peak frequency of the Ricker wavelet, Hz
    t0: float | None = None  # time of its peak, s (default 1.5 / freq)
    wavelet: Input | None = None  # a trace to use in place of the Ricker

    def chosen(self, *bubble: float) -> Wavelet:
        return self.wavelet.signature() if self.wavelet else Ricker(self.freq, self.t0, *bubble)


@dataclass(frozen=True)
class Medium(Water):
    vel: WaterSpeed = WATER.vel
    rho: Density = WATER.rho


@dataclass(frozen=True)
class Dividing:
    eps: Eps | None = None
    ttaper: TimeTaper = 0.1
    xtaper: float = 0.1  # fraction of a patch faded at its edges; a line is continued instead, unless 0
    uend: float = 0.0  # seconds by which U ends before D
    decay: Decay = 5.0
