"""Migrate node gathers to depth, ordinary or mirror, in 2D or 3D.

With tfile=, the traces come in any order, at their own coordinates and depths. The model's axes are
depth, easting and, in 3D, northing, unless azimuth= and origin= turn them. Without it, the input has
time, offset and node x on its axes. The image is on the model's grid. A reflector comes out zero-phase,
with its own sign; polarity=1 in the header says that the data's is reversed.

The outputs of sfobsdecon and sfobnflow say in their headers what they are, and need none of t0=,
mirror=, input=, unify= and ghost=. For other files: mirror=y takes receiver ghosts as recorded, and
input=refl a deconvolution, whose sources lie on the floor; add mirror=y for mode=dgd and mode=ugd.
"""

from dataclasses import replace
from typing import Literal

import numpy as np

import seafloor as sf
from seafloor.cli import Header, Input, Length, StdinTraces, Stdout, Unit, options, program
from seafloor.core.errors import require
from seafloor.core.model import floor_depths
from seafloor.core.progress import track
from seafloor.files.model import read_model


@program
def main(
    gathers: StdinTraces,
    image: Stdout,
    unit: Unit,
    velocity: Input,  # a model of speed
    depth: Length | None = None,  # depth of the nodes
    floor: options.Floor | None = None,
    zs: Length | None = None,  # depth of the shots (default 6 m; with input=refl, the floor's)
    t0: float = 0.0,  # the wavelet's delay, s; if 0, the header's
    mirror: bool = False,  # image receiver ghosts, from the nodes' mirror images
    input: Literal["data", "refl"] = "data",  # recorded data, or the output of sfobsdecon
    ghost: bool = False,  # the data still have their source ghost
    angle: float = 55.0,  # widest ray from a node, degrees from vertical
    tfile: options.Headers | None = None,
    azimuth: options.Azimuth | None = None,
    origin: options.Origin | None = None,
    point: options.Point | None = None,
    unify: bool | None = None,  # the input is R Z (default: as its header says)
) -> None:
    from seafloor.cli.tasks import image as task

    kind = task.acquisition(gathers, t0, mirror, input == "refl", ghost, unify)
    if tfile:
        require(floor is None, "the depths come from tfile=; leave out floor=")
        found = task.from_headers(
            gathers, tfile, velocity, kind, angle, (azimuth, origin), (zs, depth), point
        )
    else:
        require(not options.given(azimuth, origin, point), "azimuth=, origin= and point= need tfile=")
        nodes = gathers.axis(3, remedy="give tfile=")
        grid = gathers.grid(remedy="give tfile=")
        bed = options.floor(depth, floor, unit)
        if zs is None:
            zs = float(np.mean(floor_depths(bed, nodes.values))) if kind.deconvolved else task.USUAL_ZS
        speed = read_model(velocity, True, unit)
        kind = replace(kind, floor=bed, zs=zs)
        found = sf.migrate(track(options.nodes(gathers), nodes.n), grid, nodes, speed, kind, angle=angle)
    axes = map(velocity.header.dimension, range(1, found.ndim + 1))
    image.save(found, Header.of(*axes, label="Reflection coefficient"))


if __name__ == "__main__":
    main()
