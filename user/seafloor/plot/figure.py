"""Panels side by side, on one scale."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, field

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from seafloor.core.errors import require, require_positive
from seafloor.plot.panels import Panel, draw_curves, draw_image, draw_wiggles
from seafloor.plot.shapes import Shape, draw_shape

# A user's "$" is a dollar sign, not the start of a formula.
matplotlib.rcParams.update({"text.parse_math": False, "font.size": 9, "axes.titlesize": 10})


@dataclass(frozen=True)
class Style:
    title: str = ""
    columns: int | None = None
    clip: float | None = None
    pclip: Sequence[float] = (99.0,)  # for each group; the last serves the rest
    colour: str = "gray"
    size: Sequence[float] | None = None  # of one panel, inches
    legend: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        require_positive(columns=self.columns, clip=self.clip)
        require(all(0 < p <= 100 for p in self.pclip), "pclip is a percentage, above 0 and at most 100")
        require(self.colour in matplotlib.colormaps, f"color={self.colour} is not a matplotlib colour map")
        require(self.size is None or len(self.size) == 2, "size= is a width and a height")
        require(all(0.5 <= side <= 30 for side in self.size or ()), "a panel is 0.5 to 30 inches a side")


def compose(panels: Sequence[Panel], style: Style, shapes: Sequence[Shape] = ()) -> Figure:
    """A figure of `panels`. A shape goes on the panel that it names, or on all; with no panels,
    the shapes are a sketch."""
    count = len(panels) or max((int(shape.get("panel", 1)) for shape in shapes), default=1)
    require(1 <= count <= 64, "a figure holds 1 to 64 panels")
    columns = min(style.columns or (count if count <= 5 else (count + 1) // 2), count)
    rows = -(-count // columns)
    tall = any(panel.kind != "curve" for panel in panels)
    width, height = style.size or ((3.3, 4.8) if tall else (5.0, 3.6))
    figure = Figure((width * columns + 0.9, height * rows + 0.3), layout="constrained")
    places = [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
    for index, group in enumerate(dict.fromkeys(panel.group for panel in panels)):
        members = [pair for pair in zip(places, panels, strict=True) if pair[1].group == group]
        _draw_group(figure, members, style, style.pclip[min(index, len(style.pclip) - 1)])
    for index, panel in enumerate(panels):
        places[index].set_title(panel.title)
        if index % columns and panel.kind != "curve" and panels[index - 1].along == panel.along:
            places[index].set(ylabel="")
            places[index].tick_params(labelleft=False)
    for shape in shapes:
        number = shape.get("panel")
        require(number is None or 1 <= number <= count, f"a shape names panel {number} of {count}")
        for index in range(count) if number is None else [number - 1]:
            draw_shape(places[index], shape, panels[index].keys if panels else {})
    if style.title:
        figure.suptitle(style.title, fontsize=11)
    return figure


def _draw_group(figure: Figure, members: list[tuple[Axes, Panel]], style: Style, pclip: float) -> None:
    """The first panel that is not blank sets the scale for all."""
    values = next((p.values for _, p in members if p.values.any()), members[0][1].values)
    high = style.clip or float(np.percentile(np.abs(values), pclip) or np.abs(values).max() or 1)
    low = -high
    if values.min() >= 0 and values.any():  # a model or an energy, not a wavefield
        low = float(values.min())
        high = style.clip or float(np.percentile(values, pclip))
    image = None
    for axes, panel in members:
        if panel.kind == "curve":
            draw_curves(axes, panel, style.legend)
            axes.sharey(members[0][0])
        elif panel.kind == "wiggle":
            draw_wiggles(axes, panel, high)
        else:
            image = draw_image(axes, panel, low, high, style.colour)
    if image:
        bar = figure.colorbar(image, ax=[a for a, _ in members], shrink=0.7, aspect=35, pad=0.015)
        bar.set_label(members[0][1].quantity or "Amplitude")
        bar.formatter.set_powerlimits((-2, 4))  # type: ignore[attr-defined]


def render(figure: Figure, format: str, dpi: int = 130) -> bytes:
    out = io.BytesIO()
    figure.savefig(out, format=format, dpi=dpi)
    return out.getvalue()
