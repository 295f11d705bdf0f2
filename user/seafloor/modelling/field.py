"""Synthetic surveys that stand in for field data: exact records, then each defect as a switch."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from seafloor.core.errors import require
from seafloor.core.geometry import Geometry, turned
from seafloor.core.grid import Array
from seafloor.core.misfit import rms
from seafloor.modelling import defects as spoil
from seafloor.modelling.defects import geophone_record, with_noise
from seafloor.modelling.design import Defects, Design
from seafloor.modelling.earth import Layer
from seafloor.modelling.exact import OTHER_BOAT_ASIDE, TRUTHS, Exact, Shots
from seafloor.modelling.images import Plane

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
STEEPEST = 10.0  # degrees: steeper planes would cross under the shots
SHOT_INTERVAL = 10.0  # s
HIGHEST_WAVE = 3.0  # times the rms height
DRIFT_RATIO = -0.6  # of one node's drift to the one before's, in threes
OTHER_BOAT_DELAYS = (0.3, 1.5)  # s


class FieldNode(NamedTuple):
    stated: Geometry  # as the headers have it
    true: Geometry
    recorded: dict[str, Array]  # p, z, x and y
    truth: dict[str, Array]  # TRUTHS and under dip two more, with the recorded timing and strength
    clock: float  # s late
    strengths: Array  # of each shot
    fired: Array | None = None  # s after the first shot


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
    require(HIGHEST_WAVE * defects.waves < design.zs, "the waves would lift the source out of the water")
    at_sea = np.random.default_rng([seed, 1])  # apart, so that these defects leave the others as they are
    heave = defects.waves * at_sea.standard_normal(len(shots)).clip(-HIGHEST_WAVE, HIGHEST_WAVE)
    stretches = np.exp(defects.uneven * at_sea.standard_normal(len(shots)))
    fired = Shots(sources + np.outer(heave, (0, 0, 1)), tides, stretches)
    others = fired._replace(
        sources=fired.sources[::-1] + [*turned(np.array([0, OTHER_BOAT_ASIDE]), angle), 0]
    )
    others_delays = at_sea.uniform(*OTHER_BOAT_DELAYS, len(shots))
    exact = Exact(design, earth, defects)
    for number in range(design.nodes):
        place = number - (design.nodes - 1) / 2
        x, y = turned(np.array([place * design.dr, 0.0]), angle)
        true = Geometry(sources, np.array([x, y, exact.depth_at(x, y)]))
        require(true.receivers[0, 2] > design.zs, f"node {number + 1} is above the source; lessen the slope")
        # One line says nothing of a move across it, so there the move is along it.
        direction = angle + (np.pi * number if design.ny == 1 else generator.uniform(0, 2 * np.pi))
        error = (defects.moved * math.cos(direction), defects.moved * math.sin(direction), defects.deeper)
        clock = place * defects.clock
        drift = defects.drift * DRIFT_RATIO ** (number % 3)
        late = clock + drift * np.linspace(-0.5, 0.5, len(shots))
        fields = _as_heard(exact.record(fired, true.receivers[0]), design, defects, late, strengths)
        truth = {name: fields[name] for name in (*TRUTHS, "direct", "ghost0") if name in fields}
        if defects.boat:
            record = exact.record(others, true.receivers[0])
            more = _as_heard(record, design, defects, late + others_delays, np.full(len(shots), defects.boat))
            fields = {name: traces + more[name] for name, traces in fields.items()}
        recorded = _recorded(fields, true, design, defects, generator)
        stated = Geometry(sources, true.receivers + error)
        times = SHOT_INTERVAL * np.arange(len(shots))
        yield FieldNode(stated, true, recorded, truth, clock, strengths, times)


def _as_heard(
    record: dict[str, Array], design: Design, defects: Defects, late: Array, strengths: Array
) -> dict[str, Array]:
    """With each shot so `late` and so strong, and the pressures through the hydrophone."""
    heard = {}
    for name, traces in record.items():
        heard[name] = spoil.delayed(traces, design.time, late) * strengths[:, None].astype(np.float32)
        if defects.lowcut and not name.startswith("v"):
            heard[name] = spoil.low_cut(heard[name], design.time, defects.lowcut)
    return heard


def _shot_places(design: Design, generator: np.random.Generator) -> Array:
    along = design.dx * (np.arange(design.nx) - (design.nx - 1) / 2)
    across = design.dy * (np.arange(design.ny) - (design.ny - 1) / 2) + design.aside
    places = np.stack(np.meshgrid(along, across), axis=-1).reshape(-1, 2)
    places[:, 1] += design.flipflop * (np.arange(len(places)) % 2 - 0.5)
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
        if name in "pz" and defects.ambient:
            traces += spoil.ambient(signal, time, defects.ambient, generator)
        if name in "pz":
            traces = spoil.clipped(traces, defects.clip)
        recorded[name] = (traces + spoil.spikes(signal, defects.spikes, generator)).astype(np.float32)
    if defects.swapped:
        recorded["p"], recorded["z"] = recorded["z"], recorded["p"]
    return recorded
