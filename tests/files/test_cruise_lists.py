"""Shot logs, station lists, casts and charts, however they were written."""

from datetime import UTC, datetime

import numpy as np
import pytest
import rasterio
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Proj
from scipy.io import netcdf_file

from seafloor import InputError
from seafloor.files.chart import read_chart
from seafloor.files.cruise.cast import read_cast
from seafloor.files.cruise.moments import parse_moment
from seafloor.files.cruise.shotlog import read_shots
from seafloor.files.cruise.stations import read_stations
from seafloor.files.guns import read_guns
from seafloor.files.segy.geographic import Projection
from seafloor.files.units import METRE

WHEN = datetime(2024, 2, 29, 23, 5, 7, 250000, UTC).timestamp()


def written(tmp_path, text):
    (tmp_path / "list.txt").write_text(text, encoding="utf-8")
    return tmp_path / "list.txt"


@pytest.mark.parametrize(
    "text",
    [
        "shot,time,longitude,latitude\n7,2024-02-29T23:05:07.25Z,-25.5,-7.25",
        "Line 3\n\nSP;Lat;Long;UTC\n7;-7,25;334,5;2024-02-29 23:05:07,250",
        "# shotno date time lat lon\n7 2024/02/29 23:05:07.25 7 15.0 S 25 30.000 W",
        "shot time lat lon\n7 2024-02-29 23:05:07.25 7.25 S 25.5 W",
        "shot time lat lon\n7 2024 060 23:05:07.25 7°15'S 25°30'00\"W",
        "FFID\tShot time\tLat (deg)\tLon (deg)\n7\t2024:060:23:05:07.250\tS07 15.000\tW025 30.000",
        "shot year jday hour min sec lon lat\n7 2024 60 23 5 7.25 -25.5 -7.25",
        "shot,year,month,day,hour,minute,second,lat_deg,lat_min,NS,lon_deg,lon_min,EW\n7,2024,2,29,23,5,7.25,7,15,S,25,30,W",
        "time,shot,lon,lat,line\n2024-03-01T01:05:07.25+02:00,7,-25.5,-7.25,A",
    ],
)
def test_a_shot_log_in_any_spelling(tmp_path, text):
    (shot,) = read_shots(written(tmp_path, text), WHEN)
    assert (shot.number, shot.fired, shot.place.degrees) == (7, WHEN, (-25.5, -7.25))


@pytest.mark.parametrize(
    ("text", "degrees", "depth"),
    [
        (
            "H0100 AREA\nSL1             11      7071500.00S0253000.00W 444812.59198600.0 812.5060230507 ",
            (-25.5, -7.25),
            0,
        ),
        (
            "H00 SPS format version num.     SPS2.1\nS    100.00      7.00  1A1     6.0       812.5 444812.5 9198600.0   0.0 60230507",
            None,
            6,
        ),
        (
            "H00 SPS001\nSL1                     71A1     6.0       812 444812.5 9198600.0   0.0 60230507",
            None,
            6,
        ),
    ],
    ids=["P1/90", "SPS 2.1", "SPS"],
)
def test_a_shot_log_in_fixed_columns(tmp_path, text, degrees, depth):
    (shot,) = read_shots(written(tmp_path, text), WHEN + 9e5)
    assert (shot.number, shot.fired, shot.depth, int(shot.water_depth)) == (7, WHEN - 0.25, depth, 812)
    assert shot.place == (degrees, (444812.5, 9198600.0))


@settings(derandomize=True, max_examples=60, deadline=None)
@given(
    st.datetimes(datetime(1980, 1, 1), datetime(2090, 1, 1)),
    st.sampled_from(["%Y-%m-%d ", "%Y-%jT", "%Y%m%dT"]),
)
def test_any_moment_comes_back(moment, date):
    assert parse_moment(f"{moment:{date}%H:%M:%S.%f}") == pytest.approx(
        moment.replace(tzinfo=UTC).timestamp(), abs=1e-6
    )


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("7,02/03/2024 10:00:00,1,2", "line 2: .* is not a time"),
        ("7,2023-02-29T10:00:00,1,2", "no date"),
        ("7,2024-02-29T10:00:00,1,95", "not a latitude"),
        ("7,2024-02-29T10:00:00,1 30 N,2", "not a longitude"),
    ],
)
def test_a_doubtful_cell_is_refused(tmp_path, row, message):
    with pytest.raises(InputError, match=f"list.txt: .*{message}"):
        read_shots(written(tmp_path, f"shot,time,lon,lat\n{row}"), WHEN)


def test_stations_casts_and_guns(tmp_path):
    text = "Site lat lon elevation sync_start sync_end skew\nXX.a1 7 25 -1200 2024-01-01 00:00 2024-01-11 00:00 -0.5\nb2 8 25 -90"
    first, second = read_stations(written(tmp_path, text), WHEN)
    assert (first.code, first.depth, second.code, second.place.degrees) == ("A1", 1200, "B2", (25, 8))
    assert first.clock.ahead_at(np.array([parse_moment("2024-01-03")])) == pytest.approx(-0.1)
    cast = written(tmp_path, "SV (m/s),Temp,Depth (m)\n1490,4,100\n1510,15,0")
    assert read_cast(cast, METRE).tolist() == [[0, 1510], [100, 1490]]
    assert read_guns(written(tmp_path, "gun depth y x\n1 7 -8 2"), METRE).tolist() == [[2, -8, 7]]


@pytest.mark.parametrize("form", ["netcdf", "east", "utm", "text"])
def test_a_chart_comes_to_the_survey_s_plane(tmp_path, form):
    def depth(longitude, latitude):
        return 1000 + 900 * (longitude + 25) + 400 * (latitude - 37)

    east, north = np.linspace(-25.3, -24.7, 61), np.linspace(36.8, 37.2, 41)
    grid = -depth(*np.meshgrid(east, north))
    grid[20, 30] = np.nan
    path = tmp_path / "chart"
    if form == "text":
        rows = np.column_stack([*(own.ravel() for own in np.meshgrid(east, north)), grid.ravel()])
        np.savetxt(path, rows, "%.4f")
    elif form == "utm":
        transform = rasterio.Affine(500, 0, 660e3, 0, -500, 4115e3)
        degrees = Proj("EPSG:32626")(
            *np.meshgrid(660_250 + 500 * np.arange(70), 4_114_750 - 500 * np.arange(70)), inverse=True
        )
        with rasterio.open(path, "w", "GTiff", 70, 70, 1, "EPSG:32626", transform, "float32") as file:
            file.write(depth(*degrees)[None])
    else:
        with netcdf_file(path, "w") as file:
            for name, values, unit in (
                ("lon", east + 360 * (form == "east"), "east"),
                ("lat", north, "north"),
            ):
                file.createDimension(name, len(values))
                file.createVariable(name, "d", (name,))[:] = values
                file.variables[name].units = f"degrees_{unit}"
            file.createVariable("elevation", "f", ("lat", "lon"))[:] = grid
    projection = Projection(-25)
    degrees = np.array([[-25.05, 36.97], [-25.0, 37.0], [-24.96, 37.04]])
    places = projection.to_plane(degrees)
    sea = read_chart(path, METRE, projection=projection, about_places=places)
    assert sea.depths_at(*places.T) == pytest.approx(depth(*degrees.T), abs=0.05)
    with pytest.raises(InputError, match="chart: it misses the survey"):
        read_chart(path, METRE, projection=projection, about_places=places + 2e5)
