"""Calibrate a raw geophone against the hydrophone, and give vertical particle velocity.

The geophone may have any gain, polarity and response. The filter is the one that makes the direct
wave vanish once the source has gone quiet (Soubaras). Each gather gets its own. The header's depth,
tsig and residual (the share of the energy left unexplained) are the first gather's.

In time and offset this is the stage of sfobnflow: it fits the water's speed and the floor's slope too, and
bears a tide and some dip. With h1= and h2=, tilt and shear are taken out. With offset=, the traces are a
line or a carpet of shots as it was recorded. sea= keeps what was found, for the programs that follow.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

import seafloor as sf
from seafloor.cli import (
    Dimension,
    Group,
    Header,
    Input,
    Length,
    Output,
    StdinTraces,
    Stdout,
    Traces,
    each_gather,
    options,
    program,
    write_all,
)
from seafloor.core.errors import require
from seafloor.core.grid import Array
from seafloor.files.sea import sea_header


@program
def main(
    p: StdinTraces,
    vz: Stdout,
    node: Group[options.Placing],
    z: Traces,  # the raw vertical geophone
    depth: Length | None = None,  # depth of the sea floor (default: the one that fits best)
    tsig: float | None = None,  # the signature's length, delay included, s (default: as fits best)
    filter: Output | None = None,  # the samples that the geophone is convolved with
    est: Output | None = None,  # depth, tsig and residual of each gather
    h1: Traces | None = None,  # a raw horizontal geophone
    h2: Traces | None = None,  # the other
    start: Input | None = None,  # the sea= of sfobslocate (default: each node is located alone)
    sea: Output | None = None,  # each node's sea and source
) -> None:
    count = math.prod(p.shape(node.dim)[:-1])
    later = p.header.dimensions(node.dim + 1)
    results: Iterator[tuple[sf.Calibration, Array]]
    if p.domain == "taup":
        require(
            not options.given(h1, h2, node.offset, start, sea),
            "h1=, h2=, offset=, start= and sea= need time and offset",
        )
        known: dict[str, Any] = {"water": node.water, "depth": depth, "tsig": tsig}
        results = (
            (own, np.zeros((0, 0))) for own in each_gather(sf.calibrate, [p, z], grid=node.grid(p), **known)
        )
    else:
        from seafloor.cli.tasks.node import through_stages

        nodes = through_stages(
            ("rogues", "grid", "calibrate", "seafile"),
            {"p": p, "z": z, "x": h1, "y": h2},
            node,
            start,
            ("vz", "calibration", "sea_rows"),
            depth=depth,
            tsig=tsig,
        )
        results = ((own["calibration"]._replace(vz=own["vz"]), own["sea_rows"]) for own in nodes)
    for found, rows in results:
        estimates = {"depth": found.depth / node.unit.metres, "tsig": found.tsig, "residual": found.residual}
        if vz.header is None:
            measure = "m/s m" if p.domain == "taup" else "m/s"
            speed = found.sea.vel / node.unit.metres
            vz.header = p.header.put(
                label="Velocity", unit=measure, lowcut=found.lowcut, vel=speed, **estimates
            )
            if filter:
                filter.header = Header.of(Dimension.time(found.filter_time), *later, **estimates)
            if est:
                est.header = Header.of(Dimension.count(3, "Depth, tsig and residual"), *later)
            if sea:
                sea.header = sea_header(Dimension.count(count, "Trace"), *later)
        rows = np.pad(rows, ((0, count - len(rows)), (0, 0)))
        write_all([vz, filter, est, sea], [found.vz, found.filter, np.array([*estimates.values()]), rows], p)
