"""Draw RSF files as panels side by side on one scale, to PNG or PDF on standard output.

Each file is a panel: standard input first, then those named after the program. Labels and units
come from the headers. The first panel sets the scale. In a list, write a comma as \\, .
"""

from seafloor.cli import Group, Input, Stdin, program
from seafloor.cli.tasks.figure import Drawing, draw_files


@program
def main(first: Stdin | None, *more: Input, drawing: Group[Drawing]) -> None:
    draw_files([first, *more] if first else list(more), drawing)
