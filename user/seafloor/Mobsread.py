"""Read SEG-Y or SU, in whatever form the file has.

Without gather=, axis 2 is the traces in file order. With it, axis 3 counts gathers, traces are
sorted by offset, and gaps are filled with dead traces. Axis 2 is then offset if all offsets lie on
one grid; otherwise it counts traces, and the file from offset= tells other programs where they are.
Offsets come from the coordinates, which may be longitudes and latitudes.
"""

from pathlib import Path
from typing import Literal

from seafloor.cli import Output, ReadFile, Stdout, WrittenFile, program
from seafloor.files.publish import whole_file


@program
def main(
    data: Stdout,
    tape: ReadFile | None = None,  # the SEG-Y or SU file (default: standard input)
    gather: str | None = None,  # a header word by its SU name (fldr, cdp), or receiver
    component: Literal["p", "z", "y", "x"] | None = None,  # only the traces with trid 11, 12, 13 or 14
    dt: float | None = None,  # sample interval, s, in place of the file's
    format: int | None = None,  # SEG-Y's code for the samples, in place of the file's: 1 is IBM, 5 IEEE
    coords: bool = True,  # take offsets from the coordinates where they are set
    offset: Output | None = None,  # each trace's offset
    tfile: Output | None = None,  # the trace headers, as Madagascar's sfsegyread writes them
    hfile: WrittenFile | None = None,  # a file in which to keep the text header, for sfobswrite
    xy: bool = False,  # offset= holds each offset's x and y, as a carpet of shots needs
) -> None:
    from seafloor.files.segy.convert import to_rsf
    from seafloor.files.segy.reader import open_segy

    with open_segy(tape, format) as file:
        key = gather.lower() if gather else None
        to_rsf(file, data, offset, tfile, gather=key, component=component, dt=dt, coords=coords, xy=xy)
        if hfile:
            with whole_file(Path(hfile)) as out:
                out.write(file.text)
