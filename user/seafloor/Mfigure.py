"""Draw RSF files as panels side by side on one scale, to PNG or PDF on standard output.

Each file is a panel: standard input first, then those named after the program. Labels and units
come from the headers. The first panel sets the scale. In a list, write a comma as \\, .
"""

import json
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np

from seafloor.cli import Input, ReadFile, Stdin, WrittenFile, options, program
from seafloor.core.errors import InputError, about, require
from seafloor.files.publish import path_behind, standard_output, whole_file
from seafloor.files.text import read_text
from seafloor.files.window import Range, Window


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
    from seafloor.plot.figure import Style, compose, render
    from seafloor.plot.panels import Panel, Scale

    files = [*filter(None, (first, *more))]
    require(files or draw, "there is nothing to draw; give an RSF file")
    require(size is None or len(size) == 2, "size= is a width and a height")
    require(tpow >= 0, "tpow must not be negative")
    panels = []
    for index, file in enumerate(files):
        require(1 <= gather <= file.count(2), f"gather must be from 1 to {file.count(2)}")
        window = Window(file, [Range(min1, max1), Range(min2, max2)])
        shape = _nth(kind, index, "curve" if overlay or file.count(1) == 1 else "image", True)
        if shape == "curve" and file.shape(2)[0] == 1:  # gathers of one trace are a family of curves
            values = np.vstack(list(window.planes(file)))
        else:
            values = next(v for number, v in enumerate(window.planes(file), 1) if number == gather)
        labels = [_label(d.label, d.unit) for d in window.dimensions[:2]]
        labels[shape != "curve"] = _nth(xlabels, index, labels[shape != "curve"], True)
        along, across = (Scale(d.axis, label) for d, label in zip(window.dimensions, labels, strict=False))
        quantity = _label(file.header.get("label"), file.header.get("unit"))
        panels.append(
            Panel(
                values * np.abs(along.axis.values) ** tpow,
                along,
                across,
                f"{quantity or 'Amplitude'} × t^{tpow:g}" if tpow else quantity,
                _nth(titles, index, "" if overlay or len(files) == 1 else Path(file.name).stem, False),
                shape,
                file.header.keys,
                _nth(scales, index, "", True),
            )
        )
    if overlay and panels:
        require(len({p.along.axis for p in panels}) == 1, "overlaid files must share axis 1")
        panels[0].values = np.vstack([p.values for p in panels])
        panels = panels[:1]
    if curves:
        lines = [(curves.header.dimension(1).axis.values, t) for t in next(curves.blocks(2))]
        for number, panel in enumerate(panels, 1):
            panel.curves = lines if on is None or number in on else []
    inches = (size[0], size[1]) if size else None
    style = Style(title, columns, clip, pclip or [99.0], color, inches, legend or [])
    figure = compose(panels, style, _shapes(draw) if draw else [])
    suffix = (path_behind(sys.stdout.fileno()) or Path()).suffix[1:].lower()
    with standard_output() as out:
        out.write(render(figure, format or (suffix if suffix in ("pdf", "svg") else "png")))
        if pdf:
            with whole_file(Path(pdf)) as copy:
                copy.write(render(figure, "pdf"))


def _label(name: str, unit: str) -> str:
    return f"{name} ({unit})".strip() if unit else name


def _nth(values: Sequence[str] | None, index: int, default: str, repeat: bool) -> str:
    if not values or (index >= len(values) and not repeat):
        return default
    return values[min(index, len(values) - 1)]


def _shapes(path: str) -> list[dict[str, Any]]:
    with about(path):
        try:
            shapes = json.loads(read_text(path))
        except json.JSONDecodeError as error:
            raise InputError(f"it is not JSON: {error}") from None
        require(
            isinstance(shapes, list) and all(isinstance(s, dict) for s in shapes),
            "it must be a list of shapes",
        )
    return list(shapes)


if __name__ == "__main__":
    main()
