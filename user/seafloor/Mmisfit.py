"""Print the misfit of a result in dB, and fail if it is outside max= or min=.

The misfit is the energy of result - truth over the energy of truth; nothing is rescaled. With
before=, it is over the energy of before - truth instead: the change that a step has made. With
before= and no truth=, it is the ratio of the two files' energies. With key= and value=, it is the
misfit of that number in the header.
"""

import math

import numpy as np

from seafloor.cli import Header, Input, Output, Stdin, options, program
from seafloor.core.errors import InputError, require
from seafloor.core.misfit import energy, ratio_db
from seafloor.files.stream import require_agreement
from seafloor.files.window import Range, Window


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
        if value is None:
            raise InputError("key= needs value=, its true value")
        require(not each, "each= measures gathers, not a key")
        with result.blame():
            error = (result.header.number(key) - value) ** 2
            reference = value**2
    else:
        require(
            not over or (len(over) == 2 and not (truth or before)),
            "over= is two times, and takes no other file",
        )
        require(truth or before or over, "truth= is missing: what the result should be")
        files = [result, *filter(None, (truth, before))]
        require_agreement(files, rank=2)
        window = Window(result, [Range(min1, max1), Range(min2, max2), Range(min3, max3)])
        energies = []
        if over:
            against = Range(over[0], over[1]).on(result.header.dimension(1), 1)
            for plane in Window(result, [Range(), Range(min2, max2), Range(min3, max3)]).planes(result):
                energies.append((energy(plane[:, window.slices[0]]), energy(plane[:, against])))
        else:
            for found, *others in zip(*map(window.planes, files), strict=True):
                true = others[0].astype(float) if truth else np.zeros(1)
                energies.append((energy(found - true), energy(others[-1] - true if before else true)))
        error, reference = np.sum(energies, axis=0)
        if each:
            curve = np.array([ratio_db(*pair) for pair in energies])
            each.save(curve, Header.of(*window.dimensions[2:], label="Misfit", unit="dB"))
    decibels = ratio_db(error, reference)
    print(f"{decibels:.2f} dB", flush=True)
    require(decibels <= max, f"the misfit of {result.name} is {decibels:.2f} dB, above max={max:g}")
    require(decibels >= min, f"the misfit of {result.name} is {decibels:.2f} dB, below min={min:g}")


if __name__ == "__main__":
    main()
