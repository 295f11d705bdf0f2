"""Calibration, rotation and adaptive subtraction."""

from functools import cache

import numpy as np
import pytest
from scipy import signal

import seafloor as sf
import truth
from seafloor import Axis, Grid
from support import record

TIME = Axis(600, 0.004)
GRIDS = {
    "taup": Grid(TIME, (Axis(41, 2.5e-5, -5e-4),), "taup"),
    "line": Grid(TIME, (Axis(401, 7.5, -1500.0),)),
    "aliased": Grid(TIME, (Axis(161, 25.0, -2000.0),)),
    "radial": Grid(TIME, (Axis(161, 10.0),), cylindrical=True),
    "patch": Grid(Axis(250, 0.004), (Axis(91, 10.0, -450.0),) * 2),
}


@cache
def exact(name, depth=137.0):
    return sf.layered_record(
        GRIDS[name], depth=depth, wavelet=sf.Ricker(25, 0.1), fields=["p", "vz", "up", "up0"]
    )


def through_geophone(vz, natural):
    w0, wc = 2 * np.pi * natural, 2 * np.pi * 55
    top, bottom = (
        np.polymul([1, 0, 0], [0.6 * wc, wc**2]),
        np.polymul([1, 1.3 * w0, w0**2], [1, 0.6 * wc, wc**2]),
    )
    response = signal.freqs(top, bottom, 2 * np.pi * np.fft.rfftfreq(4096, 0.004))[1]
    return -3e9 * np.fft.irfft(np.fft.rfft(vz, 4096) * response)[..., : vz.shape[-1]]


@pytest.mark.parametrize(
    ("name", "natural"), [("taup", 10), ("line", 14), ("aliased", 12), ("radial", 10), ("patch", 14)]
)
def test_calibration_finds_the_geophone_and_the_depth(name, natural):
    fields, grid = exact(name), GRIDS[name]
    found = sf.calibrate(fields["p"], through_geophone(fields["vz"], natural), grid)
    assert found.depth == pytest.approx(137, abs=0.2)
    assert truth.db(truth.inner(found.vz, grid), truth.inner(fields["vz"], grid)) < -30


def test_calibration_does_not_raise_the_geophones_low_frequency_noise():
    fields, rng = exact("line"), np.random.default_rng(1)
    p, z = (
        a + 0.02 * a.std() * rng.standard_normal(a.shape)
        for a in (fields["p"], through_geophone(fields["vz"], 12))
    )
    assert truth.db(sf.calibrate(p, z, GRIDS["line"], depth=137).vz, fields["vz"]) < -24


def test_the_calibration_program_writes_its_filter_and_names_its_faults(sh):
    fields, grid = exact("taup"), GRIDS["taup"]
    z = through_geophone(fields["vz"], 12)
    noise = np.random.default_rng(0).standard_normal(z.shape)
    for name, values in (("p", fields["p"]), ("z", z), ("dead", 0 * z), ("noise", noise)):
        sh.gather(f"{name}.rsf", values, grid)
    sh("sfpzcal < p.rsf z=z.rsf tsig=0.2 filter=f.rsf > vz.rsf")
    assert sh.number("vz.rsf", "depth") == pytest.approx(137, abs=0.2)
    lead = round(-sh.number("f.rsf", "o1") / 0.004)
    assert truth.db(np.convolve(z[20], sh.read("f.rsf"))[lead:][:300], fields["vz"][20, :300]) < -25
    sh.refuses("sfpzcal < p.rsf z=dead.rsf depth=137", "dead")
    sh.refuses("sfpzcal < p.rsf z=noise.rsf depth=137", "dead or mere noise")
    sh.refuses("sfpzcal < p.rsf z=z.rsf depth=137 tsig=5", "window is empty")


@pytest.mark.parametrize("angle", [0.0, 37.0, 162.0, 251.0])
@pytest.mark.parametrize("name", ["line", "patch"])
def test_the_heading_is_found(name, angle):
    grid = truth.GRIDS[name]
    wave = truth.direct_wave(grid, -150.0)
    mesh = np.stack(np.meshgrid(*(axis.values for axis in grid.space)), axis=-1)
    vy = 0 * wave.vx if name == "line" else wave.vz * mesh[..., 1:] / 150
    vx, vy, vz = (v.reshape(-1, grid.time.n) for v in (wave.vx, vy, wave.vz))
    turned = (vx + 1j * vy) * np.exp(1j * np.radians(angle + 1e-3))
    found = sf.rotate_horizontals(turned.real, turned.imag, grid.time, mesh, depth=150, z=vz)
    assert found.angle == pytest.approx(angle, abs=0.01)
    assert truth.db([found.vx, found.vy], [vx, vy]) < -80


def test_the_heading_of_the_real_seismometer(sh):
    for name in ("H1", "H2"):
        sh(f"sfobsread tape={record(f'obs/{name}.segy')} offset=x.rsf > {name}.rsf")
    sh("sfobsrotate < H1.rsf h2=H2.rsf offset=x.rsf depth=1230 vy=vy.rsf > vx.rsf")
    assert sh.number("vx.rsf", "angle") == pytest.approx(162, abs=6)


