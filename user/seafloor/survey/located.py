"""What the first pass has found of one node, as its steps need it."""

from dataclasses import dataclass, field

import numpy as np

from seafloor.core.grid import Array


@dataclass(frozen=True)
class Located:
    """In SI. `delays` (s) and `strengths` are those of the shot of each hydrophone trace."""

    shift: tuple[float, float]  # found less stated
    aside: float  # the square of any further distance across a line
    depth: float
    gradient: tuple[float, float]  # of the floor's depth, along x and y
    vel: float
    delay: float  # the time of the source's pulse, by this node's clock
    clock: float
    period: float  # of the source's pulse
    timing: float  # the usual misfit of the picks, in periods
    is_confirmed: bool  # the direct wave and its multiple leave no doubt of the depth
    farther: Array = field(repr=False)  # m that each shot truly lies, if its distance was rounded
    delays: Array = field(repr=False)
    strengths: Array = field(repr=False)

    @property
    def has_uneven_shots(self) -> bool:
        return bool(self.delays.any() or np.any(self.strengths != 1))

    def as_bytes(self) -> bytes:
        return repr(self).encode() + self.farther.tobytes() + self.delays.tobytes() + self.strengths.tobytes()
