"""sfobsedit's files: windows of them summed or joined, changed a gather at a time, and reordered."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from seafloor.cli import options
from seafloor.core.errors import require
from seafloor.core.grid import Array, Axis
from seafloor.core.limits import require_gather_size
from seafloor.files.header import Dimension
from seafloor.files.output import Output
from seafloor.files.rsf import Input
from seafloor.files.stream import require_agreement
from seafloor.files.window import Range, Window
from seafloor.modelling.defects import geophone_record, with_noise


@dataclass(frozen=True)
class Edit:
    cat: bool = False  # do not add the files, but make them the gathers of a new axis 3
    o3: float = 1.0  # origin of that axis
    d3: float = 1.0  # its interval
    label3: str = ""  # its label
    scale: list[float] | None = None  # a factor for each file (default 1)
    min1: options.Min1 | None = None
    max1: options.Max | None = None
    min2: options.Min2 | None = None
    max2: options.Max | None = None
    j2: int = 1  # keep every j2-th trace
    min3: options.Min3 | None = None
    max3: options.Max | None = None
    j3: int = 1  # keep every j3-th gather
    gather: int | None = None  # keep only this gather of axis 3, counted from 1
    transpose: bool = False  # then swap axes 2 and 3; the result is held in memory
    swap: bool = False  # last of all, swap axes 1 and 2
    tpow: float = 0.0  # multiply by t^tpow
    geophone: float | None = None  # record through a geophone of this natural frequency, Hz
    coupling: float | None = None  # whose case resonates at this frequency, Hz
    noise: list[float] | None = None  # white noise over each gather's rms; with cat=y, one for each file
    seed: int = 1  # of the noise


def edit_files(files: list[Input], out: Output, edit: Edit) -> None:
    first = files[0]
    scale = edit.scale or [1.0] * len(files)
    require(len(scale) == len(files), f"scale= needs {len(files)} values, one for each file")
    require(edit.seed >= 0 and edit.tpow >= 0, "seed and tpow must not be negative")
    require(edit.geophone or not edit.coupling, "coupling= needs geophone=")
    require(
        len(edit.noise or ()) in (0, 1, len(files) if edit.cat else 1),
        "noise= has too many or too few values",
    )
    require_agreement(files, rank=2)
    window = _window(first, edit)
    header = first.header.reshaped(*window.dimensions[: len(first.header.shape)])
    if edit.cat:
        require(window.dimensions[2].n * first.count(3) == 1, "cat=y takes files of one gather each")
        header = header.reshaped(*window.dimensions[:2], Dimension(len(files), edit.d3, edit.o3, edit.label3))
    gathers = _edited(files, window, scale, edit)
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
    gathers = Range(edit.min3, edit.max3, edit.j3)
    if edit.gather is not None:
        third = file.header.dimension(3)
        require(1 <= edit.gather <= third.n, f"gather must be from 1 to {third.n}")
        place = third.o + (edit.gather - 1) * third.d
        gathers = Range(place, place)
    return Window(file, [Range(edit.min1, edit.max1), Range(edit.min2, edit.max2, edit.j2), gathers])


def _edited(files: list[Input], window: Window, scale: list[float], edit: Edit) -> Iterator[Array]:
    mixes = np.diag(scale) if edit.cat else np.array([scale])  # [gather out, file]
    generator = np.random.default_rng(edit.seed)
    levels = itertools.cycle(edit.noise or ())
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
