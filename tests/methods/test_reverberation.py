import numpy as np
import pytest

import seafloor as sf
import truth
from seafloor import Axis, Grid, Search
from support import record

TIME = Axis(750, 0.004)
T = TIME.values
LINE = Grid(TIME, (Axis(48, 25.0),))
pytestmark = pytest.mark.filterwarnings("error::seafloor.InputWarning")


def random_gather(lag, r, order=2, seed=0):
    """Traces of their own sparse reflectors, with and without reverberation."""
    rng = np.random.default_rng(seed)
    events = [
        list(zip(rng.uniform(0.3, 2.6, 2), rng.choice([-1, 1], 2) * rng.uniform(0.4, 1, 2), strict=True))
        for _ in range(48)
    ]
    return [np.array([truth.peg_legs(T, e, lag, c, order) for e in events]) for c in (r, 0.0)]


@pytest.mark.parametrize(
    ("lag", "r", "order"),
    [(0.1283, 0.34, 2), (0.3117, 0.55, 2), (0.0902, 0.2, 2), (0.2071, -0.3, 2), (0.1761, 0.45, 1)],
)
def test_lag_and_coefficient_need_no_pick(lag, r, order):
    gather, clean = random_gather(lag, r, order)
    found = sf.water_bottom_decon(gather, LINE, order=order)
    assert found.lag == pytest.approx(lag, abs=2e-4)
    assert found.r == pytest.approx(r, abs=0.015)
    assert truth.db(found.data, clean) < -28


def test_a_given_lag_between_samples_is_applied_exactly():
    gather, clean = random_gather(0.1301, 0.4)
    assert truth.db(sf.water_bottom_decon(gather, LINE, lag=0.1301, r=0.4).data, clean) < -55


def test_the_scan_and_the_steps_are_the_papers():
    gather, _ = random_gather(0.128, 0.34)
    search = Search(lagmin=0.1, lagmax=0.16, rtrial=0.8, refine=False, niter=3, gamma=1, tmin=0.5, tmax=2.5)
    found = sf.water_bottom_decon(gather, LINE, search=search)
    weight = T * ((T > 0.499) & (T < 2.501))

    def delayed(samples):
        return np.pad(gather, ((0, 0), (samples, 0)))[:, : len(T)] * weight

    def error(m, r):
        return delayed(0) + 2 * r * delayed(m) + r**2 * delayed(2 * m)

    for r, curve in ((0.8, found.scan), (0.25, found.surface[25])):
        assert np.allclose(curve, [np.sum(error(m, r) ** 2) / np.sum(delayed(0) ** 2) for m in range(25, 41)])
    steps = [0.0]
    for _ in range(3):
        slope = 2 * delayed(32) + 2 * steps[-1] * delayed(64)
        steps.append(steps[-1] - np.sum(slope * error(32, steps[-1])) / np.sum(slope**2))
    assert found.lag == pytest.approx(0.128)
    assert np.allclose(found.history, steps)


def test_the_floors_own_train_and_spreading():
    lag, t0 = 0.2113, 0.06
    spreading = 1 / np.maximum(T - t0, 0.05)

    def trace(r):
        floor = truth.peg_legs(T, [(t0 + lag, 0.4)], lag, r, order=1)
        return np.tile((floor + truth.peg_legs(T, [(1.01, 0.3), (1.93, -0.25)], lag, r)) * spreading, (48, 1))

    found = sf.water_bottom_decon(trace(0.4), LINE, floor=0.05, tpow=1, t0=t0)
    assert truth.db(found.data, trace(0.0)) < -40
    assert truth.db(sf.water_bottom_decon(trace(0.4), LINE, tpow=1, t0=t0).data, trace(0.0)) > -26


def test_in_tau_p_the_lag_shrinks_and_r_varies():
    grid = Grid(TIME, (Axis(61, 2.5e-5, -7.5e-4),), "taup")
    sine = np.minimum(np.abs(grid.distance[:, None]) * 1500, 0.99)
    lag, r = 0.2407 * np.sqrt(1 - sine**2), 0.3 + 0.2 * sine**2
    events = [(0.5 * np.sqrt(1 - (0.6 * sine) ** 2), 1.0), (1.63 * np.sqrt(1 - (0.7 * sine) ** 2), -0.7)]
    gather, clean = (truth.peg_legs(T, events, lag, c) for c in (r, 0.0))
    found = sf.water_bottom_decon(gather, grid)
    steep, past = sine[:, 0] < 0.9, np.abs(grid.distance) > 1 / 1500
    assert found.lag == pytest.approx(0.2407, abs=2e-4)
    assert truth.db(found.data[steep], clean[steep]) < -25
    assert np.allclose(found.per_trace[steep], np.hstack([lag, r])[steep], atol=0.03)
    assert np.array_equal(found.data[past], gather[past])


def test_taps_remove_a_sea_bed_of_two_reflectors():
    from scipy.signal import lfilter

    bed = np.zeros(80)
    bed[[0, 60, 68]] = 1, 0.22, 0.22
    _, clean = random_gather(0.2, 0.0, seed=2)
    gather = lfilter([1], np.convolve(bed, bed), clean)
    found = sf.water_bottom_decon(gather, LINE, taps=16, search=Search(lagmin=0.228))
    with pytest.warns(sf.InputWarning, match="rival"):
        single = sf.water_bottom_decon(gather, LINE)
    assert truth.db(found.data, clean) < min(-18, truth.db(single.data, clean) - 8)


