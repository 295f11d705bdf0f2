"""How a synthetic survey differs from its headers and from an exact record."""

from dataclasses import dataclass

from seafloor.core.errors import require, require_not_negative
from seafloor.core.grid import WATER


@dataclass(frozen=True)
class Defects:
    vel: float = WATER.vel  # the true speed of sound in the water, m/s
    deeper: float = 0.0  # the headers' depth is this much too deep
    moved: float = 0.0  # the headers' position is this far off
    clock: float = 0.0  # each node's clock is this much later than its neighbour's, s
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
        require_not_negative(scholte=self.scholte, noise=self.noise)
