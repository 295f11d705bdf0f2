"""What a processor takes away: an image with no model, travel times, and pictures of long lines."""

import csv

import numpy as np
import pytest
from scipy.signal import hilbert

from flows import Survey, run
from support import record_path

REFLECTORS = ((380.0, 0.06), (620.0, -0.05), (900.0, 0.09))  # depth at x = 1500, and slope


def test_an_image_needs_no_model(sh):
    """Dipping contrasts of density in a gradient of speed, by finite differences."""
    z, x = np.meshgrid(np.arange(140) * 8.0, np.arange(376) * 8.0)
    below = np.clip((z - 200) / 8 + 0.5, 0, 1)
    density = 1000 + 600 * below
    for depth, slope in REFLECTORS:
        density += 300 * np.clip((z - depth - slope * (x - 1500)) / 8 + 0.5, 0, 1)
    sh.write("vel.rsf", 1500 + below * (120 + 0.9 * (z - 200)), d1=8, d2=8)
    sh.write("rho.rsf", density, d1=8, d2=8)
    sh(
        "sfobsfd < vel.rsf density=rho.rsf depth=200 ns=101 s0=250 ds=25 zs=8 nr=2 r0=1350 dr=300 nt=300 dt=0.008 "
        "freq=14 vz=vz.rsf > p.rsf; sfobswrite < p.rsf depth=200 zs=8 > P.segy; sfobswrite < vz.rsf depth=200 zs=8 > Z.segy"
    )
    sh("sfobnflow p=P.segy z=Z.segy dir=out image=y")
    image = sh.read("out/image.rsf")
    depths = np.arange(image.shape[1]) * sh.number("out/image.rsf", "d1")
    for place in (1350, 1650):
        column = round((place - 1500 - sh.number("out/image.rsf", "o2")) / sh.number("out/image.rsf", "d2"))
        envelope = np.abs(hilbert(image[column - 2 : column + 3].mean(axis=0)))
        for depth, slope in REFLECTORS:
            true = depth + slope * (place - 1500)
            assert depths[np.argmax(envelope * (np.abs(depths - true) < 80))] == pytest.approx(true, rel=0.03)


def test_the_speeds_that_were_found_can_be_given_back(tmp_path):
    survey = Survey.made(tmp_path, nodes=1, nx=81, nt=450, azimuth=40.0)
    survey.nodes(image=True)
    first = np.fromfile(tmp_path / "out/image.rsf@", np.float32)
    files = {"p": tmp_path / "P.segy", "z": tmp_path / "Z.segy", "dir": tmp_path / "again"}
    run("obnflow", velocity=tmp_path / "out/velocity.rsf", **files)
    assert np.array_equal(np.fromfile(tmp_path / "again/image.rsf@", np.float32), first)
    tops, speeds = np.loadtxt(tmp_path / "out/velocity.txt", skiprows=1).T
    assert np.interp([320, 520], tops + 25, speeds) == pytest.approx([1830, 2150], rel=0.06)


@pytest.mark.parametrize("sensors", ["pz", "p"])
def test_picks_are_the_direct_wave_s_and_the_head_wave_s_times(tmp_path, sensors):
    (tmp_path / "layers.txt").write_text("thickness vp vs rho\n0 2600 0 2100\n")
    options = {"nodes": 1, "nx": 81, "dx": 50.0, "nt": 450, "depth": 300.0, "freq": 15.0, "moved": 20.0}
    survey = Survey.made(tmp_path, layers=tmp_path / "layers.txt", **options)
    survey.nodes(sensors)
    with (tmp_path / "out/picks.csv").open() as file:
        rows = list(csv.DictReader(file))
    x, direct, first, error = (
        np.array([float(row[name] or "nan") for row in rows])
        for name in ("distance", "direct", "first", "first_error")
    )
    through_water = np.hypot(x, 300) / 1500
    head_wave = x / 2600 + 300 * np.sqrt(1500**-2 - 2600**-2)
    assert np.abs(direct - through_water)[x < 180].max() < 1e-3
    is_far = (x > 700) & np.isfinite(first)
    assert is_far.sum() > 35
    assert np.all(np.abs(first - head_wave)[is_far] < 2 * error[is_far]) and error[is_far].max() < 0.02

    lines = (tmp_path / "out/tx.in").read_text().splitlines()
    table = np.array([[float(line[start : start + 10]) for start in (0, 10, 20, 30)] for line in lines])
    assert table[table[:, 3] == 0] == pytest.approx(np.array([[2, -1, 0, 0], [2, 1, 0, 0]]), abs=0.002)
    assert table[-1].tolist() == [0, 0, 0, -1]
    place, time, _, _ = table[table[:, 3] == 2].T
    assert time == pytest.approx(np.abs(place - 2) / 2.6 + 0.1634, abs=0.02)
    count, source, *receivers = (tmp_path / "out/tomo2d.txt").read_text().splitlines()
    assert (count, source.split()[0], int(source.split()[3])) == ("1", "s", len(receivers))
    assert float(source.split()[2]) == pytest.approx(survey.column("depth", kind=float)[0] / 1000, abs=1e-4)


def test_a_real_line_s_refractions_are_picked(tmp_path):
    run("obnflow", z=record_path("obs/ew0210_o30.segy"), vred=8000.0, dir=tmp_path)
    picks = np.genfromtxt(tmp_path / "picks.csv", delimiter=",", names=True)
    far = picks[(picks["distance"] > 6000) & (picks["distance"] < 20000) & np.isfinite(picks["first"])]
    assert len(far) > 150
    assert 4500 < 1 / np.polyfit(far["distance"], far["first"], 1)[0] < 8000
