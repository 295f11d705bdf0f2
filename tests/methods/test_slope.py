"""A sloping floor's times, against the node's images in the floor and the surface."""

import numpy as np
import pytest

import seafloor as sf
from seafloor.core.location import MULTIPLE
from seafloor.modelling.images import Plane

DEPTH = 400.0
FLOOR = Plane(DEPTH, 0.3, dip=4.0, azimuth=70.0)
GRADIENT = -FLOOR.normal[:2] / FLOOR.normal[2]
OFFSETS = np.random.default_rng(0).uniform(-1500, 1500, (50, 2))
SHOTS = np.column_stack([-OFFSETS, np.zeros(len(OFFSETS))])


def images(count):
    found = [np.array([[0.0, 0.0, DEPTH]])]
    for _ in range(count):
        found.append(FLOOR.mirrored(found[-1] * (1, 1, -1)))
    return found


def times_from(image):
    return np.linalg.norm(image - SHOTS, axis=1) / 1500


def test_the_first_multiples_times():
    place = sf.Location(sf.Sea.plane(DEPTH, GRADIENT), sf.Source())
    assert place.times(OFFSETS, MULTIPLE) == pytest.approx(times_from(images(1)[1]), abs=1e-9)


@pytest.mark.parametrize("order", [1, 2, 4])
def test_how_late_each_echo_is(order):
    cause, echo = images(order)[-2:]
    expected = times_from(echo) - times_from(cause + (0, 0, 2 * DEPTH))
    found = sf.Sea.plane(DEPTH, GRADIENT).lateness(times_from(echo)[:, None], OFFSETS)
    assert np.abs(expected).max() > 0.02
    assert found[:, 0] == pytest.approx(expected, abs=1e-6)
