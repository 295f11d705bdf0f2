"""Charts of the sea floor, and what is found on a lattice."""

from pathlib import Path

import numpy as np

from seafloor.core.errors import about, require
from seafloor.core.frame import Frame
from seafloor.core.geometry import is_line, turned
from seafloor.core.grid import Array, Axis
from seafloor.core.limits import require_depth
from seafloor.core.sea import Sea
from seafloor.files.header import Dimension, Header, Value
from seafloor.files.raster import MISSES, NO_DEGREES, are_degrees, is_raster, soundings_in, surroundings
from seafloor.files.rsf import Input, is_rsf
from seafloor.files.segy.geographic import Projection
from seafloor.files.table import Column, read_table
from seafloor.files.units import LengthUnit

_X = Column("x", r"x|east.*|dist.*|lon.*", "length")
_Y = Column("y", r"y|north.*|lat.*", "length", optional=True)
_Z = Column("z", r"z|(water)?depth.*|elev.*|bathy.*|floor", "length")
LONGEST_TEXT = 2**25  # bytes
MOST_SOUNDINGS = 300_000  # of a chart: a finer one is thinned


def read_chart(
    path: str | Path,
    unit: LengthUnit,
    frame: Frame = Frame(),
    projection: Projection | None = None,
    about_places: Array | None = None,
) -> Sea:
    """Rows of x, z or of x, y, z, as text or RSF; or a grid, as RSF, netCDF or GeoTIFF.

    Its x and y are those of `frame`, or longitudes and latitudes if the survey has a `projection`. It is read
    about the survey's places, in metres, where those are given. If z is mostly negative, it is an elevation.
    """
    with about(str(path)):
        if is_raster(path):
            points = soundings_in(path, unit, projection, about_places, MOST_SOUNDINGS)
        else:
            points = _in_rsf(path, unit) if is_rsf(str(path)) else _in_text(path, unit)
            points = points[~np.isnan(points[:, -1])]  # a hole
            require(
                points.size and np.isfinite(points).all(), "it has a sounding that is not a finite number"
            )
            if points.shape[1] == 3 and are_degrees(points[:, :2], about_places):
                require(projection, NO_DEGREES)
                assert projection
                points[:, :2] = projection.to_plane(points[:, :2])
        places = turned(points[:, :2] * (1, points.shape[1] == 3), np.radians(frame.azimuth)) + frame.origin
        depths = points[:, -1] * np.sign(np.median(points[:, -1]))
        if about_places is not None and points.shape[1] == 3 and not is_line(places):
            low, high = surroundings(about_places)
            is_near = np.all((places >= low) & (places <= high), axis=1)
            require(is_near.any() or np.all((places.min(axis=0) < high) & (places.max(axis=0) > low)), MISSES)
            if len(places) > MOST_SOUNDINGS:
                places, depths = places[is_near], depths[is_near]
        require_depth(float(np.median(depths)), "its usual depth")
    return Sea(np.column_stack([places, depths])[:: -(-len(depths) // MOST_SOUNDINGS)])


def _in_text(path: str | Path, unit: LengthUnit) -> Array:
    table = read_table(path, (_X, _Y, _Z), unit, LONGEST_TEXT)
    require(table.rows, "it has no soundings; give a row of x, y and depth for each")
    if not table.has_heading and len(table.rows[0].cells) == 2:
        table = read_table(path, (_X, _Z), unit)
    names = [name for name in "xyz" if name in table.places]
    points = []
    for row in table.rows:
        with about(f"line {row.line}"):
            require(table.has_heading or len(row.cells) == len(names), "give x and depth, or x, y and depth")
            if table.cell(row, "z").lower() != "nan":
                points.append([table.value(row, name) for name in names])
    return np.array(points).reshape(-1, len(names))


def _in_rsf(path: str | Path, unit: LengthUnit) -> Array:
    with Input(str(path)) as file:
        values = file.single(2, "one chart", np.float64)
        metres = (file.declared_unit or unit).metres
        if values.shape[1] <= 3:
            require(values.shape[1] > 1, "it must have n1=2 or n1=3 for points, or be a grid of depths")
            return values * metres
        axes = [file.axis(index, default=unit).values for index in (1, 2)[: 1 + (len(values) > 1)]]
    return np.column_stack([*(own.ravel() for own in np.meshgrid(*axes)), values.ravel() * metres])


def lattice_header(
    frame: Frame, step: float, size: tuple[int, int], unit: LengthUnit, z: Axis | None = None
) -> Header:
    """Of a floor, or given `z` of an image, at points `step` apart from the origin of `frame`."""
    x, y = (0.0, 0.0) if frame.azimuth else frame.origin
    labels = ("Distance", "Across") if frame.azimuth else ("Easting", "Northing")
    axes = [Dimension.length(z, unit, "Depth")] if z else []
    axes.append(Dimension.length(Axis(size[1], step, x), unit, labels[0]))
    if size[0] > 1:
        axes.append(Dimension.length(Axis(size[0], step, y), unit, labels[1]))
    words: dict[str, Value] = (
        {"label": "Reflection coefficient"} if z else {"label": "Depth", "unit": unit.name}
    )
    if frame.azimuth:
        words |= {
            "azimuth": frame.azimuth,
            "origin": ",".join(f"{own / unit.metres:.12g}" for own in frame.origin),
        }
    return Header.of(*axes, **words)
