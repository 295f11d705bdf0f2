import numpy as np
import pytest

import seafloor as sf
import truth
from seafloor import Axis

TIME, X = Axis(400, 0.004), np.array([-1500.0, -420.0, 0.0, 313.0, 590.0, 1100.0])
POINTS, ZS, Z, DEPTH = np.column_stack([X, np.full(6, 120.0)]), 50.0, 120.0, 260.0
# Vertical path, sign, reflections from the floor, and whether it arrives going down.
EVENTS = {
    "direct": (Z - ZS, 1, 0, 1), "ghost": (Z + ZS, -1, 0, 1),
    "primary": (2 * DEPTH - ZS - Z, 1, 1, -1), "sghost": (2 * DEPTH + ZS - Z, -1, 1, -1),
    "rghost": (2 * DEPTH - ZS + Z, -1, 1, 1), "srghost": (2 * DEPTH + ZS + Z, 1, 1, 1),
}  # fmt: skip


@pytest.mark.parametrize(
    ("name", "order", "vel2"),
    [*((name, 0, 2250) for name in EVENTS), ("primary", 2, 3500), ("rghost", 1, 1300)],
)
def test_each_event_agrees_with_a_wavenumber_integral(name, order, vel2):
    height, sign, bounces, down = EVENTS[name]

    def coefficient(kz, k, omega):
        below = -1j * np.sqrt(k**2 - (omega / vel2) ** 2 + 0j)
        r = (1900 * kz - 1000 * below) / (1900 * kz + 1000 * below)
        return sign * r**bounces * sum((-r * np.exp(-2j * kz * DEPTH)) ** n for n in range(order + 1))

    p, vx, vz = truth.wavenumber_integral(TIME, X, height, coefficient)
    found = sf.cagniard_record(
        POINTS,
        TIME,
        (0, ZS),
        depth=DEPTH,
        vel2=vel2,
        rho2=1900,
        events=[name],
        order=order,
        wavelet=sf.Ricker(25, truth.T0),
    )
    assert max(truth.db(a, b) for a, b in zip(found, (p, vx, down * vz), strict=True)) < -70


def test_the_papers_cables(sh):
    sh("sfcable shape=parabola dx=2 > a.rsf; sfcable shape=semicircle ds=2 > b.rsf")
    sh(
        "sfcable shape=semicircle ds=0.002 shift=0.0001 unit=km > c.rsf; sfcable shape=semicircle dx=1 fine=.1 > d.rsf"
    )
    x, z = sh.read("a.rsf").T
    assert np.allclose([x, z], [np.arange(-400, 401, 2), 100 + 0.0004 * x**2])
    first, second = sh.read("b.rsf"), 1000 * sh.read("c.rsf")
    assert np.allclose(np.hypot((first[:, 0] + 50) % 100 - 50, first[:, 1] - 150), 50, atol=1e-3)
    assert np.allclose(np.linalg.norm(np.diff(first, axis=0), axis=1), 2, atol=1e-3)
    assert np.allclose(np.linalg.norm(first - second, axis=1), 0.1, atol=1e-3)
    x = sh.read("d.rsf")[:, 0]
    assert [np.sum((x > a) & (x < a + 8)) for a in (-4.05, 45.95)] == [8, 80]
    sh.refuses("sfcagniard < b.rsf depth=180", "point", "water")
    sh.refuses("sfcagniard < b.rsf vel2=2.25", "unit")
