"""sfobnflow's route: locate the nodes together, take each through its steps, and image them."""

from collections.abc import Iterable, Iterator

import numpy as np

from seafloor.core.errors import require
from seafloor.core.wavelet import Signature
from seafloor.files.segy.moving import Move
from seafloor.survey import nodetable, quality, report
from seafloor.survey.firstpass import FirstPass
from seafloor.survey.imaging import image_survey, require_imageable
from seafloor.survey.inventory import Survey
from seafloor.survey.job import Job, Outcome
from seafloor.survey.nodechain import NodeChain
from seafloor.survey.outputs import Summary, with_results
from seafloor.survey.rereading import reread
from seafloor.survey.settings import Settings, as_toml
from seafloor.survey.surveymap import map_section
from seafloor.survey.unfinished import Unfinished
from seafloor.survey.velocity import Earth
from seafloor.survey.workers import Workers

LEGEND = """<code>dx</code> and <code>dy</code> are the position found less the one stated. One line of shots
shows only the part of it along the line: it cannot tell on which side a node lies. <code>change_db</code> is
the energy after the multiples are removed, over that before."""


class NodeRoute:
    """`paths` are the inputs, as settings.toml is to name them."""

    def __init__(
        self,
        survey: Survey,
        settings: Settings,
        signature: Signature | None,
        earth: Earth | None,
        paths: dict[str, str],
    ) -> None:
        settings.require_possible(survey.time)
        if signature:
            signature.check(survey.time)
        require(
            not (settings.vred and any(np.ptp(node.components["p"].starts) for node in survey)),
            "delrt already gives each trace's own start; leave out vred=",
        )
        if earth:
            require(
                not survey.sensor, "an image needs two sensors; with one, give demultiple.segy to sfobsimage"
            )
            require_imageable(survey, earth, settings)
        self.survey = survey
        self._settings = settings
        self._signature = signature
        self._earth = earth
        self._paths = paths
        self.fields: tuple[str, ...] = ("demultiple", *("radial", "transverse") * survey.has_horizontals)
        if not survey.sensor:
            extra = ("radial",) * survey.has_horizontals + ("mirror",) * bool(earth)
            self.fields = ("up", "down", "demultiple", "refl", *extra)

    def process(self, workers: Workers, unfinished: Unfinished) -> Iterator[Outcome]:
        survey = self.survey
        self._first = FirstPass(survey, self._settings, workers)
        if not self._first.is_confirmed and (settings := reread(survey, self._settings)):
            self._settings = settings
            self._first = FirstPass(survey, settings, workers)
        like = Move(0.0, 0.0, 0.0, survey.end, survey.projection, survey.unit.metres)
        chain = NodeChain(
            survey.time, self._settings, self._signature, bool(self._earth), survey.sensor, like
        )
        return workers.map(Job(unfinished, chain), self._first.nodes(), Outcome.of_dead_worker, survey.load)

    def summarise(self, outcomes: list[Outcome], workers: Workers, unfinished: Unfinished) -> Summary:
        survey = self.survey
        metres = survey.unit.metres
        rows = nodetable.node_rows(survey, outcomes)
        files: dict[str, Iterable[bytes]] = {
            "nodes.csv": [report.table(rows)],
            "shots.csv": nodetable.shot_table(self._first),
        }
        overview = map_section(rows, self._first.shots, survey.unit, survey.projection)
        turn = {}
        kept = set()
        if self._earth:
            image = image_survey(survey, outcomes, self._earth, unfinished, self._settings, workers)
            files["image.rsf@"] = [np.ascontiguousarray(image.values, np.float32).tobytes()]
            files["image.rsf"] = [self._earth.header_text(metres, unfinished.folder / "image.rsf@")]
            overview = report.figure("Image", image.picture()) + overview
            turn = self._earth.turn(metres)
            kept = image.files
        toml = as_toml(self._settings, {**self._paths, **turn}, metres)
        kinds = {field: self._kind(field, outcomes) for field in with_results(self.fields, outcomes)}
        return Summary(rows, report.Parts(overview, LEGEND, quality.CHECKS), toml, files, kinds, kept)

    def _kind(self, field: str, outcomes: list[Outcome]) -> dict[str, str]:
        """What later programs must know of that output."""
        settings = self._settings
        found = [outcome.estimates for outcome in outcomes if not outcome.fault]
        is_point = settings.point or any(own.layout == "carpet" for own in found)
        kind = {"point": "y" if is_point else "n"}
        pulse = f"{settings.pulse_time:.5g}"
        if field == "mirror":
            return kind | {"mode": "dgd", "unify": "y", "shots": "surface", "t0": pulse}
        if field == "refl":
            kind |= {"mode": settings.mode, "unify": "y" if settings.unify else "n", "t0": pulse}
            return kind | ({"mirror": "y"} if settings.unify else {})
        delays = [own.delay - (own.clock or 0.0) for own in found if own.delay is not None]
        return kind | ({"ghost": "y", "t0": f"{np.median(delays):z.4f}"} if delays else {})
