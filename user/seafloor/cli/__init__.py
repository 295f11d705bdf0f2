"""All that a main needs: `@program`, the types of its parameters, and the gather loop."""

import seafloor.cli.startup  # it must come before numpy
from seafloor.cli.program import program
from seafloor.files.header import Dimension, Header
from seafloor.files.output import Output
from seafloor.files.rsf import Input, Points
from seafloor.files.stream import each_gather, offsets, stream, write_all
from seafloor.files.types import *
