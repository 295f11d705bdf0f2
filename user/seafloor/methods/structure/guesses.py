"""First guesses at a node's depth, and at the floor and the rock on the lattice."""

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.spatial import KDTree

from seafloor.core.frame import Frame
from seafloor.core.grid import WATER, Array
from seafloor.core.location import Location
from seafloor.core.model import Model
from seafloor.core.sea import Sea
from seafloor.methods.structure.earth import Rock
from seafloor.methods.structure.lattice import Lattice

AGREES = 0.05  # of the depth: a chart that misses the nodes by more is not of this floor
SAME_DEPTH = 0.25  # of the depth found
NEIGHBOURS = 20  # nodes that shape the floor at a point
STIFFNESS = 1e-3  # lets the floor miss a node slightly
LEAST_BEND = 6.0  # points of the lattice over which the floor may bend
SHALLOWEST = 0.25  # of the shallowest node's depth
SMOOTHING = 2.0  # points of the lattice, of a speed model
MOST_DEPTHS = 400


def fits_the_nodes(chart: Sea, places: Array, depths: Array) -> bool:
    return bool(np.median(np.abs(chart.depths_at(*places.T) / depths - 1)) <= AGREES)


def floor_through(
    lattice: Lattice, chart: Sea | None, gradient: Array, places: Array, depths: Array
) -> Array:
    """Any `chart`, moved to the nodes' depths; else a plane of that `gradient`, bent through them."""
    from scipy.interpolate import RBFInterpolator  # it is slow to load

    points = lattice.places(lattice.size).reshape(-1, 2)
    floor = chart.depths_at(*points.T) if chart else points @ gradient
    deeper = depths - (chart.depths_at(*places.T) if chart else places @ gradient)
    if chart or len(places) == 1:
        floor += np.median(deeper)
    else:
        nodes = lattice.counted(places)
        spacing = max(np.median(KDTree(nodes).query(nodes, 2)[0][:, 1]), LEAST_BEND)
        bent = RBFInterpolator(nodes, deeper, NEIGHBOURS, STIFFNESS, "multiquadric", 1 / spacing, 0)
        floor += bent(np.clip(lattice.counted(points), nodes.min(axis=0), nodes.max(axis=0)))
    return np.maximum(floor, SHALLOWEST * depths.min()).reshape(lattice.size)


def rock_in(speed: Model, frame: Frame, lattice: Lattice) -> Rock:
    """Of a model whose axes lie in that `frame`."""
    every = -(-speed.z.n // MOST_DEPTHS)
    if np.all(speed.volume == speed.volume[:1, :1]):
        columns = speed.volume[:1, :1, ::every]
    else:
        x, y = np.moveaxis(frame.points(lattice.places(lattice.size)), -1, 0)
        columns = np.array([speed.columns(*row)[:, ::every] for row in zip(x, y, strict=True)])
    slowness = np.moveaxis(1 / columns, -1, 0).astype(np.float32)
    return speed.z.values[::every], gaussian_filter(slowness, (1, SMOOTHING, SMOOTHING), mode="nearest")


def level_start(found: Location, stated: float, depth: float | None, vel: float | None) -> Location:
    """From a node's depth and speed as `found` over layers, whose ratio is still about right.

    The depth that the headers have `stated` is the better start, unless it is far from that.
    """
    vel = vel or WATER.vel
    by_time = found.sea.depth * vel / found.sea.vel
    return found.on_the_line().revised(
        depth or (stated if abs(stated / by_time - 1) < SAME_DEPTH else by_time), vel, np.zeros(2)
    )
