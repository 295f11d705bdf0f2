"""A run from start to finish: claim the folder, process the nodes, and publish what they gave."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from seafloor.core.errors import require
from seafloor.core.grid import Water
from seafloor.core.progress import track
from seafloor.core.threads import blocks
from seafloor.core.wavelet import Ricker, Signature
from seafloor.files.publish import Draft
from seafloor.files.segy import writer
from seafloor.files.segy.reader import open_segy
from seafloor.survey import report, state
from seafloor.survey.engine import Engine
from seafloor.survey.inventory import Survey
from seafloor.survey.job import Job, Outcome
from seafloor.survey.settings import Settings

FIELDS = ("up", "down", "demultiple", "refl", "radial")


def run_survey(
    survey: Survey,
    paths: dict[str, str],
    folder: Path,
    settings: Settings,
    signature: Signature | None,
    engine: Engine,
) -> list[Outcome]:
    """Each node's outcome, in order. The outputs are written even if some nodes fail."""
    Water(settings.vel, settings.rho)
    require(signature or settings.mode == "udd", f"mode={settings.mode} needs signature=, a near-field trace")
    if signature:
        signature.check(survey.time)
    if settings.freq:
        Ricker(settings.freq, settings.t0).check(survey.time)
    writer.file_header(survey.time, survey.unit)  # refuses, before any work, what SEG-Y cannot hold
    outputs = {(folder / f"{name}.segy").resolve() for name in FIELDS}
    require(
        not outputs & {Path(path).resolve() for path in paths.values()},
        f"an input would be overwritten in {folder}; give another dir=",
    )
    with state.claimed(folder) as store, ExitStack() as stack:
        found = engine.map(Job(store.resolve(), survey.time, settings, signature), survey)
        outcomes = sorted(track(found, len(survey)), key=lambda outcome: outcome.number)
        files = [store / outcome.file if outcome.file else None for outcome in outcomes]
        rows = [
            report.node_row(node, outcome, survey.unit)
            for node, outcome in zip(survey, outcomes, strict=True)
        ]
        drafts: list[Draft] = []

        def draft(name: str, pieces: Iterable[bytes] = ()) -> Draft:
            drafts.append(Draft(folder / name))
            stack.callback(drafts[-1].discard)
            drafts[-1].file.writelines(pieces)
            drafts[-1].file.flush()
            return drafts[-1]

        head = writer.file_header(survey.time, survey.unit, survey.text)
        for name in FIELDS if survey.has_horizontals else FIELDS[:-1]:
            out = draft(f"{name}.segy", [head]).file
            for row, record in _records(survey, files, name):
                out.seek(len(head) + row * len(record))
                out.write(record)
        used = settings.toml(paths, survey.unit.metres)
        draft("report.html", report.page(rows, files, folder, survey.unit, used, survey.text))
        draft("nodes.csv", [report.table(rows)])
        draft("settings.toml", [used.encode("utf-8", "replace")])
        # settings.toml goes first and comes back last: with it, all the outputs are of one run.
        for stale in ("settings.toml", "radial.segy"):
            (folder / stale).unlink(missing_ok=True)
        for finished in drafts:
            finished.publish(durable=True)
        state.prune(store, {outcome.file for outcome in outcomes})
    return outcomes


def _records(survey: Survey, files: list[Path | None], name: str) -> Iterator[tuple[int, bytes]]:
    """Each output trace with the hydrophone's header. A node that failed has zeros."""
    for node, file in zip(survey, files, strict=True):
        traces, hydrophone = state.load(file, name) if file else None, node.components["p"]
        with open_segy(hydrophone.path) as source:
            for part in blocks(len(node.rows), source.block_traces):
                samples = np.zeros(1) if traces is None else traces[part]
                records = writer.trace_records(source.headers(hydrophone.numbers[part]), samples, survey.time)
                yield from zip(
                    node.rows[part].tolist(), (record.tobytes() for record in records), strict=True
                )
