"""How much of a node's multiples is left, and why, from signs that no fit was chosen to make small.

Each energy is gained by t. The weights are those that best gave the true errors of some hundreds of
synthetic nodes.
"""

from typing import NamedTuple

import numpy as np

from seafloor.core.grid import Array, Axis
from seafloor.core.misfit import energy
from seafloor.core.spectrum import noise_level
from seafloor.methods.wavefield.ghost import Hearing

OF_DIRECT = 0.5  # of what the source leaves unexplained of the direct wave
OF_BURSTS = 0.08  # of what is left of D, if another boat has shot: its noise has quiet times
# The prediction is right to first order in dip, and under a carpet it knows the dip across the line too.
OF_UNEVEN_ECHO = {"line": 0.045, "carpet": 0.012}
OF_CALIBRATION = (0.23, 2.4)  # of the echo times the share that it leaves, and of U times that share squared
OF_ALIASES = 1.5  # of what is left of D and is not dip, if the shots are over a wavelength apart
NOISE_IN_D = 8.0  # times that in U
FROM_DIP = 4.0  # times the pressure's uneven part: the most that dip leaves of D
OF_UNEVEN_UP = 2.0  # as much again is even, and cannot be seen
OF_TIDE = 0.4  # a tide spoils the calibration's fit and makes the echo uneven, but is allowed for later
FROM_THE_EARTH = 0.5  # of the pressure's uneven part: U has no more, if the geophone is level and steady


class Errors(NamedTuple):
    """The energy of the result's error from each cause, for each shot."""

    noise: float
    geophone: float
    structure: float
    spacing: float
    calibration: float

    @classmethod
    def of(cls, hearing: Hearing, unexplained: float, had_boat: bool) -> "Errors":
        """The calibration has left that share `unexplained`."""
        up = hearing.up.traces[hearing.rows]
        time = hearing.up.time
        heard = hearing.descent
        of_up, of_down, of_echo = hearing.uneven_parts
        uneven = gained_energy(of_up + of_down, time)
        left = gained_energy(heard.elsewhere, time)
        gridder = hearing.up.gridder
        is_sparse = gridder.shot_spacing > heard.sea.vel * heard.source.period
        despite_tide = OF_TIDE if len(heard.sea.tide) else 1.0
        unexplained *= despite_tide
        steady = noise_level(up, time) ** 2 * int(up.any(axis=1).sum()) * energy(time.values)
        sums = (
            steady + had_boat * OF_BURSTS * left,
            OF_UNEVEN_UP * max(gained_energy(of_up, time) - FROM_THE_EARTH * uneven, 0.0),
            OF_UNEVEN_ECHO[gridder.name] * despite_tide * gained_energy(of_echo, time),
            is_sparse * OF_ALIASES * max(left - FROM_DIP * uneven - NOISE_IN_D * steady, 0.0),
            OF_DIRECT * gained_energy(heard.in_pulse, time)
            + OF_CALIBRATION[0] * unexplained * gained_energy(heard.echo, time)
            + OF_CALIBRATION[1] * unexplained**2 * gained_energy(up, time),
        )
        return cls(*(own / len(up) for own in sums))


def gained_energy(traces: Array, time: Axis) -> float:
    return energy(traces * time.values.astype(np.float32))
