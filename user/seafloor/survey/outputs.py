"""A survey's files, and the one rule for when they may replace those of an earlier run.

A result is never replaced by a failure. So a run publishes nothing if no node succeeds, nor, unless it
is forced, if a node fails that has a result in the folder.
"""

from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seafloor.core.errors import InputError, require, warn
from seafloor.core.threads import blocks
from seafloor.files.publish import Draft
from seafloor.files.segy import geometry, writer
from seafloor.files.segy.reader import open_segy
from seafloor.survey import report, state
from seafloor.survey.inventory import Inventory, Node
from seafloor.survey.job import Outcome
from seafloor.survey.unfinished import Unfinished

FIELDS = ("up", "down", "demultiple", "refl", "radial", "transverse", "mirror", "deghosted")
SEGY_NAMES = tuple(f"{field}.segy" for field in FIELDS)
NAMES = (*SEGY_NAMES, "report.html", "nodes.csv", "shots.csv", "settings.toml", "image.rsf", "image.rsf@")


class Summary(NamedTuple):
    """All that a run publishes besides the traces."""

    rows: list[report.Row]
    parts: report.Parts
    toml: str
    files: dict[str, Iterable[bytes]]  # by name
    kinds: dict[str, dict[str, str]]  # the fields that are published, and what their text headers say of them
    state_files: set[str]  # that are to be kept, besides the gathers' own


def with_results(fields: Iterable[str], outcomes: list[Outcome]) -> list[str]:
    """A field that no gather has would be all zeros, and is not published."""
    return [field for field in fields if any(field in own.estimates.fields.split() for own in outcomes)]


def require_no_loss(survey: Inventory, outcomes: list[Outcome], folder: Path, force: bool) -> None:
    noun = survey.noun
    failed = [(node, outcome.fault) for node, outcome in zip(survey, outcomes, strict=True) if outcome.fault]
    if len(failed) == len(outcomes):
        raise InputError(
            f"no {noun} succeeded, so nothing in {folder} was changed; {noun} 1: {outcomes[0].fault}"
        )
    if failed and not force:
        lost = _with_results([node for node, _ in failed], folder, survey.end)
        for node, fault in failed:
            require(
                node.number not in lost,
                f"{noun} {node.number} has a result in {folder} but now fails: {fault}. No output was "
                "changed; mend it, give another dir=, or give force=y to publish it as zeros",
            )


def _with_results(nodes: list[Node], folder: Path, end: str) -> set[int]:
    """The numbers of those `nodes` whose traces in the folder's outputs are not all zeros."""
    path = next((folder / name for name in SEGY_NAMES if (folder / name).is_file()), None)
    if path is None:
        return set()
    found = set()
    try:
        with open_segy(path) as file:
            places = geometry.positions(file.words, end)
            tolerance = geometry.receiver_tolerance(file.words[~file.words["misplaced"]])
            for node in nodes:
                numbers = np.flatnonzero(geometry.is_at(places, np.array(node.place), tolerance))
                if any(file.read(numbers[part])[1].any() for part in blocks(len(numbers), file.block_traces)):
                    found.add(node.number)
    except InputError:  # a damaged output holds no result to lose
        pass
    return found


def publish(survey: Inventory, outcomes: list[Outcome], summary: Summary, unfinished: Unfinished) -> None:
    """Put every output in its place, each whole or not at all."""
    folder = unfinished.folder
    _blank_the_rest(survey, outcomes, unfinished)
    _require_intact(survey, outcomes, unfinished)
    kept = [unfinished.store / outcome.file if outcome.file else None for outcome in outcomes]
    files = {
        **summary.files,
        "report.html": report.page(summary.rows, summary.parts, kept, folder, summary.toml, survey.text),
        "settings.toml": [summary.toml.encode("utf-8", "replace")],
    }
    drafts: list[Draft] = []
    with ExitStack() as stack:
        for name, pieces in files.items():
            drafts.append(Draft(folder / name))
            stack.callback(drafts[-1].discard)
            drafts[-1].file.writelines(pieces)
            drafts[-1].file.flush()
        for field, kind in summary.kinds.items():
            head = writer.file_header(
                survey.time, survey.unit, survey.text, polarity=survey.polarity, kind=kind
            )
            unfinished.seal(field, head)
        # settings.toml goes first and comes back last: with it, all the outputs are of one run.
        (folder / "settings.toml").unlink(missing_ok=True)
        _set_aside(folder, [f"{field}.segy" for field in FIELDS if field not in summary.kinds])
        _set_aside(folder, [name for name in ("nodes.csv", "image.rsf") if name not in files])
        if "image.rsf" in files:
            (folder / "image.earlier.rsf").unlink(missing_ok=True)  # its samples are about to go
        for field in summary.kinds:
            unfinished.publish(field)
        for finished in drafts:
            finished.publish(durable=True)
    unfinished.discard()


def _require_intact(survey: Inventory, outcomes: list[Outcome], unfinished: Unfinished) -> None:
    """What is on the disk must be what the workers made."""
    for outcome in outcomes:
        require(
            outcome.fault or state.is_on_disk(unfinished.store / outcome.file, unfinished),
            f"the traces of {survey.noun} {outcome.number} were spoilt on the disk, so no output was "
            "changed; the same command does them again",
        )


def _blank_the_rest(survey: Inventory, outcomes: list[Outcome], unfinished: Unfinished) -> None:
    """Zeros for the gathers that have failed, and for traces of no gather."""
    failed = [node for node, outcome in zip(survey, outcomes, strict=True) if outcome.fault]
    if failed:
        lost = np.concatenate([node.rows for node in failed])
        state.rescue(unfinished.store, {outcome.file for outcome in outcomes}, lost, unfinished)
    for field in unfinished.fields:
        for node in failed:
            unfinished.write(field, node.components["p"], node.rows, None)
        unfinished.write(field, survey.other_traces, survey.other_rows, None)


def _set_aside(folder: Path, names: list[str]) -> None:
    for path in (folder / name for name in names if (folder / name).exists()):
        earlier = path.replace(path.with_suffix(f".earlier{path.suffix}"))
        warn(f"this run makes no {path.name}, so the earlier one is now {earlier.name}")
