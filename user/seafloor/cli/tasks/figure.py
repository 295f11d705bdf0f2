"""sffigure's files: RSF to panels, and a figure to its outputs."""

import json
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from seafloor.core.errors import InputError, about, require
from seafloor.files.publish import path_behind, standard_output, whole_file
from seafloor.files.rsf import Input
from seafloor.files.text import read_text
from seafloor.files.window import Range, Window
from seafloor.plot.figure import Style, compose, render
from seafloor.plot.panels import Panel, Scale


@dataclass(frozen=True)
class Selection:
    """What is drawn of each file, and how it is named. The fields are sffigure's parameters."""

    ranges: list[Range]
    gather: int
    tpow: float
    overlay: bool
    kinds: Sequence[str]
    titles: Sequence[str]
    xlabels: Sequence[str]
    scales: Sequence[str]
    curves: Input | None
    curves_on: list[int] | None


def draw_files(
    files: list[Input],
    selection: Selection,
    style: Style,
    shapes: str | None,
    format: str | None,
    pdf: str | None,
) -> None:
    require(files or shapes, "there is nothing to draw; give an RSF file")
    figure = compose(_panels(files, selection), style, _read_shapes(shapes) if shapes else [])
    suffix = (path_behind(sys.stdout.fileno()) or Path()).suffix[1:].lower()
    with standard_output() as out:
        out.write(render(figure, format or (suffix if suffix in ("pdf", "svg") else "png")))
        if pdf:
            with whole_file(Path(pdf)) as copy:
                copy.write(render(figure, "pdf"))


def _panels(files: list[Input], selection: Selection) -> list[Panel]:
    require(selection.tpow >= 0, "tpow must not be negative")
    panels = [_panel(file, index, selection) for index, file in enumerate(files)]
    for index, panel in enumerate(panels):
        if index < len(selection.titles):
            panel.title = selection.titles[index]
        elif len(files) > 1 and not selection.overlay:
            panel.title = Path(files[index].name).stem
    if selection.overlay and panels:
        require(len({panel.along.axis for panel in panels}) == 1, "overlaid files must share axis 1")
        panels[0].values = np.vstack([panel.values for panel in panels])
        panels = panels[:1]
    if selection.curves:
        x = selection.curves.header.dimension(1).axis.values
        lines = [(x, times) for times in next(selection.curves.blocks(2))]
        for number, panel in enumerate(panels, 1):
            if selection.curves_on is None or number in selection.curves_on:
                panel.curves = lines
    return panels


def _panel(file: Input, index: int, selection: Selection) -> Panel:
    require(1 <= selection.gather <= file.count(2), f"gather must be from 1 to {file.count(2)}")
    window = Window(file, selection.ranges)
    kind = _nth_or_last(
        selection.kinds, index, "curve" if selection.overlay or file.count(1) == 1 else "image"
    )
    planes = window.planes(file)
    if kind == "curve" and file.shape(2)[0] == 1:  # gathers of one trace are a family of curves
        values = np.vstack(list(planes))
    else:
        values = next(plane for number, plane in enumerate(planes, 1) if number == selection.gather)
    labels = [_label(axis.label, axis.unit) for axis in window.dimensions[:2]]
    horizontal = 0 if kind == "curve" else 1
    labels[horizontal] = _nth_or_last(selection.xlabels, index, labels[horizontal])
    along = Scale(window.dimensions[0].axis, labels[0])
    across = Scale(window.dimensions[1].axis, labels[1])
    quantity = _label(file.header.get("label"), file.header.get("unit"))
    if selection.tpow:
        quantity = f"{quantity or 'Amplitude'} × t^{selection.tpow:g}"
    gained = values * np.abs(along.axis.values) ** selection.tpow
    scale = _nth_or_last(selection.scales, index, "")
    return Panel(gained, along, across, quantity, "", kind, file.header.keys, scale)


def _label(name: str, unit: str) -> str:
    return f"{name} ({unit})".strip() if unit else name


def _nth_or_last(values: Sequence[str], index: int, default: str) -> str:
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
