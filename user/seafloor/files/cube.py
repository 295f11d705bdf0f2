"""Any part of a file of three axes, read when it is asked for."""

import os

import numpy as np

from seafloor.core.cube import CubeGrid
from seafloor.core.errors import require
from seafloor.core.grid import Array, require_finite
from seafloor.files.rsf import Input


class CubeFile:
    """Indexed as an array [n3, n2, n1] by slices of its first two axes.

    It reads and does not map: mapped pages would count against the memory that was promised.
    """

    def __init__(self, file: Input) -> None:
        require(file.count(3) == 1, f"{file.name} must have three axes; it is {file.describe()}")
        self.name = file.name
        self.shape = file.shape(3)
        self._descriptor, self._start, self._dtype = file.seekable()

    def __getitem__(self, key: tuple[slice, slice]) -> Array:
        planes = range(self.shape[0])[key[0]]
        traces = range(self.shape[1])[key[1]]
        out = np.empty((len(planes), len(traces), self.shape[2]), self._dtype)
        for plane, values in zip(planes, out, strict=True):
            first = plane * self.shape[1] + traces.start
            size = os.preadv(
                self._descriptor, [values.view(np.uint8).data], self._start + first * values[0].nbytes
            )
            require(size == values.nbytes, f"{self.name} was cut short while being read")
            require_finite(self.name, values, first)
        return out.astype(np.float32, copy=False)


def cube_grid(file: Input) -> CubeGrid:
    require(
        file.domain == "tx", f"{file.name} is in tau-p, and a cube of time, source and receiver is needed"
    )
    return CubeGrid(file.time, file.axis(2), file.axis(3))
