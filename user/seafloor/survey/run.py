"""A run from start to finish: claim the folder, process the nodes, and publish what they gave."""

from pathlib import Path
from typing import NamedTuple

from seafloor.core.errors import require
from seafloor.core.progress import track
from seafloor.core.wavelet import Signature
from seafloor.survey import outputs, state
from seafloor.survey.engine import Engine
from seafloor.survey.firstpass import FirstPass
from seafloor.survey.inventory import Survey
from seafloor.survey.job import Job, Outcome
from seafloor.survey.settings import Settings


class Run(NamedTuple):
    """Each node's outcome and its status, in order."""

    outcomes: list[Outcome]
    statuses: list[str]


def run_survey(
    survey: Survey,
    paths: dict[str, str],
    folder: Path,
    settings: Settings,
    signature: Signature | None,
    engine: Engine,
    force: bool = False,
) -> Run:
    """The outputs are written even if some nodes fail, where `outputs` allows it."""
    settings.require_possible(survey.time)
    if signature:
        signature.check(survey.time)
    written = {(folder / name).resolve() for name in outputs.NAMES}
    require(
        not written & {Path(path).resolve() for path in paths.values()},
        f"an input would be overwritten in {folder}; give another dir=",
    )
    with state.claimed(folder, outputs.NAMES) as store:
        with engine.started(survey) as workers:
            first = FirstPass(survey, settings, workers)
            job = Job(store.resolve(), survey.time, settings, signature)
            found = workers.map(job, first.nodes(), Outcome.of_dead_worker)
            outcomes = sorted(track(found, len(survey)), key=lambda outcome: outcome.number)
        outputs.require_no_loss(survey, outcomes, folder, force)
        statuses = outputs.publish(survey, first, outcomes, folder, store, settings, paths)
        # A file's name does not say whose it is, so any may be the last result of a node that has failed.
        if not any(outcome.fault for outcome in outcomes):
            state.prune(store, {outcome.file for outcome in outcomes})
    return Run(outcomes, statuses)
