"""What makes the programs quick must change no result."""

import gc
import weakref

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.fft import next_fast_len

import truth
from seafloor import Axis, Grid, Water
from seafloor.core.fft import fast_length
from seafloor.core.planewaves import PlaneWaves, vertical_slowness
from seafloor.core.threads import for_blocks, map_jobs
from surveys import make_survey


@given(st.integers(1, 10**6))
def test_fast_lengths_are_twice_scipys(n):
    assert fast_length(n) == 2 * next_fast_len(-(-n // 2), real=True)


@given(st.integers(0, 50), st.none() | st.integers(0, 60))
def test_blocks_visit_everything_once(count, size):
    seen = []
    for_blocks(lambda part: seen.extend(range(count)[part]), count, size)
    assert sorted(seen) == list(range(count))


def test_the_root_in_real_arithmetic_is_the_complex_one():
    omega = np.linspace(0, 600, 40) - 1.5j
    p = np.linspace(0, 1, 50)[:, None] / omega
    expected = -1j * np.sqrt((omega * p) ** 2 - (omega / 1500) ** 2) / omega
    assert np.allclose(vertical_slowness(p, 1500), expected, rtol=1e-9, atol=0)


@pytest.mark.parametrize("space", [(Axis(33, 10.0, -70.0),), (Axis(9, -10.0, 30.0), Axis(14, 12.0, 5.0))])
def test_the_short_convolution_is_the_padded_one(space):
    w = PlaneWaves(Grid(Axis(120, 0.004), space), Water())
    gather = np.random.default_rng(0).standard_normal(w.grid.shape)
    padded = w.apply(lambda waves, P: P * waves.impedance, w.spectra(gather))
    assert truth.db(w.filter(lambda waves: waves.impedance, w.spectra(gather)), padded) < -200


def test_kept_tables_go_with_their_owner():
    w = PlaneWaves(truth.LINE, Water())
    w.apply(lambda waves, P: P * waves.q, w.spectra(np.ones(truth.LINE.shape)))
    watched = weakref.ref(w)
    gc.disable()
    try:
        del w
        assert watched() is None
    finally:
        gc.enable()


@pytest.mark.parametrize("limit", ["", "trap '' XFSZ; ulimit -f 0;"])
def test_a_kernel_runs_whether_or_not_it_can_be_kept(sh, limit):
    (sh.folder / "sample.py").write_text(
        "from seafloor.core.native.compiler import kernel\n@kernel\ndef add_one(values): values[0] += 1\n"
    )
    code = "import numpy, sample; values = numpy.zeros(1); sample.add_one(values); print(values[0])"
    assert sh(f"{limit} python -c '{code}'").stdout == "1.0\n"
    assert bool(list(sh.folder.glob("__pycache__/*.nbc"))) == (not limit)


@given(st.integers(0, 9), st.sampled_from([1, 10**9]))
def test_jobs_come_back_whole_and_in_order(count, samples):
    assert list(map_jobs(abs, range(count), count, samples)) == list(range(count))


def test_small_jobs_run_without_the_compiler(sh):
    make_survey(sh.folder, 1, (21, 1), 150, step=20.0)
    sh.write("v.rsf", np.full((31, 31), 1500) + 10 * np.arange(31), d1=5, d2=5, o2=-75)
    fd = "sfobsfd < v.rsf depth=80 ns=3 ds=20 s0=-20 nr=1 r0=0 nt=60 vz=vz{0}.rsf > p{0}.rsf"
    for name, prefix in (("1", ""), ("2", "export NUMBA_DISABLE_JIT=1;")):
        sh(f"{prefix} sfobnflow p=P.segy z=Z.segy dir={name} && {fd.format(name)}")
    plain, compiled = (
        np.fromfile(sh.folder / name / "up.segy", "V240, (150,)>f4", offset=3600)["f1"] for name in "21"
    )
    assert truth.db(plain, compiled) < -60
    assert truth.db(sh.read("p2.rsf"), sh.read("p1.rsf")) < -90
    assert truth.db(sh.read("vz2.rsf"), sh.read("vz1.rsf")) < -90
