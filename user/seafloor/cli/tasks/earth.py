"""sfobsearth's files."""

import tempfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from seafloor.core.errors import require
from seafloor.core.geometry import Geometry, is_line
from seafloor.core.grid import Array
from seafloor.core.threads import map_jobs
from seafloor.files.chart import lattice_header
from seafloor.files.header import VELOCITY
from seafloor.files.output import Output
from seafloor.files.rsf import Input
from seafloor.files.segy.nodes import NodeFile, Places
from seafloor.files.stream import require_agreement
from seafloor.methods.location.locating import locate
from seafloor.methods.structure.answers import calibrated_vz
from seafloor.methods.structure.guesses import level_start
from seafloor.methods.structure.lattice import Lattice, sharing
from seafloor.methods.structure.patch import Record
from seafloor.methods.structure.shelf import Shelf, Task, shelved
from seafloor.methods.structure.solving import Known, sites_of, solve


def fit_files(
    inputs: tuple[Input, Input, Input],
    outputs: tuple[Output, Output | None, Output | None, Output | None],
    known: Known,
    point: bool,
    depth: float | None,
    vel: float | None,
) -> None:
    p, z, tfile = inputs
    multiples, vz, floor, image = outputs
    require(not (image and known.route == "floor"), "by=floor makes no image; leave out image=")
    require_agreement([p, z], rank=2)
    places = Places.of(tfile)
    size = p.count(1) // p.count(2)
    require(
        len(places.rows) == p.count(2)
        and all(np.all(rows // size == n) for n, rows in enumerate(places.rows)),
        f"each gather of {p.name} must be one node; read it with sfobsread gather=receiver",
    )
    hydrophones, geophones = NodeFile(p, places), NodeFile(z, places)
    locations = locate(hydrophones, point=point)

    def record(node: int) -> Record:
        gather = hydrophones[node]
        geophone = geophones[node].traces
        require(geophone.any(), f"the geophone of node {node + 1} is dead (all zeros)")
        *place, stated = gather.geometry.receivers[0]
        start = level_start(locations[node], stated, depth, vel)
        about_it = replace(gather, geometry=Geometry.of_node(gather.geometry.offsets + start.shift))
        sea = replace(start.sea, gradient=locations[node].sea.gradient)
        source = replace(start.source, point=point or not is_line(gather.geometry.offsets))
        return Record(about_it, geophone, place + start.shift, sea, source)

    def spread(job: Callable[[Task], Any], tasks: Iterable[Task], count: int) -> Iterator[Any]:
        return map_jobs(job, tasks, count, size * p.time.n)

    def write(output: Output, traces: Array, node: int) -> None:
        gather = np.zeros((size, p.time.n), np.float32)
        gather[places.rows[node] % size] = traces
        output.write(gather)

    multiples.header = p.header
    if vz:
        vz.header = p.header.put(**VELOCITY)
    with tempfile.TemporaryDirectory() as folder:
        loaders = [shelved(record(node), Path(folder)) for node in range(len(locations))]
        records = Shelf(loaders, [], spread, Path(folder))
        sites = sites_of(records)
        require(
            len(sharing(sites)) == 1,
            "the nodes are of several lines, or too far apart for one image; give them to sfobnflow",
        )
        needed = Lattice.over(sites).megabytes
        require(needed <= known.memory, f"these nodes need memory={needed}, or a lower band")
        solved = solve(records, sites, known)
        for node, answer in enumerate(solved.answers):
            write(multiples, answer.multiples[0], node)
            if vz:
                own: Record = loaders[node]()
                write(vz, calibrated_vz(own.p, own.z, answer, own.sea.water, own.source.period)[0], node)
    lattice = solved.lattice
    header = partial(lattice_header, lattice.frame, lattice.step, lattice.size, tfile.unit)
    if floor:
        floor.save(solved.floor / tfile.unit.metres, header())
    if image:
        image.save(solved.image, header(solved.z))
