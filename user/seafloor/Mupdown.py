"""Split sea-floor pressure into its upgoing and downgoing parts.

U, D = (p -+ rho vz / q) / 2 for each plane wave. Takes tau-p gathers, lines, patches and radial
gathers. Spatially aliased energy is given the wrong q: take such data to tau-p first.
"""

import seafloor as sf
from seafloor.cli import Density, Dim, Input, Output, Radial, Stdin, Stdout, WaterSpeed, program, stream
from seafloor.core.grid import WATER, Water


@program
def main(
    p: Stdin,
    up: Stdout,
    vz: Input,  # vertical particle velocity, m/s, positive down; calibrated by sfpzcal
    down: Output | None = None,  # downgoing pressure
    vel: WaterSpeed = WATER.vel,
    rho: Density = WATER.rho,
    dim: Dim = 2,
    radial: Radial = False,
) -> None:
    stream(sf.updown, [p, vz], [up, down], grid=p.grid(dim, radial), water=Water(vel, rho))


if __name__ == "__main__":
    main()
