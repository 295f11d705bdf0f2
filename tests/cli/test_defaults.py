"""Under default settings, a single program gives the right result or refuses."""

import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import truth
from flows import Survey, distances, shifted
from seafloor.core.wild import tamed
from seafloor.files.publish import whole_file
from seafloor.survey.settings import read_config
from support import Shell

MAKE = "sfobsmod nx=101 dx=10 nt=300 depth=120 vz=vz.rsf up=up.rsf down=down.rsf > p.rsf"


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    sh = Shell(tmp_path_factory.mktemp("made"))
    sh(MAKE)
    return sh


@pytest.fixture(scope="module")
def nodes(tmp_path_factory):
    return Survey.made(tmp_path_factory.mktemp("nodes"), nodes=5, dr=30.0, nx=61, nt=300, freq=14.0)


def test_an_unknown_key_is_refused_but_for_madagascars_and_a_shared_files(made):
    made.refuses("sfupdown < p.rsf vz=vz.rsf vell=1480", "vell=", "nearest is vel=")
    made.refuses("sfupdown < p.rsf vz=vz.rsf --vel=1480", "nearest is vel=")
    (made.folder / "shared.par").write_text("vel=1500\nnshots=12\nrect1=5\n")
    assert made("sfupdown < p.rsf vz=vz.rsf par=shared.par --out=stdout --readwrite=y > a.rsf").stderr == ""
    (made.folder / "a.toml").write_text('p = "P.segy"\nvell = 1480\n')
    made.refuses("sfobnflow config=a.toml dir=out", "vell=", "nearest is vel=")


@pytest.mark.parametrize(
    "command",
    ["sfupdown < vz.rsf vz=p.rsf", "sfpzcal < vz.rsf z=p.rsf depth=120", "sfpzcal < vz.rsf z=p.rsf"],
)
def test_swapped_components_are_refused(made, command):
    made.refuses(command, "exchange them")


@pytest.mark.parametrize("command", ["sfupdown vz=vz.rsf", "sfaataup", "sfobsmult down=down.rsf depth=120"])
def test_a_towering_spike_does_not_spread(made, command):
    p = made.read("p.rsf").copy()
    p[30, 150] = 1e4 * np.abs(p).max()
    made.write("spiked.rsf", p, **{k: v for k, v in made.header("p.rsf").items() if k != "in"})
    assert "trace 31" in made(f"{command} < spiked.rsf > a.rsf; {command} < p.rsf > b.rsf").stderr
    assert truth.db(made.read("a.rsf"), made.read("b.rsf")) < -50


def test_impulses_and_near_traces_are_not_taken_for_spikes():
    impulse = np.zeros((20, 100))
    impulse[7, 40] = 1
    x = np.hypot(np.arange(-10, 11)[:, None] * 50, 8)
    near = truth.ricker(np.arange(200) * 0.004 - 0.1 - x / 1500) / x**2
    for gather in (impulse, near, np.random.default_rng(0).standard_normal((200, 100))):
        assert tamed(gather)[1] == []


def test_a_record_that_starts_late_is_deconvolved_from_time_zero(sh):
    sh("sfobsmod nx=101 dx=10 nt=560 dt=0.004 depth=2100 up=u.rsf down=d.rsf > p.rsf")
    sh("for f in u d; do sfobsedit < $f.rsf min1=1.3 > late-$f.rsf; done")
    sh(
        "sfobsdecon < u.rsf down=d.rsf freq=20 xtaper=0 > whole.rsf; sfobsdecon < late-u.rsf down=late-d.rsf freq=20 xtaper=0 > a.rsf"
    )
    assert sh.number("a.rsf", "o1") == pytest.approx(0, abs=1e-6)
    assert truth.db(sh.read("a.rsf")[:, :150], sh.read("whole.rsf")[:, :150]) < -40
    sh.refuses("sfobsdecon < late-u.rsf down=late-d.rsf depth=100", "after the direct wave")


