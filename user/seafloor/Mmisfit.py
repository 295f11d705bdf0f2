"""Print the misfit of a result in dB, and fail if it is outside max= or min=.

The misfit is the energy of result - truth over the energy of truth; nothing is rescaled. With
before=, it is over the energy of before - truth instead: the change that a step has made. With
before= and no truth=, it is the ratio of the two files' energies. With key= and value=, it is the
misfit of that number in the header.
"""

import math

from seafloor.cli import Input, Output, Stdin, options, program
from seafloor.cli.tasks.misfit import file_misfit, key_misfit
from seafloor.core.errors import require
from seafloor.files.window import Range


@program
def main(
    result: Stdin,
    truth: Input | None = None,  # what the result should be
    before: Input | None = None,  # what it was before the step that is being measured
    max: float = math.inf,  # fail above this many dB
    min: float = -math.inf,  # fail below this many dB
    over: list[float] | None = None,  # with no other file: the window's energy over that from min1,max1 here
    each: Output | None = None,  # the misfit of each gather, as a curve along axis 3
    key: str | None = None,  # a header key to measure in place of the samples
    value: float | None = None,  # its true value
    min1: options.Min1 | None = None,
    max1: options.Max | None = None,
    min2: options.Min2 | None = None,
    max2: options.Max | None = None,
    min3: options.Min3 | None = None,
    max3: options.Max | None = None,
) -> None:
    if key:
        require(not each, "each= measures gathers, not a key")
        decibels = key_misfit(result, key, value)
    else:
        ranges = [Range(min1, max1), Range(min2, max2), Range(min3, max3)]
        decibels = file_misfit(result, truth, before, over, ranges, each)
    print(f"{decibels:.2f} dB", flush=True)
    require(decibels <= max, f"the misfit of {result.name} is {decibels:.2f} dB, above max={max:g}")
    require(decibels >= min, f"the misfit of {result.name} is {decibels:.2f} dB, below min={min:g}")
