"""Least squares by conjugate gradients."""

from collections.abc import Callable

import numpy as np

from seafloor.core.grid import Array

Vector = dict[str, Array]  # the unknowns, by kind


def conjugate_gradients(
    normal: Callable[[Vector], Vector], pull: Vector, precondition: Callable[[Vector], Vector], steps: int
) -> tuple[Vector, float]:
    """The x for which normal(x) is `pull`, so many `steps` from zero; and the energy that it explains."""
    found = {name: np.zeros_like(own) for name, own in pull.items()}
    direction = precondition(pull)
    size = _dot(pull, direction)
    explained = 0.0
    for _ in range(steps):
        if not size > 0:
            break
        pushed = normal(direction)
        length = size / _dot(direction, pushed)
        explained += length * size
        found = _sum(found, length, direction)
        pull = _sum(pull, -length, pushed)
        steepest = precondition(pull)
        before, size = size, _dot(pull, steepest)
        direction = _sum(steepest, size / before, direction)
    return found, explained


def _dot(first: Vector, second: Vector) -> float:
    return sum(float(np.sum(own * second[name], dtype=float)) for name, own in first.items())


def _sum(first: Vector, factor: float, second: Vector) -> Vector:
    return {name: own + factor * second[name] for name, own in first.items()}
