"""Nodes drawn at random, each with its own earth and defects: the test of a survey's checks."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from seafloor.core.errors import require
from seafloor.core.geometry import Geometry
from seafloor.modelling.design import Defects, Design
from seafloor.modelling.earth import Layer
from seafloor.modelling.field import FieldNode, dipping_earth, field_survey
from seafloor.modelling.images import Plane

CHANCE = 0.3  # that a node has any one defect
SWAPPED_CHANCE = 0.05
DIP_CHANCE = 0.4
APART = 10_000.0  # m from one node to the next, so that they share no shots
MOST_NODES = 1000
DEPTHS = (0.4, 4.0)  # times the design's
# The range of each defect's size.
SIZES = {
    "vel": (1470.0, 1530.0),
    "deeper": (-10.0, 10.0),
    "moved": (5.0, 40.0),
    "tide": (-2.5, 2.5),
    "strength": (0.03, 0.2),
    "clip": (0.1, 0.8),
    "bias": (-1.0, 1.0),
    "swell": (0.3, 3.0),
    "tilt": (3.0, 20.0),
    "shear": (0.1, 0.8),
    "scholte": (0.02, 0.5),
    "noise": (0.005, 0.15),
}
AT_SEA = {"waves": (0.0, 0.8), "uneven": (0.0, 0.03), "lowcut": (0.0, 4.0), "ambient": (0.0, 0.01)}
RARE = {"drift": (-0.04, 0.04), "boat": (0.2, 1.0)}
RARE_CHANCE = 0.1


def random_nodes(design: Design, seed: int) -> Iterator[FieldNode]:
    """As many nodes as the design has. Each is a survey of its own, with shots as dense or half as dense."""
    require(design.nodes <= MOST_NODES, f"random=y makes at most {MOST_NODES} nodes")
    for number in range(design.nodes):
        node = next(field_survey(*random_case(design, seed, number), number))
        move = np.array([0.0, number * APART, 0.0])
        stated, true = (Geometry(g.sources + move, g.receivers + move) for g in (node.stated, node.true))
        yield node._replace(stated=stated, true=true)


def random_case(
    design: Design, seed: int, number: int
) -> tuple[Design, Sequence[Layer] | Sequence[Plane], Defects]:
    """One node's design, earth and defects. If the `design` has an array, its sea is real too."""
    generator = np.random.default_rng([seed, number])
    thinning = int(generator.choice([1, 1, 2]))
    own = replace(
        design,
        nodes=1,
        nx=design.nx // thinning,
        dx=design.dx * thinning,
        depth=design.depth * float(np.exp(generator.uniform(*np.log(DEPTHS)))),
        freq=design.freq * generator.uniform(0.6, 1.1),
        bubble=generator.uniform(0, 0.4),
        period=generator.uniform(0.09, 0.18),
    )
    earth: Sequence[Layer] | Sequence[Plane]
    if generator.random() < DIP_CHANCE:
        slope = generator.uniform(0, 1.5) if generator.random() < 0.5 else 0.0
        earth = dipping_earth(own, generator.uniform(0, 8), slope)
    else:
        earth = _layers(generator)
    defects = _defects(generator)
    if design.array:
        usual = {name: generator.uniform(*span) for name, span in AT_SEA.items()}
        rare = {
            name: generator.uniform(*span) for name, span in RARE.items() if generator.random() < RARE_CHANCE
        }
        defects = replace(defects, **usual, **rare)  # type: ignore[arg-type]
    return own, earth, defects


def _defects(generator: np.random.Generator) -> Defects:
    sizes = {name: generator.uniform(*span) for name, span in SIZES.items() if generator.random() < CHANCE}
    spikes = int(generator.integers(1, 30)) if generator.random() < CHANCE else 0
    return Defects(spikes=spikes, swapped=generator.random() < SWAPPED_CHANCE, **sizes)


def _layers(generator: np.random.Generator) -> list[Layer]:
    """Sediment that hardens with depth, under a floor that is anything from mud to sand."""
    speeds = generator.uniform(1550, 1900) + np.append(0, np.cumsum(generator.uniform(100, 550, 4)))
    return [
        Layer(
            thickness=generator.uniform(40, 150) * (1 + index),
            vp=vp,
            vs=0.86 * vp - 1172,  # Castagna's line for mudrock
            rho=310 * vp**0.25 * generator.uniform(0.8, 1.0),  # Gardner's, or less
            qp=generator.uniform(40, 200),
            qs=generator.uniform(20, 100),
        )
        for index, vp in enumerate(speeds.tolist())
    ]
