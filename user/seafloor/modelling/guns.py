"""The guns of a synthetic survey: one, or an array in which each has its own bubble."""

from typing import NamedTuple

import numpy as np

from seafloor.core.grid import Array
from seafloor.modelling.design import Design

# Cubic inches, by string and then from ahead to astern.
VOLUMES = ((380.0, 250.0, 120.0, 60.0), (300.0, 180.0, 90.0, 40.0), (340.0, 200.0, 150.0, 70.0))
LENGTH = 15.0  # m, of a string
WIDTH = 16.0  # m between the outer strings


class Gun(NamedTuple):
    """Its `place` is ahead of the shot's and to port of it, m. The guns' strengths add up to one."""

    place: Array
    strength: float
    period: float  # of its bubble, s


def guns_of(design: Design) -> list[Gun]:
    """A gun's strength and period both grow as the cube root of its volume."""
    if not design.array:
        return [Gun(np.zeros(2), 1.0, design.period)]
    sizes = np.cbrt(VOLUMES)
    ahead = np.linspace(LENGTH / 2, -LENGTH / 2, sizes.shape[1])
    to_port = np.linspace(WIDTH / 2, -WIDTH / 2, sizes.shape[0])
    return [
        Gun(np.array([ahead[gun], to_port[string]]), size / sizes.sum(), design.period * size / sizes.max())
        for (string, gun), size in np.ndenumerate(sizes)
    ]


def bubble_filters(design: Design, periods: Array, omega: Array) -> Array:
    """What turns the design's bare pulse into its wavelet with those `periods`, [period, frequency]."""
    half_the_frequency = 8 * np.exp(-3 * (omega / (2 * np.pi * design.freq)) ** 2)
    echo = design.bubble * np.exp(-1j * np.outer(periods, omega))
    return 1 + half_the_frequency * echo / (1 - echo)
