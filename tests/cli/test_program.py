import os
import pty
import subprocess

import numpy as np
import pytest

import truth
from seafloor.books.sources import program_names
from seafloor.cli.parameters import split_arguments

GATHERS = np.random.default_rng(0).standard_normal((3, 8, 40))
AXES = {"d1": 0.004, "d2": 10, "o2": 0}


@pytest.mark.parametrize("name", program_names())
def test_every_parameter_is_documented(name):
    manual = __import__(f"seafloor.M{name}", fromlist=["main"]).main.manual
    assert all(parameter.doc for parameter in manual.keywords)
    assert f"sf{name}" in manual.text()


def test_help_is_shown_when_asked_for_and_on_a_bare_terminal(sh):
    assert "vz=" in sh("sfupdown --help").stdout
    ours, theirs = pty.openpty()
    assert b"vz=" in subprocess.check_output(["sfupdown"], stdin=theirs, env=sh.env)
    os.close(ours)
    os.close(theirs)


def test_long_work_shows_a_bar_on_a_terminal_only(sh):
    sh.write("a.rsf", GATHERS, **AXES)
    sh("sfobsedit < a.rsf | cat > b.rsf")
    slowly = "(head -c -2000 b.rsf; sleep 2; tail -c 2000 b.rsf) | sfupdown vz=a.rsf threads=1 > u.rsf"
    ours, theirs = pty.openpty()
    subprocess.run(
        slowly,
        shell=True,
        cwd=sh.folder,
        env=sh.env | {"COLUMNS": "80", "TQDM_NCOLS": "80", "TQDM_NROWS": "24"},
        stderr=theirs,
        check=True,
    )
    os.close(theirs)
    assert b"/3" in os.read(ours, 4096)
    os.close(ours)
    assert sh(slowly).stderr == ""


def test_the_last_value_wins_and_par_files_are_read_in_place(tmp_path):
    text = '\ufeffvel = 1480  # rho=5\r\ntitle="a # b, c" list=1, 2\r\n# depth=1\ndepth=3'
    (tmp_path / "a.par").write_text(text)
    known = {"vel", "title", "list", "depth"}
    pairs, words = split_arguments(["vel=1", f"par={tmp_path / 'a.par'}", "depth=4", "b.rsf"], known)
    assert pairs == {"vel": "1480", "title": "a # b, c", "list": "1,2", "depth": "4"}
    assert words == ["b.rsf"]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"n3": 4}, ["vz.rsf", "shorter", "24 whole traces"]),
        ({"n1": 10**15}, ["vz.rsf", "shorter"]),
        ({"n2": -3}, ["vz.rsf", "n2"]),
        ({"n2": 4}, ["vz.rsf", "does not agree"]),
        ({"d1": 0.002}, ["vz.rsf", "axis 1"]),
        ({"o2": 5}, ["vz.rsf", "axis 2"]),
        ({"unit2": "km"}, ["vz.rsf", "axis 2"]),
        ({"domain": "taup"}, ["vz.rsf", "tau-p"]),
        ({"data_format": "native_complex"}, ["vz.rsf", "complex"]),
        ({"in": "lost"}, ["vz.rsf", "lost"]),
    ],
)
def test_a_bad_second_input_is_named(sh, keys, words):
    sh.write("p.rsf", GATHERS, **AXES, unit2="m")
    sh.write("vz.rsf", GATHERS, **(AXES | keys))
    sh.refuses("sfupdown < p.rsf vz=vz.rsf down=d.rsf", *words)


