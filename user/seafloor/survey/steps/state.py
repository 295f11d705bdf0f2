"""A node, between one step and the next."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from seafloor.core.geometry import Gather
from seafloor.core.grid import Array, Axis, Grid, Water
from seafloor.core.wavelet import Signature
from seafloor.methods.gridding.gridder import Gridder
from seafloor.methods.wavefield.deconvolution import Division
from seafloor.survey.estimates import Estimates
from seafloor.survey.inventory import Node
from seafloor.survey.settings import Settings


@dataclass(frozen=True)
class NodeState:
    node: Node
    time: Axis
    settings: Settings
    signature: Signature | None
    read: Callable[[str], Gather]  # a component, from its file
    gridder: Gridder | None = None
    is_live: Array | None = None  # of each hydrophone trace
    gridded: dict[str, Array] = field(default_factory=dict)  # fields on the gridder's grid, by name
    filter: tuple[Array, Axis] | None = None  # the geophone's calibration
    estimates: Estimates = Estimates()
    # Finished traces. They are stored and dropped after each step, so a large node is never held whole.
    outputs: dict[str, Array] = field(default_factory=dict)

    @property
    def water(self) -> Water:
        return Water(self.settings.vel, self.settings.rho)

    @property
    def division(self) -> Division:
        return Division(eps=self.settings.eps)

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

    def at_shots(self, gridded: Array) -> Array:
        """A field at the hydrophone's own traces. The dead ones stay dead."""
        traces = self.gridding.back(gridded, self.node.components["p"].geometry)
        if self.is_live is not None:
            traces[~self.is_live] = 0
        return traces

    def found(self, **estimates: Any) -> "NodeState":
        return replace(self, estimates=replace(self.estimates, **estimates))

    def with_gridded(self, *, dropping: tuple[str, ...] = (), **gridded: Array) -> "NodeState":
        kept = {name: values for name, values in self.gridded.items() if name not in dropping}
        return replace(self, gridded=kept | gridded)

    def with_outputs(self, **outputs: Array) -> "NodeState":
        return replace(self, outputs=self.outputs | outputs)


Step = Callable[[NodeState], NodeState]