def spoiled(multiples, gain, delay, degrees):
    change = gain * np.exp(1j * np.radians(degrees) - 2j * np.pi * np.fft.rfftfreq(2048, 0.004) * delay)
    return np.fft.irfft(np.fft.rfft(multiples, 2048) * change)[:, : TIME.n]


@pytest.mark.parametrize(("spread", "limit"), [(0, -27), (1, -24)])
def test_subtraction_mends_a_wrong_model_and_spares_the_primaries(sh, spread, limit):
    up, primaries = exact("taup")["up"], exact("taup")["up0"]
    share = 1 - spread * np.random.default_rng(2).uniform(0, 2, (3, 41, 1))
    sh.gather("up.rsf", up, GRIDS["taup"])
    sh.gather(
        "m.rsf", spoiled(up - primaries, 1 - 0.4 * share[0], 0.006 * share[1], 30 * share[2]), GRIDS["taup"]
    )
    sh("sfadapsub < up.rsf model=m.rsf > l1.rsf; sfadapsub < up.rsf model=m.rsf norm=l2 > l2.rsf")
    l1, l2 = (truth.db(sh.read(f"{n}.rsf")[:, :510], primaries[:, :510]) for n in ("l1", "l2"))
    assert l1 < limit
    assert l1 < l2 < -15


def test_subtraction_follows_a_change_in_time_by_windows():
    t = TIME.values
    model = np.tile(sum(truth.ricker(t - time) for time in np.arange(0.4, 2.3, 0.17)), (3, 1))
    data = truth.ricker(t - 0.15) + model * np.where(t < 1.33, 1.4, 0.6)
    left = {
        w: truth.db(sf.adaptive_subtraction(data, model, TIME, window=w)[0], truth.ricker(t - 0.15))
        for w in (0.5, 9)
    }
    assert left[0.5] < left[9] - 10
    assert np.array_equal(sf.adaptive_subtraction(data, 0 * model, TIME), data)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("length", [0, 0.004, 0.056])
def test_windows_that_span_traces_take_a_pure_tone_and_any_length_of_filter(length):
    model = np.tile(np.sin(2 * np.pi * 5 * TIME.values), (12, 1))
    data = model * np.linspace(0.9, 1.1, 12)[:, None]
    left = sf.adaptive_subtraction(data, model, TIME, length=length, traces=9)
    assert truth.db(data + left, data) < -20
    assert not sf.adaptive_subtraction(model, model, TIME, length=length, traces=9).any()


@pytest.mark.parametrize("norm", ["l1", "l2"])
def test_windows_that_span_traces_spare_a_primary_that_crosses_the_multiples(sh, norm):
    t, x = TIME.values, np.arange(80)[:, None] * 25.0
    lateness = 0.004 * np.sin(x / 300)
    arrivals = [np.hypot(time, x / 1500) for time in (0.6, 0.83, 1.1, 1.31, 1.62)]
    model = sum(truth.ricker(t - arrival) for arrival in arrivals)
    multiples = (1 + 0.3 * np.cos(x / 400)) * sum(
        truth.ricker(t - arrival - lateness) for arrival in arrivals
    )
    primaries = truth.ricker(t - 0.2 + 0 * x) + truth.ricker(t - np.hypot(1.2, x / 3000))
    sh.write("data.rsf", primaries + multiples, d1=0.004)
    sh.write("model.rsf", model, d1=0.004)
    left = {}
    for traces in (1, 9):
        sh(
            f"sfadapsub < data.rsf model=model.rsf window=0.25 length=0.03 norm={norm} traces={traces} > out.rsf"
        )
        left[traces] = truth.db(sh.read("out.rsf") - primaries + multiples, multiples)
    assert left[9] < min(-18, left[1])
    sh.refuses("sfadapsub < data.rsf model=model.rsf traces=0", "traces")


def test_the_filter_of_a_noisy_geophone_decays_and_gives_vz(sh):
    sh(
        "sfobsmod depth=120 bubble=0.3 t0=0.1 nx=161 dx=25 nt=500 dt=0.004 vz=true.rsf | sfobsedit noise=0.02 > p.rsf"
    )
    sh("sfobsedit < true.rsf scale=-1e8 geophone=12 noise=0.02 seed=2 > z.rsf")
    sh("sfpzcal < p.rsf z=z.rsf filter=f.rsf > vz.rsf")
    taps, lead = sh.read("f.rsf"), round(-sh.number("f.rsf", "o1") / 0.004)
    assert max(np.abs(taps[:50]).max(), np.abs(taps[-50:]).max()) < 0.01 * np.abs(taps).max()
    filtered = [np.convolve(trace, taps)[lead:][:500] for trace in sh.read("z.rsf")]
    assert truth.db(filtered, sh.read("true.rsf")) < -20
