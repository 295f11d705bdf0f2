"""Nonsense is refused, in words that name its cause and advise only what the program takes."""

import ast
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

import seafloor as sf
import truth
from seafloor.books.sources import PACKAGE, program_names
from support import Shell, false_advice


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    sh = Shell(tmp_path_factory.mktemp("refusals"))
    sh(
        """set -e
        printf '1500 1000\\n2000 2000 200\\n' > m.txt; sfobslayers layers=m.txt nz=50 nx=61 dz=10 x0=-300 > vel.rsf
        sfobsmod nx=97 dx=12.5 nt=251 dt=0.004 vz=vz.rsf up=up.rsf down=down.rsf > p.rsf
        sfobsedit < up.rsf up.rsf cat=y o3=0 d3=50 > nodes.rsf
        for f in up down; do sfobsspread < $f.rsf ns=11 nr=3 > c$f.rsf; done
        sfobswrite < nodes.rsf > a.segy; sfobsread tape=a.segy gather=fldr > shots.rsf; sfobsread tape=a.segy > traces.rsf
        (cat nodes.rsf; echo o3=1e5) > far.rsf; (cat nodes.rsf; echo polarity=1) > reversed.rsf
        for f in p vz up down nodes cup cdown; do (cat $f.rsf; echo o1=1e4) > late-$f.rsf; done"""
    )
    return sh


IMAGE = "sfobsimage velocity=vel.rsf depth=120"


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("sfobsfd < vel.rsf depth=1e5", "below the model"),
        ("sfobsfd < vel.rsf depth=100 zs=1e5", "below the model"),
        ("sfobsfd < vel.rsf depth=100 s0=1e5", "outside the model"),
        ("sfobsfd < vel.rsf depth=100 r0=-1e5", "outside the model"),
        (f"{IMAGE} < nodes.rsf t0=100", "past the record"),
        (f"{IMAGE} < nodes.rsf zs=1e5", "model's base"),
        (f"{IMAGE} < far.rsf", "light none of the model"),
        (f"{IMAGE} < shots.rsf", "counts gathers"),
        (f"{IMAGE} < traces.rsf", "counts traces"),
        (f"{IMAGE} < cup.rsf", "sfobsspread"),
        ("sfobsstack velocity=1500 < shots.rsf", "counts gathers"),
        ("sfobsstack velocity=1500 < nodes.rsf t0=100", "past the record"),
        ("sfobsstack velocity=1500 < nodes.rsf x0=1e5 nx=3", "outside"),
        ("sfvsource < shots.rsf", "counts gathers"),
        ("sfupdown < traces.rsf vz=traces.rsf", "counts traces"),
        ("sfobsmult < up.rsf down=down.rsf depth=120 decay=1e-30", "decay"),
        ("sfaataup < p.rsf p0=1e5", "p0"),
        ("sfobsmod dt=0,004", "point for decimals"),
        ("sfobsedit < cup.rsf scale=1e-30 | sfvsource", "too small"),
        ("sfobsedit < cup.rsf scale=1e15 | sfobsedit scale=1e15 | sfvsource", "too large"),
        ("sfupdown < p.rsf vz=vz.rsf down=vz.rsf", "overwrite the input"),
        ("sfobsread tape=a.segy hfile=a.segy", "overwrite the input"),
        ("sfobsread tfile=a.segy < a.segy", "overwrite the input"),
        ("sfobswrite < p.rsf tape=p.rsf", "overwrite the input"),
        ("sfobslayers layers=m.txt density=m.txt", "overwrite the input"),
    ],
)
def test_it_is_refused_with_its_cause(made, command, cause):
    made.refuses(command, cause)


def test_an_output_does_not_take_the_samples_of_a_renamed_input(sh):
    sh("sfobsmod np=3 nt=100 > a.rsf; mv a.rsf kept.rsf")
    before = sh.read("kept.rsf")
    assert "overwrite the input" in sh.attempt("sfobsedit < kept.rsf scale=2 > a.rsf").stderr
    assert np.array_equal(sh.read("kept.rsf"), before)


