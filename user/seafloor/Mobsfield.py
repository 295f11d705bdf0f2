"""Make a synthetic survey that stands in for field data, with any of the sea's defects, as SEG-Y.

DIR gets P.segy, Z.segy, X.segy and Y.segy as they would be recorded, and the truth under the same
headers: true-p.segy, true-up.segy and true-up0.segy, which has no surface multiples. The truth keeps
each node's clock and each shot's strength. Lengths are in metres.

The earth is soft sediment with Q over flat layers, or those of layers=. With dip= or slope= it is
instead three planes across which only density changes, and there are two more truths: true-direct.segy,
the direct wave, and true-ghost0.segy, the receiver ghost of true-up0.segy. There profile= does nothing, and
waves= only heaves the source.

With cruise=y, DIR also gets day files of miniSEED under records/, shots.csv, stations.csv, bathymetry.tif
and cast.txt. The shots fall between samples and across the new year, the clocks are skewed by up to 0.2 s,
and the second station has a gap.

With channels=, it is a streamer line over those planes instead. DIR gets P.segy, true-p.segy, true-p0.segy
with no surface multiples, and true-up0.segy with no ghosts or direct wave either. Of the defects, only
vel=, strength= and noise= apply.
"""

from pathlib import Path

from seafloor.cli import Group, ReadFile, program
from seafloor.core.errors import require
from seafloor.files.earth import read_layers
from seafloor.files.units import METRE
from seafloor.modelling.design import Defects, Design


@program
def main(
    dir: str,  # the folder for the files
    design: Group[Design],
    layers: ReadFile | None = None,  # text table of the layers, as for sfobsmod
    dip: float = 0.0,  # of the deeper reflector, degrees; the upper has two thirds of it, another way
    slope: float = 0.0,  # of the sea floor, degrees
    defects: Group[Defects] = Defects(),
    random: bool = False,  # draw each node's earth, depth, source and defects at random, far from the rest
    cruise: bool = False,  # also write it as a cruise brings it home
    seed: int = 1,  # of all that is random
) -> None:
    from seafloor.cli.tasks.field import write_survey
    from seafloor.modelling.earth import Layer
    from seafloor.modelling.field import SOFT_SEA_BED, dipping_earth, field_survey
    from seafloor.modelling.lottery import random_nodes
    from seafloor.modelling.streamer import streamer_survey

    require(not (layers and (dip or slope)), "layers= are flat, so they cannot have dip= or slope=")
    flat = [Layer(**row) for row in read_layers(layers, METRE)] if layers else SOFT_SEA_BED
    earth = dipping_earth(design, dip, slope) if dip or slope else flat
    require(seed >= 0, "seed must not be negative")
    require(
        not (cruise and (random or design.channels)),
        "a cruise is of one row of nodes; leave out random= and channels=",
    )
    if design.channels:
        require(not (layers or random), "a streamer's earth is the planes; leave out layers= and random=")
        shots = streamer_survey(design, dipping_earth(design, dip, slope), defects, seed)
        write_survey(shots, design.time, Path(dir), is_towed=True)
        return
    survey = random_nodes(design, seed) if random else field_survey(design, earth, defects, seed)
    if cruise:
        from seafloor.cli.tasks.cruise import with_cruise

        floor = dipping_earth(design, dip, slope)[0]
        survey = with_cruise(survey, design, defects, floor, Path(dir), seed)
    write_survey(survey, design.time, Path(dir))
