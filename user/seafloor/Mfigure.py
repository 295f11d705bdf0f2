"""Draw RSF files as panels side by side on one scale, to PNG or PDF on standard output.

Each file is a panel: standard input first, then those named after the program. Labels and units
come from the headers. The first panel sets the scale. In a list, write a comma as \\, .
"""

from typing import Literal

from seafloor.cli import Input, ReadFile, Stdin, WrittenFile, options, program
from seafloor.core.errors import require
from seafloor.files.window import Range


@program
def main(
    first: Stdin | None,
    *more: Input,
    kind: list[Literal["image", "wiggle", "curve"]] | None = None,  # for all panels, or for each
    titles: list[str] | None = None,  # one for each panel (default: the files' names)
    title: str = "",  # of the whole figure
    xlabels: list[str] | None = None,  # for the horizontal axis of each panel
    columns: int | None = None,  # panels in a row
    scales: list[str] | None = None,  # a name for each panel; equal names share a scale
    clip: float | None = None,  # the amplitude at the end of the scale
    pclip: list[float] | None = None,  # else this percentile of the first panel, for each scale (default 99)
    color: str = "gray",  # a matplotlib colour map
    tpow: float = 0.0,  # gain all panels by t^tpow
    gather: int = 1,  # which gather to draw, counted from 1
    min1: options.Min1 | None = None,
    max1: options.Max | None = None,
    min2: options.Min2 | None = None,
    max2: options.Max | None = None,
    overlay: bool = False,  # draw all files as curves in one panel
    legend: list[str] | None = None,  # a name for each curve
    curves: Input | None = None,  # lines to draw over the panels: a time for each trace, n2 lines
    on: list[int] | None = None,  # the panels that they go on (default: all)
    draw: ReadFile | None = None,  # a JSON file of shapes: annotations or, with no input, a sketch
    size: list[float] | None = None,  # width and height of a panel, inches
    format: Literal["png", "pdf", "svg"] | None = None,  # default: as the output is named, else png
    pdf: WrittenFile | None = None,  # a file for a PDF copy
) -> None:
    from seafloor.cli.tasks.figure import Selection, draw_files
    from seafloor.plot.figure import Style

    require(size is None or len(size) == 2, "size= is a width and a height")
    selection = Selection(
        ranges=[Range(min1, max1), Range(min2, max2)],
        gather=gather,
        tpow=tpow,
        overlay=overlay,
        kinds=kind or [],
        titles=titles or [],
        xlabels=xlabels or [],
        scales=scales or [],
        curves=curves,
        curves_on=on,
    )
    inches = (size[0], size[1]) if size else None
    style = Style(title, columns, clip, pclip or [99.0], color, inches, legend or [])
    draw_files([first, *more] if first else list(more), selection, style, draw, format, pdf)
