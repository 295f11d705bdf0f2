"""Make a synthetic survey that stands in for field data, with any of the sea's defects, as SEG-Y.

DIR gets P.segy, Z.segy, X.segy and Y.segy as they would be recorded, and the truth under the same
headers: true-p.segy, true-up.segy and true-up0.segy, which has no surface multiples. The truth keeps
each node's clock and each shot's strength. Lengths are in metres.

The earth is soft sediment with Q over flat layers, or those of layers=. With dip= or slope= it is
instead three planes across which only density changes, and there are two more truths: true-direct.segy,
the direct wave, and true-ghost0.segy, the receiver ghost of true-up0.segy.

With channels=, it is a streamer line over those planes instead. DIR gets P.segy, true-p.segy, true-p0.segy
with no surface multiples, and true-up0.segy with no ghosts or direct wave either. Of the defects, only
vel=, strength= and noise= apply.
"""

from pathlib import Path

from seafloor.cli import Group, ReadFile, options, program
from seafloor.core.errors import require
from seafloor.files.earth import read_layers
from seafloor.files.units import METRE
from seafloor.modelling.flaws import Defects


@program
def main(
    dir: str,  # the folder for the files
    nodes: int = 3,  # number of nodes, in a row
    dr: float = 400.0,  # their spacing
    nx: int = 201,  # number of shots on a line
    dx: float = 25.0,  # their spacing
    ny: int = 1,  # number of shot lines
    dy: float = 50.0,  # their spacing
    aside: float = 0.0,  # distance of the middle line from the nodes
    jitter: float = 1.0,  # the most that a shot strays from its place, along and across
    azimuth: float = 0.0,  # of the lines, in degrees from east towards north
    depth: float = 170.0,  # depth of the sea floor
    zs: float = 6.0,  # depth of the source
    nt: int = 1000,  # number of time samples
    dt: float = 0.004,  # time interval, s
    freq: float = 25.0,  # peak frequency of the source, Hz
    bubble: float = 0.3,  # pulse n of the bubble has peak bubble^n
    geophone: float = 12.0,  # natural frequency of the geophones, Hz
    layers: ReadFile | None = None,  # text table of the layers, as for sfobsmod
    dip: float = 0.0,  # of the deeper reflector, degrees; the upper has two thirds of it, another way
    slope: float = 0.0,  # of the sea floor, degrees
    defects: Group[Defects] = Defects(),
    random: bool = False,  # draw each node's earth, depth, source and defects at random, far from the rest
    seed: int = 1,  # of all that is random
    channels: int = 0,  # number of a streamer's channels, in place of nodes
    dg: float = 12.5,  # their spacing
    near: float = 100.0,  # the first one's offset
    zr: float = 9.0,  # their depth
    feather: float = 0.0,  # angle between the cable and the line, degrees
) -> None:
    from seafloor.cli.tasks.field import write_survey
    from seafloor.core.wavelet import Ricker
    from seafloor.modelling.earth import Layer
    from seafloor.modelling.field import SOFT_SEA_BED, Design, dipping_earth, field_survey
    from seafloor.modelling.lottery import random_nodes
    from seafloor.modelling.streamer import Cable, streamer_survey

    require(not (layers and (dip or slope)), "layers= are flat, so they cannot have dip= or slope=")
    require(freq > 0, "freq must be greater than zero")
    time = options.time_axis(nt, dt)
    wavelet = Ricker(freq, 2 / freq, bubble)
    design = Design(nodes, dr, nx, dx, ny, dy, aside, jitter, azimuth, depth, zs, time, wavelet, geophone)
    flat = [Layer(**row) for row in read_layers(layers, METRE)] if layers else SOFT_SEA_BED
    earth = dipping_earth(design, dip, slope) if dip or slope else flat
    require(seed >= 0, "seed must not be negative")
    if channels:
        require(not (layers or random), "a streamer's earth is the planes; leave out layers= and random=")
        cable = Cable(channels, dg, near, zr, feather)
        shots = streamer_survey(design, cable, dipping_earth(design, dip, slope), defects, seed)
        write_survey(shots, time, Path(dir), is_towed=True)
        return
    survey = random_nodes(design, seed) if random else field_survey(design, earth, defects, seed)
    write_survey(survey, time, Path(dir))
