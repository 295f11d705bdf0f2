"""Datuming, stacking and imaging, against image sources and travel times in closed form."""

import numpy as np
import pytest

import seafloor as sf
import truth
from seafloor import Acquisition, Axis, Grid, Model
from seafloor.methods.imaging.traveltime import marched
from seafloor.methods.wavefield.datum import datum_plane_waves

PLANE = Grid(Axis(300, 0.004), (Axis(7, 1e-4, -3e-4),), "taup")
NODES = Axis(201, 10.0, -1000.0)


def upgoing(depths):
    """Plane waves off two dipping mirrors and a diffractor, timed from each receiver."""
    x, z, t = NODES.values[:, None, None], np.reshape(depths, (-1, 1, 1)), PLANE.time.values
    p = PLANE.distance[:, None]
    total = np.zeros((NODES.n, *PLANE.shape))
    for dip, delay in ((0.07, 0.55), (-0.1, 0.8)):
        angle = np.arcsin(p * 1500) + 2 * dip
        total += truth.ricker(t - delay - (np.sin(angle) / 1500 - p) * x + np.cos(angle) * z / 1500)
    for j, slowness in enumerate(PLANE.distance):
        for i, (across, down) in enumerate(zip(x.ravel(), np.broadcast_to(z.ravel(), NODES.n), strict=True)):
            total[i, j] += 20 * truth.line_source(t + slowness * across, across, down - 450, t0=0.3).p[0]
    return total


@pytest.mark.parametrize("floor", [130.0, np.array([[-1500.0, 70.0], [1500.0, 190.0]])])
def test_receivers_go_up(floor):
    recorded = upgoing(floor if np.ndim(floor) == 0 else np.interp(NODES.values, *floor.T))
    sea = sf.Sea.profile(floor) if np.ndim(floor) else sf.Sea.level(floor)
    places = [sf.Geometry.of_node([0.0], x=x, depth=sea.depths_at(x)) for x in NODES.values]
    found = datum_plane_waves(recorded, PLANE, places, "receiver", sf.Water())
    assert truth.db(found[60:141], upgoing(0.0)[60:141]) < -30


def test_sources_go_down(sh):
    sh.gather("a.rsf", truth.direct_wave(truth.TAUP, 500.0).p, truth.TAUP)
    sh("sfobsdatum < a.rsf side=source depth=200 zs=8 > b.rsf")
    assert truth.db(sh.read("b.rsf"), truth.direct_wave(truth.TAUP, 308.0).p) < -80


def test_a_stack_puts_each_reflection_at_its_midpoint(sh):
    grid, nodes = Grid(Axis(250, 0.004), (Axis(41, 20.0, -400.0),)), Axis(31, 20.0, 1000.0)
    midpoint = nodes.values[:, None, None] - grid.distance[:, None] / 2
    vertical = 2 * 300 / 1500 + 2 * 400 / 2000
    rms = np.sqrt((0.4 * 1500**2 + 0.4 * 2000**2) / vertical)
    t = grid.time.values - 0.06
    sh.gather(
        "g.rsf",
        midpoint / 1000 * truth.ricker(t - np.hypot(vertical, grid.distance[:, None] / rms)),
        grid,
        d3=20,
        o3=1000,
    )
    sh.write(
        "v.rsf", np.where(np.arange(100) * 10 + 5 < 300, 1.5, 2.0)[None], d1=0.01, o1=0.005, d2=1, unit1="km"
    )
    sh.write("rms.rsf", np.full((1, 2), rms), d1=1, unit1="s")
    for velocity in ("v.rsf", "rms.rsf", rms):
        sh(f"sfobsstack < g.rsf velocity={velocity} t0=0.06 > s.rsf")
        assert truth.db(sh.read("s.rsf"), nodes.values[:, None] / 1000 * truth.ricker(t - vertical)) < -30


Z, X = Axis(161, 5.0), Axis(241, 10.0, -1200.0)
LINE, SPARSE = Grid(Axis(400, 0.004), (Axis(121, 20.0, -1200.0),)), Axis(9, 300.0, -1200.0)
WATER = Model(np.full((X.n, Z.n), 1500.0), Z, X)


