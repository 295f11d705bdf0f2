"""A receiver's corrected place, put into its trace headers."""

from typing import NamedTuple

import numpy as np

from seafloor.core.grid import Array
from seafloor.files.segy import keys


class Move(NamedTuple):
    """In the file's unit: how far the receiver lies from its stated place, and its true depth."""

    dx: float
    dy: float
    depth: float


def move_receiver(headers: Array, move: Move, by_coordinates: bool) -> None:
    """In place, as finely as each scalar allows. Without coordinates, `dx` is along the offset word."""
    step = keys.scaled(np.ones(len(headers)), headers["scalel"])
    depth = np.rint(move.depth / step)
    has_sensor_depth = headers["gelev"] < 0
    headers["gelev"] = np.where(has_sensor_depth, -depth, headers["gelev"])
    headers["gwdep"] = np.where(has_sensor_depth, np.maximum(np.abs(headers["gwdep"]), depth), depth)
    if not by_coordinates:
        headers["offset"] = np.rint(headers["offset"] + move.dx)
        return
    step = keys.scaled(np.ones(len(headers)), headers["scalco"])
    stated = np.column_stack(
        [(headers[f"g{axis}"] - headers[f"s{axis}"].astype(float)) * step for axis in "xy"]
    )
    headers["gx"] = np.rint(headers["gx"] + move.dx / step)
    headers["gy"] = np.rint(headers["gy"] + move.dy / step)
    if headers["offset"].any():
        offsets = stated + (move.dx, move.dy)
        positive = headers["offset"].astype(float) @ stated  # the direction in which the word is positive
        signs = (
            offsets @ positive if headers["offset"].min() < 0 < headers["offset"].max() else headers["offset"]
        )
        headers["offset"] = np.rint(np.copysign(np.hypot(*offsets.T), signs))
