"""What a synthetic survey is made of, and how it differs from its headers and from an exact record."""

from dataclasses import dataclass

from seafloor.core.errors import require, require_not_negative, require_positive
from seafloor.core.grid import WATER, Axis
from seafloor.core.limits import require_gather_size
from seafloor.core.wavelet import Ricker


@dataclass(frozen=True)
class Design:
    """A row of nodes under lines of shots, both centred on the origin. Lengths are in metres."""

    nodes: int = 3  # number of nodes, in a row
    dr: float = 400.0  # their spacing
    nx: int = 201  # number of shots on a line
    dx: float = 25.0  # their spacing
    ny: int = 1  # number of shot lines
    dy: float = 50.0  # their spacing
    aside: float = 0.0  # distance of the middle line from the nodes
    jitter: float = 1.0  # the most that a shot strays from its place, along and across
    azimuth: float = 0.0  # of the lines, in degrees from east towards north
    depth: float = 170.0  # depth of the sea floor
    zs: float = 6.0  # depth of the source
    nt: int = 1000  # number of time samples
    dt: float = 0.004  # time interval, s
    freq: float = 25.0  # peak frequency of the source, Hz
    bubble: float = 0.3  # pulse n of the bubble has peak bubble^n
    period: float = 0.12  # time between those pulses, s
    array: bool = False  # 12 guns of 40 to 380 cubic inches in 3 strings; period is the largest's
    flipflop: float = 0.0  # distance across the line between two sources that fire in turn
    geophone: float = 12.0  # natural frequency of the geophones, Hz
    channels: int = 0  # number of a streamer's channels, in place of nodes
    dg: float = 12.5  # their spacing
    near: float = 100.0  # the first one's offset
    zr: float = 9.0  # their depth
    feather: float = 0.0  # angle between the cable and the line, degrees

    def __post_init__(self) -> None:
        require_positive(
            nodes=self.nodes, nx=self.nx, ny=self.ny, dx=self.dx, dy=self.dy, dr=self.dr, dt=self.dt
        )
        require_positive(freq=self.freq, geophone=self.geophone, dg=self.dg, near=self.near, zr=self.zr)
        require_not_negative(jitter=self.jitter, channels=self.channels)
        require(0 < self.zs < self.depth, "the source (zs) must lie in the water, above depth")
        require_gather_size((self.channels or self.nx * self.ny) * self.nt, "each gather")
        self.wavelet.check(self.time)

    @property
    def time(self) -> Axis:
        return Axis(self.nt, self.dt)

    @property
    def wavelet(self) -> Ricker:
        return Ricker(self.freq, 2 / self.freq, self.bubble, self.period)


@dataclass(frozen=True)
class Defects:
    vel: float = WATER.vel  # the true speed of sound in the water, m/s
    deeper: float = 0.0  # the headers' depth is this much too deep
    moved: float = 0.0  # the headers' position is this far off
    clock: float = 0.0  # each node's clock is this much later than its neighbour's, s
    drift: float = 0.0  # the first node's clock gains this much during the shots, and the others' less, s
    profile: float = 0.0  # the water at the surface is this much faster than at the floor, m/s
    waves: float = 0.0  # rms height of the waves, by which the source heaves
    uneven: float = 0.0  # the periods of the shots' bubbles vary by this fraction
    boat: float = 0.0  # strength of another boat, which fires 0.3 to 1.5 s after each shot
    lowcut: float = 0.0  # corner of the hydrophone's low cut, Hz
    ambient: float = 0.0  # red noise on P and Z, over each gather's rms
    tide: float = 0.0  # the sea rises by this much, part way through the shots
    strength: float = 0.0  # the shots' strengths vary by this fraction
    clip: float = 1.0  # P and Z are clipped at this fraction of their peaks
    spikes: int = 0  # number of spikes on each component of each node
    bias: float = 0.0  # a constant on every trace, over the gather's rms
    swell: float = 0.0  # rms of 0.5 to 3 Hz noise on a fifth of the P traces, over the gather's
    tilt: float = 0.0  # of the geophones, degrees
    shear: float = 0.0  # share of the in-line motion that Z records, through a resonance at 17 Hz
    scholte: float = 0.0  # energy of Scholte waves at 2 to 8 Hz, over that of vz
    swapped: bool = False  # P and Z are in each other's files
    noise: float = 0.002  # white noise, over each gather's rms

    def __post_init__(self) -> None:
        require(0 < self.clip <= 1, "clip is a fraction of the peak, above 0 and at most 1")
        require(0 <= self.spikes <= 1000, "spikes must be from 0 to 1000")
        require(0 <= self.strength <= 1, "strength is a fraction, from 0 to 1")
        require(0 <= self.uneven <= 0.2, "uneven is a fraction, from 0 to 0.2")
        require(0 <= self.profile <= 100, "profile must be from 0 to 100 m/s")
        require_not_negative(scholte=self.scholte, noise=self.noise, ambient=self.ambient)
        require_not_negative(waves=self.waves, boat=self.boat, lowcut=self.lowcut)
