"""Find where nodes lie, and the water's speed, from the direct wave and its first multiple.

Each gather is one node's hydrophone, or else its vertical geophone, and is passed on unchanged. The
header gets the first gather's apex (the offset at which the direct wave is earliest), depth, vel, delay
(the time of the source's pulse), residual (the usual misfit of the times, s), dx and dy (the position
found less the one stated) and clock (its delay less the median node's).

With tfile=, nodes that share shots are fitted together. One line of shots cannot tell on which side of it
a node lies.
"""

from functools import partial

import seafloor as sf
from seafloor.cli import Length, Output, Points, Speed, Stdin, Stdout, Unit, WaterSpeed, options, program


@program
def main(
    gathers: Stdin,
    out: Stdout,
    unit: Unit,
    offset: Points | None = None,  # each trace's offset: n1 = 1, or 2 for x and y (default: axis 2)
    tfile: options.Headers | None = None,
    vred: Speed | None = None,  # the speed by which the times were reduced
    depth: Length | None = None,  # depth of the nodes, if it is known
    vel: WaterSpeed | None = None,  # speed of sound in the water, if it is known
    zs: Length | None = None,  # depth of the source, for the signature (default: the headers', or 6 m)
    point: bool | None = None,  # point sources; n for 2D synthetics (default: as the header says, or y)
    signature: Output | None = None,  # what a near-field hydrophone would have recorded
    est: Output | None = None,  # the header's eight values, in that order, for each gather
    shots: Output | None = None,  # delay (s), strength and tide of each trace's shot
    sea: Output | None = None,  # each node's sea and source, for sfpzcal start=
) -> None:
    from seafloor.cli.tasks.locate import Outputs, locate_file, places

    point = gathers.says("point", True) if point is None else point
    locate = partial(sf.locate, depth=depth, vel=vel, vred=vred, point=point)
    placed = places(gathers, offset, tfile, unit, zs)
    locate_file(gathers, placed, locate, Outputs(out, signature, est, shots, sea), unit)
