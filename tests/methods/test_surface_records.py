"""Surface multiples on real records. They have no truth, so three measures go together."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pytest

import seafloor as sf
import truth
from seafloor.methods.demultiple import prediction, surface
from support import record


class Record(NamedTuple):
    path: str
    receiver: str
    multiple: float  # s: the first one, at the apex
    apex: float
    depth: float
    frequency: float  # Hz, of the planted primaries
    planted: tuple[float, ...]  # s: their times at the apex
    limits: tuple[float, float]  # dB: after the first multiple, and within 0.3 s of it


RECORDS = {
    "viking": Record("streamer/viking_small.segy", "streamer", 0.94, 0, 352, 28, (1.2, 1.6), (-5, -5)),
    "mississippi": Record(
        "streamer/mississippi_shot.segy", "streamer", 3.75, 0, 1406, 30, (4.2,), (-2, -4.5)
    ),
    "seismometer": Record("obs/Z.segy", "floor", 2.39, 139, 1177, 8, (3.0, 4.5), (-2.5, -4.5)),
}
each_record = pytest.mark.parametrize("case", RECORDS.values(), ids=RECORDS)


def read(sh, case):
    """The gathers, their time axis and their offsets."""
    sh(f"sfobsread tape={record(case.path)} gather=fldr offset=x.rsf tfile=h.rsf > in.rsf")
    time = sf.Axis(int(sh.number("in.rsf", "n1")), sh.number("in.rsf", "d1"))
    gathers = sh.read("in.rsf").reshape(-1, int(sh.number("in.rsf", "n2")), time.n)
    return gathers, time, sh.read("x.rsf").reshape(len(gathers), -1)[0]


def changes(result, gathers, time, x, case):
    t = time.values
    late = t - np.hypot(case.multiple, (x[:, None] - case.apex) / 1500)
    gains = [t * (late > 0), t * (late > 0) * (late < 0.3)]
    return [truth.db((result + gathers) * gain, gathers * gain) for gain in gains], late


@each_record
def test_the_late_energy_falls_at_all_offsets(sh, case):
    gathers, time, x = read(sh, case)
    sh(
        f"sfsurfmult < in.rsf offset=x.rsf receiver={case.receiver} | tee out.rsf | sfobswrite tfile=h.rsf > out.segy"
    )
    sh("sfobsread tape=out.segy gather=fldr > back.rsf")
    result = sh.read("back.rsf").reshape(gathers.shape)
    (after, within), late = changes(result, gathers, time, x, case)
    assert after < case.limits[0]
    assert within < case.limits[1]
    assert np.array_equal(result[:, late < -0.05], gathers[:, late < -0.05])
    assert sh.number("out.rsf", "depth") == pytest.approx(case.depth, rel=0.015)


@each_record
def test_a_planted_primary_comes_through(sh, case):
    """Judged where it lies: further down, the multiples that a true primary would have are subtracted."""
    (gather, *_), time, x = read(sh, case)
    without = sf.remove_surface_multiples(gather, time, x, receiver=case.receiver).primaries
    for start in case.planted:
        late = time.values - np.hypot(start, (x[:, None] - case.apex) / 2150)
        primary = truth.ricker(late, case.frequency)
        crossed = np.abs(primary) > 0.02
        primary *= 0.5 * gather[crossed].std() / primary[crossed].std()
        found = sf.remove_surface_multiples(gather + primary, time, x, receiver=case.receiver).primaries
        assert truth.db((found - without) * (np.abs(late) < 0.15), primary) < -12


@each_record
def test_a_prediction_at_the_wrong_time_removes_next_to_nothing(sh, case, monkeypatch):
    """Through all the filters, and without the check that would leave such a gather unchanged."""
    gathers, time, x = read(sh, case)

    def late(*arguments):
        own = prediction.from_itself(*arguments)
        return replace(
            own, terms=lambda waves: [term * np.exp(-0.3j * own.omega) for term in own.terms(waves)]
        )

    monkeypatch.setattr(surface, "from_itself", late)
    monkeypatch.setattr(surface, "CLEAR_OF_CHANCE", 0)
    result = [sf.remove_surface_multiples(g, time, x, receiver=case.receiver).primaries for g in gathers]
    assert -1 < changes(np.array(result), gathers, time, x, case)[0][0] < 0
