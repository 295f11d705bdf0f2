"""Nodes and their places, in the programs that follow a survey."""

from typing import NamedTuple

import numpy as np

from seafloor.cli import options
from seafloor.core.cube import AnyCubeGrid, Sliceable
from seafloor.core.errors import require
from seafloor.core.frame import Frame
from seafloor.core.geometry import Geometry, is_line, on_the_floor
from seafloor.core.grid import Axis
from seafloor.core.sampling import spacing, spanning
from seafloor.files.cube import CubeFile, cube_grid
from seafloor.files.header import Dimension
from seafloor.files.rsf import Input, Points
from seafloor.files.segy.kind import kind_in
from seafloor.files.segy.nodes import NodeFile, Places
from seafloor.files.stream import require_agreement
from seafloor.files.units import LengthUnit
from seafloor.methods.imaging.acquisition import Acquisition
from seafloor.methods.imaging.migration import require_along_x
from seafloor.methods.interferometry.line import LineCube, line_cube
from seafloor.methods.location.locating import guessed_location

LATEST_PULSE = 0.5  # s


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


def line_cubes(files: list[Input], tfile: Input, point: bool | None) -> list[LineCube]:
    """The last of the `files` must hold the direct wave, unless a header gives the wavelet's delay."""
    places = Places.of(tfile)
    nodes = [NodeFile(file, places) for file in files]
    is_point = files[0].says("point", True) if point is None else point
    t0 = files[0].header.number("t0", 0.0) or (_delay(nodes[-1]) if is_point else 0.0)
    return [line_cube(own, point=is_point, t0=t0) for own in nodes]


def _delay(nodes: NodeFile) -> float:
    gather = next((own for own in nodes if own.traces.any()), None)
    if gather is None or not gather.geometry.receivers[0, 2]:
        return 0.0
    return float(np.clip(guessed_location(gather).source.delay, 0, LATEST_PULSE))


class Cubes(NamedTuple):
    cubes: list[Sliceable]
    grid: AnyCubeGrid
    sources: Dimension
    receivers: Dimension


def read_cubes(files: list[Input], tfile: Input | None, point: bool | None) -> Cubes:
    require_agreement(files, rank=3)
    first = files[0]
    if tfile is None:
        require(not point, "point=y needs tfile=")
        grid: AnyCubeGrid = cube_grid(first)
        cubes: list[Sliceable] = [CubeFile(file) for file in files]
        return Cubes(cubes, grid, first.header.dimension(2), options.receiver_dimension(first))

    lines = line_cubes(files, tfile, point)
    grid = lines[-1].grid
    counted = Dimension.count(grid.sources.n, "Source"), Dimension.count(grid.receivers.n, "Receiver")
    return Cubes([line.cube for line in lines], grid, *counted)


def not_carried(data: Input) -> dict[str, str]:
    """Header keys that empty what the input says of itself, which is not true of the result."""
    return dict.fromkeys(kind_in(data.header), "")
