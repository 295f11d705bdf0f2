"""Models on a grid."""

import numpy as np

from seafloor.core.model import Model
from seafloor.files.rsf import Input
from seafloor.files.units import LengthUnit, density_in, length_unit, speed_unit


def read_model(file: Input, speeds: bool, like: LengthUnit | None = None) -> Model:
    """A model in SI. Speeds are in its header's `unit` if that names one, else in its axes' unit."""
    stated = file.header.get("unit2") or file.header.get("unit1")
    with file.blame():
        unit = length_unit(stated) if stated else like or file.unit
        measure = file.header.get("unit")
        if speeds:
            scale = (speed_unit(measure) if "/s" in measure else unit).metres
        else:
            scale = density_in(measure) if "/" in measure else 1.0
        model = Model(
            file.single(2, "one model", np.float64) * scale,
            file.axis(1, default=unit),
            file.axis(2, default=unit),
        )
        model.require_speeds() if speeds else model.require_densities()
    return model
