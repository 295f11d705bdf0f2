"""Surface multiples with one sensor, on exact gathers."""

from functools import cache

import numpy as np
import pytest

import seafloor as sf
import truth
from seafloor import Axis, Grid, InputWarning
from seafloor.methods.gridding.offend import fill_offsets

TIME = Axis(600, 0.004)
pytestmark = pytest.mark.filterwarnings("error::seafloor.InputWarning")


@cache
def exact(field="streamer", depth=240.0, x0=150.0, dx=12.5, nx=140, point=True, time=TIME, **wavelet):
    """A gather, the same with no surface multiples, and its offsets."""
    grid = Grid(time, (Axis(nx, dx, x0),), cylindrical=point)
    setting = {"depth": depth, "zr": 9.0, "wavelet": sf.Ricker(**wavelet), "fields": [field]}
    gather, primaries = (sf.layered_record(grid, surface=s, **setting)[field] for s in (True, False))
    return gather, primaries, grid.distance


def left(result, gather, primaries):
    """The multiples that are left, and any harm to the primaries, against the multiples."""
    return truth.db(result - primaries + (gather - primaries), gather - primaries)


@pytest.mark.parametrize(
    ("case", "limit"),
    [
        ({}, -22),
        ({"field": "towed"}, -22),
        ({"x0": 0.0}, -20),
        ({"x0": -900.0}, -18),
        ({"x0": -1900.0}, -22),
        ({"x0": 400.0, "dx": 25.0, "nx": 80}, -15),
        ({"dx": 25.0, "nx": 80, "t0": 0.12}, -20),
        ({"point": False}, -20),
        ({"bubble": 0.4}, -15),
        ({"depth": 600.0}, -20),
        ({"depth": 100.0}, -10),
        ({"time": Axis(1000, 0.002, 0.2), "freq": 40.0}, -20),
        ({"field": "p", "depth": 200.0, "x0": -1500.0, "dx": 25.0, "nx": 121}, -15),
        ({"field": "vz", "depth": 200.0, "x0": -1500.0, "dx": 25.0, "nx": 121}, -10),
        ({"field": "p", "depth": 500.0, "x0": 0.0, "point": False}, -12),
    ],
    ids=str,
)
def test_the_floor_is_found_and_its_multiples_go(case, limit):
    gather, primaries, x = exact(**case)
    time, depth = case.get("time", TIME), case.get("depth", 240.0)
    on_floor = case.get("field") in ("p", "vz")
    found = sf.remove_surface_multiples(
        gather, time, x, receiver="floor" if on_floor else "streamer", point=case.get("point", True)
    )
    assert found.depth == pytest.approx(depth, abs=2)
    assert left(found.primaries, gather, primaries) < limit
    # The wavelet starts after time zero, and so the multiple after this hyperbola.
    before = time.values < np.hypot((3 if on_floor else 4) * depth, x[:, None]) / 1500 - 0.02
    assert np.array_equal(found.primaries[before], gather[before])


@pytest.mark.parametrize("spread", [0.05, 0.12])
def test_channels_of_unequal_gain_lose_their_multiples(spread):
    gather, primaries, x = exact()
    gains = np.exp(spread * np.random.default_rng(7).standard_normal((len(x), 1)))
    found = sf.remove_surface_multiples(gather * gains, TIME, x)
    assert left(found.primaries, gather * gains, primaries * gains) < -18


def test_a_closed_form_loses_its_multiples():
    x = 100 + 12.5 * np.arange(120)
    paths = [np.hypot(2 * n * 200.0, x[:, None]) for n in range(1, 10)]
    orders = [
        -((-0.4) ** n) * truth.ricker(TIME.values - 0.05 - r / 1500) / r for n, r in enumerate(paths, 1)
    ]
    found = sf.remove_surface_multiples(sum(orders), TIME, x)
    assert found.primaries.dtype == np.float64
    assert left(found.primaries, sum(orders), orders[0]) < -25


@pytest.mark.parametrize(("depth", "first", "step", "limit"), [(240, 150, 12.5, -18), (350, 250, 25, -12)])
def test_the_near_offsets_are_filled(depth, first, step, limit):
    gather, _, x = exact("towed", depth, 0.0, step, 60)
    near = x < first
    filled = fill_offsets(gather[~near], TIME, x[~near], x[near], 1500.0, np.maximum(TIME.values - 0.02, 0.1))
    assert truth.db(filled * TIME.values, gather[near] * TIME.values) < limit


def test_uneven_shuffled_and_dead_traces_do_little_harm():
    gather, primaries, x = exact(dx=3.125, nx=560)
    rng = np.random.default_rng(3)
    chosen = rng.permutation(np.append(4 * np.arange(139) + rng.integers(0, 3, 139), [40, 40]))
    alive = rng.uniform(size=(len(chosen), 1)) > 0.1
    gather, primaries = gather[chosen] * alive, primaries[chosen] * alive
    found = sf.remove_surface_multiples(gather, TIME, x[chosen])
    assert left(found.primaries, gather, primaries) < -18
    assert not found.primaries[~alive[:, 0]].any()


