"""Fit one earth to the nodes that have paused, and let each take it if it explains more than layers did."""

import hashlib
import shutil
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from seafloor.core.errors import InputError, warn
from seafloor.core.frame import Frame
from seafloor.core.grid import Axis
from seafloor.core.location import Location
from seafloor.core.sea import Sea
from seafloor.files.chart import lattice_header, read_chart
from seafloor.files.types import ReadFile
from seafloor.methods.structure.lattice import Lattice, Site, sharing
from seafloor.methods.structure.shelf import Shelf, Task
from seafloor.methods.structure.solving import Known, WrongChart, sites_of, solve
from seafloor.plot.image import image_picture
from seafloor.survey import report, state
from seafloor.survey.inventory import Node, Survey
from seafloor.survey.job import KILLED, Outcome, fault_of, fingerprint
from seafloor.survey.stage import Each, Figure, File, StateFiles, Values, stage
from seafloor.survey.stages.pause import load_record
from seafloor.survey.unfinished import Unfinished
from seafloor.survey.velocity import Earth
from seafloor.survey.workers import Load, Workers

CLEARLY_BETTER = -1.0  # dB: the misfit of R against that of layers, from which it is used
RSF_FILES = ("lsimage.rsf@", "lsimage.rsf", "floor.rsf@", "floor.rsf")


@stage("chart", scope="survey")
def take_chart(
    survey: Survey,
    azimuth: float | None,
    origin: list[float] | None,
    *,
    bathymetry: ReadFile | None = None,  # the floor's depth: a grid, or text of x (y) z (default: from swdep)
) -> Sea | None:
    if not bathymetry:
        return None
    return read_chart(bathymetry, survey.unit, Frame.of(azimuth, origin), survey.projection, survey.corners())


@stage("is_resumed", "answer_file", "location", StateFiles("earth_files"), "earth_found", scope="survey")
def fit_structure(
    paused: list[Outcome],
    survey: Survey,
    workers: Workers,
    unfinished: Unfinished,
    location: Each,
    depth: float | None,
    vel: float | None,
    memory: float,
    chart: Sea | None = None,
    earth: Earth | None = None,
) -> Values:
    """Each node's answer stays in the state, and so does the earth, which is written last."""
    store = unfinished.store
    known = Known(chart or survey.chart(), not chart, is_free=(not depth, not vel), memory=memory)
    if earth:
        known = replace(known, speed=earth.speed, frame=earth.frame)

    def spread(job: Callable[[Task], Any], tasks: Iterable[Task], count: int) -> Iterator[Any]:
        return workers.map(job, tasks, _killed, Load(count, survey.load.samples))

    records = Shelf([partial(load_record, store / own.file) for own in paused], [], spread, store / "shelf")
    sites = sites_of(records)
    kept = set()
    chosen: dict[int, Path] = {}
    earths = []
    for group in sharing(sites):
        members = [paused[index] for index in group]
        own_sites = [sites[index] for index in group]
        inputs = fingerprint([[own.file for own in members], own_sites, known])
        digest = hashlib.sha256(inputs).hexdigest()[:32]
        files = [store / f"earth-{digest}-{name}.npz" for name in (*range(len(group)), "all")]
        try:
            if not all(map(state.is_whole, files)):
                _solve_into(files, records.some(group), own_sites, known)
        except WrongChart:
            raise
        except (InputError, ArithmeticError, ValueError, IndexError, MemoryError) as error:
            warn(
                f"no earth could be fitted, so {len(group)} nodes are taken as over layers: {fault_of(error)}"
            )
            continue
        kept |= {file.name for file in files}
        better = {
            own.number: file
            for own, file in zip(members, files, strict=False)
            if _is_better(file, store / own.file)
        }
        chosen |= better
        earths += [(files[-1], Lattice.over(own_sites))] if better else []

    def relocated(node: Node) -> Location | None:
        old = location.of(node)
        return _relocated(old, chosen[node.number]) if node.number in chosen else old

    clocks = [own.clock for own in map(relocated, survey) if own] if chosen else []
    usual_clock = float(np.median(clocks or [0.0]))

    def on_the_usual_clock(node: Node) -> Location | None:
        own = relocated(node)
        return replace(own, clock=own.clock - usual_clock) if own and node.number in chosen else own

    return {
        "is_resumed": True,
        "answer_file": Each(lambda node: chosen.get(node.number)),
        "location": Each(on_the_usual_clock),
        "earth_files": kept,
        "earth_found": next(iter(earths), None),
    }


def _killed(number: int) -> None:
    raise InputError(f"the structure cannot be fitted: {KILLED}")


def _solve_into(files: list[Path], records: Shelf, sites: list[Site], known: Known) -> None:
    shutil.rmtree(records.folder, ignore_errors=True)  # so that no worker unpickles what another run has left
    records.folder.mkdir()
    try:
        solved = solve(records, sites, known)
        for file, answer in zip(files, solved.answers, strict=False):
            state.save(file, ((name, np.asarray(own)) for name, own in answer._asdict().items()))
    finally:
        shutil.rmtree(records.folder, ignore_errors=True)
    state.save(files[-1], {"floor": solved.floor, "image": solved.image, "dz": np.array(solved.z.d)}.items())


def _is_better(answer_file: Path, record_file: Path) -> bool:
    with np.load(answer_file) as answer, np.load(record_file) as layered:
        return bool(answer["gain_db"] < CLEARLY_BETTER and answer["error_db"] < layered["echo_db"])


def _relocated(old: Location, answer_file: Path) -> Location:
    """What layers put down to a wrong depth, they also took from the node's clock."""
    with np.load(answer_file) as answer:
        new = old.on_the_line().revised(float(answer["depth"]), float(answer["vel"]), np.zeros(2))
        clock = old.clock + new.source.delay - old.source.delay
        return replace(new, shift=old.shift + answer["moved"], clock=clock)


@stage(*map(File, RSF_FILES), Figure("lsimage"), scope="survey")
def write_earth(earth_found: tuple[Path, Lattice], survey: Survey, unfinished: Unfinished) -> Values:
    """Of the most nodes that share a lattice."""
    file, lattice = earth_found
    with np.load(file) as archive:
        floor = (archive["floor"] / survey.unit.metres).astype(np.float32)
        image = archive["image"]
        z = Axis(image.shape[-1], float(archive["dz"]))
    headers = [
        lattice_header(lattice.frame, lattice.step, lattice.size, survey.unit, own) for own in (z, None)
    ]
    image = image[0] if len(image) == 1 else image
    axes = [headers[0].dimension(index + 1) for index in range(image.ndim)]
    labels = [f"{own.label} ({own.unit})" for own in axes]
    title = "Least-squares image"
    return {
        "lsimage.rsf@": [image.tobytes()],
        "lsimage.rsf": [unfinished.rsf_header(headers[0], "lsimage.rsf")],
        "floor.rsf@": [floor.tobytes()],
        "floor.rsf": [unfinished.rsf_header(headers[1], "floor.rsf")],
        "lsimage": report.figure(title, image_picture(image, [own.axis for own in axes], labels, title)),
    }
