"""A sloping floor's times, against the node's images in the floor and the surface."""

from dataclasses import replace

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


def times_from(image):
    return np.linalg.norm(image - SHOTS, axis=1) / 1500


def test_the_first_multiples_times():
    place = sf.Location(sf.Sea.plane(DEPTH, GRADIENT), sf.Source())
    image = FLOOR.mirrored(np.array([[0.0, 0.0, -DEPTH]]))
    assert place.times(OFFSETS, MULTIPLE) == pytest.approx(times_from(image), abs=1e-9)


@pytest.mark.parametrize("rise", [0.0, -2.5])
@pytest.mark.parametrize("deepest", [DEPTH, 1100.0, 3000.0])
def test_how_late_the_echo_of_a_level_reflector_is(deepest, rise):
    """Its image of the node lies `deepest` below the sea at rest. The first is the node itself."""
    cause = np.array([[0.0, 0.0, deepest + rise]])
    echo = replace(FLOOR, depth=DEPTH + rise).mirrored(cause * (1, 1, -1))
    expected = times_from(echo) - times_from(cause + (0, 0, 2 * DEPTH))
    tide = np.column_stack([SHOTS[:, :2], np.full(len(SHOTS), rise)])
    sea = replace(sf.Sea.plane(DEPTH, GRADIENT), tide=tide)
    assert np.abs(expected).max() > 0.02
    assert sea.lateness(times_from(echo)[:, None], OFFSETS)[:, 0] == pytest.approx(expected, abs=1e-6)