@pytest.mark.parametrize(
    ("keys", "arguments", "words"),
    [
        ({"d1": 0}, "", ["p.rsf", "d1"]),
        ({"d2": 0}, "", ["p.rsf", "d2"]),
        ({"d1": "fast"}, "", ["p.rsf", "d1=fast"]),
        ({"unit2": "furlong"}, "", ["furlong"]),
        ({}, "vel=1.5", ["vel=1.5", "m/s"]),
        ({"unit2": "feet"}, "vel=1500", ["ft/s"]),
        ({}, "rho=1.03", ["kg/m^3"]),
        ({}, "vel=nan", ["vel=nan"]),
        ({}, "radial=maybe", ["y or n"]),
        ({"o2": 100}, "radial=y", ["from zero"]),
        ({}, "dim=4", ["dim"]),
        ({}, "threads=0", ["threads"]),
        ({}, "down=no/such/d.rsf", ["no/such"]),
        ({}, "down=refused.rsf", ["two outputs"]),
        ({}, "vel 1500", ["key=value"]),
    ],
)
def test_bad_sampling_and_parameters_are_named(sh, keys, arguments, words):
    sh.write("p.rsf", GATHERS, **(AXES | keys))
    sh.refuses(f"sfupdown < p.rsf vz=p.rsf {arguments}", *words)


def test_a_late_fault_spares_old_results_and_stops_a_pipe(sh):
    spoiled = GATHERS.copy()
    spoiled[2, 3, 7] = np.inf
    sh.write("p.rsf", GATHERS, **AXES)
    sh.write("vz.rsf", spoiled, **AXES)
    sh("sfupdown < p.rsf vz=p.rsf down=d.rsf > u.rsf")
    old = sh.read("d.rsf")
    sh.refuses("sfupdown < p.rsf vz=vz.rsf down=d.rsf", "vz.rsf", "trace 20")
    assert np.array_equal(sh.read("d.rsf"), old)
    assert sh.attempt("sfupdown < p.rsf vz=vz.rsf | cat > cut.rsf").returncode == 1
    sh.refuses("cat cut.rsf | sfobsedit", "shorter")


def test_a_full_disk_is_one_line(sh):
    sh.write("p.rsf", GATHERS, **AXES)
    sh.refuses("sfupdown < p.rsf vz=p.rsf down=/dev/full", "No space")


def test_threads_do_not_change_the_result(sh):
    sh.write("p.rsf", np.tile(GATHERS, (3, 1, 1)), **AXES)
    sh("for n in 1 2; do sfupdown < p.rsf vz=p.rsf threads=$n > $n.rsf; done")
    assert truth.db(sh.read("1.rsf"), sh.read("2.rsf")) < -120


def test_misfit_prints_decibels_and_fails_outside_its_bounds(sh):
    for name, scale in (("true", 1), ("near", 1.01), ("far", 1.1)):
        sh.write(f"{name}.rsf", scale * GATHERS, **AXES, lag=scale)
    assert sh("sfmisfit < near.rsf truth=true.rsf max=-39").stdout == "-40.00 dB\n"
    assert sh("sfmisfit < near.rsf truth=true.rsf before=far.rsf max1=0.1").stdout == "-20.00 dB\n"
    assert sh("sfmisfit < far.rsf key=lag value=1").stdout == "-20.00 dB\n"
    for bound in ("max=-41", "min=-39"):
        assert sh.attempt(f"sfmisfit < near.rsf truth=true.rsf {bound}").returncode == 1


def test_edit_windows_and_sums(sh):
    sh.write("a.rsf", GATHERS, **AXES)
    sh("sfobsedit < a.rsf a.rsf scale=3,-1 min1=0.02 max1=0.1 min2=10 j2=3 gather=2 > b.rsf")
    assert np.allclose(sh.read("b.rsf"), 2 * GATHERS[1, 1::3, 5:26], atol=1e-6)
    assert [sh.number("b.rsf", key) for key in ("o1", "o2", "d2")] == [0.02, 10, 30]


def test_figures_keep_users_text_as_text(sh):
    sh.write("a.rsf", GATHERS, **AXES, label2=r"$\bad{$", unit2="m")
    sh(r"sffigure < a.rsf a.rsf a.rsf kind=image,wiggle,curve titles='$x_$,a\, b' pdf=a.pdf > a.png")
    assert (sh.folder / "a.png").read_bytes()[1:4] == b"PNG"
    assert (sh.folder / "a.pdf").read_bytes()[1:4] == b"PDF"
    assert "a, b" in sh(r"sffigure a.rsf titles='a\, b' format=svg").stdout
