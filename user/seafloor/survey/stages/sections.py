"""A streamer line's pictures: of some shots, of the near traces, and of a brute stack."""

import math

import numpy as np

from seafloor.core.geometry import Gather
from seafloor.core.grid import Array, Axis
from seafloor.core.interpolate import resample
from seafloor.methods.imaging.moveout import moveout
from seafloor.methods.location.floor import FloorArrivals
from seafloor.plot.image import sections_picture
from seafloor.survey import report
from seafloor.survey.inventory import Node
from seafloor.survey.job import Outcome
from seafloor.survey.lines import StreamerSurvey
from seafloor.survey.picture import one_sensor_picture
from seafloor.survey.stage import Each, Figure, Kept, Values, stage
from seafloor.survey.unfinished import Unfinished

SPEED_GAIN = 400.0  # m/s of rms speed for each second below the floor: a guess, as a brute stack's is
FASTEST = 3000.0  # m/s
STRETCH = 0.3
MOST_COLUMNS = 800  # of a section
NARROWEST_BIN = 25.0  # m
MOST_PICTURES = 40
CAPTION = f"""Gained by t, with one grey scale for each row. The stack's speeds are a guess: the water's, and
{SPEED_GAIN:g} m/s more for each second below the floor."""


@stage("width", "binning", "is_shown", scope="survey")
def choose_bins(survey: StreamerSurvey, reach: float) -> Values:
    """A shot's `binning` is its place on the sections' axis, and which way its receivers lie: 1, -1 or 0."""
    places: list[tuple[float, int]] = []
    start = 0.0
    for shots, x in survey.lines:
        if x is None:
            places += [(shot + 1.0, 0) for shot in shots.tolist()]
        else:
            places += [(start + abs(own), -1 if x[-1] < 0 else 1) for own in x.tolist()]
            start += float(np.ptp(x)) + reach
    return {
        "width": max(start / MOST_COLUMNS, NARROWEST_BIN) if start else max(len(survey) / MOST_COLUMNS, 1.0),
        "binning": Each(lambda shot: places[shot.number - 1]),
        "is_shown": Each(lambda shot: (shot.number - 1) % math.ceil(len(survey) / MOST_PICTURES) == 0),
    }


@stage(Kept("near"), Kept("bins"), Kept("stack"))
def stack_shot(
    p: Gather,
    demultiple: Gather,
    time: Axis,
    vel: float,
    binning: tuple[float, int],
    width: float,
    floor: FloorArrivals | None = None,
) -> Values:
    """The shot's nearest trace and its share of the stack, each before and after."""
    if not p.traces.any():
        return {}
    offsets = p.geometry.offsets[p.is_live, 0]
    both = np.array([p.traces[p.is_live], demultiple.traces[p.is_live]])
    if p.time != time:
        both = np.array([resample(own, (time.values - p.time.o) / time.d) for own in both])
    below_floor = np.maximum(time.values - 2 * (floor.sea.depth if floor else 0.0) / vel, 0)
    crossing = np.abs(offsets)[:, None] / np.minimum(vel + SPEED_GAIN * below_floor, FASTEST)
    (before, kept), (after, _) = (moveout(own, time, crossing, 0.0, False, STRETCH) for own in both)
    place, astern = binning
    bins, index = np.unique(np.rint((place + astern * offsets / 2) / width), return_inverse=True)
    sums = (index == np.arange(len(bins))[:, None]).astype(np.float32) @ np.array([before, after, kept])
    return {
        "near": both[:, np.argmin(np.abs(offsets))],
        "bins": bins.astype(int),
        "stack": sums.astype(np.float32),
    }


@stage(Kept("picture"))
def draw_shot(
    node: Node, is_shown: bool, mended: Gather, demultiple: Gather, deghosted: Gather | None = None
) -> Array | None:
    return (
        one_sensor_picture(mended, demultiple, node.unit, deghosted)
        if is_shown and mended.traces.any()
        else None
    )


@stage(Figure("sections"), scope="survey")
def draw_line(
    survey: StreamerSurvey, outcomes: list[Outcome], unfinished: Unfinished, width: float
) -> str | None:
    time = survey.time
    files = [unfinished.file_of(own.file) for own in outcomes]
    label = "Midpoint, from the first shot (m)" if survey.has_positions else "Shot"
    stride = math.ceil(len(files) / MOST_COLUMNS)
    near = np.zeros((2, len(files[::stride]), time.n), np.float32)
    stack: dict[int, Array] = {}
    for number, file in enumerate(files):
        if file is None:
            continue
        with np.load(file) as archive:
            if "near" not in archive:
                continue
            if number % stride == 0:
                near[:, number // stride] = archive["near"]
            for index, sums in zip(archive["bins"].tolist(), archive["stack"].swapaxes(0, 1), strict=True):
                stack[index] = stack.get(index, 0) + sums
    if not stack:
        return None
    bins = range(min(stack), max(stack) + 1)
    before, after, fold = np.array([stack.get(index, np.zeros((3, time.n))) for index in bins]).swapaxes(0, 1)
    rows = [
        ("Near traces", near, Axis(near.shape[1], stride, 1), "Shot"),
        (
            "Brute stack",
            np.array([before, after]) / np.maximum(fold, 1),
            Axis(len(bins), width, bins[0] * width),
            label,
        ),
    ]
    return report.figure("The line, before and after", sections_picture(rows, time), CAPTION)
