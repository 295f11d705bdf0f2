"""A depth image and a line's sections, as a report shows them."""

import numpy as np

from seafloor.core.grid import Array, Axis
from seafloor.plot.panels import Panel, Scale

WIDTH = 11.0  # inches
HEIGHT = 4.5  # of a row
DOTS = 100  # in an inch
SECTION_PERCENTILE = 96.0
SLICED_BELOW = 0.15  # of the depths that are lit: the floor is no subject for a slice
QUANTITY = "Reflection coefficient"


def image_picture(image: Array, axes: list[Axis], labels: list[str], title: str = "Mirror image") -> bytes:
    """A PNG. A 3D `image` [y, x, z] gives its two middle sections and its strongest slice."""
    z, x, *others = (Scale(axis, label) for axis, label in zip(axes, labels, strict=True))
    panels = [Panel(image, z, x, QUANTITY, title)]
    for y in others:
        power = np.einsum("yxz,yxz->z", image, image)
        top = int(np.argmax(power > 0))
        top += int(SLICED_BELOW * (len(power) - top))
        k = top + int(np.argmax(power[top:]))
        j, i = (size // 2 for size in image.shape[:2])
        north_up = Scale(Axis(y.axis.n, -y.axis.d, y.axis.last), y.label)
        panels = [
            Panel(image[j], z, x, QUANTITY, f"{y.label}: {y.axis.values[j]:.0f}"),
            Panel(image[:, i], z, y, QUANTITY, f"{x.label}: {x.axis.values[i]:.0f}"),
            Panel(image[::-1, :, k].T, north_up, x, QUANTITY, f"{z.label}: {z.axis.values[k]:g}"),
        ]
    return _png(panels, len(panels), 99.0)


def sections_picture(rows: list[tuple[str, Array, Axis, str]], time: Axis) -> bytes:
    """A PNG. Each row has a title, its sections [(before, after), trace, time], their axis and its label."""
    down = Scale(time, "Time (s)")
    panels = [
        Panel(
            section * np.abs(time.values),
            down,
            Scale(across, label),
            "Amplitude × t",
            f"{title}, {when}",
            group=title,
        )
        for title, sections, across, label in rows
        for section, when in zip(sections, ("before", "after"), strict=True)
    ]
    return _png(panels, 2, SECTION_PERCENTILE)


def _png(panels: list[Panel], columns: int, pclip: float) -> bytes:
    from seafloor.plot.figure import Style, compose, render  # matplotlib is slow to load

    return render(
        compose(panels, Style("", columns, None, [pclip], size=(WIDTH / columns, HEIGHT))), "png", DOTS
    )
