"""Files as cubes of every source and receiver, for the programs that correlate or invert them."""

from typing import NamedTuple

import numpy as np

from seafloor.cli import options
from seafloor.core.cube import AnyCubeGrid, Sliceable
from seafloor.core.errors import require
from seafloor.files.cube import CubeFile, cube_grid
from seafloor.files.header import Dimension
from seafloor.files.rsf import Input
from seafloor.files.segy.kind import kind_in
from seafloor.files.segy.nodes import NodeFile, Places
from seafloor.files.stream import require_agreement
from seafloor.methods.interferometry.line import LineCube, line_cube

LATEST_PULSE = 0.5  # s


def line_cubes(files: list[Input], tfile: Input, point: bool | None) -> list[LineCube]:
    """The last of the `files` must hold the direct wave, unless a header gives the wavelet's delay."""
    places = Places.of(tfile)
    nodes = [NodeFile(file, places) for file in files]
    is_point = files[0].says("point", True) if point is None else point
    t0 = files[0].header.number("t0", 0.0) or (_delay(nodes[-1]) if is_point else 0.0)
    return [line_cube(own, point=is_point, t0=t0) for own in nodes]


def _delay(nodes: NodeFile) -> float:
    from seafloor.methods.location.locating import (
        guessed_location,  # it loads numba, and most runs do without
    )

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
