"""What sfobnflow and sfstreamerflow say when they have finished."""

from pathlib import Path

from seafloor.core.errors import InputError, warn
from seafloor.survey.quality import STATUSES
from seafloor.survey.run import Run

MOST_NAMED = 10  # gathers on the terminal; the table has them all


def announce(run: Run, noun: str, folder: str) -> None:
    """A gather, which is a `noun`, that has failed makes this an error."""
    outcomes, rows = run
    for row in [row for row in rows if row["status"] == "doubtful"][:MOST_NAMED]:
        warn(f"{noun} {row[noun]} is doubtful: {row['notes']}")
    mended = [
        own
        for own, row in zip(outcomes, rows, strict=True)
        if own.estimates.remarks and row["status"] == "good"
    ]
    for outcome in mended[:MOST_NAMED]:
        warn(f"{noun} {outcome.number}: {outcome.estimates.remarks}")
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
