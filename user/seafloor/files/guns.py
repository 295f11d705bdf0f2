"""A table of an array's guns."""

from pathlib import Path

import numpy as np

from seafloor.core.errors import about, require
from seafloor.core.grid import Array
from seafloor.files.table import Column, read_table
from seafloor.files.units import LengthUnit

COLUMNS = (
    Column("x", r"x|in-?line|ahead|along", "length"),
    Column("y", r"y|cross-?line|xline|port|across", "length"),
    Column("depth", r"z|zs|(gun|source)?depth", "length"),
)
MOST_GUNS = 64
WIDEST = 100.0  # m


def read_guns(path: str | Path, unit: LengthUnit) -> Array:
    """[gun, (ahead, to port, depth)] in metres."""
    with about(str(path)):
        table = read_table(path, COLUMNS, unit)
        require(
            0 < len(table.rows) <= MOST_GUNS,
            f"give a row of x, y and depth for each of 1 to {MOST_GUNS} guns",
        )
        guns = []
        for row in table.rows:
            with about(f"line {row.line}"):
                require(table.has_heading or len(row.cells) == 3, "give x, y and depth, or name the columns")
                guns.append([table.value(row, column.name) for column in COLUMNS])
                require(0 < guns[-1][2] < WIDEST, f"a gun's depth must be above 0 and below {WIDEST:g} m")
        spread = np.ptp(guns, axis=0).max()
        require(spread <= WIDEST, f"its guns are spread over {spread:g} m; check their unit")
    return np.array(guns)