def test_the_least_decay_that_is_allowed_works(made):
    made("sfobsmult < up.rsf down=down.rsf depth=120 decay=1e-3 > least.rsf")
    assert made.read("least.rsf").any()


@pytest.mark.parametrize(
    "command",
    [
        "sfupdown < late-p.rsf vz=late-vz.rsf",
        "sfobsdecon < late-up.rsf down=late-down.rsf",
        "sfobsmult < late-up.rsf down=late-down.rsf depth=120",
        "sfpzcal < late-p.rsf z=late-vz.rsf depth=120",
        "sfobsmdd < late-cup.rsf down=late-cdown.rsf",
        "sfsurfmult < late-p.rsf",
        "sfwbdecon < late-p.rsf",
        f"{IMAGE} < late-nodes.rsf",
    ],
)
def test_memory_follows_the_samples_and_not_the_start_time(made, command):
    watch = "import resource as r, subprocess as s, sys; assert s.call(sys.argv[1], shell=True) in (0, 1); print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
    peak = subprocess.check_output(
        [sys.executable, "-c", watch, f"{command} > late.rsf"], cwd=made.folder, env=made.env
    )
    assert int(peak) / (2**20 if sys.platform == "darwin" else 2**10) < 600


def test_a_late_record_separates_as_an_early_one_does(made):
    made("sfupdown < late-p.rsf vz=late-vz.rsf > a.rsf; sfupdown < p.rsf vz=vz.rsf > b.rsf")
    assert truth.db(made.read("a.rsf")[20:-20], made.read("b.rsf")[20:-20]) < -30


def test_deconvolution_over_many_receivers_stays_within_its_memory():
    grid = sf.CubeGrid(sf.Axis(100, 0.004), sf.Axis(30, 25.0), sf.Axis(150, 5.0))
    up, down = np.random.default_rng(0).standard_normal((2, *grid.shape), np.float32)
    whole = np.array([gather[::50] for gather in sf.mdd(up, down, grid)])
    tracemalloc.start()
    in_bands = np.array([gather[::50].copy() for gather in sf.mdd(up, down, grid, memory=2e7)])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2e7
    assert truth.db(in_bands, whole) < -100


def test_an_image_honours_the_polarity(made):
    made(f"{IMAGE} < nodes.rsf > a.rsf; {IMAGE} < reversed.rsf > b.rsf")
    assert made.read("a.rsf").any()
    assert np.array_equal(made.read("a.rsf"), -made.read("b.rsf"))


def test_a_geophone_that_is_positive_up_is_refused(made):
    assert made("sfupdown < p.rsf vz=vz.rsf > a.rsf").stderr == ""
    made("sfobsedit < vz.rsf scale=-1 > b.rsf")
    made.refuses("sfupdown < p.rsf vz=b.rsf", "positive up")


def messages_in(path):
    """The text that a file gives to require, warn and InputError."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("require", "warn", "InputError"):
            pieces = [part for part in ast.walk(node.args[-1]) if isinstance(part, ast.Constant)]
            yield " ".join(str(piece.value) for piece in pieces)


@pytest.mark.parametrize("name", program_names())
def test_no_message_advises_a_parameter_that_its_program_lacks(name):
    """`Shell` makes the same check on every message that any test provokes."""
    own = {
        "obnflow": ["survey/*.py", "files/segy/geometry.py", "files/segy/reader.py"],
        "obsread": ["files/segy/reader.py"],
    }
    shared = ["files/rsf.py", "files/output.py", "files/publish.py", "files/header.py"]
    for pattern in [f"M{name}.py", *own.get(name, []), *shared]:
        for message in (text for path in PACKAGE.glob(pattern) for text in messages_in(path)):
            assert not false_advice(f"sf{name}", message), message


def test_false_advice_is_noticed():
    assert false_advice("sfobsimage", "give offset= or zs=; see sfobsread gather=") == ["offset"]
