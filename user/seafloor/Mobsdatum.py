"""Datum upgoing node gathers in tau-p: sources down to the floor, or receivers up to the surface.

The input has tau, slowness and receiver x on its axes. For a level floor, depth=, the receivers'
step is exact in wavenumber. floor= uses Lokshtanov's stationary-phase sum with the local depth.

With tfile=, each node has its own place and depth. The input is then one gather in tau-p for each
node, or else the traces themselves in any order, which go to tau-p and back.
"""

from typing import Literal

import numpy as np

from seafloor.cli import Length, StdinTraces, Stdout, Unit, WaterSpeed, options, program
from seafloor.core.errors import require
from seafloor.core.grid import WATER, Water
from seafloor.core.limits import require_memory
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
    from seafloor.cli.tasks.placed import places_of
    from seafloor.files.segy.nodes import NodeFile
    from seafloor.methods.wavefield.datum import datum, datum_plane_waves

    places = places_of(taup, tfile, unit, depth, floor, zs)
    places.give_depths(zs=zs or None)
    require_memory(8.0 * taup.count(1) * taup.time.n, "the datumed line", "take fewer nodes at a time")
    out.header = taup.header.put(**({"shots": "floor"} if side == "source" else {"nodes": "surface"}))
    if taup.domain == "taup":
        count = len(places.rows)
        require(
            taup.count(2) == count, f"{places.tfile.name} has {count} nodes and {taup.name} {taup.count(2)}"
        )
        out.write(datum_plane_waves(CubeFile(taup), taup.grid(), places.geometries, side, Water(vel)))
        return
    traces = np.zeros((taup.count(1), taup.time.n), np.float32)
    for rows, gather in zip(
        places.rows, datum(list(NodeFile(taup, places)), Water(vel), side=side), strict=True
    ):
        traces[rows] = gather.traces
    out.write(traces)
