"""The nodes of a survey, and their traces, from the headers alone."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from seafloor.core.errors import about, require
from seafloor.core.grid import Array, Axis
from seafloor.files.segy import geometry
from seafloor.files.segy.keys import COMPONENTS
from seafloor.files.segy.reader import SegyFile, open_segy

Place = tuple[float, float]


@dataclass(frozen=True)
class Traces:
    """One component of one node."""

    path: str
    numbers: Array  # in the file, from 0
    offsets: Array  # [trace, (x, y)], m


@dataclass(frozen=True)
class Node:
    number: int  # from 1
    place: Place  # in the file's unit
    depth: float  # m; 0 if the headers give none
    zs: float
    components: dict[str, Traces]
    rows: Array  # where its traces go in the outputs


class Survey:
    """`paths` has a file for p, and for any of z, x and y that are not in that one under their trid."""

    def __init__(self, paths: dict[str, str], dt: float | None) -> None:
        self._found: dict[str, tuple[str, Array, dict[Place, Array]]] = {}
        for name in "pzxy":
            with open_segy(paths.get(name, paths["p"])) as file, about(file.name):
                numbers = _component(
                    file,
                    name,
                    named=name in paths,
                    shared=list(paths.values()).count(file.name) > 1 or "z" not in paths,
                )
                if name == "p":
                    require(
                        numbers.size,
                        "it has no pressure traces (trid 11); if it holds nothing else, give z= too",
                    )
                    self.time: Axis = file.time(dt, numbers)
                    self.unit, self.text, self._outputs = file.unit, file.file_header[:3200], numbers
                if numbers.size:
                    geometry.require_projected(file.words)
                    require(
                        file.time(dt, numbers).matches(self.time),
                        f"its time sampling differs from that of {paths['p']}",
                    )
                    require(file.unit == self.unit, f"its unit of length differs from that of {paths['p']}")
                    self._found[name] = (file.name, file.words, _by_receiver(file.words, numbers))
        require("z" in self._found, f"{paths['p']} has no vertical traces (trid 12); give z=")
        require(
            ("x" in self._found) == ("y" in self._found),
            "there is only one horizontal component; give x= and y=",
        )
        self.has_horizontals, self.traces = "x" in self._found, len(self._outputs)
        self._places = list(self._found["p"][2])
        require(
            self._found["z"][2].keys() & set(self._places),
            "no geophone lies where a hydrophone does; check gx and gy",
        )

    def __len__(self) -> int:
        return len(self._places)

    def __iter__(self) -> Iterator[Node]:
        metres = self.unit.metres
        for number, place in enumerate(self._places, 1):
            components = {}
            for name, (path, words, nodes) in self._found.items():
                if place in nodes:
                    own = words[nodes[place]]
                    vectors = geometry.offset_vectors(own)
                    offsets = np.outer(own["offset"], (1.0, 0.0)) if vectors is None else vectors
                    components[name] = Traces(path, nodes[place], offsets * metres)
            own = self._found["p"][1][components["p"].numbers]
            depth, zs = (float(np.median(geometry.depths(own, end))) * metres for end in "gs")
            yield Node(
                number, place, depth, zs, components, np.searchsorted(self._outputs, components["p"].numbers)
            )


def _component(file: SegyFile, name: str, named: bool, shared: bool) -> Array:
    """A file of its own is all that component, whatever its trid; a shared one is sorted by trid."""
    codes = file.words["trid"]
    mixed = len(np.intersect1d(codes, list(COMPONENTS.values()))) > 1
    if named and not (shared or mixed):
        return np.arange(file.count)
    return np.flatnonzero(codes == COMPONENTS[name]) if mixed or named else np.zeros(0, int)


def _by_receiver(words: Array, numbers: Array) -> dict[Place, Array]:
    own = words[numbers]
    index = geometry.receiver_numbers(own)
    groups = np.split(numbers[np.argsort(index, kind="stable")], np.cumsum(np.bincount(index))[:-1])
    places = geometry.positions(words[[group[0] for group in groups]], "g").round(3)
    return {(x, y): group for (x, y), group in zip(places.tolist(), groups, strict=True)}
