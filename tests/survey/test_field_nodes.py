"""sfobnflow on nodes with the sea's defects, with no parameter. The limits were set before the methods."""

import csv

import numpy as np
import pytest
import segyio

import truth
from flows import require_an_honest_status
from surveys import edit_traces

SMALL = "nx=121 nt=560"
FLOW = "sfobnflow p=P.segy z=Z.segy dir=out"
WITH_HORIZONTALS = f"{FLOW} x=X.segy y=Y.segy"


def traces(sh, name):
    with segyio.open(sh.folder / name, ignore_geometry=True) as file:
        return file.trace.raw[:].astype(float)


def misfit(sh, result="demultiple", expected="up0"):
    return truth.db(traces(sh, f"out/{result}.segy"), traces(sh, f"true-{expected}.segy"))


def column(sh, name, table="nodes", kind=float):
    with (sh.folder / f"out/{table}.csv").open() as file:
        return np.array([kind(row[name]) for row in csv.DictReader(file)])


@pytest.mark.parametrize(
    ("defect", "limit"),
    [
        ("nx=61 dx=50", -28),
        ("depth=60", -28),
        ("depth=1300 nt=900", -30),
        ("aside=120", -26),
        ("nodes=3 tide=1.5", -26),
        ("clip=0.45", -20),
        ("spikes=5 bias=0.5", -30),
        ("swell=1", -27),
        ("scholte=0.1", -22),
        ("tilt=10", -28),
        ("shear=0.45", -25),
    ],
)
def test_each_defect_is_mended(sh, defect, limit):
    sh(f"sfobsfield dir=. nodes=1 {SMALL} {defect}")
    sh(WITH_HORIZONTALS if defect.startswith(("tilt", "shear")) else FLOW)
    assert misfit(sh) < limit
    assert set(column(sh, "status", kind=str)) == {"good"}
    if defect.startswith("tilt"):
        assert column(sh, "tilt") == pytest.approx(10, abs=1)


@pytest.mark.parametrize(("depth", "slope", "limit"), [(170, 2.0, -20), (800, -1.0, -22)])
def test_a_sloping_floor_is_found_and_allowed_for(sh, depth, slope, limit):
    sh(f"sfobsfield dir=. nodes=1 nx=121 nt=700 azimuth=130 moved=15 depth={depth} slope={slope}")
    sh(FLOW)
    require_an_honest_status(sh.folder)
    assert column(sh, "slope") == pytest.approx(abs(slope), abs=0.1)
    assert column(sh, "depth") == pytest.approx(depth, abs=0.5)
    assert misfit(sh) < limit


def test_a_tide_is_not_taken_for_a_slope(sh):
    sh(f"sfobsfield dir=. nodes=1 {SMALL} depth=104 tide=-1.8; {FLOW}")
    assert column(sh, "slope") == 0
    assert misfit(sh) < -24


def test_no_artefact_outweighs_the_deep_primaries(sh):
    sh(f"sfobsfield dir=. nodes=1; {FLOW}")
    t = 0.004 * np.arange(1000)
    x = np.abs(np.linspace(-2500, 2500, 201))[:, None]
    weight = t * ((t > np.hypot(x, 170) / 1500 + 0.33) & (t < 3.4) & (x < 1500))
    result, expected = traces(sh, "out/demultiple.segy"), traces(sh, "true-up0.segy")
    assert truth.db(result, expected) < -30
    assert truth.db(result * weight, expected * weight) < -15
    late = (t > 3) & (x < 500)
    noise = traces(sh, "P.segy") - traces(sh, "true-p.segy")
    assert np.sum((result - expected)[late] ** 2) < np.sum(noise[late] ** 2)


