"""The small steps between methods: window, sum, gain, a geophone's response, and noise.

They are applied in that order. Files named after the program are added to the input, each times
its entry in scale=, so `sfobsedit < a.rsf b.rsf scale=1,-1` is a difference.
"""

from seafloor.cli import Group, Input, Stdin, Stdout, program
from seafloor.cli.tasks.edit import Edit, edit_files


@program
def main(data: Stdin, out: Stdout, *more: Input, edit: Group[Edit]) -> None:
    edit_files([data, *more], out, edit)
