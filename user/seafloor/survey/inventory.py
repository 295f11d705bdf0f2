"""The nodes of a survey, and their traces, from the headers alone."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from seafloor.core.errors import about, listed, remark, require
from seafloor.core.geometry import Geometry
from seafloor.core.grid import Array, Axis
from seafloor.core.sea import Sea
from seafloor.files.segy import geometry, keys
from seafloor.files.segy.geometry import FEWEST_IN_A_GATHER
from seafloor.files.segy.misplaced import name_misplaced
from seafloor.files.segy.reader import SegyFile, open_segy
from seafloor.files.segy.words import has_node_as_source, with_node_as_receiver
from seafloor.files.units import METRE, LengthUnit
from seafloor.survey.workers import Load

Place = tuple[float, float]
SHORTEST_RECORD = 0.05  # s


@dataclass(frozen=True)
class Traces:
    """One component of one node."""

    path: str
    numbers: Array  # in the file, from 0
    geometry: Geometry  # about the node, which is at x = y = 0
    weighted: bool  # as `SegyFile.is_weighted`
    starts: Array  # s by which each starts later than the survey's time axis
    radial: bool = False  # its headers say that it has been turned to point away from each shot
    shots: Array | None = None  # each one's (x, y) in the file's unit, if the offsets come from them
    rounding: float = 0.0  # m: the step to which its distances were rounded
    misplaced: tuple[int, ...] = ()  # more traces of the file, whose coordinates cannot be right

    def name(self, which: Array, fate: str) -> None:
        """Say what has become of those of a mask."""
        numbers = self.numbers[which]
        if numbers.size:
            remark(f"{listed('trace', numbers + 1)} of {Path(self.path).name}: {fate}")

    def lateness(self, vred: float | None) -> Array:
        """Of each trace's true time against the survey's axis, s."""
        return self.starts + self.geometry.distances / (vred or np.inf)


@dataclass(frozen=True)
class Node:
    number: int  # from 1
    place: Place  # in the file's unit
    depth: float  # of the sensor, m; 0 if the headers give none
    water_depth: float  # of the floor there, likewise
    zs: float
    components: dict[str, Traces]
    rows: Array  # where its traces go in the outputs
    unit: LengthUnit = METRE  # of the file
    along: float = 0.0  # m along its sail line, counted astern, if it is a streamer's shot

    def placed(self, dx: float = 0.0, dy: float = 0.0, depth: float | None = None) -> Geometry:
        """The hydrophone's traces in the survey's coordinates, in metres, with the node moved so far."""
        own = self.components["p"].geometry
        place = np.array([*self.place, 0.0]) * self.unit.metres
        return Geometry(own.sources + place, place + (dx, dy, self.depth if depth is None else depth))


class _Component:
    """One component's seismic traces in a file, by receiver."""

    def __init__(self, file: SegyFile, words: Array, numbers: Array, starts: Array) -> None:
        self.path = file.name
        self.words = words
        self.weighted = file.is_weighted
        self._starts = starts
        numbers = numbers[geometry.is_seismic(words[numbers])]
        self.misplaced = _strays(words, numbers)
        numbers = np.setdiff1d(numbers, self.misplaced)
        require(numbers.size, "it has no seismic traces")
        own = words[numbers]
        self.groups = grouped(numbers, geometry.receiver_numbers(own))
        centres = [np.median(geometry.positions(words[group], "g"), axis=0) for group in self.groups]
        self.places = np.round(centres, 6)
        self.tolerance = geometry.receiver_tolerance(own)

    def traces_at(self, index: int, place: Array, metres: float, coords: bool) -> Traces | None:
        """Those of the node at `place`. With no coordinates, it is the one of that `index`."""
        nearest = int(np.argmin(np.hypot(*(self.places - place).T))) if self.places.any() else index
        if nearest >= len(self.places):
            return None
        if self.places.any() and not geometry.is_at(self.places[nearest], place, self.tolerance):
            return None
        numbers = self.groups[nearest]
        own = self.words[numbers]
        vectors = geometry.offset_vectors(own) if coords else None
        offsets = np.outer(own["offset"], (1.0, 0.0)) if vectors is None else vectors
        depth = float(np.median(geometry.sensor_depths(own)))
        zs = float(np.median(geometry.source_depths(own)))
        is_by_word = vectors is None or geometry.is_sharpened_by_offset_word(own)
        is_own = geometry.is_at(geometry.positions(self.words[self.misplaced], "g"), place, self.tolerance)
        return Traces(
            self.path,
            numbers,
            Geometry.of_node(offsets * metres, depth=depth * metres, zs=zs * metres),
            self.weighted,
            self._starts[numbers],
            radial=keys.RADIAL in own["trid"],
            shots=None if vectors is None else geometry.positions(own, "s"),
            rounding=metres * (1.0 if is_by_word else float(own["rounding"].max())),
            misplaced=tuple(self.misplaced[is_own].tolist()),
        )


