"""The same traces under the headers that instrument pools and archives write give the same result."""

import numpy as np
import pytest

import truth
from flows import Survey, distances, shifted, to_degrees
from seafloor import InputError

SAME = -40  # dB


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    survey = Survey.made(
        tmp_path_factory.mktemp("nodes"), nodes=2, dr=330.0, nx=81, nt=450, azimuth=25.0, freq=20.0
    )
    survey.nodes("pzxy")
    return survey


@pytest.fixture
def other(clean, tmp_path):
    return clean.copied(tmp_path)


def assert_same(other, clean, *names, rows=slice(None), limit=SAME):
    for name in names or ("up", "demultiple"):
        assert truth.db(other.result(name)[rows], clean.result(name)[rows]) < limit
    assert set(other.column("status")) == {"good"}


def in_one_file(survey, codes):
    parts = [survey[name] for name in codes]
    for records, code in zip(parts, codes.values(), strict=True):
        records["trid"] = code
    survey["P"] = np.concatenate(parts)


@pytest.mark.parametrize("codes", [{"P": 1, "Z": 15, "Y": 16, "X": 17}, {"P": 11, "Z": 15, "X": 16, "Y": 17}])
def test_four_components_whose_codes_say_rotated_and_mean_north_and_east(other, clean, codes):
    in_one_file(other, codes)
    other.nodes("p")
    assert_same(other, clean, "demultiple", "radial")


def test_a_carpets_horizontals_may_have_either_hand(tmp_path):
    survey = Survey.made(
        tmp_path, nodes=1, nx=25, ny=25, dx=40.0, dy=40.0, nt=260, depth=200.0, freq=15.0, tilt=8.0
    )
    survey.nodes("pzxy")
    expected = survey.result("radial")
    survey.nodes("pz", x=tmp_path / "Y.segy", y=tmp_path / "X.segy")
    assert truth.db(survey.result("radial"), expected) < SAME
    assert survey.column("tilt", kind=float) == pytest.approx(8, abs=1)


@pytest.mark.parametrize("told", ["delrt", "vred", "nothing"])
def test_reduced_time(other, clean, told):
    starts = np.round(distances(clean["P"]) / 6000, 3 if told == "delrt" else 9)

    def reduce(records):
        records["samples"] = shifted(records["samples"], -starts)
        records["delrt"] = np.rint(1000 * starts) * (told == "delrt")

    said = other.edit("PZXY", reduce).nodes("pzxy", **({"vred": 6000.0} if told == "vred" else {}))
    assert ("reduced at 6000 m/s" in said) == (told == "nothing")
    for name in ("up", "demultiple"):
        assert truth.db(other.result(name)[:, :380], shifted(clean.result(name), -starts)[:, :380]) < SAME
    assert set(other.column("status")) == {"good"}
    assert np.array_equal(other["out/up"]["delrt"], other["P"]["delrt"])


@pytest.mark.parametrize(("counit", "has_word"), [(0, True), (1, True), (3, True), (0, False)])
def test_arc_seconds_that_counit_does_not_name(other, clean, counit, has_word):
    def rewrite(records):
        to_degrees(records, counit=counit)
        records["offset"] *= has_word

    other.edit("PZXY", rewrite).nodes("pzxy")
    assert_same(other, clean)


@pytest.mark.parametrize("counit", [3, 0])
def test_degrees_to_four_places(other, clean, counit):
    other.edit("PZ", lambda records: to_degrees(records, 1, -10000, counit)).nodes()
    assert_same(other, clean)


def test_a_rounding_that_remains_is_named(other, clean):
    def rewrite(records):
        to_degrees(records, 1, -10000, counit=0)
        records["offset"] = 0

    assert "rounded to 11 m" in other.edit("PZ", rewrite).nodes()
    assert set(other.column("status")) == {"doubtful"}
    assert truth.db(other.result(), clean.result()) < -20


def test_coordinates_with_the_wrong_scalar(other, clean):
    def rewrite(records):
        records["scalco"] = -10

    assert "offset word is right" in other.edit("PZ", rewrite).nodes()
    assert_same(other, clean)


def test_longitudes_where_a_node_has_no_geophone(other, clean):
    def across_a_half_degree(records):
        records["sx"] += 216_000
        records["gx"] += 216_000
        to_degrees(records)

    other.edit("PZ", across_a_half_degree).edit("Z", lambda records: records[:81])
    with pytest.raises(InputError, match="node 2: it has no vertical geophone"):
        other.nodes()
    assert truth.db(other.result()[:81], clean.result()[:81]) < SAME


