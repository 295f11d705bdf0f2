"""A node's corrected place, put into its trace headers."""

from typing import NamedTuple

import numpy as np

from seafloor.core.grid import Array
from seafloor.files.segy import keys
from seafloor.files.segy.geographic import Projection


class Move(NamedTuple):
    """In the file's unit: how far the node lies from its stated place, and its true depth.

    The node is in the words of that `end`, "g" or "s". Longitudes and latitudes have a `projection`.
    """

    dx: float
    dy: float
    depth: float
    end: str = "g"
    projection: Projection | None = None
    metres: float = 1.0  # in the file's unit


def move_node(headers: Array, move: Move, by_coordinates: bool) -> None:
    """In place, as finely as each scalar allows. Without coordinates, `dx` is along the offset word."""
    _set_depth(headers, move)
    if not by_coordinates:
        headers["offset"] = np.rint(headers["offset"] + move.dx)
        return
    step = keys.scaled(np.ones(len(headers)), headers["scalco"])[:, None]

    def in_the_plane(end: str) -> Array:
        stated = np.column_stack([headers[end + "x"], headers[end + "y"]]) * step
        return move.projection.from_stated(stated) / move.metres if move.projection else stated

    node = in_the_plane(move.end)
    offsets = node - in_the_plane("s" if move.end == "g" else "g")
    moved = node + (move.dx, move.dy)
    if move.projection:
        moved = move.projection.to_stated(moved * move.metres)
    headers[move.end + "x"], headers[move.end + "y"] = np.rint(moved / step).T
    word = headers["offset"].astype(float)
    if word.any():
        longer = offsets + (move.dx, move.dy)
        positive = word @ offsets  # the direction in which the word is positive
        signs = longer @ positive if word.min() < 0 < word.max() else word
        headers["offset"] = np.rint(np.copysign(np.hypot(*longer.T), signs))


def _set_depth(headers: Array, move: Move) -> None:
    depth = np.rint(move.depth / keys.scaled(np.ones(len(headers)), headers["scalel"]))
    if move.end == "s":  # whichever words hold the node's depth, and not a gun's
        for name in ("sdepth", "selev", "swdep"):
            is_nodes = np.abs(headers[name]) > depth / 2
            headers[name] = np.where(is_nodes, np.sign(headers[name]) * depth, headers[name])
        return
    has_sensor_depth = headers["gelev"] < 0
    headers["gelev"] = np.where(has_sensor_depth, -depth, headers["gelev"])
    headers["gwdep"] = np.where(has_sensor_depth, np.maximum(np.abs(headers["gwdep"]), depth), depth)
