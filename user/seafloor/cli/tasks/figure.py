"""sffigure's files: RSF to panels, and a figure to its outputs."""

import json
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np

from seafloor.cli import ReadFile, WrittenFile, options
from seafloor.core.errors import InputError, about, require
from seafloor.files.publish import path_behind, standard_output, whole_file
from seafloor.files.rsf import Input
from seafloor.files.text import read_text
from seafloor.files.window import Range, Window
from seafloor.plot.panels import Panel, Scale


@dataclass(frozen=True)
class Drawing:
    kind: list[Literal["image", "wiggle", "curve"]] | None = None  # for all panels, or for each
    titles: list[str] | None = None  # one for each panel (default: the files' names)
    title: str = ""  # of the whole figure
    xlabels: list[str] | None = None  # for the horizontal axis of each panel
    columns: int | None = None  # panels in a row
    scales: list[str] | None = None  # a name for each panel; equal names share a scale
    clip: float | None = None  # the amplitude at the end of the scale
    pclip: list[float] | None = None  # else this percentile of the first panel, for each scale (default 99)
    color: str = "gray"  # a matplotlib colour map
    tpow: float = 0.0  # gain all panels by t^tpow
    gather: int = 1  # which gather to draw, counted from 1
    min1: options.Min1 | None = None
    max1: options.Max | None = None
    min2: options.Min2 | None = None
    max2: options.Max | None = None
    overlay: bool = False  # draw all files as curves in one panel
    legend: list[str] | None = None  # a name for each curve
    curves: Input | None = None  # lines to draw over the panels: a time for each trace, n2 lines
    on: list[int] | None = None  # the panels that they go on (default: all)
    draw: ReadFile | None = None  # a JSON file of shapes: annotations or, with no input, a sketch
    size: list[float] | None = None  # width and height of a panel, inches
    format: Literal["png", "pdf", "svg"] | None = None  # default: as the output is named, else png
    pdf: WrittenFile | None = None  # a file for a PDF copy


def draw_files(files: list[Input], drawing: Drawing) -> None:
    from seafloor.plot.figure import Style, compose, render  # matplotlib is slow to load

    require(files or drawing.draw, "there is nothing to draw; give an RSF file")
    style = Style(
        drawing.title,
        drawing.columns,
        drawing.clip,
        drawing.pclip or [99.0],
        drawing.color,
        drawing.size,
        drawing.legend or [],
    )
    figure = compose(_panels(files, drawing), style, _read_shapes(drawing.draw) if drawing.draw else [])
    suffix = (path_behind(sys.stdout.fileno()) or Path()).suffix[1:].lower()
    with standard_output() as out:
        out.write(render(figure, drawing.format or (suffix if suffix in ("pdf", "svg") else "png")))
        if drawing.pdf:
            with whole_file(Path(drawing.pdf)) as copy:
                copy.write(render(figure, "pdf"))


def _panels(files: list[Input], drawing: Drawing) -> list[Panel]:
    require(drawing.tpow >= 0, "tpow must not be negative")
    panels = [_panel(file, index, drawing) for index, file in enumerate(files)]
    for index, panel in enumerate(panels):
        if drawing.titles and index < len(drawing.titles):
            panel.title = drawing.titles[index]
        elif len(files) > 1 and not drawing.overlay:
            panel.title = Path(files[index].name).stem
    if drawing.overlay and panels:
        require(len({panel.along.axis for panel in panels}) == 1, "overlaid files must share axis 1")
        panels[0].values = np.vstack([panel.values for panel in panels])
        panels = panels[:1]
    if drawing.curves:
        x = drawing.curves.header.dimension(1).axis.values
        lines = [(x, times) for times in next(drawing.curves.blocks(2))]
        for number, panel in enumerate(panels, 1):
            if drawing.on is None or number in drawing.on:
                panel.curves = lines
    return panels


def _panel(file: Input, index: int, drawing: Drawing) -> Panel:
    require(1 <= drawing.gather <= file.count(2), f"gather must be from 1 to {file.count(2)}")
    window = Window(file, [Range(drawing.min1, drawing.max1), Range(drawing.min2, drawing.max2)])
    kind = _nth_or_last(drawing.kind, index, "curve" if drawing.overlay or file.count(1) == 1 else "image")
    planes = window.planes(file)
    if kind == "curve" and file.shape(2)[0] == 1:  # gathers of one trace are a family of curves
        values = np.vstack(list(planes))
    else:
        values = next(plane for number, plane in enumerate(planes, 1) if number == drawing.gather)
    labels = [_label(axis.label, axis.unit) for axis in window.dimensions[:2]]
    horizontal = 0 if kind == "curve" else 1
    labels[horizontal] = _nth_or_last(drawing.xlabels, index, labels[horizontal])
    along = Scale(window.dimensions[0].axis, labels[0])
    across = Scale(window.dimensions[1].axis, labels[1])
    quantity = _label(file.header.get("label"), file.header.get("unit"))
    if drawing.tpow:
        quantity = f"{quantity or 'Amplitude'} × t^{drawing.tpow:g}"
    gained = values * np.abs(along.axis.values) ** drawing.tpow
    scale = _nth_or_last(drawing.scales, index, "")
    return Panel(gained, along, across, quantity, "", kind, file.header.keys, scale)


def _label(name: str, unit: str) -> str:
    return f"{name} ({unit})".strip() if unit else name


def _nth_or_last(values: Sequence[str] | None, index: int, default: str) -> str:
    return values[min(index, len(values) - 1)] if values else default


def _read_shapes(path: str) -> list[dict[str, Any]]:
    with about(path):
        try:
            shapes = json.loads(read_text(path))
        except json.JSONDecodeError as error:
            raise InputError(f"it is not JSON: {error}") from None
        is_list = isinstance(shapes, list) and all(isinstance(shape, dict) for shape in shapes)
        require(is_list, "it must be a list of shapes")
    return list(shapes)
