"""A synthetic survey's records before any instrument spoils them, at any shots."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from seafloor.core.fourier import Frequencies
from seafloor.core.geometry import Geometry, turned, unit_vectors
from seafloor.core.grid import Array, Axis, Grid, Water
from seafloor.core.interpolate import HALF_WIDTH, windowed_sinc
from seafloor.modelling.design import Defects, Design
from seafloor.modelling.earth import Layer
from seafloor.modelling.guns import LENGTH, bubble_filters, guns_of
from seafloor.modelling.images import Plane, image_record
from seafloor.modelling.layered import layered_record

SAMPLES_PER_WAVELENGTH = 2.4  # in the table over distance, at the wavelet's highest frequency
TRUTHS = ("p", "vz", "up", "up0")
HEAVE_STEP = 1.7  # wave heights between the three depths from which a source's own is interpolated
OTHER_BOAT_ASIDE = 300.0  # m


class Shots(NamedTuple):
    """Where each was fired, how far the sea had risen, and its bubble's period over the usual one."""

    sources: Array
    tides: Array
    stretches: Array


class Exact:
    """p, vx, vy, vz, up and up0."""

    def __init__(self, design: Design, earth: Sequence[Layer] | Sequence[Plane], defects: Defects) -> None:
        self._design = design
        self._defects = defects
        self._water = Water(defects.vel)
        self._layers = [item for item in earth if isinstance(item, Layer)]
        self._planes = [item for item in earth if isinstance(item, Plane)]
        self._table = cache(self._table_over_distance)
        self._is_plain = not (design.array or defects.uneven)
        self._wavelet = design.wavelet if self._is_plain else replace(design.wavelet, bubble=0.0)

    def depth_at(self, x: float, y: float) -> float:
        return self._planes[0].depth_at(x, y) if self._planes else self._design.depth

    def record(self, shots: Shots, receiver: Array) -> dict[str, Array]:
        if self._is_plain:
            return self._of_one_gun(Geometry(shots.sources, receiver), shots.tides)
        design = self._design
        frequencies = Frequencies(design.time, decay=6.0)
        spectra: dict[str, Array] = {}
        for gun in guns_of(design):
            place = np.append(turned(gun.place, math.radians(design.azimuth)), 0.0)
            filters = gun.strength * bubble_filters(design, gun.period * shots.stretches, frequencies.omega)
            for name, traces in self._of_one_gun(
                Geometry(shots.sources + place, receiver), shots.tides
            ).items():
                spectra[name] = spectra.get(name, 0) + frequencies.forward(traces) * filters.astype(
                    np.complex64
                )
        return {name: frequencies.inverse(own) for name, own in spectra.items()}

    def _of_one_gun(self, geometry: Geometry, tides: Array) -> dict[str, Array]:
        record: dict[str, Array] = {}
        model = self._under_dip if self._planes else self._over_layers
        for tide in np.unique(tides):
            rows = tides == tide
            for name, traces in model(geometry[rows], float(tide)).items():
                record.setdefault(name, np.zeros((len(geometry), self._design.nt), np.float32))[rows] = traces
        return record

    def _under_dip(self, geometry: Geometry, tide: float) -> dict[str, Array]:
        planes = [replace(plane, depth=plane.depth + tide) for plane in self._planes]
        receiver = geometry.receivers[0] + (0.0, 0.0, tide)
        return image_record(geometry.sources, receiver, planes, self._design.time, self._wavelet, self._water)

    def _over_layers(self, geometry: Geometry, tide: float) -> dict[str, Array]:
        step = HEAVE_STEP * self._defects.waves
        shares = {0.0: np.ones(len(geometry))}
        if step:
            heave = (geometry.sources[:, 2] - self._design.zs) / step
            shares = {-step: heave * (heave - 1) / 2, 0.0: 1 - heave**2, step: heave * (heave + 1) / 2}
        record: dict[str, Array] = {}
        for deeper, share in shares.items():
            axis, table = self._table(tide, deeper)
            weights = windowed_sinc((geometry.distances[:, None] - axis.values) / axis.d) * share[:, None]
            for name, traces in table.items():
                record[name] = record.get(name, 0) + weights.astype(np.float32) @ traces
        east, north = unit_vectors(geometry.offsets).T[..., None]
        return record | {"vx": record["vx"] * east, "vy": record["vx"] * north}

    def _table_over_distance(self, tide: float, deeper: float) -> tuple[Axis, dict[str, Array]]:
        design = self._design
        along = (design.nx * design.dx + design.nodes * design.dr) / 2
        across = design.ny * design.dy / 2 + abs(design.aside) + abs(design.flipflop)
        across += OTHER_BOAT_ASIDE * bool(self._defects.boat)
        step = self._water.vel / design.wavelet.fmax / SAMPLES_PER_WAVELENGTH
        reach = math.hypot(along, across) + 2 * design.jitter + LENGTH * design.array
        axis = Axis(math.ceil(reach / step) + 2 * HALF_WIDTH, step, -HALF_WIDTH * step)
        table = layered_record(
            Grid(design.time, (axis,), cylindrical=True),
            self._layers,
            depth=design.depth + tide,
            zs=design.zs + deeper,
            wavelet=self._wavelet,
            water=self._water,
            fields=(*TRUTHS, "vx"),
            waves=self._defects.waves,
            profile=self._defects.profile,
        )
        return axis, table
