"""Datum upgoing node gathers in tau-p: sources down to the floor, or receivers up to the surface.

The input has tau, slowness and receiver x on its axes. For a level floor, depth=, the receivers'
step is exact in wavenumber. floor= uses Lokshtanov's stationary-phase sum with the local depth.
"""

from itertools import cycle
from typing import Literal

import seafloor as sf
from seafloor.cli import Length, Stdin, Stdout, Unit, WaterSpeed, options, program, stream
from seafloor.core.grid import WATER, Water
from seafloor.core.model import floor_depths
from seafloor.files.cube import CubeFile


@program
def main(
    taup: Stdin,
    out: Stdout,
    unit: Unit,
    side: Literal["receiver", "source"] = "receiver",  # which end is moved
    depth: Length | None = None,  # depth of the sea floor
    floor: options.Floor | None = None,
    zs: Length = 0.0,  # depth of the sources
    vel: WaterSpeed = WATER.vel,
) -> None:
    plane = taup.grid()
    water = Water(vel)
    bed = options.floor(depth, floor, unit)
    if side == "source":
        local = cycle(floor_depths(bed, taup.axis(3).values)) if floor else depth
        stream(sf.sources_down, [taup], [out], rank=2, plane=plane, water=water, depth=local, zs=zs)
        return
    for gather in sf.receivers_up(CubeFile(taup), plane, taup.axis(3), water, floor=bed):
        out.save(gather, taup.header)


if __name__ == "__main__":
    main()
