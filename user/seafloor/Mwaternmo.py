"""Apply moveout at the speed of water, so that its reverberation is periodic at every offset.

Interpolation is band-limited, and amplitudes are kept. What arrives before offset / vel, as head waves
do, has no place after moveout, and inv=y leaves zeros there. Give it original= to have them back.
"""

import seafloor as sf
from seafloor.cli import Input, Offsets, Stdin, Stdout, Unit, WaterSpeed, offsets, program, stream
from seafloor.core.grid import WATER, Array, Water


@program
def main(
    gather: Stdin,
    flat: Stdout,
    unit: Unit,
    vel: WaterSpeed = WATER.vel,
    t0: float = 0.0,  # the wavelet's delay, about which the moveout is taken, s
    inv: bool = False,  # undo the moveout
    stretch: float | None = None,  # mute where a wavelet grows by more than this fraction
    offset: Offsets | None = None,
    original: Input | None = None,  # with inv=y: the gather before moveout, whose head waves are put back
) -> None:
    def moved(traces: Array, before: Array | None = None, *, offsets: Array) -> Array:
        return sf.water_moveout(
            traces, gather.time, offsets, Water(vel), t0=t0, inverse=inv, stretch=stretch, original=before
        )

    stream(moved, [gather, *filter(None, [original])], [flat], rank=2, offsets=offsets(gather, offset, unit))
