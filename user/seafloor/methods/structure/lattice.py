"""The points of the sea surface at which neighbouring nodes share their shots, and which nodes those are."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from seafloor.core import fft
from seafloor.core.frame import Frame
from seafloor.core.geometry import is_line, turned
from seafloor.core.grid import Array

BAND = 2.2  # times the dominant frequency: the top of the band that is predicted
DENSE_BAND = 2.7  # likewise, for dense nodes: they leave so little that the band's top would show
WIDEST_SPACING = 0.6  # dominant wavelengths between dense nodes, as a rule
FEWEST_DENSE = 12  # nodes
REACH = 0.6  # of the distance that sound goes in the water during the record
LEAST_REACH = 3.0  # depths
MOST_WAVES = 7e5  # of a node, without its padding: past this its reach is cut
BYTES_PER_WAVE = 600  # that the fit holds, with the padding
MOST_POINTS = 2e5  # of a lattice: past this its nodes are split in two
PAD = 0.25  # of a node's part of the lattice, against waves that would wrap round
EDGE = 8  # points over which a field fades past its last shots


class Site(NamedTuple):
    """A node's `place` and outermost `shots`, as (easting, northing).

    The floor about it has roughly that `gradient`, and its record has that `length`, s.
    """

    place: Array
    shots: Array
    gradient: Array
    on_a_line: bool
    period: float
    depth: float
    length: float
    vel: float


@dataclass(frozen=True)
class Lattice:
    """Points `step` apart, `size` (y, x) in all, from the origin of `frame`. A node sees `used` of them.

    Its fields have so many `frequencies`, up to `fmax`, which is `band` times the dominant one.
    """

    frame: Frame
    step: float
    fmax: float
    frequencies: int
    size: tuple[int, int]
    used: tuple[int, int]
    band: float = BAND

    @classmethod
    def over(cls, sites: Sequence[Site]) -> "Lattice":
        period, depth, length, vel = np.median([own[4:] for own in sites], axis=0).tolist()
        on_a_line = sites[0].on_a_line
        shots = np.vstack([own.shots for own in sites])
        frame = Frame.along(shots) if on_a_line else _tightest(shots)
        across = (1, not on_a_line)
        shots = frame.points(shots) * across
        nodes = frame.points(np.array([own.place for own in sites])) * across
        band = DENSE_BAND if on_a_line and are_dense(nodes[:, 0] / (vel * period)) else BAND
        fmax = band / period
        step = vel / (2 * fmax)
        most = MOST_WAVES / (fmax * length)
        affordable = step * (most if on_a_line else math.sqrt(most)) / 2
        reach = min(REACH * vel * length, max(affordable, LEAST_REACH * depth))
        low = np.maximum(shots.min(axis=0), nodes.min(axis=0) - reach)
        high = np.minimum(shots.max(axis=0), nodes.max(axis=0) + reach)
        covered = np.ceil(np.maximum(high - low, 0) / step).astype(int)[::-1] + 1
        used = np.minimum(covered, 2 * math.ceil(reach / step))
        spare = np.array(_padded(used)) - used
        origin = turned(low - step * (spare // 2)[::-1], math.radians(frame.azimuth)) + frame.origin
        frame = Frame(frame.azimuth, tuple(origin.tolist()))
        return cls(
            frame,
            step,
            fmax,
            math.ceil(fmax * length),
            tuple((covered + spare).tolist()),
            tuple(used.tolist()),
            band,
        )

    @property
    def shape(self) -> tuple[int, int]:
        """Of a node's part, with its padding."""
        return _padded(np.array(self.used))

    @property
    def waves(self) -> int:
        """Of a node."""
        return self.frequencies * math.prod(self.shape)

    @property
    def megabytes(self) -> int:
        """That the fit of one node takes."""
        return math.ceil(BYTES_PER_WAVE * self.waves / 1e6)

    def places(self, shape: tuple[int, ...], corner: Array | float = 0) -> Array:
        """The (easting, northing) of so many points from the one at `corner`, [y, x, coordinate]."""
        steps = (np.moveaxis(np.indices(shape), 0, -1) + corner)[..., ::-1]
        return turned(steps * self.step, math.radians(self.frame.azimuth)) + self.frame.origin

    def counted(self, places: Array) -> Array:
        """Each (easting, northing) as (y, x), in steps."""
        return self.frame.points(places)[..., ::-1] / self.step * (self.size[0] > 1, 1)

    def part(self, place: Array) -> tuple[slice, slice]:
        """That a node sees from there."""
        middle = np.rint(self.counted(place) - np.array(self.shape) / 2).astype(int)
        corner = np.clip(middle, 0, np.subtract(self.size, self.shape))
        rows, columns = map(slice, corner, corner + self.shape)
        return rows, columns


def are_dense(wavelengths: Array) -> bool:
    """Of nodes that lie so many dominant wavelengths along a line."""
    return len(wavelengths) >= FEWEST_DENSE and bool(
        np.median(np.diff(np.sort(wavelengths))) <= WIDEST_SPACING
    )


def _padded(used: Array) -> tuple[int, int]:
    rows, columns = (1 if count == 1 else fft.fast_length((1 + PAD) * count + 2 * EDGE) for count in used)
    return rows, columns


def _tightest(shots: Array) -> Frame:
    """The frame, to a degree, in which the smallest rectangle holds them."""
    return min(map(Frame, range(90)), key=lambda frame: np.ptp(frame.points(shots), axis=0).prod())


def sharing(sites: Sequence[Site]) -> list[list[int]]:
    """The nodes that share a lattice: those of one line of shots, or of one carpet. The most come first."""
    groups: list[list[int]] = []
    for index, site in enumerate(sites):
        group = next((own for own in groups if _belong_together(sites[own[0]], site)), None)
        if group is None:
            groups.append(group := [])
        group.append(index)
    return sorted((tile for own in groups for tile in _tiles(sites, own)), key=len, reverse=True)


def _belong_together(first: Site, other: Site) -> bool:
    """Nodes that have no coordinates all lie at one place, and have nothing to do with one another."""
    if np.array_equal(first.place, other.place) or first.on_a_line != other.on_a_line:
        return False
    return not first.on_a_line or is_line(np.vstack([first.shots, other.shots]))


def _tiles(sites: Sequence[Site], group: list[int]) -> Iterator[list[int]]:
    if len(group) == 1 or math.prod(Lattice.over([sites[index] for index in group]).size) <= MOST_POINTS:
        yield group
        return
    places = np.array([sites[index].place for index in group])
    order = np.array(group)[np.argsort(places[:, np.ptp(places, axis=0).argmax()], kind="stable")]
    for half in np.array_split(order, 2):
        yield from _tiles(sites, sorted(half.tolist()))