def test_the_survey_is_located_and_the_outputs_keep_what_was_recorded(sh):
    sh(
        f"sfobsfield dir=. {SMALL} dr=310 azimuth=30 vel=1478 deeper=6 moved=20 clock=0.008 strength=0.1 spikes=3"
    )
    assert "3 nodes: 3 good, 0 doubtful, 0 failed" in sh(FLOW).stdout
    assert misfit(sh) < -27
    assert column(sh, "vel") == pytest.approx(1478, abs=3)
    assert column(sh, "depth") == pytest.approx(170, abs=0.5)
    assert column(sh, "clock") == pytest.approx([-0.008, 0, 0.008], abs=5e-4)
    moves = -20 * np.array([1, -1, 1])
    assert column(sh, "dx") == pytest.approx(moves * np.cos(np.pi / 6), abs=1)
    assert column(sh, "dy") == pytest.approx(moves * np.sin(np.pi / 6), abs=1)
    assert np.std(np.log(column(sh, "strength", "shots"))) == pytest.approx(0.1, abs=0.03)
    whole = traces(sh, "out/up.segy") + traces(sh, "out/down.segy")
    assert truth.db(whole, traces(sh, "true-p.segy")) < -50


def test_corrected_outputs_are_those_of_a_survey_with_no_defect(sh):
    sh(
        f"sfobsfield dir=clean {SMALL} dr=310; sfobsfield dir=. {SMALL} dr=310 deeper=6 moved=20 clock=0.008 strength=0.1"
    )
    sh(f"{FLOW} correct=y")
    assert truth.db(traces(sh, "out/demultiple.segy"), traces(sh, "clean/true-up0.segy")) < -24
    for word, within in ((81, 100), (65, 50), (37, 1)):
        with (
            segyio.open(sh.folder / "out/up.segy", ignore_geometry=True) as ours,
            segyio.open(sh.folder / "clean/P.segy", ignore_geometry=True) as clean,
        ):
            assert np.abs(ours.attributes(word)[:] - clean.attributes(word)[:]).max() <= within


def test_every_defect_at_once_on_coarse_shots(sh):
    defects = (
        "vel=1478 deeper=6 moved=18 clock=0.008 tide=1.5 strength=0.1 clip=0.45 spikes=5 swell=1 tilt=10"
    )
    sh(f"sfobsfield dir=. nt=560 nx=61 dx=50 {defects} scholte=0.1; {WITH_HORIZONTALS}")
    assert misfit(sh) < -14


@pytest.mark.parametrize(
    ("defect", "given", "words"),
    [
        ("slope=5 depth=400", "", "the earth dips"),
        ("shear=0.6", "", "horizontals"),
        ("vel=1478", "vel=1500", "given vel, 1500 m/s, is kept, but the data show 1478"),
        ("deeper=0", "depth=176", "given depth, 176 m, is kept, but the data show 170"),
    ],
)
def test_a_poor_result_is_not_called_good(sh, defect, given, words):
    sh(f"sfobsfield dir=. nodes=1 {SMALL} {defect}")
    assert "0 good, 1 doubtful" in sh(f"{FLOW} {given}").stdout
    assert words in column(sh, "notes", kind=str)[0]
    assert misfit(sh) > -24


def test_the_deconvolutions_that_need_a_signature_find_their_own(sh):
    sh(f"sfobsfield dir=. nodes=1 {SMALL}; {FLOW} freq=20")
    expected = traces(sh, "out/refl.segy")[45:76, :300]
    for mode in ("dgd", "ugd"):
        sh(f"{FLOW} freq=20 mode={mode}")
        assert truth.db(traces(sh, "out/refl.segy")[45:76, :300], expected) < -20


def test_traces_that_are_noise_or_reversed_are_mended(sh):
    sh(f"sfobsfield dir=. nodes=1 {SMALL}")
    generator = np.random.default_rng(0)

    def spoil(records):
        noisy, turned = generator.choice(np.arange(45, 75), 2, replace=False)
        samples = records["samples"]
        samples[noisy] += 0.05 * np.abs(samples).max() * generator.standard_normal(samples.shape[1])
        samples[turned] *= -1

    for name in ("P.segy", "Z.segy"):
        edit_traces(sh.folder / name, spoil)
    assert "1 good" in sh(FLOW).stdout
    assert column(sh, "rogues") == 4
    assert misfit(sh) < -30
