"""Migrate node gathers to depth, ordinary or mirror, in 2D or 3D.

With tfile=, the traces come in any order, at their own coordinates and depths. The model's axes are
depth, easting and, in 3D, northing, unless azimuth= and origin= turn them. Without it, the input has
time, offset and node x on its axes. The image is on the model's grid. A reflector comes out zero-phase,
with its own sign; polarity=1 in the header says that the data's is reversed.

The outputs of sfobsdecon and sfobnflow say in their headers what they are, and need none of t0=,
mirror=, input=, unify= and ghost=. For other files: mirror=y takes receiver ghosts as recorded, and
input=refl a deconvolution, whose sources lie on the floor; add mirror=y for mode=dgd and mode=ugd.
"""

from typing import Literal

from seafloor.cli import Header, Input, Length, StdinTraces, Stdout, Unit, options, program
from seafloor.core.errors import require
from seafloor.core.frame import Frame
from seafloor.core.progress import track
from seafloor.core.source import USUAL_DEPTH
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
    from seafloor.cli.tasks import placed
    from seafloor.files.segy.nodes import NodeFile
    from seafloor.methods.imaging.migration import Migration

    require(tfile or not options.given(azimuth, origin), "azimuth= and origin= need tfile=")
    kind = placed.acquisition(gathers, t0, mirror, input == "refl", ghost, unify)
    places = placed.places_of(gathers, tfile, unit, depth, floor, USUAL_DEPTH)
    has_zs = zs is not None or any(own.sources[:, 2].any() for own in places.geometries)
    require(
        has_zs or not kind.ghost,
        f"{places.tfile.name} gives no source depth, which the ghost needs; give zs=",
    )
    placed.apply_datums(places, gathers, kind.deconvolved)
    places.give_depths(zs=zs)
    nodes = NodeFile(gathers, places)
    unit = tfile.unit if tfile else unit
    point = gathers.says("point", bool(tfile)) if point is None else point
    migration = Migration(
        read_model(velocity, True, unit, 3), kind, angle, point, Frame.of(azimuth, origin, unit.metres)
    )
    migration.require_imageable(places.geometries)
    for gather in track(nodes, len(nodes)):
        migration.add(gather)
    found = migration.image()
    axes = map(velocity.header.dimension, range(1, found.ndim + 1))
    image.save(found, Header.of(*axes, label="Reflection coefficient"))
