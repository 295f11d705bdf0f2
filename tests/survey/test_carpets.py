"""Nodes under carpets of aliased shots. Over layers the truth is by reflectivity; under dip, by images."""

import csv

import numpy as np
import pytest
import segyio
from scipy.spatial import KDTree

import truth
from flows import require_an_honest_status, samples
from surveys import edit_traces

NODE = "sfobsfield dir=. nodes=1 jitter=2 azimuth=25 aside=13 depth=420 geophone=10 nt=520"
SQUARE = "nx=33 ny=33 dx=50 dy=50"
FLOW = "sfobnflow p=P.segy z=Z.segy dir=out"


def misfit(sh, result, expected):
    """Within 700 m and 1.8 s, at the shots that were recorded."""
    traces = []
    for name in (result, f"true-{expected}.segy"):
        with segyio.open(sh.folder / name, ignore_geometry=True) as file:
            is_near = np.abs(file.attributes(37)[:]) < 700
            traces.append(file.trace.raw[:][is_near, :450])
    is_live = traces[0].any(axis=1)
    assert is_live.mean() > 0.9
    return truth.db(traces[0][is_live], traces[1][is_live])


def nodes(sh):
    with (sh.folder / "out/nodes.csv").open() as file:
        return list(csv.DictReader(file))


def lose_shots(sh):
    """1% of each component, and not the same ones."""
    for seed, name in enumerate(("P.segy", "Z.segy")):

        def kill(records, seed=seed):
            records["samples"][np.random.default_rng(seed).random(len(records)) < 0.01] = 0

        edit_traces(sh.folder / name, kill)


@pytest.mark.parametrize(
    ("shots", "up", "demultiple"),
    [
        (SQUARE, -40, -40),
        (f"{SQUARE} dip=3", -30, -25),
        (f"{SQUARE} dip=3 slope=-1.5", -25, -20),
        ("nx=33 ny=13 dx=50 dy=100 aside=500 dip=3", -25, -18),  # near the edge
        ("nx=81 ny=3 dx=25 dy=350 aside=90 dip=3", -25, -18),
    ],
)
def test_aliased_carpets(sh, shots, up, demultiple):
    sh(f"{NODE} {shots}")
    lose_shots(sh)
    sh(FLOW)
    require_an_honest_status(sh.folder)
    assert misfit(sh, "out/up.segy", "up") < up
    assert misfit(sh, "out/demultiple.segy", "up0") < demultiple
    assert misfit(sh, "true-up.segy", "up0") > -16


def test_the_geophones_slow_noise_is_cut_though_the_fit_hides_it(sh):
    sh(f"{NODE} nx=51 ny=51 dx=50 dy=50 nt=700; {FLOW}")
    assert truth.db(samples(sh.folder / "out/up.segy"), samples(sh.folder / "true-up.segy")) < -46.7


def test_flip_flop_sources(sh):
    sh(f"{NODE} nx=61 ny=31 dx=25 dy=50")
    for name in ("P", "Z", "true-up0"):
        edit_traces(sh.folder / f"{name}.segy", lambda records: records[::2])
    assert "1 good" in sh(FLOW).stdout
    assert misfit(sh, "out/demultiple.segy", "up0") < -40


@pytest.mark.parametrize("defects", ["depth=107 tilt=9", "depth=300 tilt=14 shear=0.4"])
def test_a_geophone_that_leans_or_rocks_costs_nothing_with_horizontals(sh, defects):
    sh(f"{NODE} {SQUARE} {defects}")
    assert "1 good" in sh(f"{FLOW} x=X.segy y=Y.segy").stdout
    assert misfit(sh, "out/demultiple.segy", "up0") < -40
    assert nodes(sh)[0]["rogues"] == "0"


@pytest.mark.parametrize("shots", [SQUARE, "nx=121 dx=25 aside=0"])
def test_dip_does_not_hide_a_node_that_rocks(sh, shots):
    sh(f"{NODE} {shots} dip=4 shear=0.4; {FLOW} x=X.segy y=Y.segy")
    assert misfit(sh, "out/demultiple.segy", "up0") < -20


@pytest.mark.parametrize("spread", [0.0, 0.15])
def test_the_guns_strengths_are_told_from_dip(sh, spread):
    def shake(records):
        records["samples"] *= strengths[:, None]

    strengths = np.exp(spread * np.random.default_rng(0).standard_normal(33 * 33))
    sh(f"{NODE} {SQUARE} dip=3")
    for name in ("P", "Z"):
        edit_traces(sh.folder / f"{name}.segy", shake)
    sh(FLOW)
    with segyio.open(sh.folder / "P.segy", ignore_geometry=True) as file:
        places = np.column_stack([file.attributes(73)[:], file.attributes(77)[:]]) / 100
    shots = np.loadtxt(sh.folder / "out/shots.csv", delimiter=",", skiprows=1)
    found = shots[KDTree(shots[:, :2]).query(places)[1], -1]
    assert np.std(np.log(found / strengths)) <= spread / 4


def test_every_defect_at_once(sh):
    defects = (
        "vel=1478 deeper=6 moved=18 clock=0.008 tide=1.5 strength=0.1 clip=0.45 spikes=5 swell=1 tilt=10"
    )
    sh(f"{NODE} nx=27 ny=27 dx=50 dy=50 nodes=3 dr=150 {defects} scholte=0.1; {FLOW} x=X.segy y=Y.segy")
    assert misfit(sh, "out/demultiple.segy", "up0") < -20
    found = {name: np.array([float(row[name]) for row in nodes(sh)]) for name in ("dx", "dy", "vel", "tilt")}
    assert np.hypot(found["dx"], found["dy"]) == pytest.approx(18, abs=2)
    assert found["vel"] == pytest.approx(1478, abs=3)
    assert found["tilt"] == pytest.approx(10, abs=1.5)


def test_shots_too_far_apart_are_named_on_the_terminal(sh):
    sh(f"{NODE} nx=15 ny=15 dx=120 dy=120 depth=90")
    assert "doubtful: " in (done := sh(FLOW)).stderr
    assert "too far apart for 90 m of water" in done.stderr
    sh(f"{NODE} nx=21 ny=21 dx=50 dy=50 aside=1300")
    sh.refuses(f"{FLOW} dir=out", "too far from it")


def test_the_single_programs_take_the_shots_own_offsets(sh):
    sh(f"{NODE} nx=33 ny=33 dx=50 dy=50 dip=3")
    read = "sfobsread gather=receiver"
    sh(f"{read} tape=P.segy offset=o.rsf xy=y tfile=t.rsf > p.rsf; {read} tape=Z.segy > z.rsf")
    sh("sfpzcal < p.rsf z=z.rsf offset=o.rsf > vz.rsf")
    sh("sfupdown < p.rsf vz=vz.rsf offset=o.rsf down=d.rsf > u.rsf")
    sh(
        "sfobsmult < u.rsf down=d.rsf offset=o.rsf depth=420 > m.rsf; sfobsedit < u.rsf m.rsf scale=1,-1 > u0.rsf"
    )
    for name, expected, limit in (("u", "up", -30), ("u0", "up0", -23)):
        sh(f"{read} tape=true-{expected}.segy > true.rsf")
        assert float(sh(f"sfmisfit < {name}.rsf truth=true.rsf max1=1.8").stdout.split()[0]) < limit
    sh(f"{read} tape=P.segy offset=distances.rsf > p.rsf")
    sh.refuses("sfupdown < p.rsf vz=vz.rsf offset=distances.rsf", "no azimuths")
