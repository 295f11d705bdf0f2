"""A run from start to finish: claim the folder, process the gathers, and publish what they gave."""

import uuid
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple, Protocol

from seafloor.core.errors import require
from seafloor.core.progress import track
from seafloor.survey import outputs, state
from seafloor.survey.engine import Engine
from seafloor.survey.inventory import Inventory
from seafloor.survey.job import Outcome
from seafloor.survey.report import Row
from seafloor.survey.unfinished import Unfinished
from seafloor.survey.workers import Workers


class Route(Protocol):
    """What is done with a survey: that of sfobnflow, or of sfstreamerflow."""

    fields: tuple[str, ...]  # of this run's SEG-Y outputs

    @property
    def survey(self) -> Inventory: ...

    def process(self, workers: Workers, unfinished: Unfinished) -> Iterator[Outcome]:
        """Each gather's outcome, in any order."""

    def summarise(self, outcomes: list[Outcome], workers: Workers, unfinished: Unfinished) -> outputs.Summary:
        """All that the gathers give together."""


class Run(NamedTuple):
    """Each gather's outcome and its row of the table, in order."""

    outcomes: list[Outcome]
    rows: list[Row]


def run_survey(route: Route, inputs: Iterable[str], folder: Path, engine: Engine, force: bool = False) -> Run:
    """The outputs are written even if some gathers fail, where `outputs` allows it."""
    survey = route.survey
    written = {(folder / name).resolve() for name in outputs.NAMES}
    require(
        not written & {Path(path).resolve() for path in inputs},
        f"an input would be overwritten in {folder}; give another dir=",
    )
    for name in outputs.NAMES:
        require(not (folder / name).is_dir(), f"{folder / name} is a folder; move it, or give another dir=")
    with state.claimed(folder, outputs.NAMES) as store:
        unfinished = Unfinished(
            folder.resolve(), store.resolve(), route.fields, survey.time, survey.trace_count, uuid.uuid4().hex
        )
        had_work = holds_work = unfinished.exist()
        try:
            unfinished.start()
            with engine.started() as workers:
                found = route.process(workers, unfinished)
                holds_work = True
                outcomes = sorted(track(found, len(survey)), key=lambda outcome: outcome.number)
                holds_work = had_work or any(outcome.is_new for outcome in outcomes)
                outputs.require_no_loss(survey, outcomes, folder, force)
                summary = route.summarise(outcomes, workers, unfinished)
            outputs.publish(survey, outcomes, summary, unfinished)
        finally:
            unfinished.end()
            if not holds_work:
                unfinished.discard()
        # A file's name does not say whose it is, so any may be the last result of a gather that has failed.
        if not any(outcome.fault for outcome in outcomes):
            state.prune(store, {outcome.file for outcome in outcomes} | summary.state_files)
    return Run(outcomes, summary.rows)
