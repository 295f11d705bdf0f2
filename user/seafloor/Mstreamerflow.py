"""Take streamer lines from raw shots to multiple-free and deghosted data, SEG-Y to SEG-Y.

The multiples are predicted across the shots, which holds under dip along the line; where the shots are
too few or too far apart, each is predicted from itself. DIR gets demultiple.segy, which keeps the ghosts,
shots.csv, settings.toml and report.html. Where the headers or zs= and zr= give the depths, it also gets
deghosted.segy: the same without either ghost, and without the direct wave.
The same command resumes a run that was stopped. Lengths and speeds are in the SEG-Y's unit, metres or feet.
"""

from pathlib import Path
from typing import Annotated, Any

from seafloor.cli import Group, program
from seafloor.files.types import Flows
from seafloor.survey.engine import FlowEngine


@program
def main(
    p: str,  # SEG-Y of the shots, of one line or several
    dir: str,  # the folder for the results
    engine: Group[FlowEngine] = FlowEngine(),
    **settings: Annotated[Any, Flows("streamer")],
) -> None:
    from seafloor.cli.tasks.flow import run_flow
    from seafloor.survey.lines import StreamerSurvey

    paths = {"p": str(Path(p).absolute())}
    survey = StreamerSurvey(paths["p"], engine.dt, engine.coords)
    run_flow("streamer", survey, settings, paths, dir, engine)
