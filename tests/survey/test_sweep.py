"""Both flows over plain and odd cases from the modeller: no result may be worse than its input.

A few seeds run with the other tests. `pytest tests/survey/test_sweep.py --sweep 60` runs that many of each kind.
"""

import numpy as np
import pytest

import truth
from flows import Survey
from seafloor import InputError

UNCHANGED = 0.1  # dB: mending a spike, or rounding, moves the misfit by less
RECORD = 1.0  # s after the first multiple


def drawn(seed, shallowest):
    """What a line and a node have in common, and a way to draw more."""
    generator = np.random.default_rng(seed)

    def one_of(*values):
        return values[generator.integers(len(values))]

    depth = float(round(np.exp(generator.uniform(np.log(shallowest), np.log(1200)))))
    freq = one_of(12.0, 18.0, 25.0, 30.0)
    dt = 0.008 if freq < 13 else 0.004
    options = {
        "depth": depth,
        "freq": freq,
        "dt": dt,
        "nt": int((4 * depth / 1500 + RECORD) / dt),
        "seed": seed,
    }
    options |= {"bubble": one_of(0.0, 0.3), "noise": one_of(0.002, 0.02), "vel": one_of(1500.0, 1480.0)}
    options["slope"] = one_of(0.0, 0.0, -2.0, 3.0) if depth > 150 else 0.0
    return options, one_of


def test_the_plainest_line(tmp_path):
    survey = Survey.made(tmp_path, channels=48, nx=14, nt=400)
    assert "14 good" in survey.shots()
    assert survey.column("depth", "shots", float) == pytest.approx(170, abs=1)
    assert truth.db(survey.result(), survey.true("p0")) < -25


def test_a_streamer_line(tmp_path, seed):
    options, one_of = drawn(seed, shallowest=35)
    cable = {"channels": one_of(32, 48), "near": one_of(50.0, 100.0, 200.0), "dg": one_of(12.5, 25.0)}
    survey = Survey.made(tmp_path, nx=one_of(2, 12), zr=one_of(6.0, 9.0, 15.0), **cable, **options)
    survey.shots()
    before = truth.db(survey["P"]["samples"], survey.true("p0"))
    assert truth.db(survey.result(), survey.true("p0")) < before + UNCHANGED, options


def test_a_node_with_one_sensor(tmp_path, seed):
    options, one_of = drawn(seed, shallowest=35)
    survey = Survey.made(tmp_path, nodes=1, nx=81, dx=one_of(25.0, 50.0), dip=one_of(0.01, 4.0), **options)
    survey.nodes("p")
    primaries = survey.true("direct") + survey.true("up0")
    before = truth.db(survey["P"]["samples"], primaries)
    assert truth.db(survey.result(), primaries) < before + UNCHANGED, options


@pytest.mark.parametrize("is_odd", [False, True], ids=["plain", "odd"])
def test_a_node_with_two(tmp_path, seed, is_odd):
    options, one_of = drawn(seed, shallowest=50)
    odd = {"random": True, "nt": 500, "seed": seed}
    survey = Survey.made(tmp_path, nodes=1, nx=81, **(odd if is_odd else options))
    try:
        survey.nodes(one_of("pz", "pzxy"))
    except InputError as refusal:
        assert is_odd and "no node succeeded" in str(refusal)
        return
    after = truth.db(survey.result(), survey.true("up0"))
    assert after < truth.db(survey.result("up"), survey.true("up0")) + UNCHANGED
    if survey.column("status")[0] == "good":
        assert after < truth.db(survey.true("up"), survey.true("up0"))
