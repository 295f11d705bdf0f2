"""The shots of a streamer file, and the sail lines that they make, from the headers alone."""

from functools import cached_property

import numpy as np
from scipy.interpolate import make_interp_spline

from seafloor.core.errors import about, require
from seafloor.core.geometry import Geometry, lengths, line_direction
from seafloor.core.grid import Array
from seafloor.files.segy import geometry, keys
from seafloor.files.segy.misplaced import without_lost
from seafloor.files.segy.reader import open_segy
from seafloor.survey.inventory import Inventory, Node, Traces, grouped

LONGEST_STEP = 12.0  # times the usual one: past it, another line has begun
SHARPEST_TURN = 0.85  # the cosine between one shot's cable and the next one's, likewise
SAME_SOURCE = 0.1  # of the files' unit


class StreamerSurvey(Inventory):
    """Each shot is a `Node` with its source at x = 0, and its receivers at their signed distances."""

    noun = "shot"
    end = "s"

    def __init__(self, path: str, dt: float | None, coords: bool) -> None:
        with open_segy(path) as file, about(file.name):
            is_mixed = len(keys.components_in(file.words["trid"])) > 1
            numbers = file.component("p") if is_mixed else np.arange(file.count)
            require(numbers.size, "it has no hydrophone traces (trid 11)")
            self.describe_outputs(file, numbers, dt)
            file.warn_of_oddities()
            self._starts = file.starts(self.time, numbers)
            numbers = numbers[geometry.is_seismic(file.words[numbers])]
            require(numbers.size, "it has no seismic traces")
            self._words = file.words
            self._weighted = file.is_weighted
            numbers = without_lost(file.name, file.words, numbers) if coords else numbers
            self.set_aside(file, numbers)
            own = file.words[numbers]
            # These stand in where a trace has no depth of its own.
            self.usual_zs = _usual(geometry.source_depths(own))
            self.usual_zr = _usual(-own["gelev"])
            self.has_positions = coords and geometry.offset_vectors(own[~own["misplaced"]]) is not None
            require(self.has_positions or own["offset"].any(), "it has neither coordinates nor offsets")
            records, points = file.columns({"fldr": "i8", "ep": "i8"})[numbers].view((np.int64, 2)).T
            index = self._shot_numbers(own, records, points, coords)
        groups = grouped(numbers, index)
        first = np.unique(index, return_index=True)[1]
        is_in_shot_order = np.count_nonzero(np.diff(index)) < len(groups)
        self._path = path
        self._coords = coords
        self.groups = [groups[at] for at in np.argsort(first)] if is_in_shot_order else groups
        self.records = records[np.sort(first) if is_in_shot_order else first]

    def _shot_numbers(self, own: Array, records: Array, points: Array, coords: bool) -> Array:
        """Shots from one place are told apart by their record, and records with one number by their place."""
        offsets = geometry.signed_offsets(own, coords)
        places = np.rint(geometry.positions(own, "s") / SAME_SOURCE)
        is_placed = ~own["misplaced"]
        for record in np.unique(records[~is_placed]):  # such a trace goes with the nearest of its record
            others = np.flatnonzero((records == record) & is_placed)
            for row in np.flatnonzero((records == record) & ~is_placed):
                places[row] = places[others[np.argmin(np.abs(others - row))]] if others.size else 0
        by_place = [np.column_stack([records, places]), places] if self.has_positions else []
        index = geometry.shot_numbers(offsets, *by_place, records, points)
        # Where each trace has a source of its own, the coordinates give only its offset.
        self.has_positions &= len(np.unique(np.column_stack([index, places]), axis=0)) == index.max() + 1
        return index

    def node(self, index: int) -> Node:
        numbers = self.groups[index]
        own = self._words[numbers]
        metres = self.unit.metres
        offsets = geometry.signed_offsets(own, self._coords).copy()
        is_placed = ~own["misplaced"]
        if self.has_positions and is_placed.any():
            vectors = self._vectors(index)
            offsets[is_placed] = np.copysign(lengths(vectors), vectors @ self._astern(index))
            offsets[~is_placed] = np.abs(offsets[~is_placed])
        offsets *= metres * (-1 if np.median(offsets) < 0 else 1)
        zs = (_usual(geometry.source_depths(own)) or self.usual_zs) * metres
        depths = np.where(own["gelev"] < 0, -own["gelev"], _usual(-own["gelev"]) or self.usual_zr) * metres
        placed = Geometry(np.array([0.0, 0.0, zs]), np.column_stack([offsets, np.zeros(len(own)), depths]))
        x, y = self._places[index].tolist()
        traces = Traces(self._path, numbers, placed, self._weighted, self._starts[numbers])
        return Node(
            index + 1,
            (x, y),
            float(np.median(depths)),
            0.0,
            zs,
            {"p": traces},
            self.rows_of(numbers),
            self.unit,
            float(self._along[index]),
        )

    @cached_property
    def _along(self) -> Array:
        return np.concatenate([shots + 1.0 if x is None else x for shots, x in self.lines])

    @cached_property
    def lines(self) -> list[tuple[Array, Array | None]]:
        """Each sail line's shots, and if it is known where they lie along it (m), counted astern."""
        everything = np.arange(len(self))
        if not self.has_positions:
            return [(everything, None)]
        places = self._places * self.unit.metres
        known = np.flatnonzero([len(self._vectors(index)) for index in range(len(self))])
        nearest = known[np.minimum(np.searchsorted(known, everything), len(known) - 1)]
        astern = np.array([self._astern(index) for index in nearest])
        steps = np.diff(places, axis=0)
        sizes = lengths(steps)
        usual = np.median(sizes[sizes > 0]) if sizes.any() else np.inf
        is_new = (sizes > LONGEST_STEP * usual) | (np.sum(astern[1:] * astern[:-1], axis=1) < SHARPEST_TURN)
        # A boat does not go back, nor sideways.
        onward = np.sum(steps * astern[1:], axis=1)
        is_new |= (
            (sizes > usual / 2) & (onward * np.sign(np.median(onward)) < sizes / 2) if sizes.any() else False
        )
        found: list[tuple[Array, Array | None]] = []
        for shots in np.split(everything, np.flatnonzero(is_new) + 1):
            chord = places[shots[-1]] - places[shots[0]]
            travelled = np.append(0, np.cumsum(sizes[shots[:-1]]))
            found.append((shots, travelled * (1 if chord @ astern[shots[0]] >= 0 else -1)))
        return found

    def _vectors(self, index: int) -> Array:
        """From a shot to those of its receivers that have a place."""
        own = self._words[self.groups[index]]
        vectors = geometry.offset_vectors(own[~own["misplaced"]]) if not own["misplaced"].all() else None
        return np.zeros((0, 2)) if vectors is None else vectors

    @cached_property
    def _places(self) -> Array:
        """Of each shot. One that has none lies in step with its neighbours."""
        firsts = self._words[[group[np.argmin(self._words["misplaced"][group])] for group in self.groups]]
        places = geometry.positions(firsts, "s")
        known = np.flatnonzero(~firsts["misplaced"])
        if 1 < len(known) < len(places):
            places = make_interp_spline(known, places[known], k=1)(np.arange(len(places)))
        return places

    def _astern(self, index: int) -> Array:
        """The direction from a shot to its receivers."""
        vectors = self._vectors(index)
        direction = line_direction(vectors)
        return direction * (-1 if np.median(vectors @ direction) < 0 else 1)


def _usual(depths: Array) -> float:
    """Of those that are set; zero if none is."""
    return float(np.median(depths[depths > 0])) if np.any(depths > 0) else 0.0
