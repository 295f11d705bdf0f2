"""Model 2D sea-floor records by acoustic finite differences, with variable density.

The input is a model of speed: depth on axis 1, x on axis 2. The output is a cube at true amplitude:
time, source x, receiver x. Sources and receivers may lie anywhere between the model's nodes.
"""

import seafloor as sf
from seafloor.cli import Group, Input, Length, Output, Stdin, Stdout, Unit, options, program
from seafloor.core.cube import CubeGrid
from seafloor.files.header import PRESSURE, VELOCITY, Dimension, Header
from seafloor.files.model import read_model


@program
def main(
    vel: Stdin,
    p: Stdout,
    unit: Unit,
    pulse: Group[options.Pulse],
    density: Input | None = None,  # a model of density, kg/m^3 (default: 1000 everywhere)
    ns: int = 1,  # number of sources
    s0: Length = 0.0,  # the first
    ds: Length = 25.0,  # their spacing
    zs: Length = 6.0,  # their depth
    nr: int = 1,  # number of receivers
    r0: Length = 0.0,  # the first
    dr: Length = 50.0,  # their spacing
    depth: Length | None = None,  # their depth
    floor: options.Floor | None = None,
    nt: int = 500,  # number of time samples
    dt: float = 0.004,  # time interval of the output, s
    surface: bool = True,  # a free surface at z = 0; n absorbs there too
    ghost: bool = False,  # with surface=n, give the source its ghost all the same
    vz: Output | None = None,  # vertical particle velocity
) -> None:
    sources = options.axis("s", ns, ds, s0, 1, 1.0)
    receivers = options.axis("r", nr, dr, r0, 1, 1.0)
    grid = CubeGrid(options.time_axis(nt, dt), sources, receivers)
    nodes = sf.finite_differences(
        read_model(vel, speeds=True),
        read_model(density, speeds=False, like=unit) if density else None,
        grid,
        zs=zs,
        floor=options.floor(depth, floor, unit).soundings[:, ::2],
        wavelet=pulse.chosen(),
        surface=surface,
        ghost=ghost,
        vertical=vz is not None,
    )
    axes = Dimension.time(grid.time), *options.cube_dimensions(sources, receivers, unit)
    for pressure, velocity in nodes:
        p.save(pressure, Header.of(*axes, point="n", **PRESSURE))
        if vz:
            vz.save(velocity, Header.of(*axes, point="n", **VELOCITY))
