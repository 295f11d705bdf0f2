"""Annotations for the parameters of a main or a stage. A string in one is its default documentation."""

from dataclasses import dataclass
from enum import Enum
from typing import Annotated, TypeVar

from seafloor.files.output import Output
from seafloor.files.rsf import Input, Points
from seafloor.files.units import LengthUnit


class Role(Enum):
    STANDARD = "comes by standard input or output"
    DERIVED = "is not typed, but found from the inputs"
    OPTIONAL = "may be None"
    RULER = "places the traces, so its unit serves where the data have none"
    CONFIG = "names a TOML file of more parameters"
    READ = "names a file, not RSF, that the program reads"
    WRITTEN = "names a file, not RSF, that the program writes"
    MIXED = "holds traces that the program mixes"
    SETTING = "is a stage's, and takes the unit of a survey that the main has yet to open"
    GROUP = "is a class, whose own fields are parameters"
    WATER = "must be a plausible speed for water"


@dataclass(frozen=True)
class Quantity:
    """A value that is typed in the file's unit and arrives in SI. Its default is written in SI."""

    power: int  # of length
    pattern: str

    def unit(self, length: LengthUnit) -> str:
        return self.pattern.format(length.name)


_SPEED = Quantity(1, "{}/s")

Length = Annotated[float, Quantity(1, "{}")]
Speed = Annotated[float, _SPEED]
Slowness = Annotated[float, Quantity(-1, "s/{}")]
Curvature = Annotated[float, Quantity(-1, "1/{}")]

Stdin = Annotated[Input, Role.STANDARD]
Traces = Annotated[Input, Role.MIXED]
StdinTraces = Annotated[Stdin, Role.MIXED]
StdinPoints = Annotated[Points, Role.STANDARD]
Stdout = Annotated[Output, Role.STANDARD]
Unit = Annotated[LengthUnit, Role.DERIVED]
ReadFile = Annotated[str, Role.READ]
WrittenFile = Annotated[str, Role.WRITTEN]

Config = Annotated[str, Role.CONFIG, "a TOML file of these parameters; the command line overrides it"]
UnitParameter = Annotated[LengthUnit, "unit of lengths, speeds and slownesses: m, km or ft"]
WaterSpeed = Annotated[float, _SPEED, Role.WATER, "speed of sound in the water"]
Density = Annotated[float, "density of the water, kg/m^3 (1000 unless it is given)"]
Dim = Annotated[int, "2 for a line of offsets, 3 for an x-y patch"]
Radial = Annotated[
    bool, "a line is shot with point sources (default: y for recorded traces, or as the header says)"
]
Cable = Annotated[Points, Role.RULER, "each trace's (x, z), in order along the cable"]
ShotOffsets = Annotated[
    Points, Role.RULER, "each trace's offset, in place of axis 2: n1 = 1, or 2 for x and y"
]
Offsets = Annotated[Points, "each trace's offset (n1 = 1), in place of axis 2"]
Eps = Annotated[
    float, "stabilisation, as a fraction of the divisor's largest amplitude (default: by its noise)"
]


@dataclass(frozen=True)
class Flows:
    """Marks the **settings of a main, which are the parameters of the stages of the flow of that `name`."""

    name: str


Kind = TypeVar("Kind")
Group = Annotated[Kind, Role.GROUP]
