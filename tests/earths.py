"""A line of nodes by finite differences. The truth is the same earth with no sea surface."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import seafloor as sf
from flows import Survey
from seafloor.cli.tasks.field import write_survey
from seafloor.core.cube import CubeGrid
from seafloor.modelling.defects import geophone_record, with_noise
from seafloor.modelling.field import FieldNode


class Line(NamedTuple):
    """floor_at(x) is the floor's depth, and the models lie on `z` and `x`."""

    time: sf.Axis
    shots: sf.Axis
    nodes: sf.Axis
    z: sf.Axis
    x: sf.Axis
    zs: float
    wavelet: sf.Ricker
    floor_at: Callable

    def top(self, depths):
        """Of a stratum."""
        return np.column_stack([self.x.values, depths + 0 * self.x.values])

    def under_water(self, *strata):
        """The models of speed and density."""
        return sf.layered_model([sf.Stratum(1500, 1000), *strata], self.z, self.x)

    def fields(self, models):
        """P, vz and the true primaries, [node, shot, time]."""

        def run(models, **options):
            floor = self.top(self.floor_at(self.x.values))
            grid = CubeGrid(self.time, self.shots, self.nodes)
            nodes = sf.finite_differences(
                *models, grid, zs=self.zs, floor=floor, wavelet=self.wavelet, **options
            )
            return [np.array(own) for own in zip(*nodes, strict=True)]

        p, vz = run(models)
        p0, direct = (
            run(own, surface=False, ghost=True, vertical=False)[0] for own in (models, self.under_water())
        )
        return p, vz, p0 - direct

    def survey(self, folder, models):
        generator = np.random.default_rng(3)
        shots = np.column_stack([self.shots.values, np.zeros(self.shots.n), np.full(self.shots.n, self.zs)])
        made = []
        for x, p, vz, up0 in zip(self.nodes.values, *self.fields(models), strict=True):
            geometry = sf.Geometry(shots, np.array([x, 0, self.floor_at(x)]))
            made.append(field_node(geometry, self.time, p, vz, up0, generator))
        write_survey(made, self.time, folder)
        return Survey(folder)


def field_node(geometry, time, p, vz, up0, generator):
    """With a geophone of its own, and noise."""
    z = -3e7 * generator.uniform(0.7, 1.3) * geophone_record(vz, time, generator.uniform(7, 11))
    recorded = {name: with_noise(own, 0.002, generator) for name, own in (("p", p), ("z", z))}
    return FieldNode(geometry, geometry, recorded, {"up0": up0}, 0.0, None)


def require_plain_shots(folder):
    """Structure is not taken for the shots' delays and strengths."""
    shots = np.loadtxt(folder / "out/shots.csv", delimiter=",", skiprows=1)
    assert np.all(shots[:, 2:] == (0, 1))
