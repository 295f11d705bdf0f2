"""What is done to traces only to see them."""

import numpy as np
import pytest

import truth
from seafloor import Axis
from seafloor.plot.display import Display, at_true_offsets

TIME = Axis(500, 0.004)


def test_a_refraction_is_flat_when_it_is_reduced_and_the_band_keeps_it():
    x = np.arange(10) * 500.0
    swell = 5 * np.cos(2 * np.pi * 0.5 * TIME.values)
    traces = truth.ricker(TIME.values - 0.4 - x[:, None] / 6000, 20.0) + swell
    shown = Display(vred=6000.0, band=(3.0, 60.0)).filtered(traces, TIME, x)
    assert truth.db(shown[:, :200], truth.ricker(TIME.values[:200] - 0.4, 20.0) * np.ones((10, 1))) < -25


@pytest.mark.parametrize("display", [Display(agc=0.2), Display(balance=True)])
def test_gains_level_the_traces_and_leave_dead_ones(display):
    traces = np.outer([1e-6, 0, 300], np.sin(2 * np.pi * 20 * TIME.values))
    assert np.std(traces * display.gains(traces, TIME), axis=1) == pytest.approx([1, 0, 1], abs=0.05)


def test_traces_stand_at_their_offsets_and_a_gap_stays():
    traces, axis = at_true_offsets(np.arange(1.0, 6)[:, None], np.array([10.0, -10, 0, 60, 20]))
    assert (axis.o, axis.d, traces.ravel().tolist()) == (-10, 10, [2, 3, 1, 5, 0, 0, 0, 4])
