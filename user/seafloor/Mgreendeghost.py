"""Deghost by Green's theorem: the upgoing pressure above a cable of any shape.

The normal derivative comes from dn=, or from vx= and vz=, or from p2= on a second cable2=. The
output points are points=, or a line at depth zout=. Later axes count shots. For the source side,
give a common-receiver gather of over/under shots, with the shot line as the cable.

With none of those, the pressure alone is fitted by upgoing waves and their ghosts. The sea surface must
then be at z = 0, the direct wave must have been muted, and the output may lie on the cable itself.
"""

from collections.abc import Callable
from typing import Literal

import numpy as np

import seafloor as sf
from seafloor.cli import (
    Cable,
    Dimension,
    Group,
    Length,
    Points,
    StdinTraces,
    Stdout,
    Traces,
    Unit,
    options,
    program,
    stream,
)
from seafloor.core.errors import InputError, require
from seafloor.core.grid import Array


@program
def main(
    p: StdinTraces,
    up: Stdout,
    unit: Unit,
    water: Group[options.Medium],
    cable: Cable,
    points: Points | None = None,  # the output points (x, z), above the cable
    zout: Length | None = None,  # depth of a line of output points, in place of points=
    nx: int | None = None,  # their number (default: to the cable's end)
    x0: Length | None = None,  # the first (default: the cable's start)
    dx: Length | None = None,  # their spacing (default: the cable's mean)
    dn: Traces | None = None,  # dp/dn in Pa/m, with the normal pointing down
    vx: Traces | None = None,  # horizontal particle velocity
    vz: Traces | None = None,  # vertical particle velocity
    p2: Traces | None = None,  # pressure on a second cable
    cable2: Points | None = None,  # the second cable, point for point
    formula: Literal["curved", "flat"] = "curved",  # the paper's equation 4, or its equation 3
    quadrature: Literal["spline", "plain"] = "spline",  # plain is the paper's bare sum
    taper: Length = 0.0,  # length faded at each end of the cable
    point: bool = False,  # the source is a point, over an earth that is near layered
    sx: Length = 0.0,  # its x, the same for every gather
) -> None:
    require(bool(p2) == bool(cable2), "p2= and cable2= go together")
    receivers = cable.positions(2, unit, p.shape(2)[0])
    given = {name: file for name, file in {"dn": dn, "vx": vx, "vz": vz, "p2": p2}.items() if file}
    if not (given or points or zout is not None):
        targets = receivers
        across = cable.dimension(targets, unit)
    elif points and zout is None:
        targets = points.positions(2, unit)
        across = points.dimension(targets, unit)
    elif zout is not None and not points:
        left = receivers[:, 0].min()
        right = receivers[:, 0].max()
        x0 = left if x0 is None else x0
        dx = (right - left) / max(len(receivers) - 1, 1) if dx is None else dx
        line = options.axis("x", nx, dx, x0, int((right - x0) / (dx or 1) + 1e-3) + 1, dx)
        targets = np.column_stack([line.values, np.full(line.n, zout)])
        across = Dimension.length(line, unit, "Distance")
    else:
        raise InputError("give the output points by points= or by zout=, but not both")
    second = cable2.positions(2, unit, len(receivers)) if cable2 else None
    is_plain = formula == "curved" and quadrature == "spline" and not taper
    require(
        is_plain or (given and not point),
        "formula=, quadrature= and taper= are for a line source and two sensors",
    )
    deghost: Callable[..., Array]
    if not given:
        deghost = sf.PressureDeghoster(receivers, targets, p.time, water, point=point, sx=sx)
    elif point:
        from seafloor.methods.green.pointsource import PointDeghoster

        deghost = PointDeghoster(receivers, targets, p.time, water, sx, list(given), second)
    else:
        deghost = sf.GreenDeghoster(
            receivers,
            targets,
            p.time,
            water,
            cable2=second,
            formula=formula,
            quadrature=quadrature,
            taper=taper,
        )

    def one_shot(pressure: Array, *others: Array) -> Array:
        return deghost(pressure, **dict(zip(given, others, strict=True)))

    up.header = p.header.reshaped(p.header.dimension(1), across, *p.header.dimensions(3))
    stream(one_shot, [p, *given.values()], [up], rank=2, placed=False)
