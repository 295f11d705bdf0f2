"""sfstreamerflow's route: cut each sail line into blocks of shots, and take each shot through its steps."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from seafloor.core.errors import require, warn
from seafloor.core.grid import Array
from seafloor.core.threads import SMALL_JOB
from seafloor.methods.demultiple.across import BEHIND
from seafloor.survey import quality, report
from seafloor.survey.job import KILLED, Outcome
from seafloor.survey.outputs import Summary, with_results
from seafloor.survey.settings import as_toml
from seafloor.survey.streamer.block import FEWEST_SHOTS, Block, BlockJob, Member
from seafloor.survey.streamer.inventory import StreamerSurvey
from seafloor.survey.streamer.sections import Binning, line_picture
from seafloor.survey.streamer.settings import StreamerSettings
from seafloor.survey.unfinished import Unfinished
from seafloor.survey.workers import Load, Workers

SHOTS_IN_A_BLOCK = {True: 64, False: 2}  # predicted across shots, or each alone
WIDEST_SPACING = 80.0  # m between shots, for a prediction across them
MOST_COLUMNS = 800  # of a section
NARROWEST_BIN = 25.0  # m
MOST_PICTURES = 40
CHECKS = (quality.MULTIPLES_FALL,)
LEGEND = """<code>depth</code> is the floor's. <code>change_db</code> is the energy after the first multiple,
gained by t, over what it was. <code>prediction</code> says whether the shot's neighbours were used."""
CAPTION = """Gained by t, with one grey scale for each row. The stack's speeds are a guess: the water's, and
400 m/s more for each second below the floor."""


class StreamerRoute:
    def __init__(self, survey: StreamerSurvey, settings: StreamerSettings, path: str) -> None:
        self.survey = survey
        self._settings = settings
        self._path = path
        shots = [
            survey.shot(index) for index in range(0, len(survey), math.ceil(len(survey) / MOST_PICTURES))
        ]
        has_zs = settings.zs or survey.usual_zs
        has_zr = settings.zr or survey.usual_zr
        require(has_zs or not settings.zr, "the headers give no source depth; give zs= as well")
        require(has_zr or not settings.zs, "the headers give no cable depth; give zr= as well")
        self.fields: tuple[str, ...] = ("demultiple", "deghosted") if has_zs and has_zr else ("demultiple",)
        self._offsets = np.concatenate([shot.components["p"].geometry.offsets[:, 0] for shot in shots])
        self._lines = survey.lines()
        self._line_of = np.repeat(np.arange(len(self._lines)) + 1, [len(own) for own, _ in self._lines])
        self._reach = float(np.abs(self._offsets).max())
        extent = sum(len(own) if x is None else np.ptp(x) + self._reach for own, x in self._lines)
        self._width = max(extent / MOST_COLUMNS, NARROWEST_BIN if survey.has_positions else 1.0)

    def process(self, workers: Workers, unfinished: Unfinished) -> Iterator[Outcome]:
        plans = [(line, *self._plan(line)) for line in range(len(self._lines))]
        cuts = [(line, is_across, own) for line, is_across, parts in plans for own in parts]

        def killed(number: int) -> list[Outcome]:
            line, _, own = cuts[number]
            return [Outcome(int(index) + 1, KILLED) for index in self._lines[line][0][own]]

        blocks = (self._block(number, *cut) for number, cut in enumerate(cuts))
        # A block that is predicted across its shots holds about as much as the largest small node.
        load = Load(len(cuts), SMALL_JOB if any(is_across for _, is_across, _ in cuts) else 1)
        return itertools.chain.from_iterable(
            workers.map(BlockJob(unfinished, self._settings), blocks, killed, load)
        )

    def _plan(self, line: int) -> tuple[bool, list[Array]]:
        """Whether that line is predicted across its shots, and the places among them of each block's."""
        shots, x = self._lines[line]
        is_across = self._settings.across and len(shots) >= FEWEST_SHOTS
        if is_across and (reason := self._why_not_across(x)):
            warn(f"line {line + 1}: each shot is predicted from itself alone, since {reason}")
            is_across = False
        return is_across, np.array_split(
            np.arange(len(shots)), math.ceil(len(shots) / SHOTS_IN_A_BLOCK[is_across])
        )

    def _why_not_across(self, x: Array | None) -> str:
        if x is None:
            return "the shots have no coordinates"
        if self._offsets.min() < 0:
            return "the receivers lie on both sides of the source"
        apart = float(np.median(np.abs(np.diff(x))))
        return "" if 0 < apart <= WIDEST_SPACING else f"the shots are {apart:.0f} m apart"

    def _block(self, number: int, line: int, is_across: bool, own: Array) -> Block:
        shots, x = self._lines[line]
        start = sum(np.ptp(earlier) + self._reach for _, earlier in self._lines[:line] if earlier is not None)
        astern = 0 if x is None else -1 if x[-1] < 0 else 1
        x = shots + 1.0 if x is None else x
        wanted = own
        if is_across:
            wanted = np.flatnonzero((x >= x[own].min() - BEHIND) & (x <= x[own].max() + self._reach))
        stride = math.ceil(len(self.survey) / MOST_PICTURES)
        members = [
            Member(
                self.survey.shot(int(shots[at])),
                float(x[at]),
                bool(own[0] <= at <= own[-1]),
                Binning(float(start + abs(x[at])), astern, float(self._width)),
                bool(shots[at] % stride == 0),
            )
            for at in wanted[np.argsort(x[wanted], kind="stable")]
        ]
        return Block(number, members, is_across)

    def summarise(self, outcomes: list[Outcome], workers: Workers, unfinished: Unfinished) -> Summary:
        survey = self.survey
        unit = survey.unit
        rows = []
        for shot, outcome in zip(survey, outcomes, strict=True):
            found = outcome.estimates
            rows.append(
                {
                    "shot": str(shot.number),
                    "status": quality.status(outcome.fault, found, CHECKS),
                    "line": str(self._line_of[shot.number - 1]),
                    "fldr": str(survey.records[shot.number - 1]),
                    "x": report.number(shot.place[0], 2),
                    "y": report.number(shot.place[1], 2),
                    "channels": report.number(found.shots, 0),
                    "prediction": found.layout,
                    "depth": report.number(found.depth, 1, unit.metres),
                    "change_db": report.number(found.change_db, 1),
                    "notes": outcome.fault
                    or "; ".join(filter(None, [*quality.complaints(found, CHECKS), found.remarks])),
                }
            )
        files = [unfinished.store / outcome.file if outcome.file else None for outcome in outcomes]
        label = "Midpoint, from the first shot (m)" if survey.has_positions else "Shot"
        picture = line_picture(files, survey.time, self._width, label, MOST_COLUMNS)
        overview = report.figure("The line, before and after", picture, CAPTION) if picture else ""
        toml = as_toml(self._settings, {"p": self._path}, unit.metres)
        kinds = {
            field: {"point": "y" if self._settings.point else "n"}
            for field in with_results(self.fields, outcomes)
        }
        return Summary(
            rows,
            report.Parts(overview, LEGEND, CHECKS),
            toml,
            {"shots.csv": [report.table(rows)]},
            kinds,
            set(),
        )
