"""Nodes and their places, in the programs that follow a survey."""

import numpy as np

from seafloor.cli import options
from seafloor.core.errors import require
from seafloor.core.frame import Frame
from seafloor.core.geometry import Geometry, is_line, on_the_floor
from seafloor.core.grid import Axis
from seafloor.core.sampling import spacing, spanning
from seafloor.files.rsf import Input, Points
from seafloor.files.segy.nodes import Places
from seafloor.files.units import LengthUnit
from seafloor.methods.imaging.acquisition import Acquisition
from seafloor.methods.imaging.migration import require_along_x


def places_of(
    data: Input, tfile: Input | None, unit: LengthUnit, depth: float | None, floor: Points | None, zs: float
) -> Places:
    """From the trace headers, or else from the axes and the parameters."""
    if not tfile:
        return Places.on_axes(data, options.floor(depth, floor, unit), zs)
    require(floor is None, "the depths come from tfile=; leave out floor=")
    places = Places.of(tfile)
    places.give_depths(depth=depth)
    require(places.nodes[:, 2].all(), f"{tfile.name} gives a node no depth (gelev or gwdep); give depth=")
    return places


def acquisition(
    data: Input, t0: float, mirror: bool, refl: bool, ghost: bool, unify: bool | None
) -> Acquisition:
    """What the user says of the data, and what their header says."""
    header = data.header
    mode = header.get("mode")
    is_unified = data.says("unify", False) if unify is None else unify
    is_deconvolved = refl or is_unified or mode in ("udd", "dgd", "ugd")
    require(not (is_deconvolved and ghost), "a deconvolved gather has no source ghost; leave out ghost=")
    return Acquisition(
        t0=t0 or max(header.number("t0", 0.0), 0.0),
        mirror=mirror or mode in ("dgd", "ugd"),
        deconvolved=is_deconvolved,
        ghost=ghost or (data.says("ghost", False) and not is_deconvolved),
        unified=is_unified,
        reversed_polarity=header.number("polarity", 0) == 1,
        raised=is_unified and mode == "udd" and not (mirror or data.says("mirror", False)),
    )


def apply_datums(places: Places, data: Input, is_deconvolved: bool) -> None:
    """The trace headers stay as they were recorded, and the file's own header says what has been moved."""
    if data.header.get("shots") == "surface":
        places.give_depths(zs=0.0)
    elif is_deconvolved or data.header.get("shots") == "floor":
        places.geometries = [on_the_floor(own) for own in places.geometries]
    if data.header.get("nodes") == "surface":
        places.give_depths(depth=0.0)


def midpoints_of(places: Places, data: Input, frame: Frame) -> Axis:
    """That cover a line of nodes. The `places` become those from which its waves seem to come."""
    mode = data.header.get("mode")
    apply_datums(places, data, bool(mode))
    if mode in ("dgd", "ugd") or data.says("unify", False):
        places.geometries = [Geometry(own.sources, own.receivers * (1, 1, -1)) for own in places.geometries]
    shots = np.unique(np.concatenate([own.sources[:, :2] for own in places.geometries]), axis=0)
    require(len(shots) > 2 and is_line(shots), "stacking takes one line of shots; sfobsimage takes a carpet")
    require_along_x(shots, frame)
    turned = [frame.geometry(own) for own in places.geometries]
    middles = np.concatenate([own.sources[:, 0] + own.receivers[:, 0] for own in turned]) / 2
    step = spacing(max(turned, key=len).sources[:, :1])
    return spanning(middles, float(f"{step:.2g}") / 2)
