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
    unified = refl and gathers.header.get("unify") == "y"  # a ghost's path, with its sign put right
    acquisition = sf.Acquisition(bed, zs, t0, mirror or unified, refl, ghost)
    speed = read_model(velocity, True, unit)
    found = sf.migrate(track(options.nodes(gathers), nodes.n), grid, nodes, speed, acquisition, angle=angle)
    # A ratio of two fields has no polarity of its own.
    is_reversed = unified or (not refl and gathers.header.number("polarity", 0) == 1)
    axes = map(velocity.header.dimension, (1, 2))
    image.save(-found if is_reversed else found, Header.of(*axes, label="Reflection coefficient"))


if __name__ == "__main__":
    main()
