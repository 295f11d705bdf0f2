"""The model in which a survey is imaged: the user's own, or one made from a speed or a table."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seafloor.core.errors import about, require
from seafloor.core.frame import Frame
from seafloor.core.geometry import is_line
from seafloor.core.grid import WATER, Array, Axis
from seafloor.core.model import SPEEDS, Model
from seafloor.core.sampling import spanning
from seafloor.files.earth import read_speed_table
from seafloor.files.header import Dimension, Header, Value
from seafloor.files.model import read_model
from seafloor.files.rsf import Input, is_rsf
from seafloor.files.text import parse_number
from seafloor.survey.inventory import Survey

DEPTH_STEP = 5.0  # m, of a model that is made here
LINE_STEP = 12.5
AREA_STEP = 25.0
MOST_POINTS = 2e7  # past this, the columns are put farther apart
IMAGED_SHARE = 0.7  # of the record: the deconvolution knows little of its end
MARGIN = 0.5  # of the longest offset, beyond the outermost nodes


class Earth(NamedTuple):
    """`speed` lies in `frame`. `axes` are those of the image's file."""

    speed: Model
    frame: Frame
    axes: list[Dimension]

    def header(self, metres: float) -> Header:
        """Of its image, with azimuth= and origin= as they are typed."""
        origin = ",".join(f"{value / metres:.12g}" for value in self.frame.origin)
        turn: dict[str, Value] = (
            {} if self.frame == Frame() else {"azimuth": self.frame.azimuth, "origin": origin}
        )
        return Header.of(*self.axes, label="Reflection coefficient", **turn)


def earth_for(survey: Survey, velocity: str, frame: Frame | None) -> Earth:
    """`velocity` is a number, or the name of a model or of a table, in the survey's unit."""
    number = None if Path(velocity).exists() else parse_number(velocity)
    if number is None and is_rsf(velocity):
        with Input(velocity) as file:
            speed = read_model(file, True, survey.unit, 3)
            axes = [file.header.dimension(index) for index in range(1, speed.values.ndim + 1)]
            frame = frame or _frame_in(file.header, survey.unit.metres)
        return Earth(speed, frame, axes)

    nodes = np.array([node.placed().receivers[0] for node in survey])
    if number is None:
        tops, speeds = read_speed_table(velocity, survey.unit)
    else:
        require(nodes[:, 2].all(), "the headers give no water depth, so velocity= must be a table or a model")
        tops, speeds = np.array([np.median(nodes[:, 2])]), np.array([number * survey.unit.metres])
    with about(f"velocity={velocity}"):
        return layered_earth(survey, nodes, tops, speeds, frame)


def _frame_in(header: Header, metres: float) -> Frame:
    """As `Earth.header` has written it."""
    origin = [parse_number(own) for own in header.get("origin").split(",")]
    if len(origin) != 2 or None in origin:
        return Frame()
    return Frame.of(header.number("azimuth", 0.0), [(own or 0.0) * metres for own in origin])


def layered_earth(survey: Survey, nodes: Array, tops: Array, speeds: Array, frame: Frame | None) -> Earth:
    """Each speed holds from its top down to the next. Above the first there is water."""
    require(
        SPEEDS[0] <= speeds.min() <= speeds.max() <= SPEEDS[1], "that is no speed of rock; check its unit"
    )
    tops = np.append(0.0, tops)
    speeds = np.append(WATER.vel, speeds)
    times = np.append(0.0, np.cumsum(2 * np.diff(tops) / speeds[:-1]))
    floor_time = 2 * nodes[:, 2].max() / WATER.vel
    end = max(IMAGED_SHARE * survey.time.last, floor_time + (1 - IMAGED_SHARE) * survey.time.last)
    layer = np.searchsorted(times, end, "right") - 1
    z = Axis(math.ceil((tops[layer] + (end - times[layer]) * speeds[layer] / 2) / DEPTH_STEP) + 1, DEPTH_STEP)
    # Each cell takes the speed that gives the true time across it.
    edges = (np.arange(z.n + 1) - 0.5) * z.d
    above = np.maximum(np.searchsorted(tops, edges, "right") - 1, 0)
    column = 2 * z.d / np.diff(times[above] + 2 * (edges - tops[above]) / speeds[above])

    first = next(iter(survey)).placed()
    on_a_line = is_line(np.vstack([first.sources[:, :2], nodes[:, :2]]))
    if frame is None:
        frame = Frame.along(first.sources[:, :2]) if on_a_line else Frame()
    margin = MARGIN * np.abs(frame.geometry(first).offsets).max(axis=0)
    places = frame.points(nodes)[:, :2]
    ends = np.array([places.min(axis=0) - margin, places.max(axis=0) + margin]).T
    unit = survey.unit
    depth = Dimension.length(z, unit, "Depth")
    if on_a_line or is_line(first.sources[:, :2]):
        x = spanning(ends[0], LINE_STEP)
        axes = [depth, Dimension.length(x, unit, "Distance")]
        return Earth(Model(np.tile(column, (x.n, 1)), z, x), frame, axes)
    points = np.prod(np.ptp(ends, axis=1) / AREA_STEP) * z.n
    x, y = (spanning(own, AREA_STEP * math.ceil(math.sqrt(points / MOST_POINTS))) for own in ends)
    labels = ("Easting", "Northing") if frame == Frame() else ("Distance", "Across")
    axes = [depth, Dimension.length(x, unit, labels[0]), Dimension.length(y, unit, labels[1])]
    return Earth(Model(np.broadcast_to(column.astype(np.float32), (y.n, x.n, z.n)), z, x, y), frame, axes)
