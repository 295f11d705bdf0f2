import numpy as np
import pytest

from seafloor.methods.gridding.mixture import predict


@pytest.mark.parametrize(("traces", "count"), [(1, 1), (5, 16), (12, 37)])
def test_prediction_from_known_powers_is_the_gaussian_mean(traces, count):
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