def _strays(words: Array, numbers: Array) -> Array:
    """Those that are misplaced, but for a whole node whose place was never filled in: it has its offsets."""
    misplaced = numbers[words["misplaced"][numbers]]
    own = words[misplaced]
    is_unplaced = ~geometry.positions(own, "g").any(axis=1) & (own["offset"] != 0)
    is_one_node = len(np.unique(own["offset"][is_unplaced])) > max(
        0.9 * is_unplaced.sum(), FEWEST_IN_A_GATHER
    )
    return misplaced[~is_unplaced] if is_one_node else misplaced


def grouped(numbers: Array, index: Array) -> list[Array]:
    """The `numbers` that have each `index`, from 0."""
    return np.split(numbers[np.argsort(index, kind="stable")], np.cumsum(np.bincount(index))[:-1])


class Inventory(ABC):
    """The gathers of a survey, and what its outputs take from the file whose headers they keep."""

    noun: str  # what a gather is called
    groups: list[Array]  # the numbers of each gather's traces
    end: str  # of a trace, which a gather's traces share: "g" or "s"

    def describe_outputs(self, file: SegyFile, numbers: Array, dt: float | None) -> None:
        self.time: Axis = file.time(dt, numbers)
        _require_a_record(self.time)
        self.unit = file.unit
        self.text = file.text
        self.polarity = file.polarity
        self.projection = file.projection
        self._outputs = numbers
        self.trace_count = len(numbers)

    def set_aside(self, file: SegyFile, used: Array) -> None:
        """Traces of no gather keep their place in the outputs, as zeros."""
        others = np.setdiff1d(self._outputs, used)
        self.other_rows = self.rows_of(others)
        self.other_traces = Traces(file.name, others, Geometry.of_node([0.0]), file.is_weighted, np.zeros(0))

    def rows_of(self, numbers: Array) -> Array:
        """Where those traces of the input go in the outputs."""
        return np.searchsorted(self._outputs, numbers)

    @abstractmethod
    def node(self, index: int) -> Node: ...

    @property
    def load(self) -> Load:
        return Load(len(self), max(map(len, self.groups)) * self.time.n)

    def __len__(self) -> int:
        return len(self.groups)

    def __iter__(self) -> Iterator[Node]:
        return map(self.node, range(len(self)))


