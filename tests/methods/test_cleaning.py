from functools import cache

import numpy as np
import pytest

import seafloor as sf
import truth
from seafloor.modelling import defects
from seafloor.modelling.design import Design
from seafloor.modelling.field import SOFT_SEA_BED, Defects, field_survey
from support import record

TIME = sf.Axis(600, 0.004)


@cache
def gather(name="p", noise=0.002, time=TIME, depth=170.0):
    design = Design(nodes=1, nx=101, nt=time.n, dt=time.d, depth=depth)
    return next(field_survey(design, SOFT_SEA_BED, Defects(noise=noise))).recorded[name]


@pytest.mark.parametrize("name", "pzx")
@pytest.mark.parametrize("case", [{}, {"noise": 0.0}, {"noise": 0.05}, {"depth": 30.0}], ids=str)
def test_a_clean_gather_is_unchanged(name, case):
    assert truth.db(sf.clean(gather(name, **case), TIME).data, gather(name, **case)) < -60


@pytest.mark.parametrize(
    "name", ["obs/Z.segy", "streamer/viking_small.segy", "streamer/mississippi_shot.segy"]
)
def test_a_sound_real_record_is_unchanged(sh, name):
    sh(f"sfobsread tape={record(name)} gather=fldr > a.rsf; sfobsclean < a.rsf > b.rsf")
    assert truth.db(sh.read("b.rsf"), sh.read("a.rsf")) < -60


def test_equal_peaks_and_sharp_arrivals_are_not_defects():
    normalised = gather() / np.abs(gather()).max(axis=1, keepdims=True)
    impulses = np.zeros((40, TIME.n))
    impulses[np.arange(40), 100 + 3 * np.arange(40)] = 1
    for traces in (normalised, np.tile(gather()[50], (30, 1)), impulses):
        assert sf.clean(traces, TIME)[1:3] == (0, 0)


def test_an_arrival_that_the_records_end_cuts_is_no_spike():
    t = TIME.values
    late = TIME.last + np.linspace(-0.05, 0.05, 400)[:, None]
    traces = truth.ricker(t - 0.3) + 0.3 * truth.ricker(t - late)
    traces += 1e-4 * np.random.default_rng(0).standard_normal(traces.shape)
    assert sf.clean(traces, TIME).spikes == 0


@pytest.mark.parametrize("width", [1, 2, 3])
def test_spikes_go_wherever_they_are(width):
    clean = gather()
    raw = clean.copy()
    for trace, sample in ((0, 0), (7, TIME.n - width), (20, TIME.n - 9), (50, 49), (51, 300), (80, 5)):
        raw[trace, sample : sample + width] += np.abs(clean).max() * np.array([2, -1, 1.5])[:width]
    found = sf.clean(raw, TIME)
    assert found.spikes == 6 * width
    assert truth.db(found.data, clean) < -50


@pytest.mark.parametrize(("name", "level", "limit"), [("p", 0.45, -30), ("z", 0.45, -30), ("p", 0.8, -50)])
def test_clipping_is_restored(name, level, limit):
    assert truth.db(sf.clean(defects.clipped(gather(name), level), TIME).data, gather(name)) < limit


def test_clipping_with_a_spike_beside_it_and_swell_after_it():
    raw = defects.clipped(gather(), 0.45) + defects.swell(gather(), TIME, 1.0, np.random.default_rng(0))
    raw[50, np.argmax(np.abs(raw[50])) - 1] = 2 * np.abs(gather()).max()
    assert truth.db(sf.clean(raw, TIME).data, gather()) < -20


def test_the_program_mends_bias_and_swell_keeps_mutes_and_says_what_it_touched(sh):
    clean = gather().copy()
    raw = clean + defects.rms(clean) / 2 + defects.swell(clean, TIME, 1.0, np.random.default_rng(1))
    raw[3] = clean[3] = 0
    sh.write("a.rsf", np.array([raw, gather()]), d1=0.004, d2=25)
    assert "slow noise of 100 traces" in sh("sfobsclean < a.rsf est=e.rsf > b.rsf").stderr
    assert truth.db(sh.read("b.rsf")[0], clean) < -40
    assert not sh.read("b.rsf")[0, 3].any()
    assert sh.read("e.rsf").tolist() == [[0, 0, 100], [0, 0, 0]]
    sh("sfobsclean < a.rsf swell=n > c.rsf")
    assert np.array_equal(sh.read("c.rsf"), sh.read("a.rsf"))
