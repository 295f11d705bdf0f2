"""Sketches and annotations: lines, arrows, points, boxes and text, in the axes' own units."""

from collections.abc import Mapping
from typing import Any

from matplotlib.axes import Axes
from matplotlib.patches import Ellipse, Rectangle

from seafloor.core.errors import InputError

Shape = dict[str, Any]


def draw_shape(axes: Axes, shape: Shape, keys: Mapping[str, str]) -> None:
    """A coordinate may be the name of one of the panel's header `keys`, such as an estimate."""
    try:
        points = [[float(keys.get(c, c)) for c in point] for point in shape.get("points", ())]
        _draw(axes, {**shape, "points": points})
    except (KeyError, TypeError, ValueError, IndexError) as error:
        raise InputError(f"a shape cannot be drawn ({error}): {str(shape)[:80]}") from None


def _draw(axes: Axes, shape: Shape) -> None:
    kind = shape["kind"]
    colour = shape.get("colour", "black")
    dashes = shape.get("style", "-")
    if kind == "axes":
        axes.set(xlim=shape["x"], ylim=shape["y"], xlabel=shape["xlabel"], ylabel=shape["ylabel"])
        axes.set_aspect("equal" if shape.get("equal") else "auto")
        return
    x, y = zip(*shape["points"], strict=True)
    if kind == "line":
        axes.plot(x, y, color=colour, linestyle=dashes, linewidth=1.4, label=shape.get("label"))
    elif kind == "dots":
        marker = shape.get("marker", "o")
        size = shape.get("size", 7)
        axes.plot(x, y, marker, color=colour, markersize=size, label=shape.get("label"), zorder=5)
    elif kind == "ray":
        arrow = {"arrowstyle": "-|>", "color": colour, "linestyle": dashes, "shrinkA": 0, "shrinkB": 0}
        for start, end in zip(shape["points"], shape["points"][1:], strict=False):
            axes.annotate("", end, start, arrowprops=arrow)
    elif kind == "text":
        backing = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1.5}
        shift = {"xytext": shape.get("shift", (0, 0)), "textcoords": "offset points"}
        axes.annotate(
            shape["text"],
            (x[0], y[0]),
            **shift,
            color=colour,
            ha="center",
            va="center",
            bbox=backing,
            zorder=6,
        )
    elif kind == "band":
        axes.axhspan(y[0], y[1], color=colour, linewidth=0, zorder=0)
    elif kind == "box":
        axes.add_patch(Rectangle((x[0], y[0]), x[1] - x[0], y[1] - y[0], fill=False, color=colour))
    elif kind == "ellipse":
        centre = ((x[0] + x[1]) / 2, (y[0] + y[1]) / 2)
        axes.add_patch(Ellipse(centre, x[1] - x[0], y[1] - y[0], fill=False, color=colour))
    else:
        raise ValueError(f"no kind is called {kind}")
    if shape.get("label"):
        axes.legend(fontsize="small", loc="lower right")
