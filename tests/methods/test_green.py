import numpy as np
import pytest
from scipy.special import hankel2

import seafloor as sf
import truth
from seafloor import Axis

TIME = Axis(200, 0.003)
pytestmark = pytest.mark.filterwarnings("error::seafloor.InputWarning")


def wave(points, sources):
    parts = [np.array(truth.line_source(TIME.values, *(points - place).T)) for place in sources]
    return truth.Wave(*sum(parts))


BELOW, ABOVE = [(40.0, 520.0)], [(0.0, 50.0), (-30.0, -50.0)]


def error(cable, zout, derivative=None, **options):
    points = np.column_stack([np.linspace(-150, 150, 31), np.full(31, zout)])
    total = wave(cable, BELOW + ABOVE)
    given = {"vx": total.vx, "vz": total.vz}
    if derivative is not None:
        options["cable2"], given = derivative, {"p2": wave(derivative, BELOW + ABOVE).p}
    return truth.db(
        sf.GreenDeghoster(cable, points, TIME, **options)(total.p, **given), wave(points, BELOW).p
    )


PARABOLA = sf.CableShape("parabola", curvature=0.0003).points(-700, 700, 6.25)
SEMICIRCLES = sf.CableShape("semicircle", 150)


def test_a_parabola_at_a_real_spacing():
    assert error(PARABOLA, 97) < min(-55, error(PARABOLA, 97, formula="flat") - 30)
    assert error(PARABOLA, 99.9) < -55
    assert error(PARABOLA[::-1], 97) == pytest.approx(error(PARABOLA, 97), abs=0.01)


def test_a_rolling_cable_unevenly_sampled():
    x = np.arange(-700, 700, 5.0) + np.random.default_rng(0).uniform(-1.5, 1.5, 280)
    assert error(np.column_stack([x, 115 + 12 * np.sin(x / 40)]), 95) < -50


def test_semicircles():
    cable = SEMICIRCLES.points(-700, 700, 2, along=True)
    assert error(cable, 95) < -50
    assert error(cable, 95, SEMICIRCLES.points(-700, 700, 2, along=True, shift=0.1)) < -50


def test_a_second_cable_may_be_metres_away_and_straight_below():
    assert error(PARABOLA, 95, PARABOLA + (0, 3)) < -40


def test_the_plain_sum_is_the_papers():
    cable, rng = PARABOLA[100:130], np.random.default_rng(1)
    p, dn = (
        rng.standard_normal((30, 1)) * truth.ricker(TIME.values - rng.uniform(0.1, 0.2, (30, 1)))
        for _ in "ab"
    )
    apart, slope = cable - (7, 60), np.gradient(cable[:, 1], cable[:, 0])
    distance, stretch = np.hypot(*apart.T)[:, None], np.hypot(1, slope)[:, None]
    cosine = (apart[:, 1] - slope * apart[:, 0])[:, None] / distance / stretch
    k = 2 * np.pi * np.fft.rfftfreq(8192, TIME.d)[1:] / 1500
    P, dP = (np.fft.rfft(f, 8192)[:, 1:] for f in (p, dn))
    terms = -0.25j * hankel2(0, k * distance) * dP - P * 0.25j * k * hankel2(1, k * distance) * cosine
    expected = np.fft.irfft(np.append(0, np.sum(terms * 6.25 * stretch, axis=0)))[: TIME.n]
    found = sf.GreenDeghoster(cable, [(7, 60)], TIME, quadrature="plain")(p, dn=dn)
    assert truth.db(found[0], expected) < -65


def test_dead_traces_are_bridged_and_silence_is_kept():
    total, points = wave(PARABOLA, BELOW + ABOVE), np.array([[0.0, 90.0], [40.0, 90.0]])
    live = ~np.isin(np.arange(len(PARABOLA)), [*range(6), 105, 130])[:, None]
    found = sf.GreenDeghoster(PARABOLA, points, TIME)(total.p * live, vx=total.vx * live, vz=total.vz * live)
    assert truth.db(found, wave(points, BELOW).p) < -35


def test_a_coarse_cable_gets_a_warning():
    with pytest.warns(sf.InputWarning, match="too coarse"):
        error(PARABOLA[::4], 80)


def test_the_program_streams_shots_in_kilometres_and_names_bad_points(sh):
    sh(
        "sfcable shape=slant x0=.7 x1=-.7 dx=.005 unit=km > c.rsf; sfcable z0=.06 x0=-.1 x1=.1 dx=.01 unit=km > o.rsf"
    )
    model = "sfcagniard nt=250 ns=2 ds=.04 sz=.02 depth=.25"
    sh(f"{model} < c.rsf vx=vx.rsf vz=vz.rsf > p.rsf; {model} < o.rsf events=primary,sghost > up.rsf")
    deghost = "sfgreendeghost < p.rsf vx=vx.rsf vz=vz.rsf"
    sh(f"{deghost} cable=c.rsf zout=.06 x0=-.1 dx=.01 nx=21 vel=1.5 | sfmisfit truth=up.rsf max=-50")
    sh(f"{deghost} cable=c.rsf points=o.rsf | sfmisfit truth=up.rsf max=-50")
    cable = sh.read("c.rsf")
    for name, rows in (
        ("swapped", [*range(9), 10, 9, *range(11, 281)]),
        ("repeated", [0, 1, 1, *range(3, 281)]),
        ("short", range(280)),
    ):
        sh.write(f"{name}.rsf", cable[list(rows)], unit1="km")
    sh.refuses(f"{deghost} cable=swapped.rsf points=o.rsf", "point 11", "order")
    sh.refuses(f"{deghost} cable=repeated.rsf points=o.rsf", "point 3", "repeats")
    sh.refuses(f"{deghost} cable=short.rsf points=o.rsf", "280", "281")
    sh.refuses(f"{deghost} cable=c.rsf zout=.1 x0=-.01 nx=1", "point 1", "below")
