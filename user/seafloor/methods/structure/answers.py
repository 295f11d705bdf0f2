"""From R to each node's multiples at its own shots."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from seafloor.core.geometry import Gather
from seafloor.core.grid import Array, Water
from seafloor.methods.structure.dense import blocks_of, dense_multiples, through_neighbours
from seafloor.methods.structure.geophone import responses, through
from seafloor.methods.structure.lattice import Lattice
from seafloor.methods.structure.multiples import Multiples, multiples_of
from seafloor.methods.structure.patch import Record, like
from seafloor.methods.structure.response import Response
from seafloor.methods.structure.shelf import Loader, Shelf
from seafloor.methods.wavefield.limiting import without_geophone_noise

ABOVE_RESONANCE = 2.0  # times the dominant frequency: there a geophone turns little phase


class Answer(NamedTuple):
    """The `multiples` of U and then of any horizontals, [field, shot, time], as far as each shot has `cover`.

    R was taken from the `route`: floor, image or nodes. The geophone is calibrated by the `mix`. The node
    is `moved` east and north, to that `depth`. The misfits are those of `Multiples`.
    """

    multiples: Array
    cover: Array
    route: str
    mix: Array
    moved: Array
    depth: float
    vel: float
    gain_db: float
    direct_db: float
    echo_db: float
    error_db: float


def calibrated_vz(p: Gather, z: Array, answer: Answer, water: Water, period: float) -> tuple[Array, int]:
    """In m/s, from the geophone of the node's `Record`; and that one's polarity."""
    z = through(like(p.traces, z), p.time, period, answer.mix)
    vz = z * p.is_live[:, None] / np.float32(water.rho * water.vel)
    polarity = np.sign(answer.mix @ responses(1j * ABOVE_RESONANCE).real)
    return without_geophone_noise(vz, p.traces, p.time, water, 1 / period), int(polarity)


def answers(
    records: Shelf, patches: Shelf, places: Array, response: Response, lattice: Lattice, memory: float
) -> Iterator[Answer]:
    """Each node's, in order. Dense neighbours help, as many as fit in `memory`, bytes."""
    found = patches.changed(multiples_of, map(response.within, patches.parts))
    found = found.changed_in(blocks_of(places, lattice, memory), through_neighbours)
    own = (
        (load, response.within(part), lattice)
        for load, part in zip(records.loaders, patches.parts, strict=True)
    )
    return found.each(_answer, own)


def _answer(found: Multiples, own: tuple[Loader, Response, Lattice]) -> Answer:
    load, response, lattice = own
    record: Record = load()
    patch = found.patch
    fields = [found.multiples]
    route = "image" if response.image.any() else "floor"
    if found.by_neighbours is not None:
        fields[0] = dense_multiples(found, response)
        route = "nodes"
    window = response.window(patch)
    for traces in record.horizontals:
        waves = window.waves(patch.at_points(traces, record, lattice, odd=True))
        fields.append(-window.traces(response.times(waves, window)) * found.has_begun)
    stated = lattice.counted(record.place)
    return Answer(
        np.array([patch.at_shots(own, record, lattice) for own in fields]),
        patch.cover_of(record, lattice),
        route,
        patch.mix,
        (lattice.places((1, 1), patch.corner + patch.node) - lattice.places((1, 1), stated))[0, 0],
        patch.depth,
        patch.vel,
        found.gain_db,
        found.direct_db,
        found.echo_db,
        found.error_db,
    )
