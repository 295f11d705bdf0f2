"""Sparse nodes over the faulted part of Marmousi2, and over a canyon and salt; and one under a carpet."""

import shlex

import numpy as np
import pytest
from scipy.ndimage import map_coordinates

import seafloor as sf
import truth
from earths import Line, field_node, require_plain_shots
from flows import Survey
from seafloor.cli.tasks.field import write_survey
from solid import Carpet
from support import record

pytestmark = pytest.mark.slow

TIME = sf.Axis(376, 0.008)
SHOTS = sf.Axis(221, 25.0, 250.0)
NODES = sf.Axis(12, 500.0, 250.0)
MIDDLE = slice(3, 9)
X = sf.Axis(961, 6.25)
Z = sf.Axis(400, 6.25)
DEPTH = 305.0
CELL = 20.0  # m, of Marmousi2's files
WATER_CELLS = 22
WEST = 2000.0  # m of them, that are left out


def line_over(floor_at):
    return Line(TIME, SHOTS, NODES, Z, X, 7.5, sf.Ricker(12, 0.12, 0.3, 0.13), floor_at)


def rock(suffix):
    (path,) = shlex.split(record(f"marmousi/marmousi2.{suffix}"))
    values = np.fromfile(path, "<f4").reshape(500, 174)[:, WATER_CELLS:]
    places = np.broadcast_arrays(X.values[:, None] + WEST, np.maximum(Z.values - DEPTH, 0))
    return map_coordinates(values, np.divide(places, CELL), order=1, mode="nearest")


def marmousi(relief):
    def floor_at(x):
        return DEPTH + relief * (2 * np.sin(2 * np.pi * x / 2600) + np.sin(2 * np.pi * x / 900 + 1)) / 3

    wet = np.clip((floor_at(X.values)[:, None] - Z.values) / Z.d + 0.5, 0, 1)
    density = 1000 * wet + rock("rho") * (1 - wet)
    compliance = wet / (1000 * 1500**2) + (1 - wet) / (rock("rho") * rock("vp") ** 2)
    speed = (compliance * density) ** -0.5
    return line_over(floor_at), [sf.Model(own.astype(np.float32), Z, X) for own in (speed, density)]


def canyon():
    """It is 120 m deep, and its walls slope by up to 13 degrees."""

    def hump(x, middle, width):
        return np.exp(-(((x - middle) / width) ** 2))

    line = line_over(lambda x: DEPTH + 120 * hump(x, 3100, 450))
    x = X.values
    return line, line.under_water(
        sf.Stratum(1650, 1800, line.top(line.floor_at(x))),
        sf.Stratum(1900, 1950, line.top(600 + 50 * np.sin(2 * np.pi * x / 2100))),
        sf.Stratum(2250, 2100, line.top(900 + 80 * np.sin(2 * np.pi * x / 2700 + 1))),
        sf.Stratum(4400, 2170, line.top(1650 - 450 * hump(x, 2600, 800))),
        sf.Stratum(3000, 2350, line.top(1700)),
    )


def check(folder, line, models, limits):
    """Within two kilometres of a node, and within one."""
    survey = line.survey(folder, models)
    assert "0 failed" in survey.nodes(point=False)
    result, primaries = (own.reshape(NODES.n, SHOTS.n, -1) for own in (survey.result(), survey.true("up0")))
    distances = np.abs(NODES.values[:, None] - SHOTS.values)[..., None]
    for reach, limit in zip((2000, 1000), limits, strict=True):
        gain = (distances <= reach) * TIME.values * (TIME.values <= 2.8)
        assert truth.db((result * gain)[MIDDLE], (primaries * gain)[MIDDLE]) < limit
    assert survey.column("clock", kind=float) == pytest.approx(0, abs=0.003)
    assert survey.column("depth", kind=float) == pytest.approx(line.floor_at(NODES.values), abs=1)
    require_plain_shots(folder)


@pytest.mark.parametrize(("relief", "limits"), [(0, (-11, -14)), (30, (-8, -11.5))])
def test_the_multiples_go_over_marmousi(tmp_path, relief, limits):
    check(tmp_path, *marmousi(relief), limits)


def test_the_multiples_go_over_a_canyon_and_salt(tmp_path):
    check(tmp_path, *canyon(), (-11, -15))


def test_the_multiples_go_under_a_carpet_over_a_rough_floor_and_folds(tmp_path):
    def swell(x, y, wavelength, heading):
        return np.sin(2 * np.pi * (x * np.cos(heading) + y * np.sin(heading)) / wavelength)

    strata = [
        (1700, 1800, lambda x, y: 306.25 + 27 * swell(x, y, 2300, 0.5) + 13 * swell(x, y, 1100, 2.2)),
        (1950, 2000, lambda x, y: 560 + 45 * swell(x + 300, y, 1900, -0.4)),
        (2400, 2250, lambda x, y: 880 + 60 * swell(x, y + 400, 2600, 1.3)),
    ]
    time = sf.Axis(225, 0.008)
    carpet = Carpet(time, sf.Axis(41, 50.0, -1000.0), 300.0, 1000.0, sf.Ricker(10, 0.14, 0.3, 0.15))
    node = field_node(carpet.geometry, time, *carpet.fields(strata), np.random.default_rng(3))
    write_survey([node], time, tmp_path)
    survey = Survey(tmp_path)
    survey.nodes()
    gain = (carpet.geometry.distances[:, None] <= 900) * time.values * (time.values <= 1.6)
    primaries = survey.true("up0") * gain
    assert truth.db(survey.result("up") * gain, primaries) > -12
    assert truth.db(survey.result() * gain, primaries) < -16
    require_plain_shots(tmp_path)
