import numpy as np

import seafloor as sf
import truth
from seafloor.modelling.images import Plane, image_record

TIME = sf.Axis(400, 0.004)
WAVELET = sf.Ricker(25, 0.1)


def test_flat_planes_are_layers_that_differ_only_in_density():
    grid = sf.Grid(TIME, (sf.Axis(21, 40.0),), cylindrical=True)
    layers = [sf.Layer(200, 1500, 0, 2000), sf.Layer(0, 1500, 0, 3000)]
    expected = sf.layered_record(grid, layers, depth=150, wavelet=WAVELET, fields=["p", "vz", "up", "up0"])
    sources = np.column_stack([-grid.distance, np.zeros(21), np.full(21, 6.0)])
    planes = [Plane(150, 1 / 3), Plane(350, 0.2)]
    found = image_record(sources, np.array([0, 0, 150.0]), planes, TIME, WAVELET, sf.Water())
    for name, traces in expected.items():
        assert truth.db(found[name], traces) < -60


def test_a_dipping_plane_reflects_from_the_foot_of_its_normal():
    planes = [Plane(100, 0.0), Plane(600, 0.2, dip=8, azimuth=40)]
    found = image_record(np.array([[0, 0, 6.0]]), np.array([0, 0, 100.0]), planes, TIME, WAVELET, sf.Water())
    dip = np.radians(8)
    expected = 0
    for zs, sign in ((6, 1), (-6, -1)):
        normal = 2 * (600 - zs) * np.cos(dip)
        path = np.hypot(normal * np.sin(dip), zs + normal * np.cos(dip) - 100)
        expected += sign * 0.2 * truth.ricker(TIME.values - 0.1 - path / 1500) / (4 * np.pi * path)
    assert truth.db(found["up0"][0], expected) < -60
