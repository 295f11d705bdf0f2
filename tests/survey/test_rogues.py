"""One rogue sample, trace, shot or coordinate costs only itself, and is named."""

import numpy as np
import pytest

import truth
from flows import Survey, shifted, to_degrees

CHANNELS = 48
SHOTS = 16
BAD = 7 * CHANNELS + 10  # a trace of the eighth shot
NEAR = 47  # a trace of the first node


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    options = {"channels": CHANNELS, "nx": SHOTS, "nt": 330, "slope": -4.0, "depth": 220.0, "bubble": 0.0}
    survey = Survey.made(tmp_path_factory.mktemp("line"), **options)
    survey.shots()
    return survey


@pytest.fixture(scope="module")
def nodes(tmp_path_factory):
    survey = Survey.made(tmp_path_factory.mktemp("nodes"), nodes=2, dr=100.0, nx=81, nt=450, freq=20.0)
    survey.nodes()
    return survey


def misfits(survey, expected, count, spared):
    """Of each gather, without the traces `spared`."""
    errors, sizes = ((own**2).sum(axis=1) for own in (survey.result() - expected, expected))
    errors[spared] = sizes[spared] = 1e-30
    return 10 * np.log10(errors.reshape(count, -1).sum(axis=1) / sizes.reshape(count, -1).sum(axis=1))


def spike(size, trace=BAD):
    def change(records):
        records["samples"][trace, 200] = size * np.abs(records["samples"]).max()

    return change


def burst(trace):
    def change(records):
        noise = np.random.default_rng(0).standard_normal(30)
        records["samples"][trace, 200:230] = 300 * np.abs(records["samples"]).max() * noise

    return change


def unset(end, traces):
    def change(records):
        records[end + "x"][traces] = records[end + "y"][traces] = 0

    return change


def slip(word, traces, metres):
    def change(records):
        records[word][traces] += 100 * metres

    return change


def without_word(change):
    def both(records):
        change(records)
        records["offset"] = 0

    return both


EIGHTH = np.s_[7 * CHANNELS : 8 * CHANNELS]


def noise_shot(records):
    shot = records["samples"][EIGHTH]
    shot[:] = shot.std() * np.random.default_rng(0).standard_normal(shot.shape)


def scaled_shot(factor):
    def change(records):
        records["samples"][EIGHTH] *= factor

    return change


def late_shot(records):
    records["samples"][EIGHTH] = shifted(records["samples"][EIGHTH], np.full(CHANNELS, 0.03))


@pytest.mark.parametrize(
    ("change", "spared", "named"),
    [
        (spike(1e4), BAD, f"trace {BAD + 1}"),
        (spike(3), BAD, f"trace {BAD + 1}"),
        (burst(BAD), BAD, f"trace {BAD + 1}"),
        (unset("g", BAD), BAD, f"trace {BAD + 1}"),
        (without_word(unset("s", BAD)), BAD, f"trace {BAD + 1}"),
        (slip("gy", BAD, 700), BAD, f"trace {BAD + 1}"),
        (unset("s", EIGHTH), EIGHTH, f"traces {EIGHTH.start + 1}"),
        (noise_shot, EIGHTH, "shot 8"),
        (scaled_shot(1000), EIGHTH, "shot 8"),
        (late_shot, EIGHTH, "shot 8"),
    ],
    ids=["spike", "small-spike", "burst", "receiver", "source", "slip", "shot", "noise", "loud", "late"],
)
def test_on_a_streamer_line(line, tmp_path, change, spared, named):
    spoilt = line.copied(tmp_path).edit("P", change)
    assert named in spoilt.shots()
    others = np.arange(SHOTS) != (7 if spared is EIGHTH else -1)
    before, after = (misfits(own, line.true("p0"), SHOTS, spared) for own in (line, spoilt))
    assert (after < np.maximum(before + 3, -30))[others].all(), (after - before).round()
    assert set(spoilt.column("status", "shots")[others]) == {"good"}
    is_sound = np.ones(SHOTS * CHANNELS, bool)
    is_sound[spared] = False
    assert truth.db(spoilt.result("deghosted")[is_sound], line.result("deghosted")[is_sound]) < -15


def longitude_of_zero(records):
    to_degrees(records)
    records["sx"][NEAR] = 0


ONE_SHOT = [NEAR, NEAR + 81]


