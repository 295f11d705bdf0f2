"""A survey's files, and the one rule for when they may replace those of an earlier run.

A result is never replaced by a failure. So a run publishes nothing if no node succeeds, nor, unless it
is forced, if a node fails that has a result in the folder.
"""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from seafloor.core.errors import InputError, require, warn
from seafloor.core.grid import Array
from seafloor.core.threads import blocks
from seafloor.files.publish import Draft
from seafloor.files.segy import geometry, keys, writer
from seafloor.files.segy.moving import Move, move_receiver
from seafloor.files.segy.reader import open_segy
from seafloor.survey import report, state
from seafloor.survey.firstpass import FirstPass
from seafloor.survey.inventory import Node, Survey, Traces
from seafloor.survey.job import Outcome
from seafloor.survey.settings import Settings

FIELDS = ("up", "down", "demultiple", "refl", "radial")
SEGY_NAMES = tuple(f"{field}.segy" for field in FIELDS)
NAMES = (*SEGY_NAMES, "report.html", "nodes.csv", "shots.csv", "settings.toml")
EARLIER_RADIAL = "radial.earlier.segy"


def require_no_loss(survey: Survey, outcomes: list[Outcome], folder: Path, force: bool) -> None:
    failed = [(node, outcome.fault) for node, outcome in zip(survey, outcomes, strict=True) if outcome.fault]
    if len(failed) == len(outcomes):
        raise InputError(
            f"no node succeeded, so nothing in {folder} was changed; node 1: {outcomes[0].fault}"
        )
    if failed and not force:
        lost = _with_results([node for node, _ in failed], folder)
        for node, fault in failed:
            require(
                node.number not in lost,
                f"node {node.number} has a result in {folder} but now fails: {fault}. No output was changed; "
                "mend it, give another dir=, or give force=y to publish it as zeros",
            )


def _with_results(nodes: list[Node], folder: Path) -> set[int]:
    """The numbers of those `nodes` whose traces in the folder's outputs are not all zeros."""
    path = next((folder / name for name in SEGY_NAMES if (folder / name).is_file()), None)
    if path is None:
        return set()
    found = set()
    try:
        with open_segy(path) as file:
            places = geometry.positions(file.words, "g")
            tolerance = geometry.receiver_tolerance(file.words)
            for node in nodes:
                numbers = np.flatnonzero(geometry.is_at(places, np.array(node.place), tolerance))
                if any(file.read(numbers[part])[1].any() for part in blocks(len(numbers), file.block_traces)):
                    found.add(node.number)
    except InputError:  # a damaged output holds no result to lose
        pass
    return found


def publish(
    survey: Survey,
    first: FirstPass,
    outcomes: list[Outcome],
    folder: Path,
    store: Path,
    settings: Settings,
    paths: dict[str, str],
) -> list[str]:
    """Write every output, each whole or not at all. Returns each node's status."""
    files = [store / outcome.file if outcome.file else None for outcome in outcomes]
    rows = [
        report.node_row(node, outcome, survey.unit) for node, outcome in zip(survey, outcomes, strict=True)
    ]
    toml = settings.toml(paths, survey.unit.metres)
    moves = [_move(outcome, survey) if settings.correct else None for outcome in outcomes]
    drafts: list[Draft] = []
    with ExitStack() as stack:

        def draft(name: str, pieces: Iterable[bytes]) -> Draft:
            drafts.append(Draft(folder / name))
            stack.callback(drafts[-1].discard)
            drafts[-1].file.writelines(pieces)
            drafts[-1].file.flush()
            return drafts[-1]

        head = writer.file_header(survey.time, survey.unit, survey.text, polarity=survey.polarity)
        for field in FIELDS if survey.has_horizontals else FIELDS[:-1]:
            out = draft(f"{field}.segy", [head]).file
            for row, record in _records(survey, files, moves, field):
                out.seek(len(head) + row * len(record))
                out.write(record)
            out.flush()
        draft("report.html", report.page(rows, first.shots, files, folder, survey.unit, toml, survey.text))
        draft("nodes.csv", [report.table(rows)])
        draft("shots.csv", report.shot_table(first))
        draft("settings.toml", [toml.encode("utf-8", "replace")])
        # settings.toml goes first and comes back last: with it, all the outputs are of one run.
        (folder / "settings.toml").unlink(missing_ok=True)
        if not survey.has_horizontals and (folder / "radial.segy").exists():
            (folder / "radial.segy").replace(folder / EARLIER_RADIAL)
            warn(f"this run has no horizontals, so the earlier radial.segy is now {EARLIER_RADIAL}")
        for finished in drafts:
            finished.publish(durable=True)
    return [row["status"] for row in rows]


def _move(outcome: Outcome, survey: Survey) -> Move | None:
    found = outcome.estimates
    if found.depth is None:
        return None
    metres = survey.unit.metres
    return Move((found.dx or 0.0) / metres, (found.dy or 0.0) / metres, found.depth / metres)


def _records(
    survey: Survey, files: list[Path | None], moves: list[Move | None], field: str
) -> Iterator[tuple[int, bytes]]:
    """Each output trace with its row. A node that failed has zeros, as has a trace of no node."""
    for node, file, move in zip(survey, files, moves, strict=True):
        traces = state.load(file, field) if file else None
        yield from _under_headers(survey, node.components["p"], node.rows, traces, field, move)
    yield from _under_headers(survey, survey.other_traces, survey.other_rows, None, None, None)


def _under_headers(
    survey: Survey,
    hydrophone: Traces,
    rows: Array,
    traces: Array | None,
    field: str | None,
    move: Move | None,
) -> Iterator[tuple[int, bytes]]:
    with open_segy(hydrophone.path) as source:
        for part in blocks(len(rows), source.block_traces):
            headers = source.headers(hydrophone.numbers[part])
            if move:
                move_receiver(headers, move, by_coordinates=hydrophone.shots is not None)
            if field == "radial":
                headers["trid"][headers["trid"] != keys.DEAD] = keys.RADIAL
            samples = np.zeros(1) if traces is None else traces[part]
            records = writer.trace_records(headers, samples, survey.time, hydrophone.weighted)
            yield from zip(rows[part].tolist(), (record.tobytes() for record in records), strict=True)
