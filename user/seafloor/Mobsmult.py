"""Predict the surface multiples in the upgoing field: M = R r_f U, with R = U / D.

Subtract them from U, exactly with sfobsedit or adaptively with sfadapsub. field= puts another
field for the last U: vx gives the multiples of the radial component, and D those of D.
With sea= or offset=, the traces are a line or a carpet of shots as it was recorded, and they go through
the stages of sfobnflow. Those allow for a tide, for the slope that sea= has, and for dip.
"""

import seafloor as sf
from seafloor.cli import Group, Length, StdinTraces, Stdout, Traces, options, program, stream
from seafloor.core.errors import require
from seafloor.core.grid import Array


@program
def main(
    up: StdinTraces,
    multiples: Stdout,
    node: Group[options.Placing],
    down: Traces,  # downgoing pressure
    depth: Length | None = None,  # depth of the sea floor, in place of sea=
    field: Traces | None = None,  # the field whose multiples are wanted (default: U)
    odd: bool | None = None,  # field= is a horizontal component (default: as a radial gather looks, else n)
    dividing: Group[options.Dividing] = options.Dividing(),
    sea: options.SeaFile | None = None,
) -> None:
    require(sea or depth is not None, "depth= is missing: depth of the sea floor; or give sea=")
    division = sf.Division(**vars(dividing))
    multiples.header = (field or up).header
    if node.offset or sea:
        from seafloor.cli.tasks.node import through_stages

        inputs = {"up": up, "down": down, "other": field}
        given = {"depth": depth, "odd": odd, "division": division, "eps": dividing.eps}
        for found in through_stages(
            ("grid", "even", "listen", "predict"), inputs, node, sea, ("multiples",), **given
        ):
            multiples.write(found["multiples"])
        return
    grid = node.grid(up)
    water = node.water

    def predict(u: Array, d: Array, other: Array | None = None) -> Array:
        return sf.surface_multiples(
            u, d, grid, water, depth=depth or 0.0, field=other, odd=odd, division=division
        )

    stream(predict, [up, down, *([field] if field else [])], [multiples], rank=node.dim)
