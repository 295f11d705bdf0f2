"""One panel: an image, wiggles or curves, with whatever is drawn over it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from seafloor.core.grid import Array, Axis

if TYPE_CHECKING:  # sffigure --help must not wait for matplotlib
    from matplotlib.axes import Axes

COLOURS = ("#c1272d", "#0060a8", "#00875a", "#e08a00", "#7b3f98", "#555555")
_MOST_WIGGLES = 120


@dataclass(frozen=True)
class Scale:
    axis: Axis
    label: str

    @property
    def edges(self) -> tuple[float, float]:
        return self.axis.o - self.axis.d / 2, self.axis.last + self.axis.d / 2


@dataclass
class Panel:
    values: Array  # [trace, sample]
    along: Scale  # axis 1
    across: Scale  # axis 2
    quantity: str = ""
    title: str = ""
    kind: str = "image"
    keys: Mapping[str, str] = field(default_factory=dict)  # numbers that shapes may name
    group: str = ""  # panels of one group share a scale
    curves: list[tuple[Array, Array]] = field(default_factory=list)  # (across, along) over it


def draw_image(axes: "Axes", panel: Panel, low: float, high: float, colour: str) -> Any:
    extent = (*panel.across.edges, *panel.along.edges[::-1])
    style: dict[str, Any] = {"cmap": colour, "vmin": low, "vmax": high, "aspect": "auto"}
    image = axes.imshow(panel.values.T, extent=extent, interpolation_stage="data", **style)
    _frame(axes, panel)
    return image


def draw_wiggles(axes: "Axes", panel: Panel, clip: float) -> None:
    step = -(-len(panel.values) // _MOST_WIGGLES)
    width = abs(panel.across.axis.d) * step
    t = panel.along.axis.values
    for x, trace in zip(panel.across.axis.values[::step], panel.values[::step], strict=True):
        swing = x + width * np.clip(trace / clip, -2, 2)
        axes.plot(swing, t, color="black", linewidth=0.5)
        axes.fill_betweenx(t, x, swing, where=trace > 0, color="black", linewidth=0, interpolate=True)
    _frame(axes, panel, margin=width)


def draw_curves(axes: "Axes", panel: Panel, names: list[str]) -> None:
    """A line for each trace, with axis 1 running across the page."""
    x = panel.along.axis.values
    for index, trace in enumerate(panel.values):
        turn = len(axes.lines)
        name = names[turn] if turn < len(names) else None
        marker = "os^vD"[index % 5] if len(x) <= 24 else ""
        axes.plot(
            x,
            trace,
            linestyle=("-", "--", ":", "-.")[turn % 4],
            color=COLOURS[turn % len(COLOURS)],
            marker=marker,
            fillstyle="none",
            label=name,
        )
    axes.set(xlabel=panel.along.label, ylabel=panel.quantity)
    axes.grid(alpha=0.3)
    if len(x) <= 24 and np.all(x == np.round(x)):
        axes.locator_params(axis="x", integer=True)
    if names:
        axes.legend(fontsize="small")


def _frame(axes: "Axes", panel: Panel, margin: float = 0.0) -> None:
    for x, t in panel.curves:
        axes.plot(x, t, color=COLOURS[0], linewidth=1, linestyle=(0, (4, 4)))
    left, right = sorted(panel.across.edges)
    axes.set(xlim=(left - margin, right + margin), ylim=panel.along.edges[::-1])
    axes.set(xlabel=panel.across.label, ylabel=panel.along.label)
    axes.locator_params(axis="x", nbins=4)
    axes.ticklabel_format(axis="x", scilimits=(-3, 8), useOffset=False)
