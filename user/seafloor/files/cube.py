"""Any part of a file of three axes, read when it is asked for."""

import numpy as np

from seafloor.core.cube import CubeGrid
from seafloor.core.errors import require
from seafloor.core.grid import Array, Axis
from seafloor.files.rsf import Input


class CubeFile:
    """Indexed as an array [n3, n2, n1] by slices of its first two axes."""

    def __init__(self, file: Input) -> None:
        require(file.count(3) == 1, f"{file.name} must have three axes; it is {file.describe()}")
        self._file = file
        self.shape = file.shape(3)
        self._cube = file.seekable(self.shape)

    def __getitem__(self, key: tuple[slice, slice]) -> Array:
        with self._file.blame():
            planes = self._cube[key]
        numbers = np.add.outer(
            self.shape[1] * np.arange(self.shape[0])[key[0]], np.arange(self.shape[1])[key[1]]
        )
        return self._file.screened(planes, numbers.ravel())


def cube_grid(file: Input) -> CubeGrid[Axis]:
    require(
        file.domain == "tx", f"{file.name} is in tau-p, and a cube of time, source and receiver is needed"
    )
    return CubeGrid(file.time, file.axis(2, remedy="give tfile="), file.axis(3, remedy="give tfile="))
