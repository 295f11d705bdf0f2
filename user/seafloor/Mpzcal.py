"""Calibrate a raw geophone against the hydrophone, and give vertical particle velocity.

The geophone may have any gain, polarity and response. The filter is the one that makes the direct
wave vanish once the source has gone quiet (Soubaras). Each gather gets its own. The header's depth,
tsig and residual (the share of the energy left unexplained) are the first gather's.

wide=y is for a line as it comes from the sea. It fits the depth and the water's speed too, at wide angles,
and bears a tide and some dip. With h1= and h2=, which imply it, tilt and shear are taken out as well.
offset= implies it too: the traces are then a line or a carpet of shots as it was recorded.
"""

from typing import Any

import numpy as np

import seafloor as sf
from seafloor.cli import (
    Density,
    Dim,
    Dimension,
    Header,
    Length,
    Output,
    Radial,
    ShotOffsets,
    StdinTraces,
    Stdout,
    Traces,
    Unit,
    WaterSpeed,
    each_gather,
    program,
    write_all,
)
from seafloor.cli.tasks.shots import each_node
from seafloor.core.grid import WATER, Array, Water


@program
def main(
    p: StdinTraces,
    vz: Stdout,
    unit: Unit,
    z: Traces,  # the raw vertical geophone
    depth: Length | None = None,  # depth of the sea floor (default: the one that fits best)
    tsig: float | None = None,  # the signature's length, delay included, s (default: as fits best)
    filter: Output | None = None,  # the samples that the geophone is convolved with
    est: Output | None = None,  # depth, tsig and residual of each gather
    vel: WaterSpeed = WATER.vel,
    rho: Density = WATER.rho,
    dim: Dim = 2,
    radial: Radial = False,
    wide: bool = False,  # fit at wide angles; depth= and vel= are then found, and the header has both
    h1: Traces | None = None,  # a raw horizontal geophone
    h2: Traces | None = None,  # the other
    offset: ShotOffsets | None = None,
) -> None:
    later = p.header.dimensions(dim + 1)
    inputs = [p, z, *(file for file in (h1, h2) if file)]
    water = Water(vel, rho)

    def on_a_grid(P: Array, Z: Array, *horizontals: Array) -> "tuple[sf.Calibration, float | None]":
        options: dict[str, Any] = {"grid": grid, "water": water, "depth": depth, "tsig": tsig}
        if wide or horizontals:
            return sf.calibrate_wide(P, Z, horizontals=horizontals, **options)
        return sf.calibrate(P, Z, **options), None

    def at_shots(P: "sf.Gather", Z: Array, *horizontals: Array) -> "tuple[sf.Calibration, float | None]":
        from seafloor.methods.wavefield.widecalibration import calibrate_gather

        return calibrate_gather(P, Z, list(horizontals), water, tsig, radial)

    if offset:
        results = each_node(at_shots, inputs, offset, unit, dim, depth)
    else:
        grid = p.grid(dim, radial)
        results = each_gather(on_a_grid, inputs, rank=dim)
    for found, speed in results:
        estimates = {"depth": found.depth / unit.metres, "tsig": found.tsig, "residual": found.residual}
        if vz.header is None:
            measure = "m/s m" if p.domain == "taup" else "m/s"
            fitted = {} if speed is None else {"vel": speed / unit.metres}
            vz.header = p.header.put(
                label="Velocity", unit=measure, lowcut=found.lowcut, **estimates, **fitted
            )
            if filter:
                filter.header = Header.of(Dimension.time(found.filter_time), *later, **estimates)
            if est:
                est.header = Header.of(Dimension.count(3, "Depth, tsig and residual"), *later)
        write_all([vz, filter, est], [found.vz, found.filter, np.array([*estimates.values()])], p)


if __name__ == "__main__":
    main()
