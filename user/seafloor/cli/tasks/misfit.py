"""sfmisfit's measures, in dB, of files that are read a gather at a time."""

from collections.abc import Iterator

import numpy as np

from seafloor.core.errors import InputError, require
from seafloor.core.misfit import energy, ratio_db
from seafloor.files.header import Header
from seafloor.files.output import Output
from seafloor.files.rsf import Input
from seafloor.files.stream import require_agreement
from seafloor.files.window import Range, Window

Energies = Iterator[tuple[float, float]]  # of each gather: the error's, and the reference's


def key_misfit(result: Input, key: str, value: float | None) -> float:
    if value is None:
        raise InputError("key= needs value=, its true value")
    with result.blame():
        found = result.header.number(key)
    return ratio_db((found - value) ** 2, value**2)


def file_misfit(
    result: Input,
    truth: Input | None,
    before: Input | None,
    over: list[float] | None,
    ranges: list[Range],
    each: Output | None,
) -> float:
    require(truth or before or over, "truth= is missing: what the result should be")
    window = Window(result, ranges)
    if over:
        require(len(over) == 2 and not (truth or before), "over= is two times, and takes no other file")
        energies = list(_between_times(result, window, Range(over[0], over[1]), ranges))
    else:
        energies = list(_between_files(result, truth, before, window))
    if each:
        curve = np.array([ratio_db(error, reference) for error, reference in energies])
        each.save(curve, Header.of(*window.dimensions[2:], label="Misfit", unit="dB"))
    return ratio_db(*np.sum(energies, axis=0))


def _between_times(result: Input, window: Window, other: Range, ranges: list[Range]) -> Energies:
    reference = other.on(result.header.dimension(1), 1)
    for gather in Window(result, [Range(), *ranges[1:]]).planes(result):
        yield energy(gather[:, window.slices[0]]), energy(gather[:, reference])


def _between_files(result: Input, truth: Input | None, before: Input | None, window: Window) -> Energies:
    files = [file for file in (result, truth, before) if file]
    require_agreement(files, rank=2)
    for found, *others in zip(*map(window.planes, files), strict=True):
        true = others[0].astype(float) if truth else np.zeros(1)
        reference = others[-1] - true if before else true
        yield energy(found - true), energy(reference)
