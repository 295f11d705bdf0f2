"""A cast: the water's speed against depth."""

from pathlib import Path

import numpy as np

from seafloor.core.errors import about, require
from seafloor.core.grid import WATER_SPEEDS, Array
from seafloor.files.table import Column, read_table
from seafloor.files.units import LengthUnit

COLUMNS = (
    Column("depth", r"z|depth|dep", "length"),
    Column("speed", r"(?:sound)?(?:speed|vel(?:ocity)?)(?:ofsound)?|v|vp|c|sv|svel|ssp", "speed"),
)


def read_cast(path: str | Path, unit: LengthUnit) -> Array:
    """[sample, (depth, speed)], from the surface down."""
    with about(str(path)):
        table = read_table(path, COLUMNS, unit)
        require(table.rows, "give a row of depth and speed for each sample")
        samples = []
        for row in table.rows:
            with about(f"line {row.line}"):
                require(table.has_heading or len(row.cells) == 2, "give depth and speed, or name the columns")
                depth, speed = (table.value(row, column.name) for column in COLUMNS)
                require(
                    WATER_SPEEDS[0] <= speed <= WATER_SPEEDS[1],
                    f"{speed:g} m/s is no speed for water; give the depth first, and check the unit",
                )
                samples.append((abs(depth), speed))
    return np.array(sorted(samples))