def reflections(depth, slope, node_depth, zs=8.0, field="p"):
    normal = np.array([-slope, 1]) / np.hypot(1, slope)
    for x in SPARSE.values:
        image = np.array([x, node_depth]) + 2 * (np.array([-x, depth - node_depth]) @ normal) * normal
        wave = truth.line_source(LINE.time.values, x - LINE.distance - image[0], image[1] - zs, 20, 0.08)
        yield wave.p if field == "p" else np.gradient(2000 * wave.vz, 0.004, axis=1)  # times 2 i w q


def migrated(gathers, speed, mirror=False):
    places = (sf.Geometry.of_node(LINE.distance, x=x, depth=200.0, zs=8.0) for x in SPARSE.values)
    nodes = [sf.Gather(traces, LINE.time, own) for traces, own in zip(gathers, places, strict=True)]
    return sf.migrate(nodes, speed, Acquisition(0.08, mirror), point=False)


def picks(image, sign=1):
    middle = sign * image[80:161]
    return Z.values[np.argmax(middle, axis=1)], middle.max(axis=1)


@pytest.mark.parametrize("mirror", [False, True])
def test_a_dipping_reflector_has_its_depth_sign_and_size(mirror):
    gathers = [(0.3 if mirror else -0.3) * g for g in reflections(550, 0.12, -200.0 if mirror else 200.0)]
    depths, peaks = picks(migrated(gathers, WATER, mirror), -1)
    assert np.abs(depths - 550 - 0.12 * X.values[80:161]).max() <= 4
    assert np.median(peaks) == pytest.approx(0.3, rel=0.15)


def test_the_mirror_fills_the_gaps_just_below_the_floor():
    evenness = []
    for sign in (1, -1):
        gathers = [sign * g for g in reflections(260, 0.0, sign * 200.0)]
        peaks = picks(migrated(gathers, WATER, sign < 0))[1]
        evenness.append(peaks.min() / peaks.max())
    assert evenness[0] < 0.3 < 0.8 < evenness[1]


def test_the_program_images_deconvolved_and_ghosted_data_as_zero_phase(sh):
    sh.write("v.rsf", WATER.values, d1=5, d2=10, o2=-1200)
    sh.gather("r.rsf", list(reflections(500, 0.0, 200.0, 200.0, "refl")), LINE, d3=300, o3=-1200)
    ghosted = np.subtract(*(list(reflections(500, 0.0, 200.0, zs)) for zs in (6.0, -6.0)))
    sh.gather("g.rsf", ghosted, LINE, d3=300, o3=-1200)
    for name, options in (("r", "input=refl"), ("g", "ghost=y")):
        sh(f"sfobsimage < {name}.rsf velocity=v.rsf depth=200 t0=0.08 {options} > i.rsf")
        trace = sh.read("i.rsf")[100:141].mean(axis=0)
        assert trace[100] == pytest.approx(1, rel=0.15)
        assert truth.db(trace[85:116], trace[115:84:-1]) < -18


def gradient_time(x1, z1, x2, z2, gx=0.12, gz=0.7):
    g = np.hypot(gx, gz)
    speeds = (1600 + gx * x1 + gz * z1) * (1600 + gx * x2 + gz * z2)
    return np.arccosh(1 + g**2 * ((x1 - x2) ** 2 + (z1 - z2) ** 2) / (2 * speeds)) / g


GRADIENT = Model(1600 + 0.12 * X.values[:, None] + 0.7 * Z.values, Z, X)


def test_travel_times_in_a_gradient():
    across = 10.0 * np.arange(-60, 61)[:, None]
    slowness = 1 / (1600 + 0.12 * (100 + across) + 0.7 * Z.values)
    found = marched(slowness[None], (0, 60), 10.0, Z.d)[0] * np.hypot(across, Z.values)
    assert np.abs(found - gradient_time(100, 0, 100 + across, Z.values))[:, 60:].max() < 1e-3


def test_a_reflector_in_a_gradient_has_its_depth():
    x = np.arange(-2500, 2500, 5.0)
    depth, gathers = 600 + 0.05 * x, []
    for node in SPARSE.values:
        paths = gradient_time(node, 200, x, depth) + gradient_time(node - LINE.distance[:, None], 8, x, depth)
        gathers.append(
            np.vstack(
                [truth.line_source(LINE.time.values, 0, 1500 * t, 20, 0.08).p for t in paths.min(axis=1)]
            )
        )
    depths = picks(migrated(gathers, GRADIENT))[0]
    assert np.abs(depths - 600 - 0.05 * X.values[80:161]).max() <= 4
