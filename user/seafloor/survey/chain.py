"""The steps for one node, from the same functions that the single programs call."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from seafloor.core.errors import InputError, noting_warnings, require, warn
from seafloor.core.grid import Array, Axis, Water
from seafloor.core.misfit import energy, ratio_db
from seafloor.core.sampling import Spread
from seafloor.core.wavelet import Ricker, Signature
from seafloor.methods.conditioning.rotation import rotate_horizontals
from seafloor.methods.demultiple.subtraction import adaptive_subtraction
from seafloor.methods.gridding.layout import layout_of
from seafloor.methods.wavefield import deconvolution as decon
from seafloor.methods.wavefield.calibration import Calibration, calibrate
from seafloor.methods.wavefield.separation import updown
from seafloor.survey.inventory import Node
from seafloor.survey.settings import Settings

_DEPTH_SLACK = 2.0  # m: headers are rounded, and know nothing of the tide
_DEPTHS_AGREE = 0.5  # m
_FAR_BETTER = 3.0  # times smaller a residual


class Chain:
    """`fields` gives each output as soon as it exists, so that a large node is never held whole."""

    def __init__(
        self,
        node: Node,
        time: Axis,
        settings: Settings,
        signature: Signature | None,
        read: Callable[[str], Array],
    ) -> None:
        self._node = node
        self._time = time
        self._settings = settings
        self._signature = signature
        self._read = read
        self._water = Water(settings.vel, settings.rho)
        self._division = decon.Division(eps=settings.eps)
        self.estimates: dict[str, Any] = {}

    def fields(self) -> Iterator[tuple[str, Array]]:
        node = self._node
        settings = self._settings
        offsets = self._node.components["p"].offsets
        require("z" in node.components, "it has no vertical geophone traces")
        recorded = self._read("p")
        live = recorded.any(axis=1, keepdims=True)
        self.layout = layout = layout_of(recorded, offsets, self._time, 1 / settings.vel, settings.point)
        p = layout.onto_grid(recorded, offsets)
        grid = layout.grid
        del recorded

        def back(gather: Array) -> Array:
            traces = layout.back(gather, offsets)
            traces *= live
            return traces

        found = self._calibrated(p)
        self._depth = found.depth
        self.filter = (found.filter, found.filter_time)
        self.estimates |= {
            "shots": int(live.sum()),
            "layout": layout.name,
            "depth": found.depth,
            "tsig": found.tsig,
        }
        self.estimates["calibration_db"] = ratio_db(found.residual, 1.0)
        horizontals = self._horizontals(found.vz) if "x" in node.components and "y" in node.components else []
        up, down = updown(p, found.vz, grid, self._water)
        del p, found
        yield "up", back(up)
        yield "down", back(down)
        clean = self._without_multiples(up, down, None)
        self.estimates["change_db"] = ratio_db(energy(clean), energy(up))
        yield "demultiple", back(clean)
        del clean
        yield "refl", back(self._reflectivity(up, down))
        if horizontals:
            outward = self._outward(offsets)
            parts = (
                back(self._without_multiples(up, down, v)) * outward[:, k, None]
                for k, v in enumerate(horizontals)
            )
            yield "radial", np.asarray(sum(parts), np.float32)

    def _calibrated(self, p: Array) -> Calibration:
        """The waves are split at the sensor, so it is the sensor's depth that is needed, not the floor's."""
        node = self._node
        z = self._component("z")

        def at(depth: float | None, slack: float) -> Calibration:
            return calibrate(
                p, z, self.layout.grid, self._water, depth=depth, tsig=self._settings.tsig, slack=slack
            )

        if self._settings.depth or not node.depth:
            return at(self._settings.depth, 0.0)
        if abs(node.depth - node.water_depth) <= _DEPTHS_AGREE:
            return at(node.depth, _DEPTH_SLACK)
        sensor = f"the sensor at {node.depth:g} m (gelev)"
        disagreement = f"the headers put {sensor} and the floor at {node.water_depth:g} m (gwdep)"
        fits = []
        for depth in (node.depth, node.water_depth):
            with noting_warnings(), suppress(InputError):
                fits.append((depth, at(depth, _DEPTH_SLACK).residual))
        depth = fits[0][0] if fits else node.depth
        if len(fits) == 2 and fits[1][1] < fits[0][1] / _FAR_BETTER:
            depth = node.water_depth
        warn(f"{disagreement}; {depth:g} m is used")
        return at(depth, _DEPTH_SLACK)

    def _component(self, name: str) -> Array:
        traces = self._read(name)
        require(traces.any(), f"the {name} geophone is dead (all zeros)")
        return self.layout.onto_grid(traces, self._node.components[name].offsets, odd=name != "z")

    def _horizontals(self, vz: Array) -> list[Array]:
        """vx, and on a carpet vy, along the grid's axes. A fault here does not cost the node."""
        grid = self.layout.grid
        try:
            if self._node.components["x"].radial:
                return self._from_radial()
            h1, h2, vertical = (
                g.reshape(-1, grid.time.n) for g in (self._component("x"), self._component("y"), vz)
            )
            turned = rotate_horizontals(
                h1, h2, grid.time, Spread.of(grid.space).points, self._water, depth=self._depth, z=vertical
            )
        except InputError as error:
            warn(f"no radial component: {error}")
            return []
        self.estimates["angle"] = turned.angle
        return [component.reshape(grid.shape) for component in (turned.vx, turned.vy)[: len(grid.space)]]

    def _from_radial(self) -> list[Array]:
        """The same, from a component that was turned before it came here."""
        offsets = self._node.components["x"].offsets
        radial = self._read("x")
        require(radial.any(), "the radial geophone is dead (all zeros)")
        shares = self._outward(offsets).T.astype(np.float32)
        return [self.layout.onto_grid(radial * share[:, None], offsets, odd=True) for share in shares]

    def _outward(self, offsets: Array) -> Array:
        """The direction away from each shot, [trace, grid axis]."""
        places = self.layout.positions(offsets).reshape(len(offsets), -1)
        return places / np.maximum(np.linalg.norm(places, axis=1, keepdims=True), 1e-9)

    def _without_multiples(self, up: Array, down: Array, field: Array | None) -> Array:
        multiples = decon.surface_multiples(
            up,
            down,
            self.layout.grid,
            self._water,
            depth=self._depth,
            field=field,
            odd=field is not None,
            division=self._division,
        )
        target = up if field is None else field
        if self._settings.adapt:
            return adaptive_subtraction(target, multiples, self._time)
        return np.subtract(target, multiples, out=multiples)

    def _reflectivity(self, up: Array, down: Array) -> Array:
        s = self._settings
        where = (self.layout.grid, self._water)
        wavelet = decon.OwnBand(s.t0 or 0.0) if s.freq is None else Ricker(s.freq, s.t0)
        options: dict[str, Any] = {
            "wavelet": wavelet,
            "depth": self._depth,
            "unify": s.unify,
            "division": self._division,
        }
        if s.mode == "udd" or self._signature is None:
            return decon.udd(up, down, *where, **options)
        require(s.zs or self._node.zs, "the headers give no source depth; give zs=")
        source = decon.NearField(self._signature, s.zs or self._node.zs)
        return (
            decon.dgd(down, source, *where, **options)
            if s.mode == "dgd"
            else decon.ugd(up, down, source, *where, **options)
        )