@pytest.mark.parametrize("depths", ["as they were", "exchanged", "elevations"])
def test_the_node_in_the_sources_words(other, clean, depths):
    def exchange(records):
        old = records.copy()
        for axis in "xy":
            records["s" + axis], records["g" + axis] = old["g" + axis], old["s" + axis]
        if depths == "exchanged":
            records["sdepth"], records["gwdep"] = old["gwdep"], old["sdepth"]
        if depths == "elevations":
            records["selev"], records["gelev"], records["swdep"] = -old["gwdep"], -old["sdepth"], old["gwdep"]
            records["sdepth"] = records["gwdep"] = 0

    other.edit("PZXY", exchange).nodes("pzxy")
    assert_same(other, clean)
    assert other.column("zs", kind=float) == pytest.approx(6)


def test_nodes_with_only_the_offset_word(other, clean):
    def strip(records):
        records["sx"] = records["sy"] = records["gx"] = records["gy"] = 0

    other.edit("PZ", strip).nodes()
    assert len(other.column("node")) == 2
    assert_same(other, clean)


def test_corrected_positions_are_in_the_files_own_unit(other, clean):
    def misplace(records):
        records["gx"] += 1813
        records["gy"] += 845
        to_degrees(records)

    other.edit("PZ", misplace).nodes(correct=True)
    expected = clean["P"]
    to_degrees(expected)
    for word in ("gx", "gy"):
        assert np.abs(other["out/up"][word] - expected[word]).max() < 30  # thousandths of a second: 1 m


def test_a_vertical_and_horizontals_with_no_hydrophone(other):
    other.nodes("zxy")
    assert (other.column("change_db", kind=float) < -3).all()
    radial, transverse = other.result("radial"), other.result("transverse")
    motion = other["X"]["samples"].astype(float) ** 2 + other["Y"]["samples"].astype(float) ** 2
    assert truth.db(np.abs(radial), np.sqrt(motion)) < SAME
    assert np.sum(transverse**2) < 1e-4 * np.sum(radial**2)
    steep = distances(other["Z"]) < 150
    assert (np.sum(radial * other["Z"]["samples"], axis=1)[steep] > 0).mean() > 0.9


def test_p_and_z_in_each_others_files_are_put_right(other, clean):
    hydrophone, geophone = other["P"], other["Z"]
    other["P"], other["Z"] = geophone, hydrophone[::-1]
    assert "exchanged" in other.nodes("pzxy")
    assert_same(other, clean)
    assert set(other.column("polarity")) == set(clean.column("polarity")) == {"-1"}


@pytest.mark.parametrize("components", ["p", "pz"])
@pytest.mark.parametrize("clocks", [(0.155, -0.11, 0.04), (0.9, -0.3, 0.4)])
def test_clocks_that_are_far_off(tmp_path, components, clocks):
    survey = Survey.made(tmp_path, depth=700.0, nx=81, dx=50.0, freq=12.0, dt=0.008, nt=520)
    late = np.repeat(clocks, 81)

    def delay(records):
        records["samples"] = shifted(records["samples"], late, 0.008)

    survey.edit(["P", "Z", "true-up0"], delay).nodes(components, freq=12.0)
    assert survey.column("clock", kind=float) == pytest.approx(clocks - np.median(clocks), abs=1e-3)
    assert survey.column("depth", kind=float) == pytest.approx(700, abs=1)
    assert set(survey.column("status")) == {"good"}
    if components == "pz":
        assert truth.db(survey.result(), survey.true("up0")) < -30
        overhead = survey.result("refl")[[32, 81 + 40, 162 + 48], :200]  # it is on no node's clock
        assert truth.db(overhead[0], overhead[1]) < -15 and truth.db(overhead[2], overhead[1]) < -15
    else:
        assert (survey.column("change_db", kind=float) < -3).all()


@pytest.mark.parametrize("dt", [1e-9, 4e-6])
def test_an_absurd_interval_is_refused_at_once(other, dt):
    for flow in (other.nodes, other.shots):
        with pytest.raises(InputError, match="dt="):
            flow(dt=dt)
    assert not (other.folder / "out").exists()
