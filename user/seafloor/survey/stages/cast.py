"""A cast gives the water's speed at the floor, where the waves are split. The data give only its mean."""

from dataclasses import replace

import numpy as np

from seafloor.core.errors import remark
from seafloor.core.grid import Array, Water
from seafloor.core.sea import Sea
from seafloor.files.cruise.cast import read_cast
from seafloor.files.types import ReadFile
from seafloor.survey.inventory import Survey
from seafloor.survey.stage import stage

DEPTHS = 200  # over which the mean is taken
BY_PRESSURE = 0.016  # m/s for each metre below a cast's end, where the water is no colder
SAME_WATER = 10.0  # m/s


@stage("profile", scope="survey")
def take_cast(
    survey: Survey,
    *,
    cast: ReadFile | None = None,  # table of depths and the water's speeds there
) -> Array | None:
    return read_cast(cast, survey.unit) if cast else None


@stage("floor_water")
def water_at_floor(profile: Array, sea: Sea) -> Water:
    depths = np.linspace(0, sea.depth, DEPTHS)
    speeds = np.interp(depths, *profile.T) + BY_PRESSURE * np.maximum(depths - profile[-1, 0], 0)
    mean = 1 / np.mean(1 / speeds)
    if abs(mean - sea.vel) > SAME_WATER:
        remark(f"the cast gives the water a mean speed of {mean:.0f} m/s, but {sea.vel:.0f} m/s is used")
    return replace(sea.water, vel=float(sea.vel + speeds[-1] - mean))
