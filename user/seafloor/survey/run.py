"""A run from start to finish: claim the folder, take the survey through a flow, and publish what it gave."""

import itertools
import uuid
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from seafloor.core.errors import require
from seafloor.core.progress import track
from seafloor.core.threads import SMALL_JOB
from seafloor.survey import outputs, report, state
from seafloor.survey.engine import FlowEngine
from seafloor.survey.flows import FLOWS
from seafloor.survey.inventory import Inventory
from seafloor.survey.job import KILLED, Block, Job, Outcome
from seafloor.survey.stage import Column, Figure, File, Flow, Output, Product, StateFiles, Values, for_gather
from seafloor.survey.unfinished import Unfinished
from seafloor.survey.workers import Load

# What the run itself gives to stages, as it goes on.
PROVIDED = {
    "survey",
    "time",
    "found",
    "workers",
    "unfinished",
    "node",
    "neighbours",
    "own",
    "paused",
    "outcomes",
    "rows",
}


class Run(NamedTuple):
    """Each gather's outcome and its row of the table, in order."""

    outcomes: list[Outcome]
    rows: list[report.Row]


def run_survey(
    flow: Flow,
    survey: Inventory,
    settings: Values,
    toml: str,
    inputs: Iterable[str],
    folder: Path,
    engine: FlowEngine,
) -> Run:
    """`settings` are the flow's parameters in SI. Some gathers may fail, where `outputs` allows it."""
    _require_every_need(flow, settings)
    names = _published_names()
    require(
        not {(folder / name).resolve() for name in names} & {Path(path).resolve() for path in inputs},
        f"an input would be overwritten in {folder}; give another dir=",
    )
    for name in names:
        require(not (folder / name).is_dir(), f"{folder / name} is a folder; move it, or give another dir=")
    values: Values = settings | {"survey": survey, "time": survey.time, "found": {}}
    waiting = list(flow.within("survey").stages)

    def run_ready(**more: object) -> Flow:
        """The survey's stages that can now run; and then those that are still possible."""
        values.update(more)
        for own in [*waiting]:
            if own.needs <= values.keys():
                waiting.remove(own)
                own.put(own(values), values)
        return Flow((*waiting, *flow.within("gather", "neighbours").stages)).possible(
            PROVIDED | values.keys()
        )

    fields = tuple(output.name for output in run_ready().products(Output))
    with state.claimed(folder, names) as store:
        unfinished = Unfinished(
            folder.resolve(), store.resolve(), fields, survey.time, survey.trace_count, uuid.uuid4().hex
        )
        had_work = holds_work = unfinished.exist()
        try:
            unfinished.start()
            with engine.started() as workers:
                chain = run_ready(workers=workers, unfinished=unfinished).within("gather", "neighbours")
                holds_work = True
                blocks = values.get("blocks") or [([index], []) for index in range(len(survey))]
                outcomes = _outcomes(chain, values, blocks)
                paused = [own for own in outcomes if own.found.get("is_paused")]
                if paused:
                    run_ready(paused=paused)
                    for own in _outcomes(chain, values, [([own.number - 1], []) for own in paused]):
                        outcomes[own.number - 1] = own
                holds_work = had_work or any(not (own.fault or own.reused) for own in outcomes)
                outputs.require_no_loss(survey, outcomes, folder, engine.force)
                columns = Flow(flow.within("survey").stages + chain.stages).products(Column)
                rows = [
                    report.row(survey.noun, *pair, columns) for pair in zip(survey, outcomes, strict=True)
                ]
                run_ready(outcomes=outcomes, rows=rows)
            files = {own.name: values[own.name] for own in flow.products(File) if own.name in values}
            figures = "".join(values.get(own.name, "") for own in flow.products(Figure))
            kept = [unfinished.file_of(own.file) for own in outcomes]
            files[f"{survey.noun}s.csv"] = [report.table(rows, rows[0].keys())]
            files["report.html"] = report.page(rows, columns, figures, kept, folder, toml, survey.text)
            files["settings.toml"] = [toml.encode("utf-8", "replace")]
            # A field that no gather has would be all zeros, and is not published.
            have = {field for own in outcomes for field in own.found.get("fields", "").split()}
            kinds = {own.name: own.kind(values) for own in chain.products(Output) if own.name in have}
            outputs.publish(survey, outcomes, files, kinds, unfinished, names)
        finally:
            unfinished.end()
            if not holds_work:
                unfinished.discard()
        # A file's name does not say whose it is, so any may be the last result of a gather that has failed.
        if not any(own.fault for own in outcomes):
            wanted = [values.get(own.name, ()) for own in flow.products(StateFiles)]
            state.prune(store, {own.file for own in outcomes + paused}.union(*wanted))
    return Run(outcomes, rows)


def _outcomes(chain: Flow, values: Values, blocks: list[tuple[list[int], list[int]]]) -> list[Outcome]:
    """In order. Each of the `blocks` has the indices of its own gathers, and of those that they look at."""
    survey = values["survey"]
    taken = {name: values[name] for own in chain.stages for name in (*own.takes, "headers") if name in values}

    def member(index: int) -> Values:
        node = survey.node(index)
        return for_gather(taken, node) | {"node": node, "found": for_gather(values["found"], node)}

    def killed(number: int) -> list[Outcome]:
        return [Outcome(index + 1, {}, KILLED) for index in blocks[number][0]]

    tasks = (
        Block(n, [*map(member, own)], [*map(survey.node, others)]) for n, (own, others) in enumerate(blocks)
    )
    # A block with neighbours holds about as much as the largest small node.
    load = Load(len(blocks), SMALL_JOB if any(others for _, others in blocks) else survey.load.samples)
    found = values["workers"].map(Job(values["unfinished"], chain), tasks, killed, load)
    count = sum(len(own) for own, _ in blocks)
    return sorted(track(itertools.chain.from_iterable(found), count), key=lambda own: own.number)


def _require_every_need(flow: Flow, settings: Values) -> None:
    """A stage with a need that nothing could meet would be passed over in silence."""
    known = PROVIDED | settings.keys() | {own.name for own in flow.products(Product)}
    for own in flow.stages:
        assert own.needs <= known, f"nothing gives the stage {own.function.__name__} {own.needs - known}"


def _published_names() -> set[str]:
    """Of any flow, since one folder may have served another."""
    every = Flow.of(*{name for files in FLOWS.values() for name in files})
    segy = {f"{own.name}.segy" for own in every.products(Output)}
    return segy | {own.name for own in every.products(File)} | {"nodes.csv", "report.html", "settings.toml"}
