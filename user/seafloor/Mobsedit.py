"""The small steps between methods: window, sum, gain, a geophone's response, and noise.

They are applied in that order. Files named after the program are added to the input, each times
its entry in scale=, so `sfobsedit < a.rsf b.rsf scale=1,-1` is a difference.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from seafloor.cli import Dimension, Input, Stdin, Stdout, options, program
from seafloor.core.errors import require
from seafloor.core.grid import Array, Axis
from seafloor.core.limits import require_gather_size
from seafloor.files.stream import require_agreement
from seafloor.files.window import Range, Window


@program
def main(
    data: Stdin,
    out: Stdout,
    *more: Input,
    cat: bool = False,  # do not add the files, but make them the gathers of a new axis 3
    o3: float = 1.0,  # origin of that axis
    d3: float = 1.0,  # its interval
    label3: str = "",  # its label
    scale: list[float] | None = None,  # a factor for each file (default 1)
    min1: options.Min1 | None = None,
    max1: options.Max | None = None,
    min2: options.Min2 | None = None,
    max2: options.Max | None = None,
    j2: int = 1,  # keep every j2-th trace
    min3: options.Min3 | None = None,
    max3: options.Max | None = None,
    j3: int = 1,  # keep every j3-th gather
    gather: int | None = None,  # keep only this gather of axis 3, counted from 1
    transpose: bool = False,  # then swap axes 2 and 3; the result is held in memory
    swap: bool = False,  # last of all, swap axes 1 and 2
    tpow: float = 0.0,  # multiply by t^tpow
    geophone: float | None = None,  # record through a geophone of this natural frequency, Hz
    coupling: float | None = None,  # whose case resonates at this frequency, Hz
    noise: list[float] | None = None,  # white noise over each gather's rms; with cat=y, one for each file
    seed: int = 1,  # of the noise
) -> None:
    from seafloor.modelling.sensors import geophone_record, with_noise

    files = [data, *more]
    scale = scale or [1.0] * len(files)
    require(len(scale) == len(files), f"scale= needs {len(files)} values, one for each file")
    require(seed >= 0 and tpow >= 0, "seed and tpow must not be negative")
    require(geophone or not coupling, "coupling= needs geophone=")
    require_agreement(files, rank=2)
    if gather is not None:
        third = data.header.dimension(3)
        require(1 <= gather <= third.n, f"gather must be from 1 to {third.n}")
        min3 = max3 = third.o + (gather - 1) * third.d
    window = Window(data, [Range(min1, max1), Range(min2, max2, j2), Range(min3, max3, j3)])
    out.header = data.header.reshaped(*window.dimensions[: len(data.header.shape)])
    if cat:
        require(window.dimensions[2].n * data.count(3) == 1, "cat=y takes files of one gather each")
        out.header = out.header.reshaped(*window.dimensions[:2], Dimension(len(files), d3, o3, label3))
    require(len(noise or [0]) in (1, len(files) if cat else 1), "noise= has too many or too few values")
    generator = np.random.default_rng(seed)
    levels = itertools.cycle(noise or [0.0])

    def edited() -> Iterator[Array]:
        for planes in zip(*map(window.planes, files), strict=True):
            for plane in np.tensordot(np.diag(scale) if cat else [scale], planes, 1):
                if tpow or geophone:
                    time = Axis(plane.shape[1], data.time.d, data.time.values[window.slices[0].start])
                    plane *= np.abs(time.values) ** tpow
                    plane = geophone_record(plane, time, geophone, coupling) if geophone else plane
                yield with_noise(plane, next(levels), generator) if noise else plane

    if transpose:
        require(data.count(3) == 1, "transpose=y takes a file of three axes")
        require_gather_size(math.prod(out.header.shape), "the file to transpose")
        out.header = out.header.reshaped(*map(out.header.dimension, (1, 3, 2)))
    if swap:
        out.header = out.header.reshaped(*map(out.header.dimension, (2, 1)), *out.header.dimensions(3))
    for plane in np.stack(list(edited()), axis=1) if transpose else edited():
        out.write(plane.T if swap else plane)


if __name__ == "__main__":
    main()
