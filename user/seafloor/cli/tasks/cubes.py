"""The inputs of sfvsource and sfobsmdd."""

from typing import NamedTuple

from seafloor.cli import options
from seafloor.core.cube import AnyCubeGrid, Sliceable
from seafloor.core.errors import require
from seafloor.files.cube import CubeFile, cube_grid
from seafloor.files.header import Dimension
from seafloor.files.rsf import Input
from seafloor.files.segy.kind import kind_in
from seafloor.files.stream import require_agreement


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
    from seafloor.cli.tasks.placed import line_cubes

    lines = line_cubes(files, tfile, point)
    grid = lines[-1].grid
    counted = Dimension.count(grid.sources.n, "Source"), Dimension.count(grid.receivers.n, "Receiver")
    return Cubes([line.cube for line in lines], grid, *counted)


def not_carried(data: Input) -> dict[str, str]:
    """Header keys that empty what the input says of itself, which is not true of the result."""
    return dict.fromkeys(kind_in(data.header), "")
