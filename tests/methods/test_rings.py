"""The parts of the carpet's route, each against a closed form or another algorithm."""

import numpy as np
import pytest
from scipy.special import jv

import seafloor as sf
import truth
from seafloor.core.hankel import bessel_orders
from seafloor.core.polar import PolarGrid, PolarTransform
from seafloor.methods.gridding.field import Field
from seafloor.methods.gridding.flattening import Flattening
from seafloor.methods.gridding.gridder import gridder_for
from seafloor.methods.gridding.rings import solve_in_turn
from seafloor.methods.wavefield.separation import upgoing
from surveys import ZS, R, node_fields

TIME = sf.Axis(300, 0.004)
DEPTH = 300.0


def test_the_recurrence_gives_bessel_functions():
    x = np.geomspace(1e-3, 2e3, 400)
    assert np.abs(bessel_orders(x, 24) - jv(np.arange(25)[:, None], x)).max() < 1e-12


def test_a_gaussian_off_the_centre_has_the_plane_waves_of_the_closed_form():
    grid = PolarGrid.of(TIME, 64, 10.0, 14, 60.0)
    centre = np.array([50.0, -30.0])
    width = 40.0
    field = np.exp(-np.sum((grid.offsets - centre) ** 2, axis=-1) / (2 * width**2))
    transform = PolarTransform(grid, 200.0)
    waves = transform.forward(field[..., None].astype(np.complex64))
    k = transform.k[..., None] * grid.offsets[0] / grid.radii.o
    exact = 2 * np.pi * width**2 * np.exp(1j * k @ centre - (width * transform.k) ** 2 / 2)
    assert np.abs(waves[..., 0] - exact).max() < 1e-4 * np.abs(exact).max()
    assert truth.db(transform.inverse(waves)[..., 0].real, field) < -90


def test_elimination_in_turn_solves_the_whole_system():
    generator = np.random.default_rng(0)
    rows = generator.standard_normal((6, 20, 12))
    data = generator.standard_normal((6, 20, 2))
    whole = np.vstack([np.pad(block, ((0, 0), (3 * j, 15 - 3 * j))) for j, block in enumerate(rows)])
    found = solve_in_turn(((a.T @ a, a.T @ d) for a, d in zip(rows, data, strict=True)), 3, np.dtype(float))
    assert truth.db(found.reshape(-1, 2), np.linalg.lstsq(whole, data.reshape(-1, 2))[0]) < -200


@pytest.mark.parametrize("distance", [0.0, 400.0, 1500.0])
def test_flattening_loses_neither_early_nor_late_arrivals(distance):
    trace = sum(truth.ricker(TIME.values - time) for time in (0.15, 0.5, 1.0))[None]
    flattening = Flattening(TIME, 1500.0, 1500.0)
    flat = flattening.flattened(trace, np.array([distance]))
    assert truth.db(flattening.restored(flat, distance), trace) < -60


@pytest.fixture(scope="module")
def node():
    offsets = np.random.default_rng(1).uniform(-900, 900, (1300, 2))
    fields = node_fields(offsets, TIME.values, DEPTH)
    return sf.Gather(fields["p"], TIME, sf.Geometry.of_node(offsets, depth=DEPTH)), fields


def up_of(p, vz):
    field = Field.of(p, gridder_for(p, sf.Water(), True))
    return upgoing(field, field.with_traces(vz), sf.Water(), direct=True).traces


def test_shots_at_random_are_separated(node):
    p, fields = node
    assert truth.db(up_of(p, fields["vz"]), fields["up"]) < -40


def test_what_the_rings_cannot_hold_stays_in_the_result(node):
    p, fields = node
    rough = np.zeros_like(p.traces)
    nearest = np.argsort(p.geometry.distances)[:200:5]
    rough[nearest] = 1e-2 * np.abs(p.traces).max() * truth.ricker(TIME.values - 0.9)
    up = up_of(p.with_traces(p.traces + rough), fields["vz"] - rough / (truth.RHO * truth.VEL))
    assert truth.db((up - fields["up"])[nearest, 200:250], rough[nearest, 200:250]) < -12


@pytest.mark.parametrize("mode", ["udd", "dgd", "ugd"])
def test_each_deconvolution_gives_the_floor(sh, node, mode):
    p, fields = node
    gun = truth.ricker(TIME.values - truth.T0)
    for name, traces in {"u": fields["up"], "d": fields["p"] - fields["up"], "gun": gun}.items():
        sh.write(f"{name}.rsf", traces, d1=TIME.d)
    sh.write("o.rsf", p.geometry.offsets)
    given = {"udd": "< u.rsf down=d.rsf", "dgd": "< d.rsf", "ugd": "< u.rsf down=d.rsf"}[mode]
    sh(
        f"sfobsdecon {given} mode={mode} offset=o.rsf depth={DEPTH} signature=gun.rsf zs={ZS} freq=20 t0=0.08 > r.rsf"
    )
    found = sh.read("r.rsf")
    # R Z of a constant R is a dipole at twice the depth.
    path = np.hypot(p.geometry.distances, 2 * DEPTH)[:, None]
    late = TIME.values - path / truth.VEL
    phase = (np.pi * 20.0 * (late - 0.08)) ** 2
    pulse = (1 - 2 * phase) * np.exp(-phase)
    slope = 2 * (np.pi * 20.0) ** 2 * (late - 0.08) * (2 * phase - 3) * np.exp(-phase)
    exact = R * 2 * DEPTH / (2 * np.pi * path**2) * (pulse / path + slope / truth.VEL)
    near = p.geometry.distances < 500
    assert truth.db(found[near, :200], exact[near, :200]) < -25
