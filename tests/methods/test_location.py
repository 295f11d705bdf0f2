import numpy as np
import pytest

import seafloor as sf
import truth
from seafloor.modelling import defects
from seafloor.modelling.design import Design
from seafloor.modelling.earth import SEA_BED
from seafloor.modelling.field import SOFT_SEA_BED, Defects, dipping_earth, field_survey
from support import record

TIME = sf.Axis(500, 0.004)


def survey(earth=SOFT_SEA_BED, spoilt=None, **design):
    return list(
        field_survey(Design(**{"nodes": 1, "nx": 101, "nt": TIME.n} | design), earth, spoilt or Defects())
    )


def hydrophones(nodes):
    return [sf.Gather(node.recorded["p"], TIME, node.stated) for node in nodes]


@pytest.mark.parametrize("earth", [SOFT_SEA_BED, SEA_BED], ids=["soft", "hard"])
def test_a_line_of_nodes_is_located(earth):
    nodes = survey(earth, Defects(vel=1478, deeper=-25, moved=60, clock=0.008, strength=0.1), nodes=3)
    for found, node in zip(sf.locate(hydrophones(nodes)), nodes, strict=True):
        true = node.true.receivers[0] - node.stated.receivers[0]
        assert found.shift == pytest.approx(true[:2], abs=1)
        assert found.sea.depth == pytest.approx(170, abs=0.5)
        assert found.sea.vel == pytest.approx(1478, abs=3)
        assert found.clock == pytest.approx(node.clock, abs=5e-4)
        assert found.source.delay == pytest.approx(0.08 + node.clock, abs=0.002)
        assert np.std(np.log(found.shots["strength"] / node.strengths)) < 0.06
        assert not found.shots["late"].any()


def test_one_node_tells_uneven_shots_from_an_earth_that_changes_with_direction():
    (gather,) = hydrophones(survey(nx=21, ny=21, dx=50.0, depth=300.0))
    east, north = gather.geometry.offsets.T / 500
    by_earth = np.exp(0.15 * east + 0.1 * east * north)
    by_guns = np.exp(0.1 * np.random.default_rng(0).standard_normal(len(gather)))

    def found(gains):
        (location,) = sf.locate([gather.with_traces(gather.traces * gains[:, None].astype(np.float32))])
        return location.shots["strength"]

    assert np.all(found(by_earth) == 1)
    assert np.std(np.log(found(by_guns) / by_guns)) < 0.05


def test_a_carpet_shows_both_coordinates():
    design = {"nx": 21, "ny": 21, "dx": 50.0, "depth": 300.0, "azimuth": 20.0}
    (node,) = survey(dipping_earth(Design(**design), 3, 0), Defects(moved=30, deeper=5), **design)
    (found,) = sf.locate(hydrophones([node]))
    true = node.true.receivers[0] - node.stated.receivers[0]
    assert (*found.shift, found.sea.depth) == pytest.approx((*true[:2], 300), abs=0.5)


def test_a_line_tells_how_far_aside_a_node_is_but_not_on_which_side():
    (node,) = survey(aside=60.0)
    on_the_line = sf.Geometry(node.stated.sources * (1, 0, 1), node.stated.receivers)
    (found,) = sf.locate([sf.Gather(node.recorded["p"], TIME, on_the_line)])
    assert found.aside**0.5 == pytest.approx(60, abs=10)
    assert found.shift[1] == pytest.approx(0, abs=0.01)


def test_guns_that_fire_unevenly_are_timed():
    nodes = survey(nodes=3, dr=310.0)
    late = 1e-3 * np.random.default_rng(0).standard_normal(101)
    gathers = [g.with_traces(defects.delayed(g.traces, TIME, late)) for g in hydrophones(nodes)]
    assert np.std((sf.locate(gathers)[0].shots["late"] - late)[30:-30]) < 5e-4  # the shots over the nodes


