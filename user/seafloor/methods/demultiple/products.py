"""A line's record times itself: at each frequency, one matrix product for each order of the multiples.

P[i, j] is the trace from station i to station j. Off-end shots give it for j > i, and reciprocity the rest.
"""

import numpy as np

from seafloor.core.grid import Array, Axis
from seafloor.core.hankel import real_product
from seafloor.core.taper import ramp
from seafloor.core.threads import for_blocks
from seafloor.methods.demultiple.signature import PASSES
from seafloor.methods.gridding.offend import between_shots

UNUSED = 1e-3  # a weight with which a station is not worth a row


def powers(spectra: Array, shots: Array, own: Array, stations: Axis, behind: int, factor: Array) -> Array:
    """P F P, P F P F P, ..., one for each pass of the fit, from the shots `own`.

    They are [order, shot, offset, frequency].
    `spectra` are [frequency, shot, offset], with offsets from zero in the `stations`' steps, and the result
    has `behind` negative ones too. F is the `factor` at each frequency.
    """
    count, _, reach = spectra.shape
    to_stations = between_shots(shots, stations.values)
    to_own = between_shots(stations.values, shots[own])
    rows = np.flatnonzero(np.abs(to_own).max(axis=0) > UNUSED)
    to_own = to_own[:, rows]

    apart = np.arange(stations.n) - np.arange(stations.n)[:, None]
    nearer = np.minimum(np.arange(stations.n), np.arange(stations.n)[:, None])
    # Each element's place among the stations' traces. The last place holds a zero.
    places = np.where(np.abs(apart) < reach, nearer * reach + np.abs(apart), stations.n * reach)
    band = rows[:, None] + np.arange(-behind, reach)
    aperture = (ramp(2 * (1 + apart[rows] / behind)) * (apart[rows] < reach)).astype(np.float32)
    out = np.empty((count, PASSES, len(own), behind + reach), np.complex64)

    def multiply(part: slice) -> None:
        traces = np.zeros((stations.n + 1, reach), np.complex64)
        for index in range(part.start, part.stop):
            traces[:-1] = real_product(to_stations, spectra[index])
            P = traces.take(places)
            term = P[rows] * aperture
            weights = aperture * factor[index]
            for order in range(PASSES):
                term = term @ P * weights
                out[index, order] = real_product(to_own, np.take_along_axis(term, band, axis=1))

    for_blocks(multiply, count)
    return np.moveaxis(out, 0, -1)
