"""Model a line source in water over a fluid half-space, exactly, by Cagniard-de Hoop.

The input is a cable, and the output has a trace for each of its points. Head waves are included.
The defaults are Zhang and Weglein's model. Lengths are in the cable's unit.
"""

from typing import Literal, get_args

import seafloor as sf
from seafloor.cli import Group, Length, Output, Speed, StdinPoints, Stdout, Unit, options, program
from seafloor.core.progress import track
from seafloor.files.header import PRESSURE, VELOCITY, Dimension, Header

Event = Literal["direct", "ghost", "primary", "sghost", "rghost", "srghost"]


@program
def main(
    cable: StdinPoints,
    p: Stdout,
    unit: Unit,
    water: Group[options.Medium],
    pulse: Group[options.Pulse],
    nt: int = 500,  # number of time samples
    dt: float = 0.002,  # time interval, s
    sx: Length = 0.0,  # position of the source
    sz: Length = 50.0,  # its depth
    ns: int = 1,  # number of shots, from sx
    ds: Length = 25.0,  # distance between them
    depth: Length = 400.0,  # depth of the sea floor
    vel2: Speed = 2250.0,  # speed below the floor
    rho2: float | None = None,  # density below the floor, kg/m^3 (default: the water's)
    events: list[Event] | None = None,  # which to model (default: all)
    order: int = 0,  # add to the last four events their surface multiples, up to this order
    vx: Output | None = None,  # horizontal particle velocity
    vz: Output | None = None,  # vertical particle velocity
) -> None:
    time = options.time_axis(nt, dt)
    shots = options.axis("s", ns, ds, sx, 1, 1.0)
    points = cable.positions(2, unit)
    axes = [
        Dimension.time(time),
        cable.dimension(points, unit),
        *([Dimension.length(shots, unit, "Source")] if ns > 1 else []),
    ]
    for x in track(shots.values, ns):
        record = sf.cagniard_record(
            points,
            time,
            (x, sz),
            depth=depth,
            vel2=vel2,
            rho2=rho2,
            events=events or get_args(Event),
            order=order,
            wavelet=pulse.chosen(),
            water=water,
        )
        for output, values in zip((p, vx, vz), record, strict=True):
            if output:
                output.save(values, Header.of(*axes, **(PRESSURE if output is p else VELOCITY)))
