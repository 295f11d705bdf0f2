"""A survey's files, and the one rule for when they may replace those of an earlier run.

A result is never replaced by a failure. So a run publishes nothing if no node succeeds, nor, unless it
is forced, if a node fails that has a result in the folder.
"""

from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from seafloor.core.errors import InputError, require, warn
from seafloor.core.threads import blocks
from seafloor.files.publish import Draft
from seafloor.files.segy import geometry, writer
from seafloor.files.segy.reader import open_segy
from seafloor.survey import state
from seafloor.survey.inventory import Inventory, Node
from seafloor.survey.job import Outcome
from seafloor.survey.unfinished import Unfinished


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
    path = folder / "demultiple.segy"
    if not path.is_file():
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


def publish(
    survey: Inventory,
    outcomes: list[Outcome],
    files: dict[str, Iterable[bytes]],
    kinds: dict[str, dict[str, str]],
    unfinished: Unfinished,
    names: set[str],
) -> None:
    """Put the `files`, and the fields of those `kinds`, in their places, each whole or not at all.

    Any other of the `names` is from an earlier run, and is set aside.
    """
    folder = unfinished.folder
    _blank_the_rest(survey, outcomes, unfinished)
    for outcome in outcomes:  # what is on the disk must be what the workers made
        require(
            outcome.fault or state.is_on_disk(unfinished.store / outcome.file, unfinished),
            f"the traces of {survey.noun} {outcome.number} were spoilt on the disk, so no output was "
            "changed; the same command does them again",
        )
    drafts: list[Draft] = []
    with ExitStack() as stack:
        for name, pieces in files.items():
            drafts.append(Draft(folder / name))
            stack.callback(drafts[-1].discard)
            drafts[-1].file.writelines(pieces)
            drafts[-1].file.flush()
        for field, kind in kinds.items():
            head = writer.file_header(
                survey.time, survey.unit, survey.text, polarity=survey.polarity, kind=kind
            )
            unfinished.seal(field, head)
        # settings.toml goes first and comes back last: with it, all the outputs are of one run.
        (folder / "settings.toml").unlink(missing_ok=True)
        gone = names - files.keys() - {f"{field}.segy" for field in kinds}
        _set_aside(folder, sorted(name for name in gone if not name.endswith("@")))
        for name in files.keys() & {name.removesuffix("@") for name in files if name.endswith("@")}:
            (folder / name).with_suffix(".earlier.rsf").unlink(missing_ok=True)  # its samples are about to go
        for field in kinds:
            unfinished.publish(field)
        for finished in drafts:
            finished.publish(durable=True)
    unfinished.discard()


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
