"""Deghosting by plane waves. The truth is by Cagniard-de Hoop, or by images of a point source."""

import numpy as np
import pytest

import seafloor as sf
import truth
from seafloor.methods.green.pointsource import PointDeghoster

TIME = sf.Axis(300, 0.004)
X = np.arange(-600, 601, 8.0)
CABLE = np.column_stack([X, np.linspace(12, 40, len(X))])
TOP = np.column_stack([X, np.full(len(X), 8.0)])
MIDDLE = np.s_[30:-30, :255]


def line_source(places, events):
    options = {"depth": 300.0, "vel2": 2250.0, "events": events, "wavelet": sf.Ricker(20.0, 0.08)}
    return sf.cagniard_record(places, TIME, (0.0, 7.0), **options)[0].astype("f4")


def upgoing(places):
    """Of a point source at 5 m and its ghost, over a floor at 300 m."""
    distances = [np.hypot(places[:, 0], places[:, 1] - z)[:, None] for z in (595, 605)]
    first, ghost = (truth.ricker(TIME.values - truth.T0 - r / truth.VEL) / r for r in distances)
    return first - ghost


def pressure(places):
    return upgoing(places) - upgoing(places * (1, -1))


def test_a_falling_cable_with_a_dead_trace():
    p = line_source(CABLE, ("primary", "sghost", "rghost", "srghost"))
    p[70] = 0
    expected = line_source(TOP, ("primary", "sghost"))
    assert truth.db(sf.PressureDeghoster(CABLE, TOP, TIME)(p)[MIDDLE], expected[MIDDLE]) < -38


def test_a_point_source_with_one_cable_and_with_two():
    expected = upgoing(TOP)[MIDDLE]
    alone = sf.PressureDeghoster(CABLE, TOP, TIME, point=True)(pressure(CABLE))
    assert truth.db(alone[MIDDLE], expected) < -38
    for gap in (0.1, 3.0):
        second = CABLE + (0, gap)
        both = PointDeghoster(CABLE, TOP, TIME, sf.Water(), 0.0, ["p2"], second)
        assert truth.db(both(pressure(CABLE), p2=pressure(second))[MIDDLE], expected) < -38


def test_a_direct_wave_is_named():
    with pytest.raises(sf.InputError, match="direct wave"):
        sf.PressureDeghoster(CABLE[95:], TOP[95:], TIME)(line_source(CABLE[95:], ("direct", "primary")))
