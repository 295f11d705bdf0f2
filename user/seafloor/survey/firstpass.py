"""The first pass: sound every node's hydrophone, then fit them together."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from seafloor.core.errors import noting_warnings
from seafloor.core.geometry import Gather, Geometry
from seafloor.core.grid import Array, Axis
from seafloor.core.progress import track
from seafloor.core.scratch import Spool
from seafloor.methods.conditioning.cleaning import clean
from seafloor.methods.location.joint import SAME_SHOT, fit_jointly
from seafloor.methods.location.rogues import noisy_traces
from seafloor.methods.location.sounding import SHARP, Sounding, sound
from seafloor.survey.inventory import Node, Survey
from seafloor.survey.job import KILLED, fault_of, require_room
from seafloor.survey.located import Located
from seafloor.survey.reading import read_gather, true_time
from seafloor.survey.settings import Settings
from seafloor.survey.workers import Workers

TRACES_IN_ALL = 1_000_000  # that are heard, which bounds the first process's memory
FEWEST_TRACES = 200  # of each node, however many nodes there are
SMALLEST_SHIFT = 0.2  # m: less is within the error of the fit, and the headers are kept


@dataclass(frozen=True)
class Sounder:
    time: Axis
    settings: Settings
    most: int  # traces

    def __call__(self, node: Node) -> tuple[int, Sounding | str]:
        """The node's number, and its sounding or else the reason why it has none."""
        try:
            with noting_warnings():
                gather, rows = self.heard(node)
                rounding = node.components["p"].rounding
                found = sound(gather, depth=None, vel=None, point=self.settings.point, rounding=rounding)
        except Exception as error:
            return node.number, fault_of(error)
        return node.number, replace(found, rows=rows[found.rows])

    def heard(self, node: Node) -> tuple[Gather, Array]:
        """Its nearest hydrophone traces, cleaned and in true time, and which those are."""
        require_room(node, self.time)
        traces = node.components["p"]
        rows = np.sort(np.argsort(traces.geometry.distances, kind="stable")[: self.most])
        depth = self.settings.depth or node.depth
        stated = Geometry.of_node(traces.geometry.offsets[rows], depth=depth, zs=self.settings.zs or node.zs)
        nearest = replace(traces, numbers=traces.numbers[rows], geometry=stated, starts=traces.starts[rows])
        gather = read_gather(nearest, self.time)
        gather = gather.with_traces(clean(gather.traces, self.time).data)
        gather.traces[noisy_traces(gather)] = 0
        return true_time(nearest, self.time, self.settings.vred).undone(gather), rows


class FirstPass:
    """`shots` are the places of those heard, in the files' unit, with their `delays` and `strengths`."""

    def __init__(self, survey: Survey, settings: Settings, workers: Workers) -> None:
        self._survey = survey
        self._faults: dict[int, str] = {}
        sounder = Sounder(survey.time, settings, max(TRACES_IN_ALL // len(survey), FEWEST_TRACES))
        results = workers.map(sounder, survey, lambda number: (number, KILLED), survey.load)
        heard: Spool[Sounding] = Spool()
        with closing(heard):
            for number, result in track(results, len(survey)):
                if isinstance(result, str):
                    self._faults[number] = result
                else:
                    heard[number] = result
            self._fit(heard)
        self.is_confirmed = 2 * sum(own.is_confirmed for own in self._nodes.values()) >= len(survey)

    def _fit(self, heard: Spool[Sounding]) -> None:
        places = [_shot_keys(node)[heard[node.number].rows] for node in self._survey if node.number in heard]
        self._keys, numbers = np.unique(np.concatenate([np.zeros(0, _KEY), *places]), return_inverse=True)
        self.shots: Array = np.column_stack([self._keys["x"], self._keys["y"]])
        self.delays: Array = np.zeros(0)
        self.strengths: Array = np.ones(0)
        self._nodes: dict[int, Located] = {}
        if not heard:
            return
        own = np.split(numbers, np.cumsum([len(part) for part in places])[:-1])
        with threadpool_limits(1):
            joint = fit_jointly(heard, own, len(self._keys), depth=True, vel=True)
        self.delays = joint.delays
        self.strengths = joint.strengths
        for (number, sounding), fit, clock in zip(heard.items(), joint.fits, joint.clocks, strict=True):
            place = fit.place
            dx, dy = place.shift.tolist() if np.hypot(*place.shift) > SMALLEST_SHIFT else (0.0, 0.0)
            timing = fit.error / sounding.period
            self._nodes[number] = Located(
                (dx, dy),
                place.aside,
                place.depth,
                tuple(place.gradient.tolist()),
                place.vel,
                place.delay,
                float(clock),
                sounding.period,
                timing,
                sounding.has_echo and timing < SHARP,
                _at_every_trace(sounding),
                np.zeros(0),
                np.ones(0),
            )

    def nodes(self) -> Iterator[Node]:
        """The survey's nodes, each with what was found of it."""
        for node in self._survey:
            located = self._nodes.get(node.number)
            if located:
                keys = _shot_keys(node)
                index = np.minimum(np.searchsorted(self._keys, keys), len(self._keys) - 1)
                is_heard = self._keys[index] == keys
                delays = np.where(is_heard, self.delays[index], 0.0)
                located = replace(
                    located, delays=delays, strengths=np.where(is_heard, self.strengths[index], 1.0)
                )
            yield replace(node, located=located, unlocated=self._faults.get(node.number, ""))


def _at_every_trace(sounding: Sounding) -> Array:
    """Its `farther`, as far as the last trace that was heard; or nothing, if there is none."""
    farther = np.zeros(sounding.rows.max() + 1 if sounding.farther.any() else 0)
    if farther.size:
        farther[sounding.rows] = sounding.farther
    return farther


_KEY = np.dtype([("x", float), ("y", float), ("node", int)])


def _shot_keys(node: Node) -> Array:
    """The same for the traces of one shot at every node. Without coordinates, no two nodes share a shot."""
    traces = node.components["p"]
    keys = np.zeros(len(traces.numbers), _KEY)
    if traces.shots is None:
        keys["x"] = node.place[0] - traces.geometry.offsets[:, 0] / node.unit.metres
        keys["y"] = node.place[1]
        keys["node"] = node.number
    else:
        keys["x"], keys["y"] = traces.shots.round(SAME_SHOT).T
    return keys
