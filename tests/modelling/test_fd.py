import numpy as np
import pytest

import seafloor as sf
import truth
from seafloor import Axis, CubeGrid, Stratum
from seafloor.modelling import propagation

TIME, WAVELET = Axis(250, 0.004), sf.Ricker(15, 0.1)  # 25 points a peak wavelength at 4 m
Z, X = Axis(101, 4.0), Axis(201, 4.0, -400.0)
WATER = Stratum(1500, 1000)


def model(strata, grid, x=X, **options):
    nodes = sf.finite_differences(*sf.layered_model(strata, Z, x), grid, wavelet=WAVELET, **options)
    return np.array(list(nodes)).swapaxes(0, 1)


@pytest.mark.parametrize("depth", [120.0, 122.0, 121.3])
@pytest.mark.parametrize("reciprocal", [False, True])
def test_layers_under_a_free_surface(depth, reciprocal):
    line, one = Axis(13, 50.0, -301.0), Axis(1, 1.0, 0.0)
    strata = [WATER, Stratum(1900, 1800, [(0, depth)]), Stratum(2500, 2200, [(0, 263)])]
    grid = CubeGrid(TIME, Axis(13, -50.0, 301.0), one) if reciprocal else CubeGrid(TIME, one, line)
    p, vz = model(strata, grid, zs=7.3, floor=depth)
    layers = [sf.Layer(263 - depth, 1900, 0, 1800), sf.Layer(0, 2500, 0, 2200)]
    exact = sf.layered_record(
        sf.Grid(TIME, (line,)), layers, depth=depth, zs=7.3, wavelet=WAVELET, fields=["p", "vz"]
    )
    assert truth.db(p.squeeze(), exact["p"]) < -30
    assert truth.db(vz.squeeze(), exact["vz"]) < -30


def test_a_dipping_contrast_mirrors_the_source():
    grid, slope = CubeGrid(TIME, Axis(1, 1.0, 13.0), Axis(9, 60.0, -240.0)), 0.15
    strata = [WATER, Stratum(1500, 3000, [(-2000, 280 - 2000 * slope), (2000, 280 + 2000 * slope)])]
    fields = [
        model(s, grid, Axis(301, 4.0, -600.0), zs=30, floor=110, surface=False).squeeze()
        for s in (strata, [WATER])
    ]
    normal = np.array([-slope, 1]) / np.hypot(1, slope)
    image = np.array([13, 30]) + 2 * (np.array([-13, 250]) @ normal) * normal
    direct, mirrored = (
        truth.line_source(TIME.values, grid.receivers.values - x, 110 - z, 15, 0.1)
        for x, z in ((13, 30), image)
    )
    for k in (0, 1):
        assert truth.db(fields[1][k], direct[k]) < -55
        assert truth.db(fields[0][k] - fields[1][k], 0.5 * mirrored[k]) < -30


def test_a_ghost_can_be_kept_without_the_surface_and_threads_change_nothing():
    grid = CubeGrid(TIME, Axis(1, 1.0, -900.0), Axis(3, 100.0))  # the source is outside the model
    found = model([WATER], grid, zs=9, floor=100, surface=False, ghost=True)
    pair = [truth.line_source(TIME.values, grid.receivers.values + 900, 100 - z, 15, 0.1).p for z in (9, -9)]
    assert truth.db(found[0].squeeze(), pair[0] - pair[1]) < -45
    with sf.limit_threads(1):
        assert truth.db(model([WATER], grid, zs=9, floor=100, surface=False, ghost=True), found) < -120


@pytest.mark.parametrize(("threads", "stride"), [(1, 12), (2, 5), (3, 12), (5, 3)])
def test_the_cutting_of_the_work_changes_no_bit(monkeypatch, threads, stride):
    def record(threads, stride, updates):
        monkeypatch.setattr(propagation, "thread_count", lambda: threads)
        monkeypatch.setattr(propagation, "_STRIDE", stride)
        monkeypatch.setattr(propagation, "_UPDATES_AT_A_TIME", updates)
        grid = CubeGrid(TIME, Axis(1, 1.0, 13.0), Axis(9, 150.0, -600.0))
        strata = [WATER, Stratum(2000, 1900, [(-400, 150), (400, 250)])]
        return model(strata, grid, Axis(401, 4.0, -800.0), zs=8, floor=101)

    assert np.array_equal(record(threads, stride, 1), record(1, 1, 2**40))


def test_the_programs_work_in_kilometres_and_name_bad_models(sh):
    (sh.folder / "m.txt").write_text("speed;density;top\n1500;1000\n2000;1900;0;100;300;140;300;160\n")
    (sh.folder / "km.txt").write_text("1.5 1000\n2 1900 0 .1 .3 .14 .3 .16\n")
    sh("sfobslayers layers=m.txt nz=50 nx=80 density=rho.rsf floor=f.rsf > v.rsf")
    sh("sfobslayers layers=km.txt nz=50 nx=80 dz=.005 unit=km density=rhok.rsf floor=fk.rsf > vk.rsf")
    assert sh.read("rho.rsf")[70, 31:34].tolist() == [1000, 1450, 1900]
    sh("sfobsfd < v.rsf density=rho.rsf floor=f.rsf ns=2 s0=100 nr=3 dr=90 nt=100 vz=vz.rsf > p.rsf")
    sh(
        "sfobsfd < vk.rsf density=rhok.rsf floor=fk.rsf ns=2 s0=.1 nr=3 dr=.09 nt=100 | sfmisfit truth=p.rsf max=-80"
    )
    sh.write("bare.rsf", sh.read("vk.rsf"), d1=0.005, d2=0.005, unit1="km")
    sh(
        "sfobsfd < bare.rsf density=rhok.rsf floor=fk.rsf ns=2 s0=.1 nr=3 dr=.09 nt=100 | sfmisfit truth=p.rsf max=-80"
    )
    assert "points a wavelength" in sh("sfobsfd < v.rsf depth=100 nt=50 freq=50 > a.rsf").stderr
    sh.refuses("sfobsfd < v.rsf depth=100 zs=-5", "source", "surface")
    sh.refuses("sfobsfd < v.rsf depth=100 s0=2e7 r0=-2e7", "outside the model")
    for speed, word in ((0, "above zero"), (-1500, "above zero"), (1.5, "unit")):
        sh.write("bad.rsf", np.full((9, 9), speed), d1=5, d2=5)
        sh.refuses("sfobsfd < bad.rsf depth=20", "bad.rsf", "speed", word)
