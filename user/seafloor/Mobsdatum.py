"""Datum upgoing node gathers in tau-p: sources down to the floor, or receivers up to the surface.

The input has tau, slowness and receiver x on its axes. For a level floor, depth=, the receivers'
step is exact in wavenumber. floor= uses Lokshtanov's stationary-phase sum with the local depth.

With tfile=, each node has its own place and depth. The input is then one gather in tau-p for each
node, or else the traces themselves in any order, which go to tau-p and back.
"""

from itertools import cycle
from typing import Literal

import seafloor as sf
from seafloor.cli import Length, StdinTraces, Stdout, Unit, WaterSpeed, options, program, stream
from seafloor.core.errors import require
from seafloor.core.grid import WATER, Water
from seafloor.core.model import floor_depths
from seafloor.files.cube import CubeFile


@program
def main(
    taup: StdinTraces,
    out: Stdout,
    unit: Unit,
    side: Literal["receiver", "source"] = "receiver",  # which end is moved
    depth: Length | None = None,  # depth of the sea floor
    floor: options.Floor | None = None,
    zs: Length = 0.0,  # depth of the sources
    vel: WaterSpeed = WATER.vel,
    tfile: options.Headers | None = None,
) -> None:
    water = Water(vel)
    if tfile:
        from seafloor.cli.tasks.datum import datum_file
        from seafloor.files.segy.nodes import Places

        require(floor is None, "the depths come from tfile=; leave out floor=")
        places = Places(tfile)
        places.give_depths(zs or None, depth)
        datum_file(taup, out, places, side, water)
        return
    plane = taup.grid(remedy="give tfile=")
    bed = options.floor(depth, floor, unit)
    if side == "source":
        local = cycle(floor_depths(bed, taup.axis(3).values)) if floor else depth
        stream(sf.sources_down, [taup], [out], rank=2, plane=plane, water=water, depth=local, zs=zs)
        return
    for gather in sf.receivers_up(CubeFile(taup), plane, taup.axis(3), water, floor=bed):
        out.save(gather, taup.header)


if __name__ == "__main__":
    main()
