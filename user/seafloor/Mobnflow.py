"""Take a whole survey from raw P and Z to multiple-free data, as SEG-Y.

It starts from SEG-Y, or with records= from a cruise's own files, which are first cut as by sfobscut into
DIR/gathers.
The headers are a first guess: each node's position, depth, clock and drift, the water's speed, the source's
pattern and each shot's own filter are found from the data. Spikes, clipping, swell, tilt and another
boat's shots are mended.
DIR gets up.segy,
down.segy, demultiple.segy, refl.segy, radial.segy if there are horizontals, nodes.csv, shots.csv,
sea.rsf, settings.toml and report.html. A node is good only if it passes every check.
With p= alone or z= alone, it gets only demultiple.segy, the tables and the report.
Where layers do not explain the nodes, one floor and one image are fitted to them all, and
the multiples are predicted from those; DIR then gets floor.rsf and lsimage.rsf.
With image=y or velocity=, it also gets mirror.segy and image.rsf, the mirror image in depth; speeds that
were found go to velocity.rsf and velocity.txt. Travel times go to picks.csv, tx.in and tomo2d.txt.
The same command resumes a run that was stopped. A bad node is reported and skipped,
and the exit status is then 1; but a result is never replaced by a failure.
Lengths and speeds are in the SEG-Y's unit, metres or feet.
"""

from pathlib import Path
from typing import Annotated, Any

from seafloor.cli import Group, program
from seafloor.core.errors import require
from seafloor.files.types import Flows
from seafloor.survey.cruisefiles import Cruise
from seafloor.survey.engine import FlowEngine


@program
def main(
    dir: str,  # the folder for the results
    p: str | None = None,  # SEG-Y of the hydrophones, or of all components under their trid
    z: str | None = None,  # SEG-Y of the vertical geophones
    x: str | None = None,  # SEG-Y of one horizontal
    y: str | None = None,  # SEG-Y of the other
    cruise: Group[Cruise] = Cruise(),
    engine: Group[FlowEngine] = FlowEngine(),
    **settings: Annotated[Any, Flows("nodes")],
) -> None:
    from seafloor.cli.tasks.flow import run_flow
    from seafloor.files.segy.kind import kind_of
    from seafloor.survey.inventory import Survey

    paths = {
        name: str(Path(path).absolute()) for name, path in zip("pzxy", (p, z, x, y), strict=True) if path
    }
    if cruise.records:
        from seafloor.cli.tasks.cut import cut_gathers

        require(not paths, "give records=, or the SEG-Y files p= and z=, but not both")
        gathers, stations = cut_gathers(cruise, settings.get("vred"), Path(dir, "gathers"), engine)
        survey = Survey(gathers, None, engine.coords, stations)
        paths = {
            name: str(Path(getattr(cruise, name)).absolute()) for name in ("records", "shots", "stations")
        }
        settings |= {"length": cruise.length, "start": cruise.start}
    else:
        survey = Survey(paths, engine.dt, engine.coords)
    require(
        not (survey.sensor and (settings.get("velocity") or settings.get("image"))),
        "an image needs two sensors; with one, give demultiple.segy to sfobsimage",
    )
    settings.setdefault("point", kind_of(survey.text).get("point") != "n")
    flow = "one sensor" if survey.sensor else "nodes"
    run_flow(flow, survey, settings, paths, dir, engine)
