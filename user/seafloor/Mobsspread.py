"""Copy a layered earth's gather to every pair of source and receiver, or sort a cube by offset.

A cube has time, source x and receiver x on its axes. Offset is receiver minus source. inv=y turns
any cube into node gathers, with zeros at the offsets that a node lacks.
"""

from seafloor.cli import Dimension, Length, Stdin, Stdout, Unit, options, program
from seafloor.core.errors import require
from seafloor.files.cube import cube_grid
from seafloor.methods.gridding.refine import at_positions
from seafloor.modelling.spread import node_offsets, require_cover


@program
def main(
    data: Stdin,
    out: Stdout,
    unit: Unit,
    ns: int | None = None,  # number of sources
    s0: Length = 0.0,  # the first
    ds: Length = 25.0,  # their spacing
    nr: int | None = None,  # number of receivers
    r0: Length = 0.0,  # the first
    dr: Length = 50.0,  # their spacing
    dead: list[int] | None = None,  # first,last: a run of shots to zero, counted from 1
    inv: bool = False,  # from a cube to node gathers
) -> None:
    time = data.header.dimension(1)
    if inv:
        grid = cube_grid(data)
        sources = grid.sources
        receivers = grid.receivers
        offset = node_offsets(sources, receivers)
        out.header = data.header.reshaped(
            time, Dimension.length(offset, unit, "Offset"), *data.header.dimensions(3)
        )
        for index, node in enumerate(data.blocks(2)):
            out.write(at_positions(node, sources, receivers.values[index % receivers.n] - offset.values))
        return
    require(ns is not None and nr is not None, "give ns= and nr=, the numbers of sources and receivers")
    require(data.domain == "tx", f"{data.name} is in tau-p, and time and offset are needed")
    sources = options.axis("s", ns, ds, s0, 1, 1.0)
    receivers = options.axis("r", nr, dr, r0, 1, 1.0)
    first, last = dead[:2] if dead and len(dead) == 2 else (0, 0)
    require(
        not dead or 1 <= first <= last <= sources.n, f"dead= must be first,last among shots 1 to {sources.n}"
    )
    offset = data.axis(2)
    gather = data.single(2, "one gather")
    require_cover(offset, sources, receivers)
    out.header = data.header.reshaped(time, *options.cube_dimensions(sources, receivers, unit))
    for x in receivers.values:
        node = at_positions(gather, offset, x - sources.values)
        node[max(first - 1, 0) : last] = 0
        out.write(node)
