import numpy as np
import pytest

import seafloor as sf
import truth
from seafloor import Aperture, Axis, CubeGrid

GRID = CubeGrid(Axis(60, 0.004, 0.1), Axis(18, 25.0, -200.0), Axis(5, 50.0, -100.0))
A, B = np.random.default_rng(0).standard_normal((2, *GRID.shape))
B[:, 8:10] = 0
AXES = {"d1": 0.004, "o1": 0.1, "d2": 25, "o2": -200, "d3": 50, "o3": -100}
# Panels 1, 2 and 3 of 3, less the dead shots 9 and 10, with a taper of two shots.
WEIGHTS = np.array([1, 2, 3, 3, 3, 3, 2, 1, 0, 0, 1, 2, 3, 3, 3, 3, 2, 1]) / 3


def terms(a, b):
    return np.array(
        [
            [[0.004 * np.correlate(y, x, "full")[39:80] for x, y in zip(vs, rec, strict=True)] for rec in b]
            for vs in a
        ]
    )


@pytest.mark.parametrize("memory", [1e9, 1e4])
@pytest.mark.parametrize("other", [A, None])
def test_gathers_are_their_definition_whatever_the_memory(memory, other):
    found = sf.Correlator(B, GRID, 0.08, a=other, aperture=Aperture(taper=2), memory=memory).gathers()
    assert (
        truth.db(list(found), 25 * np.einsum("abst,s->abt", terms(B if other is None else A, B), WEIGHTS))
        < -110
    )


def test_the_programs_take_panels_and_find_their_edges(sh):
    sh.write("a.rsf", A, **AXES)
    sh.write("b.rsf", B, **AXES)
    chosen = "receiver=2 npanel=3 panels=2,3"
    sh(f"cat b.rsf | sfobsedit | sfvsource vs=a.rsf maxlag=.08 {chosen} taper=1 shape=cosine > v.rsf")
    sh(f"sfvsource < b.rsf vs=a.rsf maxlag=.08 {chosen} taper=1 stack=n to=5 > c.rsf")
    sh(f"sfvsedge < b.rsf {chosen} depth=300 zs=10 > e.rsf")
    weighted = terms(A, B)[1] * np.array([0] * 6 + [0.5, 0.5, 0, 0, 0.5] + [1] * 6 + [0.5])[:, None]
    assert truth.db(sh.read("v.rsf"), 25 * weighted.sum(axis=1)) < -110
    assert truth.db(sh.read("c.rsf"), weighted[4]) < -110
    assert (sh.number("v.rsf", "o1"), sh.number("v.rsf", "o3")) == (-0.08, -50)
    ends = np.array([-50, -25, 50, 225])[:, None]
    assert np.allclose(
        sh.read("e.rsf"), (np.hypot(GRID.receivers.values - ends, 290) - np.hypot(-50 - ends, 290)) / 1500
    )
    sh.refuses("sfvsource < b.rsf receiver=6", "1 to 5")
    sh.refuses("sfvsource < b.rsf npanel=3 panels=4", "1 to 3")
    sh.refuses("sfvsource < b.rsf npanel=9 panels=5", "no live shot", "4, 6")
    sh.write("a.rsf", A, **(AXES | {"d3": 40}))
    sh.refuses("sfvsource < b.rsf vs=a.rsf", "a.rsf", "axis 3")


def test_the_gate_keeps_the_direct_wave_and_the_division_takes_out_the_signature():
    grid = CubeGrid(Axis(300, 0.004), Axis(1, 10.0), Axis(1))
    t = grid.time.values
    direct = truth.ricker(t - 0.2)[None, None]
    record = direct + 1.5 * truth.ricker(t - 0.6)

    def gather(b, **options):
        return next(sf.Correlator(b, grid, 0.5, **options).gathers())[0]

    assert truth.db(gather(record, gate=0.16), gather(record, a=direct)) < -80
    spike = np.eye(1, 300, 50)[None] + 0.5 * np.eye(1, 300, 53)
    divided = gather(spike, wavelet=sf.Signature(spike[0, 0], grid.time), eps=1e-4)
    assert divided[125] == pytest.approx(10 / 0.004, rel=0.25)
    assert np.abs(divided[[122, 128]]).max() < 0.2 * divided[125] < gather(spike)[128] / 0.004**2


def test_a_gather_is_spread_to_a_cube_and_sorted_back(sh):
    offset = Axis(41, 25.0, -500.0)
    gather = np.outer(np.cos(offset.values / 90 + 1), np.arange(1, 5))
    sh.write("g.rsf", gather, d1=0.004, d2=0.025, o2=-0.5, unit2="km")
    sh(
        "sfobsspread < g.rsf ns=8 s0=0 ds=.025 nr=3 r0=.05 dr=.05 dead=3,4 > c.rsf; sfobsspread < c.rsf inv=y > n.rsf"
    )
    sh("sfobsspread < g.rsf ns=3 s0=.01 ds=.02 nr=2 dr=.03 > between.rsf")
    expected = np.cos((np.array([[50], [100], [150]]) - 25 * np.arange(8)) / 90 + 1) * ~np.isin(
        np.arange(8), [2, 3]
    )
    assert np.allclose(sh.read("c.rsf")[..., 0], expected, atol=1e-6)
    assert sh.number("n.rsf", "o2") == -0.125
    assert np.allclose(sh.read("n.rsf")[1, 2:10, 0], expected[1, ::-1], atol=1e-6)
    assert np.allclose(
        sh.read("between.rsf")[..., 0], np.cos((np.array([[0], [30]]) - [10, 30, 50]) / 90 + 1), atol=1e-4
    )
    sh.refuses("sfobsspread < g.rsf ns=80 ds=.025 nr=3", "need offsets")


@pytest.mark.parametrize(("earth", "limit"), [(truth.dipping_layers, -30), (truth.scatterers, -30)])
def test_mdd_finds_the_earth_under_its_multiples(sh, earth, limit):
    grid = CubeGrid(Axis(300, 0.008), Axis(121, 25.0, -1500.0), Axis(97, 25.0, -1200.0))
    up, down, response = truth.cubes_with_multiples(grid.time, grid.sources, grid.receivers, earth)
    for name, cube in (("up", up), ("down", down)):
        sh.write(f"{name}.rsf", cube, d1=0.008, d2=25, o2=-1500, d3=25, o3=-1200)
    sh("sfobsmdd < up.rsf down=down.rsf freq=12 t0=0.12 psf=psf.rsf > r.rsf")
    middle = np.s_[32:65, 32:65, :255]
    assert truth.db(sh.read("r.rsf")[middle], response[middle]) < limit
    assert sh.read("psf.rsf")[40, 44, 150] == pytest.approx(
        25 * 0.008 * np.sum(down[40] * down[44]), rel=1e-3
    )
