"""Apply moveout at the speed of water, so that its reverberation is periodic at every offset.

Interpolation is band-limited. Amplitudes are kept, and nothing is muted unless stretch= is given.
"""

import seafloor as sf
from seafloor.cli import Offsets, Stdin, Stdout, Unit, WaterSpeed, offsets, program, stream
from seafloor.core.grid import WATER, Water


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
) -> None:
    stream(
        sf.water_moveout,
        [gather],
        [flat],
        rank=2,
        time=gather.time,
        offsets=offsets(gather, offset, unit),
        water=Water(vel),
        t0=t0,
        inverse=inv,
        stretch=stretch,
    )


if __name__ == "__main__":
    main()
