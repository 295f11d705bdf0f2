"""Longitudes and latitudes in trace headers, and their projection to a plane."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from seafloor.core.grid import Array
from seafloor.files.segy.geometry import agrees_with_offset_word, positions

ARC_SECONDS, DEGREES, PACKED = 2, 3, 4  # the codes of counit; the last is DDDMMSS
_LARGEST = {ARC_SECONDS: 360 * 3600, DEGREES: 360, PACKED: 360_0000}  # longitude
_METRES = {ARC_SECONDS: 30.9, DEGREES: 111_200.0, PACKED: 30.9}  # in one unit of latitude
_WIDEST_SURVEY = 3.0  # degrees: plain coordinates that span less than this would be no survey at sea
_PROBES = 1000  # traces on which a unit is tried


@dataclass(frozen=True)
class Projection:
    """Transverse Mercator on WGS 84, true to scale along the `meridian`.

    That is the whole degree nearest to the receivers, so offsets are right to a part in 5,000 out to 100 km.
    """

    meridian: int
    code: int = DEGREES  # the unit that the file has

    def __str__(self) -> str:
        return f"+proj=tmerc +lon_0={self.meridian} +k=1 +x_0=500000 +ellps=WGS84"

    def to_plane(self, degrees: Array) -> Array:
        """[point, (longitude, latitude)] to (easting, northing), in metres."""
        return np.column_stack(self._transform()(*degrees.T))

    def to_degrees(self, metres: Array) -> Array:
        return np.column_stack(self._transform()(*metres.T, inverse=True))

    def to_stated(self, metres: Array) -> Array:
        """In the file's own unit."""
        degrees = self.to_degrees(metres)
        if self.code != PACKED:
            return degrees * _LARGEST[self.code] / 360
        minutes, seconds = np.divmod(np.abs(degrees) * 3600, 60)
        return np.sign(degrees) * (minutes // 60 * 10_000 + minutes % 60 * 100 + seconds)

    def from_stated(self, values: Array) -> Array:
        """A point that is no place near the meridian comes to zero, as if it were not set."""
        metres = self.to_plane(_in_degrees(values, self.code))
        is_set = values.any(axis=1, keepdims=True) & np.isfinite(metres).all(axis=1, keepdims=True)
        return np.where(is_set, metres, 0.0)

    def _transform(self) -> Any:
        from pyproj import Proj  # slow to import, and most files need none of it

        return Proj(str(self))


def project(
    words: Array, metres: float, like: Projection | None = None, assumed: int = 0
) -> Projection | None:
    """Put plane coordinates, in a unit of that many `metres`, in place of true longitudes and latitudes.

    The files of one survey share the meridian of `like`. The code `assumed` stands in for a missing counit.
    """
    found = None
    for stated in np.unique(words["counit"]).tolist():
        rows = np.flatnonzero(words["counit"] == stated)
        some = words[rows[:: -(-len(rows) // _PROBES)]]
        code = _true_code(some, metres, stated if stated in _LARGEST else assumed)
        if not code:
            continue
        like = like or _about(some, code)
        projection = replace(like, code=code)
        found = found or projection
        for end in "gs":
            plane = projection.from_stated(positions(words, end)[rows]) / metres
            words[end + "x"][rows], words[end + "y"][rows] = plane.T
        words["rounding"][rows] *= _METRES[code] / metres
    return found


def _about(words: Array, code: int) -> Projection:
    longitudes = np.sort(_in_degrees(_set_positions(words), code)[:, 0])
    return Projection(round(float(longitudes[len(longitudes) // 2])), code)


def _set_positions(words: Array) -> Array:
    """The receivers', or else the sources'."""
    places = positions(words, "g" if positions(words, "g").any() else "s")
    return places[places.any(axis=1)]


def _true_code(words: Array, metres: float, stated: int) -> int:
    """Zero for plain lengths. Many files claim degrees over those, and many with degrees claim nothing."""
    source = positions(words, "s")
    receiver = positions(words, "g")
    distances = np.hypot(*(receiver - source).T)
    if not (source.any() or receiver.any()) or agrees_with_offset_word(words, distances):
        return 0
    x, y = np.median(np.abs(_set_positions(words)), axis=0)
    possible = [code for code, largest in _LARGEST.items() if x <= largest and 0 < y <= largest / 4]
    if stated in possible and not words["offset"].any():
        return stated
    for code in sorted(possible, key=lambda code: code != stated):
        if words["offset"].any() and agrees_with_offset_word(words, _distances(words, code) / metres):
            return code
    if stated in possible:
        return stated
    is_tiny = 0 < np.median(distances) < _WIDEST_SURVEY < np.hypot(x, y)
    return DEGREES if is_tiny and DEGREES in possible and not words["offset"].any() else 0


def _distances(words: Array, code: int) -> Array:
    """In metres, and only roughly."""
    source, receiver = (_in_degrees(positions(words, end), code) for end in "sg")
    east, north = (receiver - source).T
    east = ((east + 180) % 360 - 180) * np.cos(np.radians(receiver[:, 1]))
    return np.hypot(east, north) * _METRES[DEGREES]


def _in_degrees(values: Array, code: int) -> Array:
    if code == PACKED:
        minutes, seconds = np.divmod(np.abs(values), 100)
        degrees, minutes = np.divmod(minutes, 100)
        return np.sign(values) * (degrees + minutes / 60 + seconds / 3600)
    return values / 3600 if code == ARC_SECONDS else values
