"""The file of nodes' seas and sources, which programs and flows share: a row for each trace, in SI."""

from dataclasses import replace

import numpy as np

from seafloor.core.errors import require
from seafloor.core.geometry import Geometry, same_shots
from seafloor.core.grid import Array, Water
from seafloor.core.location import SHOT, Location
from seafloor.core.sea import Sea
from seafloor.core.source import Source
from seafloor.files.header import Dimension, Header

OF_SHOT = (*(SHOT.names or ()), "tide")
OF_NODE = "dx dy aside depth slope_x slope_y vel rho zs point delay period clock residual stated_depth"
COLUMNS = (*OF_SHOT, *OF_NODE.split())
SHARED_SHOTS = 0.9  # of a gather's live traces, that its rows must have


def sea_header(*traces: Dimension) -> Header:
    return Header.of(Dimension.count(len(COLUMNS), " ".join(COLUMNS)), *traces)


def sea_rows(location: Location, stated: Geometry) -> Array:
    sea = location.sea
    source = location.source
    shots = location.shots_at(stated)
    node = [*location.shift, location.aside, sea.depth, *sea.gradient, sea.vel, sea.water.rho]
    node += [source.depth, source.point, source.delay, source.period, location.clock]
    node += [0.0 if location.is_a_guess else location.residual, location.stated_depth]
    tide = sea.rises(location.true_geometry(stated).offsets)
    return np.column_stack([*(shots[name] for name in OF_SHOT[:-1]), tide, np.tile(node, (len(shots), 1))])


def location_in(rows: Array, stated: Geometry) -> Location:
    """For live traces at the `stated` places. Rows of zeros only fill a gather up."""
    require(rows.shape[-1] == len(COLUMNS), "it is not a sea file of sfobslocate, sfpzcal or sfobnflow")
    rows = rows[rows.any(axis=1)].astype(float)
    require(rows.size, "the sea file has nothing for this node, which had failed")
    require(
        same_shots(stated.offsets, rows[:, :2])[1].mean() >= SHARED_SHOTS,
        "the sea file is of other shots; give offset=, as sfobsread xy=y writes it",
    )
    dx, dy, aside, depth, *gradient, vel, rho, zs, point, delay, period, clock, residual, stated_depth = rows[
        0, len(OF_SHOT) :
    ].tolist()
    location = Location(
        Sea.plane(depth, gradient, Water(vel, rho)),
        Source.at(zs, point=bool(point), delay=delay, period=period),
        np.array([dx, dy]),
        aside,
        clock,
        residual or np.inf,
        stated_depth=stated_depth,
        shots=np.rec.fromarrays(rows.T[: len(OF_SHOT) - 1], SHOT),
    )
    rises = rows[:, len(OF_SHOT) - 1]
    places = location.true_geometry(Geometry.of_node(rows[:, :2])).sources[:, :2]
    tide = np.column_stack([places, rises])[: len(rows) * bool(rises.any())]
    return replace(location, sea=replace(location.sea, tide=tide))