def test_moveout_flattens_a_water_hyperbola_and_comes_back():
    x = np.array([-700.0, -30.0, 0.0, 210.0, 900.0])[:, None]

    def event(tau):
        return truth.ricker(np.hypot(tau, x / 1480) - np.hypot(0.9, x / 1480))

    gather = truth.ricker(T - 0.06 - np.hypot(0.9, x / 1480))
    flat = sf.water_moveout(gather, TIME, x[:, 0], sf.Water(1480), t0=0.06)
    assert truth.db(flat, event(T - 0.06)) < -80
    assert (
        truth.db(sf.water_moveout(flat, TIME, x[:, 0], sf.Water(1480), t0=0.06, inverse=True), gather) < -80
    )
    muted = sf.water_moveout(gather, TIME, x[:, 0], sf.Water(1480), t0=0.06, stretch=0.1)
    assert np.abs(muted[4]).max() < 1e-3 < 0.9 < muted[3].max()


def test_each_gather_has_its_own_estimate(sh):
    gathers = [
        np.tile(truth.peg_legs(T, [(0.5, 1.0)], lag, r), (3, 1)) for lag, r in ((0.128, 0.34), (0.2, 0.5))
    ]
    sh.write("in.rsf", [*gathers, 0 * gathers[0]], d1=0.004)
    sh(
        "sfwbdecon < in.rsf est=e.rsf scan=s.rsf hist=h.rsf surface=f.rsf lagmin=.1 lagmax=.24 niter=4 > o.rsf"
    )
    assert np.allclose(sh.read("e.rsf")[:2], [[0.128, 0.34], [0.2, 0.5]], atol=1e-3)
    assert sh.number("o.rsf", "r") == pytest.approx(0.34, abs=1e-3)
    assert [sh.read(f"{n}.rsf").shape for n in "shf"] == [(3, 36), (3, 5), (3, 101, 36)]
    assert not sh.read("o.rsf")[2].any()
    sh.refuses("sfwbdecon < in.rsf lag=128", "lag", "seconds")
    sh.refuses("sfwbdecon < in.rsf r=-1", "r must")


@pytest.mark.parametrize(("options", "limit"), [("", -1.9), ("lagmin=0.448 taps=20", -3.3)])
def test_viking_near_traces(sh, options, limit):
    sh(
        f"sfobsread tape={record('streamer/viking_small.segy')} gather=fldr | sfobsedit min2=-440 | sfwaternmo vel=1480 > n.rsf"
    )
    sh(f"sfwbdecon < n.rsf tpow=1 {options} > d.rsf")
    t = np.arange(600) * 0.004
    before, after = (np.sum((sh.read(name) * t)[..., t > 0.9] ** 2) for name in ("n.rsf", "d.rsf"))
    assert 10 * np.log10(after / before) < limit


def test_viking_far_traces_do_not_outvote_the_sea_floor(sh):
    done = sh(
        f"sfobsread tape={record('streamer/viking_small.segy')} gather=fldr | sfwaternmo vel=1480 | sfwbdecon tpow=1 > d.rsf"
    )
    assert 0.46 < sh.number("d.rsf", "lag") < 0.51
    assert "nearest 8" in done.stderr


@pytest.mark.parametrize(
    ("name", "flow", "lag", "within"),
    [
        ("streamer/mississippi_shot.segy", "sfwbdecon", 1.875, 0.008),
        ("streamer/mississippi_shot.segy", "sfwaternmo | sfwbdecon tpow=1 scan=s.rsf", 1.875, 0.008),
        ("streamer/viking_small.segy", "sfobsedit gather=1 | sfaataup | sfwbdecon", 0.49, 0.025),
        ("obs/Z.segy", "sfwbdecon order=1", 1.57, 0.03),
        ("obs/Z.segy", "sfwaternmo offset=x.rsf | sfwbdecon order=1 offset=x.rsf tpow=1", 1.57, 0.03),
    ],
)
def test_real_records_give_the_waters_period_and_not_a_bubbles(sh, name, flow, lag, within):
    sh(f"sfobsread tape={record(name)} gather=fldr offset=x.rsf > in.rsf; cat in.rsf | {flow} > out.rsf")
    assert sh.number("out.rsf", "lag") == pytest.approx(lag, abs=within)


def test_a_strong_bubble_is_not_taken_for_the_water():
    floor = truth.peg_legs(T, [(1.21, 1.0)], 1.2, 0.15, order=1)
    gun = np.zeros(len(T))
    gun[[0, 30, 60]] = 1, -0.5, 0.25
    found = sf.water_bottom_decon(np.tile(np.convolve(floor, gun)[: len(T)], (48, 1)), LINE)
    assert found.lag == pytest.approx(1.2, abs=0.002)


def test_head_waves_come_back_from_the_original(sh):
    x = 25.0 * np.arange(80)[:, None]
    gather = truth.ricker(T - 0.3 - x / 3000) + truth.ricker(T - np.hypot(1.2, x / 1500))
    sh.write("a.rsf", gather, d1=0.004, d2=25)
    sh("sfwaternmo < a.rsf > flat.rsf; sfwaternmo < flat.rsf inv=y original=a.rsf > b.rsf")
    ahead = x / 1500 > T
    assert np.allclose(sh.read("b.rsf")[ahead], gather[ahead], atol=1e-6)
    assert truth.db(sh.read("b.rsf"), gather) < -40
    sh.refuses("sfwaternmo < a.rsf original=a.rsf", "inverse")
