import numpy as np
import pytest

import truth
from seafloor.methods.gridding import mixture, mixture_vectors


@pytest.mark.parametrize(("traces", "count"), [(1, 1), (5, 16), (12, 37)])
@pytest.mark.parametrize("predict", [mixture.predict, mixture_vectors.predict])
def test_prediction_from_known_powers_is_the_gaussian_mean(predict, traces, count):
    rng = np.random.default_rng(traces)
    events = np.exp(2j * np.pi * rng.random((3, traces + 4, 20))).astype(np.complex64)
    windows = rng.standard_normal((traces, count, 6), np.float32).view(np.complex64)
    prior = rng.uniform(0.1, 1, 21)
    prior /= prior.sum()
    found = predict(events, windows, prior, np.zeros(0, int))
    for f, here in enumerate(events):
        covariance = (here * prior[:-1]) @ here[:traces].conj().T
        solved = np.linalg.solve(covariance[:traces] + prior[-1] * np.eye(traces), windows[..., f])
        assert np.allclose(found[..., f], covariance[traces:] @ solved, atol=1e-3)


def test_the_vector_code_learns_as_its_plain_twin_does():
    rng = np.random.default_rng(1)
    events = np.exp(2j * np.pi * rng.random((10, 12, 20))).astype(np.complex64)
    amplitudes = rng.standard_normal((21, 10, 3))
    windows = np.einsum("fpe,wfe->pwf", events[:, :8, :3], amplitudes) + 0.1 * rng.standard_normal(
        (8, 21, 10)
    )
    arguments = (events, np.ascontiguousarray(windows, np.complex64), np.full(21, 1 / 21), np.arange(10))
    assert (
        truth.db(mixture_vectors.predict(*arguments).view("f4"), mixture.predict(*arguments).view("f4")) < -70
    )
