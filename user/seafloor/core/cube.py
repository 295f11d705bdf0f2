"""Data for every pair of source and receiver, which may be larger than memory."""

import math
import os
from dataclasses import dataclass
from typing import BinaryIO, Generic, Protocol, TypeVar

import numpy as np

from seafloor.core.errors import require
from seafloor.core.grid import Array, Axis, live_traces, require_finite
from seafloor.core.threads import blocks

_ORDINARY_OCTAVES = 20  # from 1, within which products of amplitudes keep all their digits


class Sliceable(Protocol):
    """An array, a memory map or a file: anything that gives up an array for two slices."""

    @property
    def shape(self) -> tuple[int, ...]: ...
    def __getitem__(self, key: tuple[slice, slice], /) -> Array: ...


@dataclass(frozen=True, eq=False)
class Stations:
    """Shots or receivers along a line: where each is, and the length of line that it stands for (m)."""

    values: Array
    lengths: Array

    @property
    def n(self) -> int:
        return len(self.values)


Places = TypeVar("Places", bound=Axis | Stations, covariant=True)


@dataclass(frozen=True)
class CubeGrid(Generic[Places]):
    """The sampling of a cube [receiver, source, time], in which every receiver has heard the same shots.

    Positions are x, in metres: on an `Axis`, or else those of `line_cube`.
    """

    time: Axis
    sources: Places
    receivers: Places

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.receivers.n, self.sources.n, self.time.n

    def check(self, **cubes: Sliceable) -> None:
        for name, cube in cubes.items():
            require(
                tuple(cube.shape) == self.shape,
                f"{name} has shape {cube.shape}, where {self.shape} is needed",
            )
            if isinstance(cube, np.ndarray) and not isinstance(cube, np.memmap):
                require_finite(name, cube)

    def receiver_index(self, name: str, number: int) -> int:
        count = self.receivers.n
        require(1 <= number <= count, f"{name}={number} is not a receiver; choose 1 to {count}")
        return number - 1


AnyCubeGrid = CubeGrid[Axis | Stations]


def live_shots(cube: Sliceable) -> Array:
    """True for each shot that is not zero at every receiver."""
    receivers, shots, samples = cube.shape
    live = np.zeros(shots, bool)
    for part in blocks(shots, 2**20 // samples):
        for receiver in range(receivers):
            silent = part.start + np.flatnonzero(~live[part])
            if not silent.size:
                break
            span = slice(silent[0], silent[-1] + 1)
            live[span] |= live_traces(cube[receiver : receiver + 1, span][0])
    return live


def amplitude(cube: Sliceable) -> float:
    """The power of two nearest the peak of the first live receiver; 1 if that is of an ordinary size."""
    receivers, shots, samples = cube.shape
    for receiver in range(receivers):
        parts = blocks(shots, 2**20 // samples)
        peak = max(float(np.abs(cube[receiver : receiver + 1, part]).max()) for part in parts)
        if peak:
            exponent = round(math.log2(peak))
            return 2.0 ** max(exponent, -120) if abs(exponent) > _ORDINARY_OCTAVES else 1.0
    return 1.0


@dataclass(frozen=True)
class CubeOnDisk:
    """In a `file`, from the byte `start`. Mapped pages would count against the memory that was promised."""

    file: BinaryIO
    shape: tuple[int, ...]
    start: int = 0
    dtype: np.dtype = np.dtype(np.float32)

    def __getitem__(self, key: tuple[slice, slice]) -> Array:
        planes = range(self.shape[0])[key[0]]
        traces = range(self.shape[1])[key[1]]
        out = np.empty((len(planes), len(traces), self.shape[2]), self.dtype)
        for plane, values in zip(planes, out, strict=True):
            first = plane * self.shape[1] + traces.start
            size = os.preadv(
                self.file.fileno(), [values.view(np.uint8).data], self.start + first * values[0].nbytes
            )
            require(size == values.nbytes, "it was cut short while being read")
            require_finite("it", values, first)
        return out.astype(np.float32, copy=False)
