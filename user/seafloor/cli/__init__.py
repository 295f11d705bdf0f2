"""All that a main needs: `@program`, the types of its parameters, and the gather loop."""

import seafloor.cli.startup  # noqa: F401  (it must come before numpy)
from seafloor.cli.program import program
from seafloor.files.header import Dimension, Header
from seafloor.files.output import Output
from seafloor.files.rsf import Input, Points
from seafloor.files.stream import any_offsets, each_gather, offsets, stream, write_all
from seafloor.files.types import (
    Cable,
    Config,
    Curvature,
    Density,
    Dim,
    Eps,
    Frequency,
    Group,
    Length,
    Offsets,
    Radial,
    ReadFile,
    ShotOffsets,
    Slowness,
    Speed,
    Stdin,
    StdinPoints,
    StdinTraces,
    Stdout,
    Traces,
    Unit,
    UnitParameter,
    WaterSpeed,
    WaveletDelay,
    WrittenFile,
)

__all__ = [
    "Cable", "Config", "Curvature", "Density", "Dim", "Dimension", "Eps", "Frequency", "Group", "Header",
    "Input", "Length", "Offsets", "Output", "Points", "Radial", "Slowness", "Speed", "Stdin", "StdinPoints",
    "Stdout", "Unit", "UnitParameter", "WaterSpeed", "WaveletDelay", "each_gather", "offsets",
    "program", "stream", "write_all", "ReadFile", "WrittenFile", "ShotOffsets", "any_offsets",
    "StdinTraces", "Traces",
]  # fmt: skip
