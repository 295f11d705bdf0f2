"""A bathymetry grid in netCDF or GeoTIFF, as GDAL reads it."""

import math
import warnings
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from seafloor.core.errors import InputError, require
from seafloor.core.grid import Array
from seafloor.files.segy.geographic import Projection
from seafloor.files.units import LengthUnit

# The first bytes of each kind, and the only driver that may open it: others can name files anywhere.
DRIVERS = {b"CDF": "netCDF", b"\x89HDF": "netCDF", b"II*\0": "GTiff", b"MM\0*": "GTiff", b"II+\0": "GTiff"}
SURROUNDINGS = 2000.0  # m about the survey that are read
MISSES = "it misses the survey; check its coordinates"
NO_DEGREES = "it is in longitude and latitude, but the survey is in x and y; give both in one"
DEPTH_NAMES = ("z", "elevation", "depth", "Band1", "bathymetry", "topo", "altitude")


def is_raster(path: str | Path) -> bool:
    return Path(path).is_file() and bool(_driver(path))


def _driver(path: str | Path) -> str:
    with open(path, "rb") as file:
        start = file.read(4)
    return next((driver for mark, driver in DRIVERS.items() if start.startswith(mark)), "")


def surroundings(places: Array) -> Array:
    """The least x and y, and the greatest."""
    return np.array([places.min(axis=0) - SURROUNDINGS, places.max(axis=0) + SURROUNDINGS])


def are_degrees(points: Array, about_places: Array | None) -> bool:
    """Coordinates that could be are taken so, unless the survey's own are as small."""
    could_be = np.all(np.abs(points) <= (360.5, 90.5))
    return bool(
        could_be and about_places is not None and np.abs(about_places).min(axis=0).max() > SURROUNDINGS
    )


def soundings_in(
    path: str | Path, unit: LengthUnit, projection: Projection | None, about_places: Array | None, most: int
) -> Array:
    """[point, (x, y, z)] in the survey's plane, in metres; about so many at `most`, and none in a hole."""
    require(find_spec("rasterio"), 'a grid needs rasterio; install seafloor with its extra, ".[cruise]"')
    import rasterio
    from pyproj import Transformer
    from rasterio.windows import Window

    try:
        with warnings.catch_warnings(action="ignore"):
            with rasterio.open(Path(path).absolute(), driver=_driver(path)) as whole:
                named = [own for own in whole.subdatasets if own.rsplit(":", 1)[-1] in DEPTH_NAMES]
                name = (named or whole.subdatasets or [whole.name])[0]
            grid = rasterio.open(name, driver=_driver(path))
    except rasterio.RasterioIOError as error:
        raise InputError(f"it cannot be read as a grid: {error}") from None
    with grid:
        require(not grid.transform.is_identity, "it gives no coordinates for its cells")
        corners = np.reshape(grid.bounds, (2, 2))
        is_geographic = grid.crs.is_geographic if grid.crs else are_degrees(corners, about_places)
        require(projection or not is_geographic, NO_DEGREES)
        crs = grid.crs.to_wkt() if grid.crs else "EPSG:4326" if is_geographic else None
        require(
            crs or not projection, "it does not say how it is projected; give it in longitude and latitude"
        )
        transformer = Transformer.from_crs(crs, str(projection), always_xy=True) if projection else None

        window = Window(0, 0, grid.width, grid.height)
        if about_places is not None:
            x, y = (own.ravel() for own in np.meshgrid(*surroundings(about_places).T))
            x, y = (
                transformer.transform(x, y, direction="INVERSE")
                if transformer
                else (x / unit.metres, y / unit.metres)
            )
            if is_geographic:  # it may run from 0 to 360
                x = (x - corners[:, 0].mean() + 180) % 360 - 180 + corners[:, 0].mean()
            cells = _through(~grid.transform, x, y)
            first = np.maximum(np.floor(cells.min(axis=1)) - 1, 0)
            stop = np.minimum(np.ceil(cells.max(axis=1)) + 1, (grid.width, grid.height))
            require(np.all(stop > first), MISSES)
            window = Window(*first, *(stop - first))
        step = math.ceil(math.sqrt(window.width * window.height / most))
        shape = (math.ceil(window.height / step), math.ceil(window.width / step))
        values = grid.read(1, window=window, out_shape=shape, masked=True).astype(float).filled(np.nan)
        values = values * grid.scales[0] + grid.offsets[0]
        rows, columns = np.nonzero(np.isfinite(values))
        require(rows.size, MISSES)
        x, y = _through(
            grid.transform,
            window.col_off + (columns + 0.5) * window.width / shape[1],
            window.row_off + (rows + 0.5) * window.height / shape[0],
        )
    x, y = transformer.transform(x, y) if transformer else (x * unit.metres, y * unit.metres)
    return np.column_stack([x, y, values[rows, columns] * (1.0 if crs else unit.metres)])


def _through(transform: Any, x: Array, y: Array) -> Array:
    """GDAL's affine map between cells and coordinates."""
    return np.reshape(tuple(transform), (3, 3))[:2] @ [x, y, np.ones(len(x))]
