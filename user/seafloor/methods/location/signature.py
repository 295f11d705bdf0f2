"""The source's signature from its direct wave at the node, and the direct wave from that."""

import math

import numpy as np

from seafloor.core.fourier import Frequencies
from seafloor.core.geometry import Gather
from seafloor.core.grid import Array, Axis
from seafloor.core.sea import Sea
from seafloor.core.source import Source
from seafloor.core.taper import end_taper
from seafloor.core.threads import for_blocks
from seafloor.core.wavelet import Signature

STEEPEST = 0.6  # sine of the widest angle that is used
FEWEST_TRACES = 6
MOST_TRACES = 48
MOST_ORDERS = 20  # of the floor's multiples
LONGEST = 1.2  # s of the signature that are kept after its pulse
FADE = 0.3  # s over which it ends
EARLIEST = 0.15  # s before the pulse that are kept, where that is before time zero
STABILITY = 1e-4  # of the largest power of the ghosted pulse: its notch at zero frequency is filled so far
ENDED = 1e-3  # the share of its energy that a signature has left at its end


def find_signature(
    gather: Gather, sea: Sea, source: Source, r: float = 0.0, sine: float = STEEPEST
) -> Signature:
    """From the direct wave alone or, given `r`, from the pressure on a floor of that coefficient."""
    gather = gather.without_dead_traces()
    time = gather.time
    distances = gather.geometry.distances
    steep = np.sum(distances <= sine * np.hypot(distances, sea.depth))
    rows = np.argsort(distances, kind="stable")[: max(int(steep), FEWEST_TRACES)]
    used = gather[rows[:: -(-len(rows) // MOST_TRACES)]]
    frequencies = Frequencies(time, decay=2.0, pad=time.elapsed + LONGEST)
    orders = range(min(math.ceil(time.last * sea.vel / (2 * sea.depth)), MOST_ORDERS) if r else 1)
    offsets = used.geometry.offsets
    response = np.sum(
        [
            (1 + r)
            * (-r) ** n
            * source.arrivals(frequencies.omega, offsets, (2 * n + 1) * sea.depth, sea.vel)
            for n in orders
        ],
        axis=0,
    )
    power = np.sum(np.abs(response) ** 2, axis=0)
    heard = np.sum(frequencies.forward(used.traces.astype(float)) * response.conj(), axis=0)
    first = math.floor(min(source.delay - EARLIEST, 0) / time.d)
    last = min(source.delay + LONGEST, time.last - sea.depth / sea.vel)
    own = Axis(max(math.ceil(last / time.d) - first, 2), time.d, first * time.d)
    trace = frequencies.on(own).inverse(heard / (power + STABILITY * power.max()))
    return Signature(trace * end_taper(own, FADE), own)


def direct_wave(offsets: Array, time: Axis, sea: Sea, source: Source) -> Array:
    """Its traces at a node on the floor."""
    signature = source.signature
    assert isinstance(signature, Signature)
    frequencies = Frequencies(time, decay=6.0, pad=time.elapsed + LONGEST)
    scale = np.abs(signature.trace).max()
    spectrum = frequencies.on(signature.time).forward(signature.trace / scale).astype(np.complex64)
    out = np.empty((len(offsets), time.n), np.float32)

    def model(rows: slice) -> None:
        arrivals = source.arrivals(frequencies.omega, offsets[rows], sea.depth, sea.vel)
        out[rows] = frequencies.inverse(arrivals * spectrum) * scale

    for_blocks(model, len(offsets), 128)
    return out


def length_of(signature: Signature) -> float:
    """The time by which it has all but ended, s."""
    energy = np.cumsum((signature.trace / np.abs(signature.trace).max()) ** 2)
    return float(signature.time.values[np.searchsorted(energy, (1 - ENDED) * energy[-1])])
