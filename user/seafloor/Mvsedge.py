"""Predict when the end shots of each run leave their artefacts in a virtual source gather.

The time is (|B - S| - |A - S|) / vel. Axis 1 is the receivers B, and axis 2 the ends S, by ascending
shot. `sffigure curves=` draws them over the gather.
"""

import seafloor as sf
from seafloor.cli import Dimension, Header, Length, StdinTraces, Stdout, WaterSpeed, options, program
from seafloor.core.grid import WATER, Water
from seafloor.files.cube import CubeFile, cube_grid


@program
def main(
    cube: StdinTraces,
    curves: Stdout,
    receiver: int,  # the virtual source A, counted from 1
    depth: Length,  # depth of the receivers
    zs: Length = 6.0,  # depth of the shots
    npanel: options.PanelCount = 1,
    panels: options.Panels | None = None,
    vel: WaterSpeed = WATER.vel,
) -> None:
    grid = cube_grid(cube)
    aperture = sf.Aperture(npanel, panels)
    times = sf.edge_times(CubeFile(cube), grid, receiver, Water(vel), depth=depth, zs=zs, aperture=aperture)
    axes = options.receiver_dimension(cube), Dimension.count(len(times), "End")
    curves.save(times, Header.of(*axes, label="Lag", unit="s"))
