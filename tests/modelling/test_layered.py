from dataclasses import replace

import numpy as np
import pytest

import truth
from seafloor import Axis, Grid, InputError, Layer, Ricker, Signature, Water, layered_record
from seafloor.core.planewaves import Waves
from seafloor.modelling.reflectivity import floor_response

WAVELET = Ricker(truth.FREQ, truth.T0)
DENSE = [Layer(0, 1500, 0, 2500)]
R = (2500 - 1000) / (2500 + 1000)
GRIDS = truth.GRIDS | {
    "aliased line, backwards": Grid(Axis(150, 0.008), (Axis(21, -97.0, 1500.0),)),
    "point, both sides, late": Grid(Axis(150, 0.004, 0.3), (Axis(31, 41.0, -333.0),), cylindrical=True),
}


@pytest.mark.parametrize("name", GRIDS)
def test_a_density_contrast_gives_image_sources(name):
    grid = GRIDS[name]
    expected = truth.image_sources(grid, 110.0, 7.0, R)
    found = layered_record(grid, DENSE, depth=110, zs=7, wavelet=WAVELET, fields=list(expected))
    for field, values in expected.items():
        assert truth.db(found[field], values) < -70, field


def test_water_on_a_solid_has_the_textbook_coefficient_past_both_critical_angles():
    grid = Grid(Axis(500, 0.004), (Axis(33, 2e-5),), "taup")
    found = layered_record(
        grid, [Layer(0, 3000, 1700, 2400)], depth=300, fields=["refl"], wavelet=Ricker(25, 0.3)
    )
    p, omega = grid.distance[:, None], 2 * np.pi * np.fft.rfftfreq(8192, 0.004)
    spectrum = np.fft.rfft(truth.ricker(np.arange(8192) * 0.004 - 0.3))
    delay = np.exp(-2j * omega * 300 * np.sqrt(1 / 1500**2 - p**2))
    expected = np.fft.irfft(truth.water_on_solid(p, 3000, 1700, 2400) * delay * spectrum)[:, :500]
    assert truth.db(found["refl"], expected) < -60


STACKS = {
    "solids": [(30, 1800, 500, 1800), (45, 2600, 1400, 2200), (0, 3500, 2000, 2500)],
    "fluid between": [(20, 2000, 900, 2000), (35, 1600, 0, 1300), (0, 3000, 1700, 2400)],
    "fluid at both ends": [(25, 1550, 0, 1500), (40, 2500, 1200, 2100), (0, 1900, 0, 1900)],
}


@pytest.mark.parametrize("name", STACKS)
def test_the_recursion_agrees_with_propagator_matrices(name):
    # A trace of damping tells outgoing waves from incoming ones.
    omega, p = np.array([20.0, 90.0, 160.0]) - 1e-5j, np.linspace(1e-5, 7.7e-4, 14)[:, None]
    table = np.pad(np.array(STACKS[name], float), ((0, 0), (0, 2)))
    found = floor_response(Waves(omega, p, Water()), table, 30.0)
    expected = np.vectorize(lambda w, s: truth.propagator_response(w, s, STACKS[name]))(omega, p)
    assert np.allclose(found[0], expected[0], rtol=0, atol=1e-4)
    assert np.allclose(found[1] * 1.5e6, expected[1] * 1.5e6, rtol=1e-4, atol=1e-4)


def test_total_reflection_loses_nothing_however_thick_the_stack():
    rng = np.random.default_rng(3)
    vp = rng.uniform(1600, 3500, 200)
    table = np.column_stack(
        [rng.uniform(5, 80, 200), vp, vp / 2 * (rng.random(200) > 0.1), vp * 0 + 2100, vp * 0, vp * 0]
    )
    table[-1, 1:3] = 5000, 2900
    waves = Waves(np.linspace(10, 600, 40) + 0j, np.linspace(3.6e-4, 6.6e-4, 50)[:, None], Water())
    assert np.allclose(np.abs(floor_response(waves, table, 30.0)[0]), 1, atol=1e-6)


def test_loss_is_constant_q():
    grid = Grid(Axis(1000, 0.002), (Axis(1),), "taup")

    def deep_spectrum(quality):
        layers = [Layer(600, 1500, 0, 1000, quality), Layer(0, 1500, 0, 3000)]
        trace = layered_record(grid, layers, fields=["refl"])["refl"][0]
        return np.fft.rfft(trace * (grid.time.values > 0.6))[2 * 30]

    change = deep_spectrum(80) / deep_spectrum(0)
    assert abs(change) == pytest.approx(np.exp(-np.pi * 30 * 0.8 / 80), rel=0.01)
    assert abs(np.angle(change)) < 0.02  # at fref the speed is the one given


