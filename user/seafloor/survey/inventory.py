"""The nodes of a survey, and their traces, from the headers alone."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seafloor.core.errors import about, require
from seafloor.core.geometry import Geometry
from seafloor.core.grid import Array, Axis
from seafloor.files.segy import geometry, keys
from seafloor.files.segy.reader import SegyFile, open_segy
from seafloor.files.units import METRE, LengthUnit
from seafloor.survey.located import Located
from seafloor.survey.workers import Load

Place = tuple[float, float]


@dataclass(frozen=True)
class Traces:
    """One component of one node."""

    path: str
    numbers: Array  # in the file, from 0
    geometry: Geometry  # about the node, which is at x = y = 0
    weighted: bool  # as `SegyFile.is_weighted`
    radial: bool  # it has been turned to point away from each shot
    shots: Array | None = None  # each one's (x, y) in the file's unit, if the offsets come from them


@dataclass(frozen=True)
class Node:
    number: int  # from 1
    place: Place  # in the file's unit
    depth: float  # of the sensor, m; 0 if the headers give none
    water_depth: float  # of the floor there, likewise
    zs: float
    components: dict[str, Traces]
    rows: Array  # where its traces go in the outputs
    located: Located | None = None
    unlocated: str = ""  # or else why not
    unit: LengthUnit = METRE  # of the file

    def placed(self, dx: float = 0.0, dy: float = 0.0, depth: float | None = None) -> Geometry:
        """The hydrophone's traces in the survey's coordinates, in metres, with the node moved so far."""
        own = self.components["p"].geometry
        place = np.array([*self.place, 0.0]) * self.unit.metres
        return Geometry(own.sources + place, place + (dx, dy, self.depth if depth is None else depth))


class _Component:
    """One component's seismic traces in a file, by receiver."""

    def __init__(self, file: SegyFile, numbers: Array) -> None:
        self.path = file.name
        self.words = file.words
        self.weighted = file.is_weighted
        numbers = numbers[belongs_to_a_node(file.words[numbers])]
        own = file.words[numbers]
        index = geometry.receiver_numbers(own)
        self.groups = np.split(numbers[np.argsort(index, kind="stable")], np.cumsum(np.bincount(index))[:-1])
        centres = [np.median(geometry.positions(file.words[group], "g"), axis=0) for group in self.groups]
        self.places = np.round(centres, 6)
        self.tolerance = geometry.receiver_tolerance(own)

    def traces_at(self, place: Array, metres: float, coords: bool) -> Traces | None:
        nearest = geometry.same_receiver(self.places, place, self.tolerance)
        if nearest is None:
            return None
        numbers = self.groups[nearest]
        own = self.words[numbers]
        vectors = geometry.offset_vectors(own) if coords else None
        offsets = np.outer(own["offset"], (1.0, 0.0)) if vectors is None else vectors
        depth = float(np.median(geometry.sensor_depths(own)))
        zs = float(np.median(geometry.source_depths(own)))
        placed = Geometry.of_node(offsets * metres, depth=depth * metres, zs=zs * metres)
        shots = None if vectors is None else geometry.positions(own, "s")
        return Traces(self.path, numbers, placed, self.weighted, keys.RADIAL in own["trid"], shots)


class Inventory(ABC):
    """The gathers of a survey, and what its outputs take from the file whose headers they keep."""

    noun: str  # what a gather is called
    end: str  # of a trace, which a gather's traces share: "g" or "s"

    def describe_outputs(self, file: SegyFile, numbers: Array, dt: float | None) -> None:
        self.time: Axis = file.time(dt, numbers)
        self.unit = file.unit
        self.text = file.text
        self.polarity = file.polarity
        self.projection = file.projection
        self._outputs = numbers
        self.trace_count = len(numbers)
        # Traces of no gather keep their place in the outputs, as zeros.
        rows = np.flatnonzero(~belongs_to_a_node(file.words[numbers]))
        self.other_rows = rows
        self.other_traces = Traces(file.name, numbers[rows], Geometry.of_node([0.0]), file.is_weighted, False)

    def rows_of(self, numbers: Array) -> Array:
        """Where those traces of the input go in the outputs."""
        return np.searchsorted(self._outputs, numbers)

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def __iter__(self) -> Iterator[Node]: ...


class Survey(Inventory):
    """`paths` has a file for p, and for any of z, x and y that are not in that one under their trid.

    Or it has one `sensor`, p or z. That is then each node's component p, whichever it is.
    """

    noun = "node"
    end = "g"

    def __init__(self, paths: dict[str, str], dt: float | None, coords: bool = True) -> None:
        require({"p", "z"} & paths.keys(), "p= is missing: SEG-Y of the hydrophones; or give z= alone")
        self._coords = coords
        self._found: dict[str, _Component] = {}
        main = "p" if "p" in paths else "z"
        for name in "pzxy" if main == "p" else "z":
            with open_segy(paths.get(name, paths[main])) as file, about(file.name):
                numbers = _component_numbers(file, name, paths)
                if name == main:
                    self.describe_outputs(file, numbers, dt)
                if numbers.size:
                    self._require_agreement(file, file.time(dt, numbers), paths[main])
                    file.warn_of_oddities()
                    self._found["p" if name == main else name] = _Component(file, numbers)
        self.sensor = "" if "z" in self._found else main
        self.has_horizontals = "x" in self._found
        if self.sensor:
            require(not {"x", "y"} & paths.keys(), "the horizontals need both p= and z=")
            return
        require(
            self.has_horizontals == ("y" in self._found),
            "there is only one horizontal component; give x= and y=",
        )
        require(
            any("z" in node.components for node in self),
            "no geophone lies where a hydrophone does; check gx and gy",
        )

    def _require_agreement(self, file: SegyFile, time: Axis, first: str) -> None:
        require(time.matches(self.time), f"its time sampling differs from that of {first}")
        require(file.unit == self.unit, f"its unit of length differs from that of {first}")

    @property
    def load(self) -> Load:
        return Load(len(self), max(map(len, self._found["p"].groups)) * self.time.n)

    def __len__(self) -> int:
        return len(self._found["p"].places)

    def __iter__(self) -> Iterator[Node]:
        metres = self.unit.metres
        for number, place in enumerate(self._found["p"].places, 1):
            found = {name: part.traces_at(place, metres, self._coords) for name, part in self._found.items()}
            components = {name: traces for name, traces in found.items() if traces}
            hydrophone = components["p"].numbers
            own = self._found["p"].words[hydrophone]
            yield Node(
                number,
                place=(float(place[0]), float(place[1])),
                depth=float(np.median(geometry.sensor_depths(own))) * metres,
                water_depth=float(np.median(geometry.water_depths(own))) * metres,
                zs=float(np.median(geometry.source_depths(own))) * metres,
                components=components,
                rows=self.rows_of(hydrophone),
                unit=self.unit,
            )


def belongs_to_a_node(words: Array) -> Array:
    return ~keys.is_auxiliary(words["trid"]) & ~geometry.is_blank(words)


def _component_numbers(file: SegyFile, name: str, paths: dict[str, str]) -> Array:
    """A file of its own is all that component, whatever its trid; a shared one is sorted by trid."""
    is_mixed = len(np.intersect1d(file.words["trid"], keys.COMPONENT_CODES)) > 1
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
