"""A node, between one step and the next."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from seafloor.core.geometry import Gather
from seafloor.core.grid import WATER, Array, Axis, Grid, Water
from seafloor.core.interpolate import delayed
from seafloor.core.wavelet import Signature
from seafloor.methods.gridding.gridder import Gridder
from seafloor.methods.location.picking import USUAL_ZS
from seafloor.methods.location.signature import DirectWave
from seafloor.methods.location.tide import RoundTrips
from seafloor.methods.wavefield.deconvolution import Division
from seafloor.methods.wavefield.slope import SlopingFloor
from seafloor.survey.estimates import Estimates
from seafloor.survey.inventory import Node, Traces
from seafloor.survey.settings import Settings


@dataclass(frozen=True)
class NodeState:
    node: Node
    time: Axis
    settings: Settings
    signature: Signature | None  # as the user gave it
    read: Callable[[str], Gather]  # a component, from its file
    is_imaged: bool
    is_swapped: bool  # `read` has exchanged the hydrophone and the geophone
    skew: float  # s of the node's clock that have been taken off `time`
    ends: Array  # the time at which each of the hydrophone's traces truly ends
    is_turned: bool = False  # the first horizontal points away from each shot
    eps: float | None = None  # a stabilisation that has been chosen, as the default raised noise
    gathers: dict[str, Gather] = field(default_factory=dict)  # cleaned, and with every correction
    hydrophone: Array | None = None  # cleaned, but with its recorded timing and strength
    is_noisy: Array | None = None  # of each hydrophone trace: it is all noise, and is to be interpolated
    gridder: Gridder | None = None
    gridded: dict[str, Array] = field(default_factory=dict)  # fields on the gridder's grid, by name
    gradient: Array = field(default_factory=lambda: np.zeros(2))  # of the floor's depth, along x and y
    filter: tuple[Array, Axis] | None = None  # the geophone's calibration
    peak: float = 0.0  # the dominant frequency, Hz
    up: Array | None = None  # at the shots
    vz: Array | None = None  # at the hydrophone's shots, if the grid is only a fit to them
    own_signature: Signature | None = None  # as the direct wave shows it
    shows_dip: bool = False  # so the gridded stray ghost is not mere noise
    rises: Array | None = None  # of the water at each shot, m, if they differ
    estimates: Estimates = Estimates()
    # Finished traces. They are stored and dropped after each step, so a large node is never held whole.
    outputs: dict[str, Array] = field(default_factory=dict)

    def in_file(self, name: str) -> Traces:
        """Whose order the gather of that name has. A swapped hydrophone takes that of the outputs."""
        return self.node.components["p" if self.is_swapped and name == "z" else name]

    @property
    def water(self) -> Water:
        """The best that is known so far."""
        located = self.node.located
        vel = self.settings.vel or self.estimates.vel or (located.vel if located else WATER.vel)
        return Water(vel, self.settings.rho)

    @property
    def has_horizontals(self) -> bool:
        return {"x", "y"} <= self.node.components.keys()

    @property
    def division(self) -> Division:
        return Division(eps=self.eps or self.settings.eps, xtaper=0.0)  # gridded fields are faded already

    @property
    def delay(self) -> float:
        assert self.estimates.delay is not None
        return self.estimates.delay

    @property
    def direct_wave(self) -> DirectWave:
        zs = self.settings.zs or self.node.zs or USUAL_ZS
        zs = zs if zs < self.depth else self.depth / 2
        return DirectWave(zs, self.depth, self.water.vel, self.settings.point or self.gridding.name != "line")

    @property
    def round_trips(self) -> RoundTrips:
        return RoundTrips(self.time, self.gathers["p"].geometry, self.water.vel, self.delay)

    @property
    def sloping_floor(self) -> SlopingFloor | None:
        if not self.gradient.any():
            return None
        return SlopingFloor(self.gradient, self.depth, self.water.vel, self.delay)

    @property
    def depth(self) -> float:
        assert self.estimates.depth is not None
        return self.estimates.depth

    @property
    def gridding(self) -> Gridder:
        assert self.gridder is not None
        return self.gridder

    @property
    def grid(self) -> Grid:
        return self.gridding.grid

    @property
    def gathers_not_gridded(self) -> dict[str, Gather]:
        """And the hydrophone, whose shots are those of the outputs."""
        return {name: own for name, own in self.gathers.items() if name == "p" or name not in self.gridded}

    def at_shots(self, gridded: Array) -> Array:
        """A field at the hydrophone's own traces. The dead ones stay dead."""
        hydrophone = self.gathers["p"]
        traces = self.gridding.back(gridded, hydrophone.geometry)
        traces[~hydrophone.is_live] = 0
        return traces

    def as_recorded(self, traces: Array) -> Array:
        """With each shot's own delay and strength again or, if the settings say so, on the survey's clock."""
        located = self.node.located
        if not located:
            return traces
        if self.settings.correct:
            return delayed(traces, np.full(len(traces), -located.clock / self.time.d))
        return self.with_uneven_shots(traces)

    def with_uneven_shots(self, traces: Array) -> Array:
        located = self.node.located
        if not (located and located.has_uneven_shots):
            return traces
        return delayed(traces, located.delays / self.time.d) * located.strengths[:, None].astype(traces.dtype)

    def found(self, **estimates: Any) -> "NodeState":
        return replace(self, estimates=replace(self.estimates, **estimates))

    def with_gridded(self, gridded: dict[str, Array], dropping: tuple[str, ...] = ()) -> "NodeState":
        kept = {name: values for name, values in self.gridded.items() if name not in dropping}
        return replace(self, gridded=kept | gridded)

    def with_outputs(self, **outputs: Array) -> "NodeState":
        return replace(self, outputs=self.outputs | outputs)


Step = Callable[[NodeState], NodeState]
