"""What makes the programs quick must change no result."""

import gc
import subprocess
import sys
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
from seafloor.core.threads import for_blocks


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


@pytest.mark.parametrize("internals", ["", "del numba.core.runtime.nrt.rtsys"])
def test_a_kept_kernel_runs_without_the_compiler_or_else_with_it(tmp_path, internals):
    (tmp_path / "sample.py").write_text(
        "from seafloor.core.native.compiler import kernel\n@kernel\ndef total(values): return values[1] + values[2]\n"
    )
    code = f"""import sys, numpy, sample, numba.core.runtime.nrt
{internals}
print(sample.total(numpy.array([1, 3, 7])), len(sample.total.stats.cache_hits), "numba.np.linalg" in sys.modules)"""
    first, second = (
        subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True).split() for _ in "12"
    )
    assert first == ["10", "0", "True"]
    assert second == ["10", "1", str(bool(internals))]
