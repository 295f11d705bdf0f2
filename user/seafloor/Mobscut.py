"""Cut a cruise's continuous records into node gathers, as SEG-Y.

DIR gets P.segy, Z.segy, X.segy and Y.segy, as far as the stations have them, and gathers.csv, which gives
the station and the channels behind each number in tracf. Every station has a trace for every shot, in order
of time, and one that its records do not cover is dead. Each trace starts at its shot's exact time, by a
clock whose skew has been taken out. With StationXML the samples are in pascals and m/s, and Z is positive
down. Shots that overlap are separated, unless their times are too regular for that. Lengths are in metres.
"""

from pathlib import Path

from seafloor.cli import Group, program
from seafloor.core.errors import require
from seafloor.survey.cruisefiles import Cruise
from seafloor.survey.engine import Engine


@program
def main(
    dir: str,  # the folder for the gathers
    cruise: Group[Cruise],
    vred: float | None = None,  # each trace starts later by its distance over this speed, m/s
    engine: Group[Engine] = Engine(),
) -> None:
    from seafloor.cli.tasks.cut import cut_gathers

    require(cruise.records, "records= is missing: a folder, or a file, of continuous miniSEED or SAC")
    paths, stations = cut_gathers(cruise, vred, Path(dir), engine)
    print(
        f"{len(stations)} stations: {', '.join(Path(own).name for own in paths.values())} are in {dir}",
        flush=True,
    )