def test_one_shot_with_no_coordinates_spoils_no_program(nodes, tmp_path):
    sh = Shell(tmp_path)
    survey = nodes.copied(tmp_path)
    survey["bad"] = survey["P"]

    def unset(records):
        records["sx"][20::61] = records["sy"][20::61] = 0

    survey.edit(["bad"], unset)
    sh("echo 1500 1000 > w.txt; sfobslayers layers=w.txt nz=61 nx=21 dx=10 x0=499900 > v.rsf")
    programs = {"sfobsmdd down=a.rsf freq=14": -25, "sfobsimage velocity=v.rsf t0=0.14": -25}
    for command, limit in programs.items():
        for name in ("P", "bad"):
            sh(f"sfobsread tape=copy/{name}.segy tfile=t.rsf > a.rsf")
            said = sh(f"{command} < a.rsf tfile=t.rsf > {name}.rsf").stderr
        assert "traces 21, 82" in said
        assert truth.db(sh.read("bad.rsf"), sh.read("P.rsf")) < limit
    sh(
        "sfobsread tape=copy/bad.segy gather=receiver tfile=t.rsf > a.rsf; sfobslocate < a.rsf tfile=t.rsf > b.rsf"
    )
    assert sh.number("b.rsf", "depth") == pytest.approx(170, abs=2)
    sh.refuses("sfobsimage < a.rsf tfile=t.rsf velocity=v.rsf t0=1.19", "zeros", "t0=")


def test_the_first_releases_default_speed_is_found_and_one_that_was_given_is_kept(tmp_path):
    first = 'p = "P.segy"\nmode = "udd"\npoint = true\nunify = true\nadapt = false\nvel = {}\nrho = 1000.0\n'
    texts = {
        first.format(1500.0): None,
        first.format(1500 / 0.3048): None,
        first.format(1490.0): "1490.0",
        first.format(1500.0) + "coords = true\ncorrect = false\n": "1500.0",
        "vel = 1500.0\n": "1500.0",
    }
    for text, speed in texts.items():
        (tmp_path / "settings.toml").write_text(text)
        assert read_config(str(tmp_path / "settings.toml"), ["vel"]).get("vel") == speed


def test_an_output_is_never_missing_while_it_is_replaced(tmp_path, monkeypatch):
    path = tmp_path / "result"
    path.write_bytes(b"old")
    replace = os.replace
    seen = []
    monkeypatch.setattr(os, "replace", lambda *names: (seen.append(path.read_bytes()), replace(*names)))
    with whole_file(path) as out:
        out.write(b"new")
    assert (seen, path.read_bytes()) == ([b"old"], b"new")


def test_an_emptied_cache_is_compiled_again(sh):
    sh.env["NUMBA_CACHE_DIR"] = str(sh.folder / "cache")
    code = "import numpy as n; from seafloor.core.interpolate import delayed; print(delayed(n.eye(3), n.ones(3))[0, 1])"
    for suffix in ("nbi", "nbc"):
        sh(f"{sys.executable} -c '{code}'")
        (kept,) = sh.folder.glob(f"cache/**/*.{suffix}")
        kept.write_bytes(b"")
        assert float(sh(f"{sys.executable} -c '{code}'").stdout) == pytest.approx(1)


def test_an_interrupt_during_the_imports_is_one_line(sh):
    (sh.folder / "numpy.py").write_text(
        "import pathlib, time\npathlib.Path('started').touch()\ntime.sleep(60)\n"
    )
    environment = sh.env | {"PYTHONPATH": str(sh.folder)}
    with subprocess.Popen(
        ["sfupdown", "vz=vz.rsf"],
        cwd=sh.folder,
        env=environment,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as program:
        while program.poll() is None and not (sh.folder / "started").exists():
            time.sleep(0.01)
        program.send_signal(signal.SIGINT)
        assert (program.communicate()[1], program.returncode) == (b"sfupdown: interrupted\n", 1)


def test_sfobsread_puts_traces_with_their_own_starts_on_one_axis(nodes, tmp_path):
    sh = Shell(tmp_path)
    survey = nodes.copied(tmp_path)

    def reduce(records):
        records["delrt"] = np.rint(distances(records) / 8)
        records["samples"] = shifted(records["samples"], -records["delrt"] / 1000)

    survey.edit("P", reduce)
    assert "padded to one time axis" in sh("sfobsread tape=copy/P.segy > a.rsf").stderr
    assert truth.db(sh.read("a.rsf")[:, :280], nodes["P"]["samples"][:, :280]) < -50
