"""Split sea-floor pressure into its upgoing and downgoing parts.

U, D = (p -+ rho vz / q) / 2 for each plane wave. Takes tau-p gathers, lines, patches and radial
gathers. Spatially aliased energy is given the wrong q: take such data to tau-p first, or give offset=.
With offset=, the traces are a line or a carpet of shots as it was recorded, aliased and uneven.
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
    program,
    stream,
    write_all,
)
from seafloor.core.grid import WATER, Water


@program
def main(
    p: StdinTraces,
    up: Stdout,
    unit: Unit,
    vz: Traces,  # vertical particle velocity, m/s, positive down; calibrated by sfpzcal
    down: Output | None = None,  # downgoing pressure
    vel: WaterSpeed = WATER.vel,
    rho: Density = WATER.rho,
    dim: Dim = 2,
    radial: Radial = False,
    offset: ShotOffsets | None = None,
    direct: bool = True,  # the record holds the direct wave, by which the sign of vz is checked
) -> None:
    water = Water(vel, rho)
    if offset is None:
        stream(sf.updown, [p, vz], [up, down], grid=p.grid(dim, radial), water=water, direct=direct)
        return
    from seafloor.cli.tasks.shots import each_node
    from seafloor.methods.wavefield.atshots import Shots

    for both in each_node(lambda P, Z: Shots(P, water, radial).updown(Z, direct), [p, vz], offset, unit, dim):
        write_all([up, down], both, p)


if __name__ == "__main__":
    main()
