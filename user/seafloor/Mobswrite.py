"""Write SEG-Y with big-endian IEEE samples to standard output.

It is revision 1, or revision 2 where that cannot hold the sample count or the interval.
The headers of tfile= come back unchanged but for what they say of the time axis, and the dead
traces that sfobsread added are left out. Without tfile=, headers are made from the axes.
"""

from pathlib import Path

from seafloor.cli import Length, ReadFile, Stdin, WrittenFile, program
from seafloor.core.errors import require
from seafloor.files.publish import standard_output, whole_file
from seafloor.files.rsf import TraceHeaders


@program
def main(
    data: Stdin,
    tfile: TraceHeaders | None = None,  # trace headers, from sfobsread
    hfile: ReadFile | None = None,  # a text header, from sfobsread
    zs: Length = 0.0,  # depth of the sources, for headers made from the axes
    depth: Length = 0.0,  # depth of the receivers, likewise
    tape: WrittenFile | None = None,  # the file to write (default: standard output)
) -> None:
    from seafloor.files.segy.convert import to_segy

    require(not hfile or Path(hfile).stat().st_size <= 3200, f"{hfile} is not a text header of 3200 bytes")
    text = Path(hfile).read_bytes() if hfile else b""
    with whole_file(Path(tape)) if tape else standard_output() as out:
        to_segy(data, tfile, out, text, (zs, depth))
