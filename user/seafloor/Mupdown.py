"""Split sea-floor pressure into its upgoing and downgoing parts.

U, D = (p -+ rho vz / q) / 2 for each plane wave. Takes tau-p gathers, lines, patches and radial
gathers. Spatially aliased energy is given the wrong q: take such data to tau-p first, or give offset=.
With sea= or offset=, the traces are a line or a carpet of shots as it was recorded, aliased and uneven,
and they go through the stages of sfobnflow.
"""

import seafloor as sf
from seafloor.cli import (
    Density,
    Dim,
    Output,
    Radial,
    ShotOffsets,
    StdinTraces,
    Stdout,
    Traces,
    Unit,
    WaterSpeed,
    options,
    program,
    stream,
    write_all,
)


@program
def main(
    p: StdinTraces,
    up: Stdout,
    unit: Unit,
    vz: Traces,  # vertical particle velocity, m/s, positive down; calibrated by sfpzcal
    down: Output | None = None,  # downgoing pressure
    vel: WaterSpeed | None = None,  # speed of sound in the water (default: the sea's, or 1500 m/s)
    rho: Density | None = None,
    dim: Dim = 2,
    radial: Radial | None = None,
    offset: ShotOffsets | None = None,
    sea: options.SeaFile | None = None,
    direct: bool = True,  # the record holds the direct wave, by which the sign of vz is checked
) -> None:
    if not (offset or sea):
        stream(
            sf.updown,
            [p, vz],
            [up, down],
            grid=p.grid(dim, radial),
            water=options.water(vel, rho),
            direct=direct,
        )
        return
    from seafloor.cli.tasks.node import Placing, through_stages

    placing = Placing(offset, sea, unit, dim, radial)
    stages = ("rogues", "grid", "separate")
    for found in through_stages(
        stages, {"p": p, "vz": vz}, placing, ("up", "down"), vel=vel, rho=rho, has_direct=direct
    ):
        write_all([up, down], [found["up"], found["down"]], p)
