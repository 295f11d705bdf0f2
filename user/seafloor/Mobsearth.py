"""Predict the surface multiples of nodes over a rough floor and real structure.

One earth is fitted to the downgoing waves of all the nodes, which share a line or a carpet of shots.
The input is their hydrophones, from sfobsread gather=receiver. The output is the multiples of their
upgoing pressure, which sfupdown gives from the hydrophones and vz=. The pieces of the method are in by=:
floor is the floor's real shape alone; image adds a least-squares image of what lies below it; and
nodes adds U / D over all neighbours, where they are dense enough.
"""

from typing import Literal

from seafloor.cli import (
    Input,
    Length,
    Output,
    ReadFile,
    StdinTraces,
    Stdout,
    Traces,
    WaterSpeed,
    options,
    program,
)
from seafloor.core.frame import Frame
from seafloor.files.model import read_model


@program
def main(
    p: StdinTraces,
    multiples: Stdout,
    z: Traces,  # the vertical geophones, of any gain, polarity and response
    tfile: options.Headers,
    by: Literal["floor", "image", "nodes"] = "nodes",  # the last piece that is used
    bathymetry: ReadFile | None = None,  # the floor's depth: RSF, or text of x (y) z (default: from the data)
    velocity: Input | None = None,  # a smooth model of speed (default: the gradient that fits best)
    azimuth: options.Azimuth | None = None,
    origin: options.Origin | None = None,
    point: options.Point | None = None,
    depth: Length | None = None,  # depth of every node (default: the headers', unless the data deny it)
    vel: WaterSpeed | None = None,  # speed of sound in the water (default: found from the data)
    memory: options.Memory = 1000.0,
    vz: Output | None = None,  # the calibrated geophones
    floor: Output | None = None,  # the floor's depth, as found
    image: Output | None = None,  # the least-squares image
) -> None:
    from seafloor.cli.tasks.earth import fit_files
    from seafloor.files.chart import read_chart
    from seafloor.methods.structure.solving import Known

    frame = Frame.of(azimuth, origin, tfile.unit.metres)
    known = Known(
        chart=read_chart(bathymetry, tfile.unit, frame) if bathymetry else None,
        speed=read_model(velocity, True, tfile.unit, 3) if velocity else None,
        frame=frame,
        is_free=(not depth, not vel),
        route=by,
        memory=memory,
    )
    is_point = p.says("point", True) if point is None else point
    fit_files((p, z, tfile), (multiples, vz, floor, image), known, is_point, depth, vel)
