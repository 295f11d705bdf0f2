"""Models on a grid."""

import numpy as np

from seafloor.core.errors import require
from seafloor.core.grid import Array, Axis
from seafloor.core.model import Model
from seafloor.files.rsf import Input
from seafloor.files.units import LengthUnit, density_in, is_time, length_unit, speed_unit


def read_model(file: Input, speeds: bool, like: LengthUnit | None = None, most_axes: int = 2) -> Model:
    """A model in SI. Speeds are in its header's `unit` if that names one, else in its axes' unit."""
    with file.blame():
        values, axes = _in_si(file, most_axes if file.count(2) > 1 else 2, speeds, like)
        model = Model(values, *axes)
        model.require_speeds() if speeds else model.require_densities()
    return model


def _in_si(file: Input, rank: int, speeds: bool, like: LengthUnit | None) -> tuple[Array, list[Axis]]:
    stated = file.header.get("unit2") or file.header.get("unit1")
    require(
        not is_time(file.header.get("unit1") or "m"), "its first axis is time, and a model in depth is needed"
    )
    unit = length_unit(stated) if stated else like or file.unit
    measure = file.header.get("unit")
    if speeds:
        scale = (speed_unit(measure) if "/s" in measure else unit).metres
    else:
        scale = density_in(measure) if "/" in measure else 1.0
    values = file.single(rank, "one model", np.float64 if rank == 2 else np.float32) * scale
    return values, [file.axis(index, default=unit) for index in range(1, rank + 1)]