def test_ghost_surface_and_bubble_are_set_apart():
    setting = {"depth": 110, "zs": 7, "fields": ["down"], "ghost": False, "surface": False}
    found = layered_record(truth.RADIAL, DENSE, wavelet=replace(WAVELET, bubble=-0.4, period=0.11), **setting)
    r = np.hypot(truth.RADIAL.distance, 103)[:, None]
    t = truth.RADIAL.time.values - truth.T0 - r / 1500
    pulses = truth.ricker(t) + sum((-0.4) ** n * truth.ricker(t - 0.11 * n, 12.5) for n in range(1, 12))
    assert truth.db(found["down"], pulses / (4 * np.pi * r)) < -70


def test_a_trace_serves_as_the_wavelet():
    time = Axis(60, 0.004)
    given = Signature(truth.ricker(time.values - truth.T0), time)
    found = layered_record(truth.LINE, DENSE, depth=110, zs=7, wavelet=given)["p"]
    assert truth.db(found, truth.image_sources(truth.LINE, 110, 7, R)["p"]) < -70


def test_towed_receivers_hear_the_floor_from_its_image():
    found = layered_record(
        truth.RADIAL, DENSE, zr=20, wavelet=WAVELET, fields=["towed"], ghost=False, surface=False
    )
    assert truth.db(found["towed"], R * truth.direct_wave(truth.RADIAL, 240 - 20 - 6).p) < -70


@pytest.mark.parametrize(
    "layer",
    [
        Layer(-5, 2000, 900, 2000),
        Layer(5, 2000, 1900, 2000),
        Layer(5, 2.0, 0.9, 2000),
        Layer(5, 2000, 900, 2.1),
        Layer(5, 2000, 900, 2000, -1),
    ],
)
def test_an_impossible_layer_is_named(layer):
    with pytest.raises(InputError, match="layer 1"):
        layered_record(truth.TAUP, [layer, *DENSE])


def test_kilometres_give_the_same_pascals(sh):
    (sh.folder / "m.txt").write_text("100 1900 600 1900\n0 2500 1200 2200\n")
    (sh.folder / "km.txt").write_text("0.1 1.9 0.6 1900\n0 2.5 1.2 2200\n")
    sh("sfobsmod layers=m.txt nt=200 np=9 dp=5e-5 depth=90 zs=8 vel=1480 > m.rsf")
    sh("sfobsmod layers=km.txt nt=200 np=9 dp=0.05 depth=.09 zs=.008 vel=1.48 unit=km > km.rsf")
    assert truth.db(sh.read("km.rsf"), sh.read("m.rsf")) < -120
    assert (sh.header("km.rsf")["unit2"], sh.number("km.rsf", "o2")) == ("s/km", -0.2)
    sh.refuses("sfobsmod layers=km.txt", "km.txt", "layer 1", "unit")


@pytest.mark.parametrize(
    ("arguments", "word"),
    [("nt=2000000000", "nt"), ("nt=100000 nx=100000", "limit"), ("dt=0", "dt"), ("dx=0", "zero"),
     ("zs=130", "source"), ("vel=1.5", "m/s"), ("dt=4", "seconds"), ("nx=11 np=11", "both"),
     ("nx=11 zs=119.9999", "source"), ("unit=miles", "miles")],
)  # fmt: skip
def test_an_absurd_model_is_refused(sh, arguments, word):
    sh.refuses(f"sfobsmod vz=vz.rsf {arguments}", word)


@pytest.mark.parametrize("name", GRIDS)
def test_a_streamer_records_image_sources_and_their_ghosts(name):
    grid, depth, zs, zr = GRIDS[name], 110.0, 7.0, 12.0

    def order(n):
        paths = [(2 * n * depth + a * zs + b * zr, a * b) for a in (1, -1) for b in (1, -1)]
        return -((-R) ** n) * sum(sign * truth.direct_wave(grid, path).p for path, sign in paths)

    direct = truth.direct_wave(grid, zr - zs).p - truth.direct_wave(grid, zr + zs).p
    setting = {"depth": depth, "zs": zs, "zr": zr, "wavelet": WAVELET, "fields": ["streamer", "streamer0"]}
    found = layered_record(grid, DENSE, **setting)
    reflected = layered_record(grid, DENSE, **setting, direct=False)
    assert truth.db(reflected["streamer"], sum(map(order, range(1, 10)))) < -70
    assert truth.db(reflected["streamer0"], order(1)) < -70
    assert truth.db(found["streamer0"], direct + order(1)) < -60
