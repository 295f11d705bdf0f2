"""Split sea-floor pressure into its upgoing and downgoing parts.

U, D = (p -+ rho vz / q) / 2 for each plane wave. Takes tau-p gathers, lines, patches and radial
gathers. Spatially aliased energy is given the wrong q: take such data to tau-p first, or give offset=.
With sea= or offset=, the traces are a line or a carpet of shots as it was recorded, aliased and uneven,
and they go through the stages of sfobnflow.
"""

import seafloor as sf
from seafloor.cli import Group, Output, StdinTraces, Stdout, Traces, options, program, stream, write_all


@program
def main(
    p: StdinTraces,
    up: Stdout,
    node: Group[options.Placing],
    vz: Traces,  # vertical particle velocity, m/s, positive down; calibrated by sfpzcal
    down: Output | None = None,  # downgoing pressure
    sea: options.SeaFile | None = None,
    direct: bool = True,  # the record holds the direct wave, by which the sign of vz is checked
) -> None:
    if not (node.offset or sea):
        stream(sf.updown, [p, vz], [up, down], grid=node.grid(p), water=node.water, direct=direct)
        return
    from seafloor.cli.tasks.node import through_stages

    stages = ("rogues", "grid", "separate", "even")
    for found in through_stages(stages, {"p": p, "vz": vz}, node, sea, ("up", "down"), has_direct=direct):
        write_all([up, down], [found["up"], found["down"]], p)
