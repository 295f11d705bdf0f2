"""sfobsimage: what its input is, and tfile=."""

from seafloor.cli import options
from seafloor.cli.tasks import placed
from seafloor.core.errors import require
from seafloor.core.grid import Array
from seafloor.core.progress import track
from seafloor.files.model import read_speeds
from seafloor.files.rsf import Input
from seafloor.files.segy.nodes import NodeFile, Places
from seafloor.files.segy.placing import unit_of
from seafloor.methods.imaging.acquisition import Acquisition
from seafloor.methods.imaging.migration import Migration

USUAL_ZS = 6.0  # m


def acquisition(
    data: Input, t0: float, mirror: bool, refl: bool, ghost: bool, unify: bool | None
) -> Acquisition:
    """What the user says of the data, and what their header says. Their depths are left at zero."""
    header = data.header
    mode = header.get("mode")
    is_unified = placed.stated(unify, data, "unify", False)
    is_deconvolved = refl or is_unified or mode in ("udd", "dgd", "ugd")
    require(not (is_deconvolved and ghost), "a deconvolved gather has no source ghost; leave out ghost=")
    return Acquisition(
        floor=0.0,
        zs=0.0,
        t0=t0 or max(header.number("t0", 0.0), 0.0),
        mirror=mirror or mode in ("dgd", "ugd"),
        deconvolved=is_deconvolved,
        ghost=ghost or (header.get("ghost") == "y" and not is_deconvolved),
        unified=is_unified,
        reversed_polarity=header.number("polarity", 0) == 1,
        raised=is_unified and mode == "udd" and not (mirror or header.get("mirror") == "y"),
    )


def from_headers(
    data: Input,
    tfile: Input,
    velocity: Input,
    kind: Acquisition,
    angle: float,
    turn: tuple[float | None, list[float] | None],
    depths: tuple[float | None, float | None],
    point: bool | None,
) -> Array:
    """`turn` is azimuth= and origin=, and `depths` zs= and depth=."""
    places = Places(tfile)
    gathers = NodeFile(data, places)
    zs, depth = depths
    places.give_depths(depth=depth)
    places.require_depths()
    has_zs = zs is not None or any(own.sources[:, 2].any() for own in places.geometries)
    require(has_zs or not kind.ghost, f"{tfile.name} gives no source depth, which the ghost needs; give zs=")
    placed.apply_datums(places, data, kind.deconvolved)
    places.give_depths(zs=zs)
    unit = unit_of(tfile)
    is_point = placed.stated(point, data, "point", True)
    migration = Migration(read_speeds(velocity, unit), kind, angle, is_point, options.frame(*turn, unit))
    for own in places.geometries:
        migration.require_suitable(own.sources[:, :2])
    migration.require_lit(places.nodes)
    for gather in track(gathers, len(gathers)):
        migration.add(gather)
    return migration.image()
