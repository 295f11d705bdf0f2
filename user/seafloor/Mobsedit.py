"""The small steps between methods: window, sum, gain, a geophone's response, and noise.

They are applied in that order. Files named after the program are added to the input, each times
its entry in scale=, so `sfobsedit < a.rsf b.rsf scale=1,-1` is a difference.
"""

from seafloor.cli import Dimension, Input, Stdin, Stdout, options, program
from seafloor.files.window import Range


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
    from seafloor.cli.tasks.edit import Edit, edit_files

    files = [data, *more]
    edit = Edit(
        ranges=[Range(min1, max1), Range(min2, max2, j2), Range(min3, max3, j3)],
        gather=gather,
        scale=scale or [1.0] * len(files),
        new_axis=Dimension(len(files), d3, o3, label3) if cat else None,
        tpow=tpow,
        geophone=geophone,
        coupling=coupling,
        noise=noise or [],
        seed=seed,
        transpose=transpose,
        swap=swap,
    )
    edit_files(files, out, edit)
