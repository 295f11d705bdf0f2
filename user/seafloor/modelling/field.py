"""Synthetic surveys that stand in for field data: exact records, then each defect as a switch."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from seafloor.core.errors import require
from seafloor.core.geometry import Geometry, turned, unit_vectors
from seafloor.core.grid import Array, Axis, Grid, Water
from seafloor.core.interpolate import HALF_WIDTH, windowed_sinc
from seafloor.core.misfit import rms
from seafloor.modelling import defects as spoil
from seafloor.modelling.defects import geophone_record, with_noise
from seafloor.modelling.design import Defects, Design
from seafloor.modelling.earth import Layer
from seafloor.modelling.images import Plane, image_record
from seafloor.modelling.layered import layered_record

SOFT_SEA_BED = (
    Layer(70.0, 1620.0, 220.0, 1650.0, 60.0, 30.0),
    Layer(160.0, 1830.0, 480.0, 1850.0, 80.0, 40.0),
    Layer(250.0, 2150.0, 850.0, 2050.0, 100.0, 60.0),
    Layer(400.0, 2600.0, 1250.0, 2250.0, 120.0, 80.0),
    Layer(550.0, 3000.0, 1600.0, 2350.0, 150.0, 100.0),
    Layer(0.0, 3600.0, 2000.0, 2480.0),
)
GEOPHONE_GAIN = -3e7  # counts for each m/s; as in most surveys, upward motion is positive
TIDE_TURNS = 0.55  # of the way through the shots
SAMPLES_PER_WAVELENGTH = 2.4  # in the table over distance, at the wavelet's highest frequency
STEEPEST = 10.0  # degrees: steeper planes would cross under the shots
TRUTHS = ("p", "vz", "up", "up0")


class FieldNode(NamedTuple):
    stated: Geometry  # as the headers have it
    true: Geometry
    recorded: dict[str, Array]  # p, z, x and y
    truth: dict[str, Array]  # TRUTHS and under dip two more, with the recorded timing and strength
    clock: float  # s late
    strengths: Array  # of each shot


def dipping_earth(design: Design, dip: float, slope: float) -> tuple[Plane, ...]:
    """A floor of that `slope` over two reflectors that `dip` in different directions, in degrees."""
    require(max(abs(dip), abs(slope)) <= STEEPEST, f"dip and slope must be at most {STEEPEST:g} degrees")
    return (
        Plane(design.depth, 0.3, slope, design.azimuth),
        Plane(design.depth + 330.0, 0.15, dip * 2 / 3, design.azimuth + 20.0),
        Plane(design.depth + 760.0, 0.2, dip, design.azimuth + 130.0),
    )


def field_survey(
    design: Design, earth: Sequence[Layer] | Sequence[Plane], defects: Defects, seed: int = 1
) -> Iterator[FieldNode]:
    """Each node in turn. An `earth` of planes starts with the floor, whose depth is then its own."""
    generator = np.random.default_rng(seed)
    angle = math.radians(design.azimuth)
    shots = turned(_shot_places(design, generator), angle)
    sources = np.column_stack([shots, np.full(len(shots), design.zs)])
    strengths = np.exp(defects.strength * generator.standard_normal(len(shots)))
    tides = np.where(np.arange(len(shots)) < TIDE_TURNS * len(shots), 0.0, defects.tide)
    exact = _Exact(design, earth, Water(defects.vel))
    for number in range(design.nodes):
        place = number - (design.nodes - 1) / 2
        x, y = turned(np.array([place * design.dr, 0.0]), angle)
        true = Geometry(sources, np.array([x, y, exact.depth_at(x, y)]))
        require(true.receivers[0, 2] > design.zs, f"node {number + 1} is above the source; lessen the slope")
        # One line says nothing of a move across it, so there the move is along it.
        direction = angle + (np.pi * number if design.ny == 1 else generator.uniform(0, 2 * np.pi))
        error = (defects.moved * math.cos(direction), defects.moved * math.sin(direction), defects.deeper)
        clock = place * defects.clock
        fields = {
            name: spoil.delayed(traces, design.time, clock) * strengths[:, None].astype(np.float32)
            for name, traces in exact.record(true, tides).items()
        }
        recorded = _recorded(fields, true, design, defects, generator)
        truth = {name: fields[name] for name in (*TRUTHS, "direct", "ghost0") if name in fields}
        yield FieldNode(Geometry(sources, true.receivers + error), true, recorded, truth, clock, strengths)


def _shot_places(design: Design, generator: np.random.Generator) -> Array:
    along = design.dx * (np.arange(design.nx) - (design.nx - 1) / 2)
    across = design.dy * (np.arange(design.ny) - (design.ny - 1) / 2) + design.aside
    places = np.stack(np.meshgrid(along, across), axis=-1).reshape(-1, 2)
    return places + generator.uniform(-design.jitter, design.jitter, places.shape)


def _recorded(
    fields: dict[str, Array], true: Geometry, design: Design, defects: Defects, generator: np.random.Generator
) -> dict[str, Array]:
    time = design.time
    heading, lean = generator.uniform(0, 2 * np.pi, 2)
    vx, vy, vz = spoil.tilted(fields["vx"], fields["vy"], fields["vz"], defects.tilt, lean)
    if defects.shear:
        angle = math.radians(design.azimuth)
        vz = vz + defects.shear * spoil.rocking(math.cos(angle) * vx + math.sin(angle) * vy, time)
    if defects.scholte:
        vz = vz + spoil.scholte_waves(vz, time, true.distances, defects.scholte)
    motion = {
        "z": vz,
        "x": math.cos(heading) * vx + math.sin(heading) * vy,
        "y": math.cos(heading) * vy - math.sin(heading) * vx,
    }
    sensors = {name: GEOPHONE_GAIN * geophone_record(v, time, design.geophone) for name, v in motion.items()}
    sensors["p"] = fields["p"]
    recorded = {}
    for name, signal in sensors.items():
        traces = with_noise(signal, defects.noise, generator) + defects.bias * rms(signal)
        if name == "p" and defects.swell:
            traces += spoil.swell(signal, time, defects.swell, generator)
        if name in "pz":
            traces = spoil.clipped(traces, defects.clip)
        recorded[name] = (traces + spoil.spikes(signal, defects.spikes, generator)).astype(np.float32)
    if defects.swapped:
        recorded["p"], recorded["z"] = recorded["z"], recorded["p"]
    return recorded


class _Exact:
    """p, vx, vy, vz, up and up0 at any shots."""

    def __init__(self, design: Design, earth: Sequence[Layer] | Sequence[Plane], water: Water) -> None:
        self._design = design
        self._water = water
        self._layers = [item for item in earth if isinstance(item, Layer)]
        self._planes = [item for item in earth if isinstance(item, Plane)]
        self._table = cache(self._table_over_distance)

    def depth_at(self, x: float, y: float) -> float:
        return self._planes[0].depth_at(x, y) if self._planes else self._design.depth

    def record(self, geometry: Geometry, tides: Array) -> dict[str, Array]:
        record: dict[str, Array] = {}
        for tide in np.unique(tides):
            rows = tides == tide
            model = self._under_dip if self._planes else self._over_layers
            for name, traces in model(geometry[rows], float(tide)).items():
                record.setdefault(name, np.zeros((len(geometry), self._design.time.n), np.float32))[rows] = (
                    traces
                )
        return record

    def _under_dip(self, geometry: Geometry, tide: float) -> dict[str, Array]:
        planes = [replace(plane, depth=plane.depth + tide) for plane in self._planes]
        receiver = geometry.receivers[0] + (0.0, 0.0, tide)
        design = self._design
        return image_record(geometry.sources, receiver, planes, design.time, design.wavelet, self._water)

    def _over_layers(self, geometry: Geometry, tide: float) -> dict[str, Array]:
        axis, table = self._table(tide)
        weights = windowed_sinc((geometry.distances[:, None] - axis.values) / axis.d).astype(np.float32)
        record = {name: weights @ traces for name, traces in table.items()}
        east, north = unit_vectors(geometry.offsets).T[..., None]
        return record | {"vx": record["vx"] * east, "vy": record["vx"] * north}

    def _table_over_distance(self, tide: float) -> tuple[Axis, dict[str, Array]]:
        design = self._design
        along = (design.nx * design.dx + design.nodes * design.dr) / 2
        across = design.ny * design.dy / 2 + abs(design.aside)
        step = self._water.vel / design.wavelet.fmax / SAMPLES_PER_WAVELENGTH
        count = math.ceil((math.hypot(along, across) + 2 * design.jitter) / step) + 2 * HALF_WIDTH
        axis = Axis(count, step, -HALF_WIDTH * step)
        table = layered_record(
            Grid(design.time, (axis,), cylindrical=True),
            self._layers,
            depth=design.depth + tide,
            zs=design.zs,
            wavelet=design.wavelet,
            water=self._water,
            fields=(*TRUTHS, "vx"),
        )
        return axis, table