class Survey(Inventory):
    """`paths` has a file for p, and for any of z, x and y that are not in that one under their trid.

    Or it has one `sensor`, p or z. That is then each node's component p, whichever it is.
    """

    noun = "node"
    end = "g"

    def __init__(
        self, paths: dict[str, str], dt: float | None, coords: bool = True, stations: Sequence[str] = ()
    ) -> None:
        require({"p", "z"} & paths.keys(), "p= is missing: SEG-Y of the hydrophones; or give z= alone")
        self._paths = paths
        self._stations = stations
        self._dt = dt
        self.read_headers(coords)
        for path, numbers in dict.fromkeys((own.path, tuple(own.misplaced)) for own in self._found.values()):
            name_misplaced(path, np.array(numbers, int))

    def read_headers(self, coords: bool, counit: int = 0) -> None:
        """Again, if need be: by the offset word unless `coords`, and with that code for a missing counit."""
        paths = self._paths
        self.coords = coords
        self.projection = None
        self._found: dict[str, _Component] = {}
        main = "p" if "p" in paths else "z"
        for name in "pzxy" if main == "p" else "zxy":
            with open_segy(paths.get(name, paths[main])) as file, about(file.name):
                file.projection = self.projection
                file.counit = counit
                numbers = _component_numbers(file, name, paths)
                if not numbers.size:
                    continue
                is_turned = has_node_as_source(file.words[numbers], few_sources=True)
                if name == main:
                    self.describe_outputs(file, numbers, self._dt)
                    self.end = "s" if is_turned else "g"
                self._require_agreement(file, file.time(self._dt, numbers), paths[main])
                file.warn_of_oddities()
                words = with_node_as_receiver(file.words) if is_turned else file.words
                component = _Component(file, words, numbers, file.starts(self.time, numbers))
                self._found["p" if name == main else name] = component
                if name == main:
                    self.groups = component.groups
                    self.has_offset_word = bool(words["offset"].any())
                    self.set_aside(file, np.concatenate(component.groups))
        self.sensor = "" if "z" in self._found else main
        self.has_horizontals = "x" in self._found
        require(
            self.has_horizontals == ("y" in self._found),
            "there is only one horizontal component; give x= and y=",
        )
        require(
            self.sensor or any("z" in node.components for node in self),
            "no geophone lies where a hydrophone does; check gx and gy",
        )

    def corners(self) -> Array:
        """The least x and y of its shots and nodes, and the greatest, in metres."""
        words = self._found["p"].words
        places = np.vstack([geometry.positions(words[~words["misplaced"]], end) for end in "sg"])
        return np.array([places.min(axis=0), places.max(axis=0)]) * self.unit.metres

    def station_of(self, node: Node) -> str | None:
        """If the files were cut from a cruise's records, which gives every station as many traces."""
        count = len(self._found["p"].words) // (len(self._stations) or 1)
        return self._stations[node.components["p"].numbers[0] // count] if self._stations else None

    def firing_times(self, node: Node) -> Array | None:
        """Of its hydrophone's traces, if the headers give them all."""
        fired = geometry.firing_times(self._found["p"].words[node.components["p"].numbers])
        return fired if fired.all() else None

    def chart(self) -> Sea | None:
        """The water's depth at the shots, if the headers give it and it is not one number."""
        words = self._found["p"].words
        words = words[(words["swdep"] != 0) & ~words["misplaced"]]
        if self.end == "s" or len(np.unique(words["swdep"])) < 2:
            return None
        soundings = np.column_stack([geometry.positions(words, "s"), np.abs(words["swdep"])])
        return Sea(np.unique(soundings, axis=0) * self.unit.metres)

    def _require_agreement(self, file: SegyFile, time: Axis, first: str) -> None:
        require(
            replace(time, o=self.time.o).matches(self.time), f"its time sampling differs from that of {first}"
        )
        require(file.unit == self.unit, f"its unit of length differs from that of {first}")

    def node(self, index: int) -> Node:
        metres = self.unit.metres
        place = self._found["p"].places[index]
        found = {
            name: part.traces_at(index, place, metres, self.coords) for name, part in self._found.items()
        }
        components = {name: traces for name, traces in found.items() if traces}
        hydrophone = components["p"].numbers
        own = self._found["p"].words[hydrophone]
        return Node(
            index + 1,
            place=(float(place[0]), float(place[1])),
            depth=float(components["p"].geometry.receivers[0, 2]),
            water_depth=float(np.median(geometry.water_depths(own))) * metres,
            zs=float(components["p"].geometry.sources[0, 2]),
            components=components,
            rows=self.rows_of(hydrophone),
            unit=self.unit,
        )


def _require_a_record(time: Axis) -> None:
    length = time.n * time.d
    require(
        length >= SHORTEST_RECORD,
        f"at {time.d:g} s a sample its traces last {length:.2g} s, too short to hold a multiple; "
        "give the true interval in seconds as dt=",
    )


def _component_numbers(file: SegyFile, name: str, paths: dict[str, str]) -> Array:
    """A file of its own is all that component, whatever its trid; a shared one is sorted by trid."""
    is_mixed = len(keys.components_in(file.words["trid"])) > 1
    if name not in paths:
        return file.component(name) if is_mixed else np.zeros(0, int)
    sharing = [f"{other}=" for other in "pzxy" if other in paths and Path(paths[other]).samefile(paths[name])]
    if not is_mixed:
        require(
            len(sharing) == 1,
            f"it is given as {' and '.join(sharing)}, but no trid (11 to 14) tells its components apart; "
            "give each its own file",
        )
        return np.arange(file.count)
    numbers = file.component(name)
    require(numbers.size, f"it is given as {name}=, but has no traces with trid {keys.COMPONENTS[name][0]}")
    return numbers
