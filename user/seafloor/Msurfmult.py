"""Remove surface multiples from gathers that have one sensor: streamer shots, or receivers on the floor.

The floor, the source's signature and the windows are found from each gather, over an earth that is
taken as layered. Ghosts stay, and nothing changes before the first multiple. A gather that shows no
floor, that is too short, or that the prediction does not match comes back unchanged, with a warning.
The header's depth and change are the first gather's; change is the fall in the energy of t times the
data after the first multiple, in dB.
"""

from typing import Literal

import numpy as np

import seafloor as sf
from seafloor.cli import (
    Dimension,
    Header,
    Length,
    Offsets,
    Output,
    StdinTraces,
    Stdout,
    Unit,
    WaterSpeed,
    each_gather,
    offsets,
    program,
    write_all,
)
from seafloor.core.errors import warn
from seafloor.core.grid import WATER, Water


@program
def main(
    gathers: StdinTraces,
    primaries: Stdout,
    unit: Unit,
    offset: Offsets | None = None,
    receiver: Literal["streamer", "floor"] = "streamer",  # shots on a towed cable, or a receiver's gather
    vel: WaterSpeed = WATER.vel,
    depth: Length | None = None,  # depth of the sea floor (default: found from each gather)
    point: bool | None = None,  # point sources; n for 2D synthetics (default: as the header says, or y)
    model: Output | None = None,  # the matched multiples
    est: Output | None = None,  # each gather's depth (0 if none was found) and change
) -> None:
    results = each_gather(
        sf.remove_surface_multiples,
        [gathers],
        rank=2,
        time=gathers.time,
        offsets=offsets(gathers, offset, unit),
        water=Water(vel),
        receiver=receiver,
        depth=depth,
        point=gathers.says("point", True) if point is None else point,
    )
    if est:
        est.header = Header.of(Dimension.count(2, "Depth and change"), *gathers.header.dimensions(3))
    unchanged = []
    for number, found in enumerate(results, 1):
        floor = (found.depth or 0.0) / unit.metres
        if number == 1:
            keys = {"depth": floor} if floor else {}
            primaries.header = gathers.header.put(change=found.change, **keys)
        if not found.multiples.any():
            unchanged.append(str(number))
        estimates = np.array([floor, found.change])
        write_all([primaries, model, est], [found.primaries, found.multiples, estimates], gathers)
    if unchanged and gathers.count(2) > 1:
        warn(
            f"{len(unchanged)} of {gathers.count(2)} gathers are unchanged, first {', '.join(unchanged[:8])}"
        )
