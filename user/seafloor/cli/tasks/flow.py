"""What sfobnflow and sfstreamerflow share: their settings, and what they say when they have finished."""

from pathlib import Path
from typing import Any

import tomli_w

from seafloor.cli.parameters import settings_of
from seafloor.core.errors import InputError, warn
from seafloor.files.rsf import Input
from seafloor.files.types import Role
from seafloor.survey.engine import FlowEngine
from seafloor.survey.flows import FLOWS
from seafloor.survey.inventory import Inventory
from seafloor.survey.report import STATUSES
from seafloor.survey.run import Run, run_survey
from seafloor.survey.stage import Flow

MOST_NAMED = 10  # gathers on the terminal; the table has them all


def run_flow(
    name: str,
    survey: Inventory,
    typed: dict[str, Any],
    paths: dict[str, str],
    folder: str,
    engine: FlowEngine,
) -> None:
    """`typed` has the parameters that decide the results, in the survey's unit, and `paths` the inputs."""
    settings = {}
    typed = typed | {"dt": engine.dt, "coords": engine.coords}
    for own in settings_of("nodes" if name == "one sensor" else name):
        value = typed.get(own.name)
        is_scaled = value is not None and own.quantity
        settings[own.name] = own.to_si(value, survey.unit) if is_scaled else typed.get(own.name, own.default)
        typed.setdefault(
            own.name, own.default / survey.unit.metres if own.quantity and own.default else own.default
        )
        file = value.path if isinstance(value, Input) else Role.READ in own.marks and value
        if file and Path(file).exists():
            paths[own.name] = str(Path(file).absolute())
    stored = {key: ",".join(map(str, v)) if isinstance(v, list) else v for key, v in (typed | paths).items()}
    toml = tomli_w.dumps({key: value for key, value in (paths | stored).items() if value is not None})
    run = run_survey(Flow.of(*FLOWS[name]), survey, settings, toml, paths.values(), Path(folder), engine)
    _announce(run, survey.noun, folder)


def _announce(run: Run, noun: str, folder: str) -> None:
    """A gather, which is a `noun`, that has failed makes this an error."""
    outcomes, rows = run
    for row in [row for row in rows if row["status"] == "doubtful"][:MOST_NAMED]:
        warn(f"{noun} {row[noun]} is doubtful: {row['notes']}")
    for row in [row for row in rows if row["status"] == "good" and row["notes"]][:MOST_NAMED]:
        warn(f"{noun} {row[noun]}: {row['notes']}")
    failed = [outcome for outcome in outcomes if outcome.fault]
    for outcome in failed[1:MOST_NAMED]:
        warn(f"{noun} {outcome.number} is skipped: {outcome.fault}")
    count = f"{len(outcomes)} {noun}s"
    reused = sum(outcome.reused for outcome in outcomes)
    tally = ", ".join(f"{sum(row['status'] == status for row in rows)} {status}" for status in STATUSES)
    print(f"{count}: {tally} ({reused} from an earlier run); see {Path(folder, 'report.html')}", flush=True)
    if failed:
        first = f"{noun} {failed[0].number}: {failed[0].fault}"
        raise InputError(f"{len(failed)} of {count} failed and are zero in the outputs; {first}")
