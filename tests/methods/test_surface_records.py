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
    "viking": Record("streamer/viking_small.segy", "streamer", 0.94, 0, 352, 28, (1.2, 1.6), (-7.2, -7.8)),
    "mississippi": Record(
        "streamer/mississippi_shot.segy", "streamer", 3.75, 0, 1406, 30, (4.2,), (-2.28, -5.55)
    ),
    "seismometer": Record("obs/Z.segy", "floor", 2.39, 139, 1177, 8, (3.0, 4.5), (-2.66, -6.2)),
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


def plant_error(gather, without, time, x, case, arrivals):
    """Judged where it lies: further down, the multiples that a true primary would have are subtracted."""
    late = time.values - arrivals
    primary = truth.ricker(late, case.frequency)
    crossed = np.abs(primary) > 0.02
    primary *= 0.5 * gather[crossed].std() / primary[crossed].std()
    found = sf.remove_surface_multiples(gather + primary, time, x, receiver=case.receiver).primaries
    return truth.db((found - without) * (np.abs(late) < 0.15), primary)


@each_record
def test_a_planted_primary_comes_through(sh, case):
    (gather, *_), time, x = read(sh, case)
    without = sf.remove_surface_multiples(gather, time, x, receiver=case.receiver).primaries
    for start in case.planted:
        arrivals = np.hypot(start, (x[:, None] - case.apex) / 2150)
        assert plant_error(gather, without, time, x, case, arrivals) < -12


@pytest.mark.slow
@each_record
def test_primaries_of_any_dip_and_curvature_come_through(sh, case):
    """Every fifth starts on the first multiple."""
    (gather, *_), time, x = read(sh, case)
    without = sf.remove_surface_multiples(gather, time, x, receiver=case.receiver).primaries
    errors = []
    for seed in range(50):
        rng = np.random.default_rng(200 + seed)
        start = case.multiple + rng.uniform(
            0, time.last - 0.5 - case.multiple if seed % 5 else 3 / case.frequency
        )
        slowness = rng.uniform(1 / 4000, 1 / 1500)
        dip = rng.uniform(-1.5e-4, 1.5e-4)
        aside = x[:, None] - case.apex
        errors.append(
            plant_error(gather, without, time, x, case, np.hypot(start, slowness * aside) + dip * aside)
        )
    kept = np.count_nonzero(np.less(errors, -12))
    print(f"{kept} of 50 come through to -12 dB")
    assert kept >= 45


def test_the_seismometers_two_sides_meet_at_its_apex(sh, monkeypatch):
    """In the model, before any patch could hide a step or a stripe."""
    case = RECORDS["seismometer"]
    (gather,), time, x = read(sh, case)
    monkeypatch.setitem(surface.PATCHES, "floor", ())
    model = sf.remove_surface_multiples(gather, time, x, receiver="floor").multiples * time.values
    nearest = np.argsort(np.abs(x - case.apex))
    energies = np.sum(model[:, time.values > 4.5] ** 2, axis=1)  # where waves from afar would focus
    assert energies[nearest[:4]].max() < 1.5 * energies[nearest[8:24]].mean()
    behind, ahead = model[nearest[:2]]
    assert truth.db(behind, ahead) < -20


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
