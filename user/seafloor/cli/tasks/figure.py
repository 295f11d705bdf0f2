"""sffigure's files: RSF to panels, and a figure to its outputs."""

import json
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from seafloor.cli import ReadFile, WrittenFile, options
from seafloor.core.errors import InputError, about, require
from seafloor.core.geometry import direction_of, lengths
from seafloor.core.grid import Array, Axis
from seafloor.files.publish import path_behind, standard_output, whole_file
from seafloor.files.rsf import Input
from seafloor.files.text import read_text
from seafloor.files.window import Range
from seafloor.plot.display import Display, at_true_offsets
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
    vred: float | None = None  # reduce the times at this speed, in the offsets' unit a second
    band: list[float] | None = None  # the lowest and highest frequency that pass whole, Hz
    agc: float | None = None  # window of an automatic gain, s; panels of one scale take the first's
    balance: bool = False  # give all traces one rms, likewise
    offset: Input | None = None  # each trace's offset, as sfobsread writes it, in place of axis 2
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
    display = Display(drawing.vred, tuple(drawing.band or ()), drawing.tpow, drawing.agc, drawing.balance)
    offsets = _offsets(drawing.offset, drawing.gather) if drawing.offset else None
    panels = [_panel(file, index, drawing, display, offsets) for index, file in enumerate(files)]
    gains: dict[tuple[object, ...], Array | float] = {}
    for panel in panels:
        scale = (panel.group, panel.values.shape)
        if scale not in gains:
            gains[scale] = display.gains(panel.values, panel.along.axis)
        panel.values = panel.values * gains[scale]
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


def _offsets(file: Input, gather: int) -> tuple[Array, str]:
    """That gather's, signed, and their label."""
    require(file.shape(1)[0] <= 2, "offset= must have n1=1, or n1=2 for x and y")
    every = list(file.blocks(2))
    points = every[min(gather, len(every)) - 1].astype(float)
    label = _label("Offset", file.header.get("unit") or file.unit.name)
    if points.shape[1] == 1:
        return points[:, 0], label
    return np.copysign(lengths(points), points @ direction_of(points)), label


def _panel(
    file: Input, index: int, drawing: Drawing, display: Display, offsets: tuple[Array, str] | None
) -> Panel:
    require(1 <= drawing.gather <= file.count(2), f"gather must be from 1 to {file.count(2)}")
    first, second = (file.header.dimension(number) for number in (1, 2))
    kind = _nth_or_last(drawing.kind, index, "curve" if drawing.overlay or file.count(1) == 1 else "image")
    planes = file.blocks(2)
    if kind == "curve" and file.shape(2)[0] == 1:  # gathers of one trace are a family of curves
        values = np.vstack(list(planes))
    else:
        values = next(plane for number, plane in enumerate(planes, 1) if number == drawing.gather)
    along = Scale(first.axis, _label(first.label, first.unit))
    across = Scale(second.axis, _label(second.label, second.unit))
    if offsets:
        require(
            len(offsets[0]) == len(values),
            f"offset= has {len(offsets[0])} traces, and {file.name} {len(values)}",
        )
        is_live = values.any(axis=1) | ~values.any()
        values, axis = at_true_offsets(values[is_live], offsets[0][is_live])
        across = Scale(axis, offsets[1])
        second = replace(second, n=axis.n, d=axis.d, o=axis.o)
    require(not drawing.vred or offsets or second.unit, "vred= needs offsets on axis 2; give offset=")
    values = display.filtered(values, along.axis, np.abs(across.axis.values))
    if drawing.vred:
        along = Scale(along.axis, f"Time - offset / {drawing.vred:g} ({first.unit or 's'})")
    samples = Range(drawing.min1, drawing.max1).on(first, 1)
    along = _within(along, samples)
    values = values[:, samples]
    if len(values) == across.axis.n:
        traces = Range(drawing.min2, drawing.max2).on(second, 2)
        across = _within(across, traces)
        values = values[traces]
    if kind == "curve":
        along = Scale(along.axis, _nth_or_last(drawing.xlabels, index, along.label))
    else:
        across = Scale(across.axis, _nth_or_last(drawing.xlabels, index, across.label))
    quantity = _label(file.header.get("label"), file.header.get("unit"))
    if drawing.tpow:
        quantity = f"{quantity or 'Amplitude'} × t^{drawing.tpow:g}"
    if drawing.agc or drawing.balance:
        quantity = "Amplitude over its rms"
    scale = _nth_or_last(drawing.scales, index, "")
    return Panel(values, along, across, quantity, "", kind, file.header.keys, scale)


def _within(scale: Scale, kept: slice) -> Scale:
    first = float(scale.axis.values[kept.start])
    return Scale(Axis(kept.stop - kept.start, scale.axis.d, first), scale.label)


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
