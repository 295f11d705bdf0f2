"""Find a sensor's heading from the direct wave, and turn its horizontals to x and y.

The header's angle is the direction of +x, in degrees from H1 towards H2, for the first gather.
It is known only to within 180 degrees unless z= is given.
"""

import numpy as np

import seafloor as sf
from seafloor.cli import (
    Dim,
    Dimension,
    Header,
    Length,
    Output,
    Points,
    StdinTraces,
    Stdout,
    Traces,
    Unit,
    WaterSpeed,
    each_gather,
    offsets,
    program,
    write_all,
)
from seafloor.core.grid import WATER, Array, Water


@program
def main(
    h1: StdinTraces,
    vx: Stdout,
    unit: Unit,
    h2: Traces,  # the second horizontal component
    depth: Length,  # depth of the sea floor
    offset: Points | None = None,  # each trace's offset: n1 = 1, or 2 for x and y
    z: Traces | None = None,  # the vertical component, positive down
    vy: Output | None = None,  # the cross-line component
    est: Output | None = None,  # angle and linearity (0 to 1) of each gather
    t0: float | None = None,  # the wavelet's delay, s (default: as the data show)
    window: float = 0.1,  # length of the direct wave, s
    vel: WaterSpeed = WATER.vel,
    dim: Dim = 2,
) -> None:
    time = h1.time
    rank = 2 if offset else dim
    where = offsets(h1, offset, unit, 0, rank)

    def turn(*components: Array, offsets: Array) -> "sf.Rotated":
        a, b, *vertical = (component.reshape(-1, time.n) for component in components)
        settling = vertical[0] if vertical else None
        return sf.rotate_horizontals(
            a, b, time, offsets, Water(vel), depth=depth, z=settling, t0=t0, window=window
        )

    for found in each_gather(turn, [h1, h2, *([z] if z else [])], rank=rank, offsets=where):
        for output in filter(None, (vx, vy)):
            output.header = output.header or h1.header.put(angle=found.angle, linearity=found.linearity)
        if est:
            est.header = Header.of(Dimension.count(2, "Angle and linearity"), *h1.header.dimensions(rank + 1))
        write_all([vx, vy, est], [found.vx, found.vy, np.array([found.angle, found.linearity])], h1)