@pytest.mark.parametrize(
    ("change", "spared"),
    [
        (spike(1e4, NEAR), NEAR),
        (burst(NEAR), NEAR),
        (unset("s", ONE_SHOT), ONE_SHOT),
        (without_word(unset("g", NEAR)), NEAR),
        (slip("sy", ONE_SHOT, 900), ONE_SHOT),
        (without_word(slip("sx", ONE_SHOT, 310)), ONE_SHOT),
        (without_word(slip("sx", ONE_SHOT, 40_000)), ONE_SHOT),
        (longitude_of_zero, NEAR),
    ],
    ids=["spike", "burst", "source", "receiver", "aside", "along", "far", "longitude"],
)
def test_among_nodes(nodes, tmp_path, change, spared):
    spoilt = nodes.copied(tmp_path).edit("PZ", change)
    assert f"{NEAR + 1}" in spoilt.nodes()
    assert (misfits(spoilt, nodes.true("up0"), 2, spared) < -35).all()
    assert set(spoilt.column("status")) == {"good"}


def test_with_one_sensor(nodes, tmp_path):
    survey = nodes.copied(tmp_path)
    survey.nodes("p")
    expected = survey.result()
    assert f"trace {NEAR + 1}" in survey.edit("P", spike(1e4, NEAR)).nodes("p")
    assert (misfits(survey, expected, 2, NEAR) < -40).all()


@pytest.mark.parametrize("seconds", [0.006, -0.021, 0.15])
def test_a_late_shot_is_mended(nodes, tmp_path, seconds):
    def delay(records):
        records["samples"][ONE_SHOT] = shifted(records["samples"][ONE_SHOT], np.full(2, seconds))

    spoilt = nodes.copied(tmp_path).edit(["P", "Z", "true-up0"], delay)
    spoilt.nodes()
    assert (misfits(spoilt, spoilt.true("up0"), 2, []) < -35).all()
    delays = spoilt.column("delay", "shots", float)
    assert delays[np.argmax(np.abs(delays))] == pytest.approx(seconds, abs=3e-4)
    assert set(spoilt.column("status")) == {"good"}


@pytest.mark.parametrize(("hertz", "size"), [(50.0, 1.0), (59.8, 0.1)])
def test_hum_is_mended(nodes, tmp_path, hertz, size):
    def add_hum(records):
        traces = records["samples"]
        phases = np.random.default_rng(0).uniform(0, 2 * np.pi, (len(traces), 1))
        traces += (
            size * traces.std() * np.cos(2 * np.pi * hertz * 0.004 * np.arange(traces.shape[1]) + phases)
        )

    spoilt = nodes.copied(tmp_path).edit("PZ", add_hum)
    spoilt.nodes()
    assert (misfits(spoilt, nodes.true("up0"), 2, []) < -35).all()
    assert set(spoilt.column("status")) == {"good"}


@pytest.mark.parametrize("numbered_by", ["ep", "nothing", "each trace"])
def test_shots_with_no_coordinates_are_told_apart(line, tmp_path, numbered_by):
    def strip(records):
        records["sx"] = records["sy"] = records["gx"] = records["gy"] = 0
        records["ep"] = records["fldr"] * (numbered_by == "ep")
        records["fldr"] = np.arange(len(records)) * (numbered_by == "each trace")
        return records[: 4 * CHANNELS]

    survey = line.copied(tmp_path).edit("P", strip)
    assert "4 shots: 4 good" in survey.shots()
    clean = line.copied(tmp_path / "clean").edit("P", lambda records: records[: 4 * CHANNELS])
    clean.shots(coords=False)
    assert truth.db(survey.result(), clean.result()) < -40
    expected = line.true("p0")[: 4 * CHANNELS]
    assert truth.db(survey.result(), expected) < truth.db(survey["P"]["samples"], expected)


def test_a_line_whose_delay_changes_part_way(line, tmp_path):
    def cut(records):
        later = records[len(records) // 2 :]
        later["samples"] = np.pad(later["samples"][:, 15:], ((0, 0), (0, 15)))
        later["delrt"] = 60

    survey = line.copied(tmp_path).edit("P", cut)
    assert "16 good" in survey.shots()
    expected = line["out/demultiple"]
    cut(expected)
    assert truth.db(survey.result()[:, :300], expected["samples"][:, :300]) < -40
    assert np.array_equal(survey["out/demultiple"]["delrt"], expected["delrt"])


def test_no_deghosted_file_where_the_depths_cannot_be_right(line, tmp_path):
    def sink(records):
        records["gelev"] = -30_000
        return records[: 2 * CHANNELS]

    survey = line.copied(tmp_path).edit("P", sink)
    assert "below the floor" in survey.shots()
    assert not (survey.folder / "out/deghosted.segy").exists()
