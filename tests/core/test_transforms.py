import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import truth
from seafloor import Axis, BandPass, Grid, Ricker, Signature, Water
from seafloor.core.fourier import Frequencies
from seafloor.core.interpolate import resample
from seafloor.core.planewaves import PlaneWaves
from seafloor.core.spectrum import noise_level, reciprocal
from seafloor.core.taper import overlapping_windows


@pytest.mark.parametrize("origin", [0.0, -0.2, 0.13])
def test_forward_is_the_fourier_integral_about_time_zero(origin):
    time = Axis(250, 0.004, origin)
    frequencies = Frequencies(time, decay=4.0)
    found = frequencies.forward(truth.ricker(time.values - 0.4))
    assert np.allclose(found, Ricker(truth.FREQ, 0.4).spectrum(frequencies.omega), atol=1e-9)


def test_a_sampled_wavelet_has_the_spectrum_of_the_one_it_samples():
    time, omega = Axis(100, 0.004, -0.1), np.linspace(0, 600, 50) - 2j
    sampled = Signature(truth.ricker(time.values - 0.05), time)
    assert np.allclose(sampled.spectrum(omega), Ricker(truth.FREQ, 0.05).spectrum(omega), atol=1e-8)


def test_the_band_pass_pulse_has_unit_peak_and_zero_phase():
    frequencies = Frequencies(Axis(1001, 0.002, -1.0), decay=3.0)
    pulse = frequencies.inverse(BandPass(5.0, 60.0).spectrum(frequencies.omega))
    assert pulse[500] == pytest.approx(1, abs=1e-6)
    assert truth.db(pulse, pulse[::-1]) < -100


@pytest.mark.parametrize("name", truth.GRIDS)
def test_plane_waves_carry_a_wave_downward(name):
    grid = truth.GRIDS[name]
    w = PlaneWaves(grid, Water())
    moved = w.apply(lambda waves, P: P * waves.travel(40.0), w.spectra(truth.direct_wave(grid, -80.0).p))
    assert truth.db(truth.inner(moved, grid), truth.inner(truth.direct_wave(grid, -120.0).p, grid)) < -60


def test_nothing_wraps_round_in_space_or_time():
    grid = Grid(Axis(200, 0.004), (Axis(200, 7.5),))
    gather = np.zeros(grid.shape)
    gather[-12:] = np.hanning(12)[:, None] * truth.ricker(grid.time.values - 0.7)
    w = PlaneWaves(grid, Water())
    moved = np.abs(w.apply(lambda waves, P: P * waves.travel(100.0), w.spectra(gather)))
    assert max(moved[:100].max(), moved[:, :100].max()) < 1e-3 * moved.max()


def test_resampling_is_band_limited():
    t = np.arange(300) * 0.004
    positions = np.random.default_rng(0).uniform(-40, 340, (1, 2000))
    found = resample(truth.ricker(t - 0.5)[None], positions)
    assert truth.db(found, truth.ricker(positions * 0.004 - 0.5)) < -90


@pytest.mark.parametrize("scale", [1e-30, 1.0, 1e30])
def test_division_survives_any_amplitude_and_zero(scale):
    divisor = np.array([3 + 4j, 0], np.complex64) * np.float32(scale)
    assert np.allclose(divisor * reciprocal(divisor, 5.0 * scale), [0.5, 0])
    assert reciprocal(divisor, 0.0)[1] == 0


def test_noise_is_measured_beside_signal_and_mutes():
    gather = truth.direct_wave(truth.LINE, 100.0).p
    noisy = gather + 1e-4 * np.random.default_rng(1).standard_normal(gather.shape)
    noisy[:, :20] = 0
    assert noise_level(noisy, truth.LINE.time) == pytest.approx(1e-4, rel=0.25)


@given(st.integers(1, 300), st.floats(1, 400))
def test_overlapping_windows_sum_to_one(count, hop):
    assert np.allclose(overlapping_windows(count, hop)[1].sum(axis=0), 1)
