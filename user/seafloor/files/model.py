"""Models on a grid, and the table of interfaces that they are built from."""

from pathlib import Path

import numpy as np

from seafloor.core.errors import about, require
from seafloor.core.grid import Array
from seafloor.core.model import Model
from seafloor.files.rsf import Input
from seafloor.files.text import data_rows
from seafloor.files.units import LengthUnit, length_unit


def read_model(file: Input, speeds: bool, like: LengthUnit | None = None) -> Model:
    """A model in SI. Speeds are in its header's `unit` if that names one, else in its axes' unit."""
    stated = file.header.get("unit2") or file.header.get("unit1")
    with file.blame():
        unit = length_unit(stated) if stated else like or file.unit
        scale, measure = 1.0, file.header.get("unit")
        if speeds:
            scale = (length_unit(measure.split("/")[0]) if "/s" in measure else unit).metres
        model = Model(
            file.single(2, "one model", np.float64) * scale,
            file.axis(1, default=unit),
            file.axis(2, default=unit),
        )
        model.require_speeds() if speeds else model.require_densities()
    return model


def read_interfaces(path: str | Path, unit: LengthUnit) -> list[tuple[float, float, Array]]:
    """Each row's speed, density, and the points [point, (x, z)] of its top, in SI.

    The first row is the water, and has no top. A level top may be given by its depth alone.
    """
    layers: list[tuple[float, float, Array]] = []
    with about(str(path)):
        for row in data_rows(path)[1]:
            with about(f"line {row.line}"):
                require(all(row.cells), "a value is missing")
                numbers = [row.number(column) for column in range(len(row.cells))]
                top = [0.0, numbers[2]] if len(numbers) == 3 else numbers[2:]
                require(
                    layers or len(numbers) == 2,
                    "a row for the water must come before it, with two numbers: speed and density",
                )
                require(
                    not layers or (top and len(top) % 2 == 0),
                    "give speed, density, and then a depth or pairs of x and z along the layer's top",
                )
                layers.append((numbers[0] * unit.metres, numbers[1], np.reshape(top, (-1, 2)) * unit.metres))
        require(layers, "it has no layers")
    return layers
