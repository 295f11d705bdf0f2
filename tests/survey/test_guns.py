"""Real guns in a real sea, with no parameter. The limits were set before the methods."""

import numpy as np
import pytest

import seafloor as sf
import truth
from flows import Survey, left_db, run, samples
from seafloor.cli.tasks.field import write_survey
from seafloor.modelling.design import Design
from seafloor.modelling.field import SOFT_SEA_BED, field_survey
from seafloor.modelling.guns import VOLUMES
from seafloor.modelling.lottery import random_case
from support import record_path

LINE = {"nodes": 1, "nx": 121, "nt": 500, "zs": 7.0}
WHOLE = {"nx": 201, "nt": 1000}
USUAL = {"array": True, "waves": 0.5, "uneven": 0.02, "ambient": 0.01, "lowcut": 3.0, "flipflop": 50.0}


@pytest.mark.parametrize(
    ("case", "limit"),
    [
        ({"array": True}, -27),
        (WHOLE | {"waves": 0.5}, -22),
        (WHOLE | {"uneven": 0.02}, -26),
        ({"depth": 45.0}, -22),
        (WHOLE | USUAL | {"profile": 10.0, "azimuth": 70.0}, -19),
    ],
    ids=["array", "waves", "uneven", "shallow", "usual"],
)
def test_an_ordinary_source_costs_little_and_raises_no_doubt(tmp_path, case, limit):
    survey = Survey.made(tmp_path, **(LINE | case))
    assert "1 good" in survey.nodes()
    assert left_db(tmp_path) < limit
    assert survey.column("left_db", kind=float) == pytest.approx(left_db(tmp_path), abs=5)
    if case == WHOLE | {"waves": 0.5}:
        assert survey.column("waves", kind=float) == pytest.approx(0.5, abs=0.15)
        assert truth.db(survey.result("up") + survey.result("down"), survey["P"]["samples"]) < -35


@pytest.mark.parametrize("has_times", [True, False])
def test_each_clock_s_drift_is_found(tmp_path, has_times):
    survey = Survey.made(tmp_path, **(LINE | {"nodes": 2, "drift": 0.04}))
    if not has_times:
        for name in "PZ":  # which keeps only the words of geometry
            survey[name] = survey[name]
    assert "2 good" in survey.nodes()
    assert survey.column("drift", kind=float) == pytest.approx([0.04, -0.024], abs=1e-3)
    assert left_db(tmp_path) < -27


def test_another_boat_is_taken_out_and_named(tmp_path):
    survey = Survey.made(tmp_path, **(LINE | {"nx": 81, "nt": 700, "boat": 1.0}))
    assert "another boat" in survey.nodes()
    assert left_db(tmp_path) < 0
    assert survey.column("left_db", kind=float) == pytest.approx(left_db(tmp_path), abs=5)


def test_a_cast_gives_the_speed_at_the_floor(tmp_path):
    survey = Survey.made(tmp_path, **(LINE | WHOLE | {"profile": 20.0}))
    (tmp_path / "cast.txt").write_text("depth speed\n0 1520\n170 1500\n")
    survey.nodes()
    without = left_db(tmp_path)
    survey.nodes(cast=tmp_path / "cast.txt")
    assert left_db(tmp_path) < min(without - 3, -27)


@pytest.mark.parametrize(
    ("defect", "cause"),
    [
        ({"noise": 0.2}, "noise"),
        ({"shear": 0.6}, "geophone"),
        ({"clip": 0.1}, "clipping"),
        ({"dip": 6.0}, "structure"),
    ],
)
def test_a_doubt_names_its_cause(tmp_path, defect, cause):
    survey = Survey.made(tmp_path, **(LINE | {"nx": 81, "waves": 0.4} | defect))
    assert "1 doubtful" in survey.nodes()
    assert survey.column("cause")[0] == cause
    assert not (tmp_path / "out/lsimage.rsf").exists()


def test_designature_gives_the_record_of_a_point_with_no_ghost(tmp_path):
    """The array sails north-west, and its table is given or not."""
    survey = Survey.made(tmp_path, **(LINE | {"array": True, "jitter": 0.0, "azimuth": 130.0}))
    sizes = np.cbrt(VOLUMES)
    rows = [f"{7.5 - 5 * gun} {8 - 8 * string} 7" for string, gun in np.ndindex(sizes.shape)]
    (tmp_path / "guns.txt").write_text("\n".join(["x y depth", *rows]))
    grid = sf.Grid(sf.Axis(500, 0.004), (sf.Axis(121, 25.0, -1500.0),), cylindrical=True)
    pulse = sf.Ricker(25.0, 0.08)
    wanted = sf.layered_record(
        grid, SOFT_SEA_BED, depth=170, zs=0.01, wavelet=pulse, ghost=False, fields=["up0"]
    )
    near = slice(48, 73)
    for options in ({}, {"guns": tmp_path / "guns.txt"}):
        assert "1 good" in survey.nodes(designature=True, freq=25.0, t0=0.08, **options)
        assert truth.db(survey.result()[near], wanted["up0"][near]) < -15


@pytest.mark.parametrize(
    ("program", "sensor", "name", "dt", "period"),
    [
        ("obnflow", "z", "obs/Z.segy", 0.005, 0.12),
        ("streamerflow", "p", "streamer/mississippi_shot.segy", 0.004, 0.124),
    ],
)
def test_a_real_record_loses_its_bubble(tmp_path, program, sensor, name, dt, period):
    def at_the_bubble(path):
        traces = samples(path)
        power = np.sum(np.abs(np.fft.rfft(traces * np.arange(traces.shape[1]), 8192)) ** 2, axis=0)
        correlation = np.fft.irfft(power)
        return np.abs(correlation[round(period / dt) - 1 :][:3]).max() / correlation[0]

    run(program, dir=tmp_path, designature=True, **{sensor: record_path(name)})
    assert 20 * np.log10(at_the_bubble(tmp_path / "demultiple.segy") / at_the_bubble(record_path(name))) < -10


@pytest.mark.parametrize("is_towed", [False, True])
def test_one_sensor_gets_a_zero_phase_pulse(tmp_path, is_towed):
    options = (
        {"channels": 32, "nx": 2, "depth": 400.0} if is_towed else {"nodes": 1, "nx": 61, "depth": 400.0}
    )
    survey = Survey.made(tmp_path, nt=450, dip=0.01, **options)
    survey.shots(designature=True) if is_towed else survey.nodes("z", designature=True)
    trace = survey.result()[0 if is_towed else 30]
    trace[: 110 * is_towed] = 0  # the direct wave
    peak = np.argmax(np.abs(trace))
    assert trace[peak] > 0
    assert is_towed or peak * 0.004 == pytest.approx(400 / 1500, abs=0.004)
    spectrum = np.fft.rfft(np.roll(np.pad(trace[peak - 15 : peak + 16], (0, 97)), -15))
    centred = spectrum * np.exp(2j * np.pi * np.outer(np.linspace(-0.5, 0.5, 21), np.fft.rfftfreq(128)))
    assert min(np.sum(own.imag**2) / np.sum(np.abs(own) ** 2) for own in centred) < 10**-1.2


def test_swapped_sensors_are_found_although_they_mislead_the_picks(tmp_path):
    design, earth, defects = random_case(Design(nx=121, nt=600, array=True), 4, 13)
    write_survey(field_survey(design, earth, defects, 13), design.time, tmp_path)
    survey = Survey(tmp_path)
    assert defects.swapped and "have been exchanged" in survey.nodes()
    assert survey.column("depth", kind=float) == pytest.approx(design.depth, abs=2)