@pytest.mark.parametrize("kind", ["white", "swell", "bias", "bad channels"])
def test_noise_neither_hides_the_floor_nor_spreads(kind):
    gather, primaries, x = exact()
    rng = np.random.default_rng(5)
    white = gather.std() * rng.standard_normal(gather.shape)
    noise = {
        "white": 0.1 * white,
        "swell": 5 * white[:, :1] * np.sin(rng.uniform(3, 12, (140, 1)) * TIME.values + x[:, None]),
        "bias": np.full(gather.shape, gather.std()),
        "bad channels": 20 * white * (np.arange(140)[:, None] % 37 == 2),
    }[kind]
    found = sf.remove_surface_multiples(gather + noise, TIME, x)
    assert found.depth == pytest.approx(240, abs=3)
    assert left(found.primaries - noise, gather, primaries) < -15


@pytest.mark.parametrize("scale", [1e-25, -1e25])
def test_the_scale_does_not_matter(scale):
    gather, _, x = exact()
    plain, scaled = (sf.remove_surface_multiples(gather * s, TIME, x).multiples for s in (1, scale))
    assert truth.db(scaled.astype(float) / scale, plain) < -50


def test_a_receiver_that_is_not_where_it_is_said_to_be_is_found():
    gather, primaries, x = exact("p", 500.0, -1500.0, 25.0, 121)
    found = sf.remove_surface_multiples(gather, TIME, x + 140, receiver="floor")
    assert found.depth == pytest.approx(500, abs=2)
    assert left(found.primaries, gather, primaries) < -14


@pytest.mark.parametrize(
    ("kind", "reason"),
    [
        ("dead", "live traces"),
        ("three traces", "live traces"),
        ("noise", "no arrival from a sea floor"),
        ("direct wave", "no arrival from a sea floor"),
        ("short", "too short"),
        ("very short", "no arrival from a sea floor"),
        ("no multiples", "no better than chance"),
    ],
)
def test_a_gather_with_nothing_to_remove_comes_back_unchanged(kind, reason):
    gather, primaries, x = exact()
    gather = {
        "dead": 0 * gather,
        "three traces": gather * (x[:, None] < 180),
        "noise": np.random.default_rng(0).standard_normal(gather.shape),
        "direct wave": truth.ricker(TIME.values - 0.06 - x[:, None] / 1500) / x[:, None],
        "short": gather[:, :160],
        "very short": gather[:, :60],
        "no multiples": primaries,
    }[kind]
    with pytest.warns(InputWarning, match=reason):
        found = sf.remove_surface_multiples(gather, Axis(gather.shape[1], 0.004), x)
    assert np.array_equal(found.primaries, gather)
    assert found.change == 0


def test_very_shallow_water_gets_a_warning():
    gather, primaries, x = exact(depth=50.0, x0=75.0)
    with pytest.warns(InputWarning, match="shallow"):
        found = sf.remove_surface_multiples(gather, TIME, x)
    assert left(found.primaries, gather, primaries) < -4


def test_the_program_takes_any_unit_and_names_the_gathers_that_it_leaves(sh):
    gather, primaries, x = exact()
    both = np.stack([gather, 0 * gather])
    sh.write("km.rsf", both, d1=4, unit1="ms", d2=0.0125, o2=0.15, unit2="km")
    sh.write("traces.rsf", both, d1=0.004, label2="Trace")
    sh.write("feet.rsf", x[:, None] / 0.3048, unit1="ft")
    done = sh("sfsurfmult < km.rsf vel=1.5 model=m.rsf est=est.rsf > a.rsf")
    assert "1 of 2 gathers are unchanged, first 2" in done.stderr
    sh("sfsurfmult < traces.rsf offset=feet.rsf depth=787.4 > b.rsf")
    assert sh.number("a.rsf", "depth") == pytest.approx(0.24, abs=0.002)
    assert sh.number("b.rsf", "depth") == pytest.approx(787.4)
    assert sh.read("est.rsf").ravel() == pytest.approx([0.24, sh.number("a.rsf", "change"), 0, 0], abs=0.002)
    assert truth.db(sh.read("a.rsf") + sh.read("m.rsf"), both) < -120
    assert all(left(sh.read(f"{name}.rsf")[0], gather, primaries) < -22 for name in "ab")
    sh.refuses("sfsurfmult < traces.rsf", "offset=")
    sh.refuses("sfsurfmult < km.rsf depth=240", "check its unit")


def test_the_views_show_an_events_speed_and_its_echos_lag(sh):
    x = 100 + 25.0 * np.arange(60)[:, None]
    arrival = np.hypot(1.0, x / 2000)
    sh.write("g.rsf", truth.ricker(TIME.values - arrival) - 0.5 * truth.ricker(TIME.values - arrival - 0.4), d1=0.004, d2=0.025, o2=0.1, unit2="km")  # fmt: skip
    sh("sfobsqc < g.rsf tpow=0 > lags.rsf; sfobsqc < g.rsf show=velocity v0=1.5 dv=0.05 nv=21 > speeds.rsf")
    assert sh.read("lags.rsf")[:, 100] == pytest.approx(-0.5 / 1.25, abs=1e-3)
    assert np.argmax(sh.read("speeds.rsf")[:, 250]) == 10
    assert 0.9 < sh.read("speeds.rsf")[10, 250] <= 1
    sh.refuses("sfobsqc < g.rsf show=velocity v0=1500", "unit")
