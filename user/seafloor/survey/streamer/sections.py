"""The near-trace section and the brute stack, from what each shot has left in the state."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from seafloor.core.grid import Array, Axis
from seafloor.core.interpolate import resample
from seafloor.methods.imaging.moveout import moveout
from seafloor.plot.image import sections_picture
from seafloor.survey.streamer.steps import ShotState

SPEED_GAIN = 400.0  # m/s of rms speed for each second below the floor: a guess, as a brute stack's is
FASTEST = 3000.0  # m/s
STRETCH = 0.3


class Binning(NamedTuple):
    """A shot lies at `place` on the sections' axis, and its receivers towards `astern`: 1, -1 or 0."""

    place: float
    astern: int
    width: float  # of a bin

    def sections(self, state: ShotState, time: Axis) -> dict[str, Array]:
        """The shot's nearest trace and its share of the stack, each before and after, on that `time`."""
        gather = state.sound
        live = np.flatnonzero(gather.is_live)
        if not live.size:
            return {}
        offsets = state.offsets[live]
        both = np.array([gather.traces[live], state.outputs["demultiple"][live]])
        if gather.time != time:
            places = (time.values - gather.time.o) / time.d
            both = np.array([resample(own, places) for own in both])
        vel = state.water.vel
        below_floor = np.maximum(time.values - 2 * (state.estimates.depth or 0.0) / vel, 0)
        crossing = np.abs(offsets)[:, None] / np.minimum(vel + SPEED_GAIN * below_floor, FASTEST)
        (before, kept), (after, _) = (moveout(own, time, crossing, 0.0, False, STRETCH) for own in both)
        bins, index = np.unique(
            np.rint((self.place + self.astern * offsets / 2) / self.width), return_inverse=True
        )
        sums = (index == np.arange(len(bins))[:, None]).astype(np.float32) @ np.array([before, after, kept])
        return {
            "near": both[:, np.argmin(np.abs(offsets))],
            "bins": bins.astype(int),
            "stack": sums.astype(np.float32),
        }


def line_picture(files: list[Path | None], time: Axis, width: float, label: str, most: int) -> bytes | None:
    """Of the shots whose state is in `files`. The near traces are those of at `most` so many."""
    stride = -(-len(files) // most)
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
    return sections_picture(rows, time)
