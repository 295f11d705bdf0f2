"""Sparse nodes over the faulted part of Marmousi2, against finite differences with no sea surface."""

import numpy as np
import pytest
from scipy.ndimage import map_coordinates

import seafloor as sf
import truth
from flows import Survey
from seafloor.cli.tasks.field import write_survey
from seafloor.core.cube import CubeGrid
from seafloor.modelling.defects import geophone_record, with_noise
from seafloor.modelling.field import FieldNode
from support import record_path

TIME = sf.Axis(376, 0.008)
SHOTS = sf.Axis(221, 25.0, 250.0)
NODES = sf.Axis(12, 500.0, 250.0)
MIDDLE = slice(3, 9)
X = sf.Axis(961, 6.25)
Z = sf.Axis(400, 6.25)
ZS = 7.5
DEPTH = 305.0
WAVELET = sf.Ricker(12, 0.12, 0.3, 0.13)
CELL = 20.0  # m, of the files
WATER_CELLS = 22
WEST = 2000.0  # m of them, that are left out


def rock(suffix):
    path = record_path(f"marmousi/marmousi2.{suffix}")
    if not path.exists():
        pytest.skip("Marmousi2 is not among the public records")
    values = np.fromfile(path, "<f4").reshape(500, 174)[:, WATER_CELLS:]
    places = np.broadcast_arrays(X.values[:, None] + WEST, np.maximum(Z.values - DEPTH, 0))
    return map_coordinates(values, np.divide(places, CELL), order=1, mode="nearest")


def floor_at(x, relief):
    return DEPTH + relief * (2 * np.sin(2 * np.pi * x / 2600) + np.sin(2 * np.pi * x / 900 + 1)) / 3


def marmousi_survey(folder, relief):
    def modelled(speed, density, **options):
        models = (sf.Model(own.astype(np.float32), Z, X) for own in (speed, density))
        floor = np.column_stack([X.values, floor_at(X.values, relief)])
        grid = CubeGrid(TIME, SHOTS, NODES)
        return list(sf.finite_differences(*models, grid, zs=ZS, floor=floor, wavelet=WAVELET, **options))

    wet = np.clip((floor_at(X.values, relief)[:, None] - Z.values) / Z.d + 0.5, 0, 1)
    density = 1000 * wet + rock("rho") * (1 - wet)
    compliance = wet / (1000 * 1500**2) + (1 - wet) / (rock("rho") * rock("vp") ** 2)
    speed = (compliance * density) ** -0.5
    no_surface = {"surface": False, "ghost": True, "vertical": False}
    runs = (
        modelled(speed, density),
        modelled(speed, density, **no_surface),
        modelled(0 * wet + 1500, 0 * wet + 1000, **no_surface),
    )
    generator = np.random.default_rng(3)
    shots = np.column_stack([SHOTS.values, np.zeros(SHOTS.n), np.full(SHOTS.n, ZS)])
    nodes = []
    for x, (p, vz), (p0, _), (direct, _) in zip(NODES.values, *runs, strict=True):
        geometry = sf.Geometry(shots, np.array([x, 0, floor_at(x, relief)]))
        z = -3e7 * generator.uniform(0.7, 1.3) * geophone_record(vz, TIME, generator.uniform(7, 11))
        recorded = {name: with_noise(own, 0.002, generator) for name, own in (("p", p), ("z", z))}
        nodes.append(FieldNode(geometry, geometry, recorded, {"up0": p0 - direct}, 0.0, None))
    write_survey(nodes, TIME, folder)
    return Survey(folder)


@pytest.mark.slow
@pytest.mark.parametrize(("relief", "limits"), [(0, (-11, -14)), (30, (-8, -11.5))])
def test_the_multiples_go_within_two_kilometres_and_within_one(tmp_path, relief, limits):
    survey = marmousi_survey(tmp_path, relief)
    assert "0 failed" in survey.nodes(point=False)
    result, primaries = (own.reshape(NODES.n, SHOTS.n, -1) for own in (survey.result(), survey.true("up0")))
    distances = np.abs(NODES.values[:, None] - SHOTS.values)[..., None]
    for reach, limit in zip((2000, 1000), limits, strict=True):
        gain = (distances <= reach) * TIME.values * (TIME.values <= 2.8)
        assert truth.db((result * gain)[MIDDLE], (primaries * gain)[MIDDLE]) < limit
    assert survey.column("clock", kind=float) == pytest.approx(0, abs=0.003)
    assert survey.column("depth", kind=float) == pytest.approx(floor_at(NODES.values, relief), abs=1)
