"""Take streamer lines from raw shots to multiple-free and deghosted data, SEG-Y to SEG-Y.

The multiples are predicted across the shots, which holds under dip along the line; where the shots are
too few or too far apart, each is predicted from itself. DIR gets demultiple.segy, which keeps the ghosts,
shots.csv, settings.toml and report.html. Where the headers or zs= and zr= give the depths, it also gets
deghosted.segy: the same without either ghost, and without the direct wave.
The same command resumes a run that was stopped. Lengths and speeds are in the SEG-Y's unit, metres or feet.
"""

from pathlib import Path
from typing import Literal

from seafloor.cli import Config, program
from seafloor.cli.parameters import water_speed
from seafloor.core.grid import WATER


@program
def main(
    p: str,  # SEG-Y of the shots, of one line or several
    dir: str,  # the folder for the results
    config: Config | None = None,
    zs: float | None = None,  # depth of the source (default: the headers')
    zr: float | None = None,  # depth of the cable (default: each receiver's negative gelev)
    depth: float | None = None,  # depth of the floor; across shots, its usual depth (default: found)
    vel: float | None = None,  # speed of sound in the water (default 1500 m/s)
    point: bool = True,  # point sources; n for 2D synthetics
    across: bool = True,  # predict across the shots where that can be done; n for each shot alone
    dt: float | None = None,  # sample interval, s, in place of the file's
    coords: bool = True,  # take offsets from the coordinates; n for the offset word alone
    engine: Literal["local", "dask"] = "local",  # where shots are processed
    workers: int | None = None,  # cores, or with engine=dask a local cluster's processes
    scheduler: str | None = None,  # address of a Dask scheduler to join
    force: bool = False,  # publish even if a shot fails that has a result in dir
) -> None:
    from seafloor.cli.tasks.flow import announce
    from seafloor.survey.engine import Engine
    from seafloor.survey.run import run_survey
    from seafloor.survey.streamer.inventory import StreamerSurvey
    from seafloor.survey.streamer.route import StreamerRoute
    from seafloor.survey.streamer.settings import StreamerSettings

    executor = Engine(engine, workers, scheduler)
    path = str(Path(p).absolute())
    survey = StreamerSurvey(path, dt, coords)
    depth, zs, zr = (None if length is None else length * survey.unit.metres for length in (depth, zs, zr))
    speed = WATER.vel if vel is None else water_speed("vel", vel, survey.unit)
    route = StreamerRoute(survey, StreamerSettings(point, across, speed, depth, zs, zr, dt, coords), path)
    announce(run_survey(route, [path], Path(dir), executor, force), survey.noun, dir)


if __name__ == "__main__":
    main()
