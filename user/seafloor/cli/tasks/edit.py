"""sfobsedit's files: windows of them summed or joined, changed a gather at a time, and reordered."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from seafloor.core.errors import require
from seafloor.core.grid import Array, Axis
from seafloor.core.limits import require_gather_size
from seafloor.files.header import Dimension
from seafloor.files.output import Output
from seafloor.files.rsf import Input
from seafloor.files.stream import require_agreement
from seafloor.files.window import Range, Window
from seafloor.modelling.sensors import geophone_record, with_noise


@dataclass(frozen=True)
class Edit:
    """The fields are sfobsedit's parameters. With a `new_axis`, the files are joined along it, not summed."""

    ranges: list[Range]
    gather: int | None
    scale: list[float]
    new_axis: Dimension | None
    tpow: float
    geophone: float | None
    coupling: float | None
    noise: list[float]
    seed: int
    transpose: bool
    swap: bool


def edit_files(files: list[Input], out: Output, edit: Edit) -> None:
    first = files[0]
    require(len(edit.scale) == len(files), f"scale= needs {len(files)} values, one for each file")
    require(edit.seed >= 0 and edit.tpow >= 0, "seed and tpow must not be negative")
    require(edit.geophone or not edit.coupling, "coupling= needs geophone=")
    require(
        len(edit.noise) in (0, 1, len(files) if edit.new_axis else 1), "noise= has too many or too few values"
    )
    require_agreement(files, rank=2)
    window = _window(first, edit)
    header = first.header.reshaped(*window.dimensions[: len(first.header.shape)])
    if edit.new_axis:
        require(window.dimensions[2].n * first.count(3) == 1, "cat=y takes files of one gather each")
        header = header.reshaped(*window.dimensions[:2], edit.new_axis)
    gathers = _edited(files, window, edit)
    if edit.transpose:
        require(first.count(3) == 1, "transpose=y takes a file of three axes")
        require_gather_size(math.prod(header.shape), "the file to transpose")
        header = header.reshaped(*map(header.dimension, (1, 3, 2)))
        gathers = iter(np.stack(list(gathers), axis=1))
    if edit.swap:
        header = header.reshaped(*map(header.dimension, (2, 1)), *header.dimensions(3))
    out.header = header
    for gather in gathers:
        out.write(gather.T if edit.swap else gather)


def _window(file: Input, edit: Edit) -> Window:
    if edit.gather is None:
        return Window(file, edit.ranges)
    third = file.header.dimension(3)
    require(1 <= edit.gather <= third.n, f"gather must be from 1 to {third.n}")
    place = third.o + (edit.gather - 1) * third.d
    return Window(file, [*edit.ranges[:2], Range(place, place)])


def _edited(files: list[Input], window: Window, edit: Edit) -> Iterator[Array]:
    mixes = np.diag(edit.scale) if edit.new_axis else np.array([edit.scale])  # [gather out, file]
    generator = np.random.default_rng(edit.seed)
    levels = itertools.cycle(edit.noise)
    for planes in zip(*map(window.planes, files), strict=True):
        for gather in np.tensordot(mixes, planes, 1):
            if edit.tpow:
                gather *= np.abs(_time(files[0], window).values) ** edit.tpow
            if edit.geophone:
                gather = geophone_record(gather, _time(files[0], window), edit.geophone, edit.coupling)
            if edit.noise:
                gather = with_noise(gather, next(levels), generator)
            yield gather


def _time(file: Input, window: Window) -> Axis:
    return replace(file.time, n=window.dimensions[0].n, o=file.time.values[window.slices[0].start])
