"""Migrate node gathers to depth, ordinary or mirror, in a model that varies in x and z.

The input has time, offset and node x on its axes; the image is on the model's grid. A reflector
comes out zero-phase, with its own sign; polarity=1 in the header says that the data's is
reversed. mirror=y takes receiver ghosts as recorded.

input=refl takes the output of sfobsdecon, whose sources lie on the floor. Give mirror=y for
mode=dgd and mode=ugd. A file made with unify=y is known by its header, and needs neither.
"""

from typing import Literal

import numpy as np

import seafloor as sf
from seafloor.cli import Header, Input, Length, Stdin, Stdout, Unit, options, program
from seafloor.core.errors import require
from seafloor.core.model import floor_depths
from seafloor.core.progress import track
from seafloor.files.model import read_model


@program
def main(
    gathers: Stdin,
    image: Stdout,
    unit: Unit,
    velocity: Input,  # a model of speed
    depth: Length | None = None,  # depth of the nodes
    floor: options.Floor | None = None,
    zs: Length | None = None,  # depth of the shots (default 6 m; with input=refl, the floor's)
    t0: float = 0.0,  # the wavelet's delay, s
    mirror: bool = False,  # image receiver ghosts, from the nodes' mirror images
    input: Literal["data", "refl"] = "data",  # recorded data, or the output of sfobsdecon
    ghost: bool = False,  # the data still have their source ghost
    angle: float = 55.0,  # widest ray from a node, degrees from vertical
) -> None:
    grid = gathers.grid()
    nodes = gathers.axis(3)
    bed = options.floor(depth, floor, unit)
    refl = input == "refl"
    require(not (refl and ghost), "a deconvolved gather has no source ghost; leave out ghost=")
    if zs is None:
        zs = float(np.mean(floor_depths(bed, nodes.values))) if refl else 6.0
    unified = refl and gathers.header.get("unify") == "y"
    is_reversed = gathers.header.number("polarity", 0) == 1
    acquisition = sf.Acquisition(bed, zs, t0, mirror, refl, ghost, unified, is_reversed)
    speed = read_model(velocity, True, unit)
    found = sf.migrate(track(options.nodes(gathers), nodes.n), grid, nodes, speed, acquisition, angle=angle)
    axes = map(velocity.header.dimension, (1, 2))
    image.save(found, Header.of(*axes, label="Reflection coefficient"))


if __name__ == "__main__":
    main()
