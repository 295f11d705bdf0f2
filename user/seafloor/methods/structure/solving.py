"""The whole method, for nodes that share a lattice."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import repeat
from typing import Literal, NamedTuple

import numpy as np

from seafloor.core.errors import InputError
from seafloor.core.frame import Frame
from seafloor.core.grid import Array, Axis
from seafloor.core.interpolate import resample
from seafloor.core.model import Model
from seafloor.core.sea import Sea
from seafloor.methods.structure.answers import Answer, answers
from seafloor.methods.structure.earth import find_earth
from seafloor.methods.structure.guesses import fits_the_nodes, floor_through, rock_in
from seafloor.methods.structure.lattice import Lattice, Site
from seafloor.methods.structure.patch import Record
from seafloor.methods.structure.response import Response
from seafloor.methods.structure.shelf import Shelf

Route = Literal["floor", "image", "nodes"]
USUAL_MEMORY = 1000.0  # MB
FINER = 2  # the image is given at so many depths for each of its thinnest steps


class WrongChart(InputError):
    """The user can mend this. Any other fault of the fit leaves the nodes to the layers."""


@dataclass(frozen=True)
class Known:
    """Any `chart` of the floor, in eastings and northings, and any `speed` model, which lies in `frame`.

    A chart that `is_doubted` is dropped if it misses the nodes. Their depths, and the water's speed, may be
    free. R is taken no further than the `route`, and each process keeps within `memory`, MB.
    """

    chart: Sea | None = None
    is_doubted: bool = False
    speed: Model | None = None
    frame: Frame = Frame()
    is_free: tuple[bool, bool] = (True, True)
    route: Route = "nodes"
    memory: float = USUAL_MEMORY


class Solved(NamedTuple):
    """The `floor` [y, x] and the `image` [y, x, z] on the `lattice`, and the nodes' `answers` in order."""

    lattice: Lattice
    floor: Array
    image: Array
    z: Axis
    answers: Iterator[Answer]


def sites_of(records: Shelf) -> list[Site]:
    return list(records.each(_site, repeat(None)))


def _site(record: Record, _: None) -> Site:
    return record.site


def solve(records: Shelf, sites: Sequence[Site], known: Known) -> Solved:
    lattice = Lattice.over(sites)
    places = np.array([own.place for own in sites])
    records = replace(records, parts=[*map(lattice.part, places)])
    chart = known.chart
    if chart and not fits_the_nodes(chart, places, np.array([own.depth for own in sites])):
        if not known.is_doubted:
            raise WrongChart("bathymetry= misses the nodes' depths; check its unit and its coordinates")
        chart = None
    rock = rock_in(known.speed, known.frame, lattice) if known.speed else None
    first_floor = partial(floor_through, lattice, chart, np.median([own.gradient for own in sites], axis=0))
    for_image = 1e6 * known.memory * (known.route != "floor")
    response, patches = find_earth(records, lattice, known.is_free, first_floor, rock, for_image)
    for_neighbours = 1e6 * known.memory * (known.route == "nodes")
    found = answers(records, patches, places, response, lattice, for_neighbours)
    return Solved(lattice, response.floor, *_evenly(response), found)


def _evenly(response: Response) -> tuple[Array, Axis]:
    """The image at even depths from the sea surface. A reflector's peak is about its coefficient."""
    depths = response.depths[:-1]
    if not len(depths):
        return np.zeros((*response.floor.shape, 1), np.float32), Axis(1)
    step = float(f"{np.diff(depths).min() / FINER:.2g}")
    z = Axis(int(depths[-1] / step) + 1, step)
    columns = np.moveaxis(response.image[:, 0], 0, -1).reshape(-1, len(depths))
    image = resample(columns, np.interp(z.values, depths, np.arange(len(depths)))) * (z.values >= depths[0])
    return image.reshape(*response.floor.shape, z.n).astype(np.float32), z