def test_the_signature_serves_for_a_near_field_trace(sh):
    sh("sfobsmod depth=400 bubble=0.3 t0=0.1 point=y nx=121 dx=25 nt=600 dt=0.004 signature=gun.rsf > p.rsf")
    sh("sfobslocate < p.rsf signature=found.rsf est=e.rsf shots=s.rsf > same.rsf")
    assert np.array_equal(sh.read("same.rsf"), sh.read("p.rsf"))
    assert truth.db(sh.read("found.rsf")[:70], sh.read("gun.rsf")[:70]) < -18
    assert sh.read("e.rsf")[:3] == pytest.approx([0, 400, 1500], abs=2)
    assert np.array_equal(sh.read("s.rsf")[:, :2], np.tile([0, 1], (121, 1)))


def test_the_program_takes_coordinates_and_names_its_faults(sh):
    sh("sfobsfield dir=. nx=101 nt=400 azimuth=60 moved=20 clock=0.01")
    sh(
        "sfobsread tape=P.segy gather=receiver tfile=h.rsf > p.rsf; sfobslocate < p.rsf tfile=h.rsf est=e.rsf > o.rsf"
    )
    assert sh.read("e.rsf")[0, 5:7] == pytest.approx([-10, -17.3], abs=0.5)
    assert sh.read("e.rsf")[:, 7] == pytest.approx([-0.01, 0, 0.01], abs=5e-4)
    sh("sfobsread tape=P.segy gather=fldr tfile=h.rsf > p.rsf")
    sh.refuses("sfobslocate < p.rsf tfile=h.rsf", "gather=receiver")
    sh.write("n.rsf", np.random.default_rng(0).standard_normal((60, 400)), d1=0.004, d2=25, o2=-750)
    sh.refuses("sfobslocate < n.rsf", "no direct wave")


def test_two_real_seismometers(sh):
    sh(
        f"sfobsread tape={record('obs/Z.segy')} offset=x.rsf > z.rsf; sfobslocate < z.rsf offset=x.rsf > a.rsf"
    )
    assert sh.number("a.rsf", "apex") == pytest.approx(139, abs=15)
    assert 1465 < sh.number("a.rsf", "vel") < 1525
    assert 2 * sh.number("a.rsf", "depth") / sh.number("a.rsf", "vel") == pytest.approx(1.57, abs=0.05)
    sh(f"sfobsread tape={record('obs/ew0210_o30.segy')} coords=n offset=x.rsf > p.rsf")
    sh("sfobslocate < p.rsf offset=x.rsf vred=8000 > b.rsf")
    assert sh.number("b.rsf", "depth") == pytest.approx(1130, abs=60)


def test_the_wide_calibration_finds_the_water_and_takes_out_tilt_and_shear(sh):
    (node,) = survey(spoilt=Defects(vel=1480, tilt=10, shear=0.3), jitter=0.0)
    for name, traces in node.recorded.items():
        sh.write(f"{name}.rsf", traces[::-1], d1=0.004, d2=25, o2=-1250)
    sh("sfpzcal < p.rsf z=z.rsf h1=x.rsf h2=y.rsf radial=y > vz.rsf")
    assert sh.number("vz.rsf", "vel") == pytest.approx(1480, abs=1)
    assert sh.number("vz.rsf", "depth") == pytest.approx(170, abs=0.2)
    assert truth.db(sh.read("vz.rsf")[::-1], node.truth["vz"]) < -30


def test_a_lines_ends_do_not_diffract_into_it():
    grid = sf.Grid(sf.Axis(750, 0.004), (sf.Axis(361, 8.0, -1440.0),), cylindrical=True)
    exact = sf.layered_record(grid, wavelet=sf.Ricker(25, 0.1), fields=["p", "vz", "up", "up0"])
    up, down = sf.updown(exact["p"], exact["vz"], grid)
    primaries = up - sf.surface_multiples(up, down, grid, depth=120)
    late = np.s_[90:-90, 375:600]
    assert truth.db(primaries[late], exact["up0"][late]) < -20
    assert truth.db(up[:10], exact["up"][:10]) < -25
