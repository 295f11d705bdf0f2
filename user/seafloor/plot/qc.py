"""One node's picture in the survey report. It is drawn in pixels, as a survey has thousands of them."""

import io
import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from seafloor.core.grid import Array, Axis

WIDTH = 1200
ROW_HEIGHT = 380
COLUMNS = 4  # in the first two rows, three of sections and one of curves; then curves alone
MARGINS = (52, 24, 10, 38)  # around each panel: left, top, right and bottom
FONT_SIZE = 13
KEPT_LABELS = 256
TICK = 4
TICKS = 4  # about how many an axis has
BLACK = 0
GREY = 160
WHITE = 255


class Section(NamedTuple):
    title: str
    traces: Array
    time: Axis
    offsets: Array  # rising
    clip: float
    marks: Array | None = None  # a time on each trace, or NaN


class Curves(NamedTuple):
    title: str
    x: Array  # rising
    values: list[Array]  # the last is black, and the others grey
    label: str = "Frequency (Hz)"


def node_picture(
    sections: list[Section], curves: list[Curves], unit: str, record: Section | None = None
) -> bytes:
    """A PNG of six sections, two or more sets of curves, and under them any `record` as wide as all."""
    places = [
        (0, COLUMNS - 1),
        (1, COLUMNS - 1),
        *(divmod(2 * COLUMNS + n, COLUMNS) for n in range(len(curves) - 2)),
    ]
    rows = places[-1][0] + 1
    image = Image.new("L", (WIDTH, ROW_HEIGHT * (rows + bool(record))), WHITE)
    for index, section in enumerate(sections):
        _Panel(image, *divmod(index, COLUMNS - 1)).section(section, unit)
    for place, lines in zip(places, curves, strict=False):
        _Panel(image, *place).curves(lines)
    if record:
        _Panel(image, rows, 0, COLUMNS).section(record, unit)
    out = io.BytesIO()
    image.save(out, "png", compress_level=1)
    return out.getvalue()


class _Panel:
    def __init__(self, image: Image.Image, row: int, column: int, span: int = 1) -> None:
        self._image = image
        self._draw = ImageDraw.Draw(image)
        left, top, right, bottom = MARGINS
        self._left = column * WIDTH // COLUMNS + left
        self._top = row * ROW_HEIGHT + top
        self._width = span * WIDTH // COLUMNS - left - right
        self._height = ROW_HEIGHT - top - bottom

    def section(self, section: Section, unit: str) -> None:
        offsets = section.offsets
        places = np.linspace(offsets[0], offsets[-1], self._width)
        nearest = np.searchsorted((offsets[1:] + offsets[:-1]) / 2, places)
        shades = np.clip(section.traces[nearest].T / (section.clip or 1.0), -1, 1) * (WHITE / 2) + WHITE / 2
        pixels = Image.fromarray(shades.astype(np.uint8)).resize(
            (self._width, self._height), Image.Resampling.BILINEAR
        )
        self._image.paste(pixels, (self._left, self._top))
        time = section.time
        if section.marks is not None:
            x = self._left + np.interp(offsets, offsets[[0, -1]], (0, self._width))
            y = self._top + self._height * (section.marks - time.o) / (time.last - time.o)
            for place in np.column_stack([x, y])[
                (section.marks > time.o) & (section.marks < time.last)
            ].tolist():
                self._draw.circle(place, 2, WHITE, BLACK)
        self._frame(section.title, f"Offset ({unit})", (offsets[0], offsets[-1]), (time.o, time.last), " s")

    def curves(self, curves: Curves) -> None:
        low = float(np.min(curves.values)) - 1
        high = float(np.max(curves.values)) + 1
        first, last = curves.x[[0, -1]].tolist()
        x = self._left + np.interp(curves.x, (first, last), (0, self._width))
        for number, values in enumerate(curves.values, 1):
            y = self._top + np.interp(values, (low, high), (self._height, 0))
            shade = BLACK if number == len(curves.values) else GREY
            self._draw.line(np.column_stack([x, y]).ravel().tolist(), shade)
        self._frame(curves.title, curves.label, (first, last), (high, low), "")

    def _frame(
        self, title: str, label: str, across: tuple[float, float], down: tuple[float, float], unit: str
    ) -> None:
        bottom = self._top + self._height
        middle = self._left + self._width / 2
        self._draw.rectangle((self._left, self._top, self._left + self._width, bottom), outline=BLACK)
        self._text(middle, self._top - TICK, title, "md")
        self._text(middle, bottom + MARGINS[3] - 2, label, "md")
        for value, share in _ticks(*across):
            x = self._left + share * self._width
            self._draw.line((x, bottom, x, bottom + TICK), BLACK)
            self._text(x, bottom + TICK, f"{value:g}", "ma")
        for value, share in _ticks(*down):
            y = self._top + share * self._height
            self._draw.line((self._left - TICK, y, self._left, y), BLACK)
            self._text(self._left - TICK - 2, y, f"{value:g}{unit}", "rm")

    def _text(self, x: float, y: float, text: str, anchor: str) -> None:
        left, top, mask = _lettered(text, anchor)
        self._image.paste(BLACK, (round(x) + left, round(y) + top), mask)


@lru_cache(KEPT_LABELS)
def _lettered(text: str, anchor: str) -> tuple[int, int, Image.Image]:
    """Its mask, after where that starts from the anchor. Every node has much the same labels."""
    font = ImageFont.load_default(FONT_SIZE)
    left, top, right, bottom = map(round, font.getbbox(text, anchor=anchor))
    mask = Image.new("L", (right - left, bottom - top))
    ImageDraw.Draw(mask).text((-left, -top), text, WHITE, font, anchor)
    return left, top, mask


def _ticks(first: float, last: float) -> list[tuple[float, float]]:
    """Round values between the two, each with its share of the way from the first."""
    if first == last:
        return [(first, 0.5)]
    rough = abs(last - first) / TICKS
    decade = 10.0 ** math.floor(math.log10(rough))
    step = decade * next(factor for factor in (1, 2, 5, 10) if factor * decade >= 0.8 * rough)
    counts = range(math.ceil(min(first, last) / step), math.floor(max(first, last) / step) + 1)
    return [(count * step, (count * step - first) / (last - first)) for count in counts]
