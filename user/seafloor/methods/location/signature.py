"""The source's signature from its direct wave at the node, and the direct wave from that."""

import itertools
import math
from dataclasses import replace
from functools import reduce

import numpy as np

from seafloor.core.fourier import Frequencies
from seafloor.core.geometry import Gather, direction_of, is_line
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
HALF_ARRAY = 9.0  # m from the centre to the farthest equivalent guns
GUNS_IN_LINE = 5
GUNS_ACROSS = 3  # each way, under a carpet
PATTERN_REACH = 4.0  # depths
TRACES_PER_GUN = 4
MOST_PATTERN_TRACES = 200
PATTERN_DAMPING = 1e-4  # of the power at each frequency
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
    return _in_time(heard / (power + STABILITY * power.max()), frequencies, sea, source)


def _in_time(spectrum: Array, frequencies: Frequencies, sea: Sea, source: Source) -> Signature:
    time = frequencies.time
    first = math.floor(min(source.delay - EARLIEST, 0) / time.d)
    last = min(source.delay + LONGEST, time.last - sea.depth / sea.vel)
    own = Axis(max(math.ceil(last / time.d) - first, 2), time.d, first * time.d)
    return Signature(frequencies.on(own).inverse(spectrum) * end_taper(own, FADE), own)


def with_pattern(gather: Gather, sea: Sea, source: Source) -> Source:
    """As an array whose guns' notional signatures explain this direct wave in every direction.

    Unless the `source` has its true guns, a few equivalent ones stand for them.
    """
    gather = gather.without_dead_traces()
    time = gather.time
    distances = gather.geometry.distances
    rows = np.argsort(distances, kind="stable")[: int(np.sum(distances <= PATTERN_REACH * sea.depth))]
    if len(source.guns) == 1:
        source = replace(source, guns=_equivalent_guns(gather.geometry.offsets, source.depth))
    if len(rows) < TRACES_PER_GUN * len(source.guns) ** 0.5:
        rows = np.argsort(distances, kind="stable")[: TRACES_PER_GUN * len(source.guns)]
    used = gather[rows[:: -(-len(rows) // MOST_PATTERN_TRACES)]]
    frequencies = Frequencies(time, decay=2.0, pad=time.elapsed + LONGEST)
    arrivals = [
        own.arrivals(frequencies.omega, used.geometry.offsets, sea.depth, sea.vel)
        for own in _each_gun(source)
    ]
    responses = np.array(arrivals, complex).transpose(2, 0, 1)  # [frequency, gun, trace]
    normal = responses.conj() @ responses.swapaxes(1, 2)
    heard = responses.conj() @ frequencies.forward(used.traces.astype(float)).T[..., None]
    power = np.trace(normal, axis1=1, axis2=2).real
    damping = PATTERN_DAMPING * power + STABILITY * power.max()
    spectra = np.linalg.solve(normal + damping[:, None, None] * np.eye(len(source.guns)), heard)[..., 0].T
    notional = tuple(_in_time(own, frequencies, sea, source) for own in spectra)
    return replace(
        source, notional=notional, signature=_in_time(spectra.sum(axis=0), frequencies, sea, source)
    )


def _equivalent_guns(offsets: Array, depth: float) -> tuple[tuple[float, float, float], ...]:
    """One line of shots shows only the pattern along it."""
    if is_line(offsets):
        places = np.outer(np.linspace(-1, 1, GUNS_IN_LINE), direction_of(offsets))
    else:
        places = np.array(list(itertools.product(np.linspace(-1, 1, GUNS_ACROSS), repeat=2)))
    return tuple((x, y, depth) for x, y in (HALF_ARRAY * places).tolist())


def _each_gun(source: Source) -> list[Source]:
    return [replace(source, guns=(gun,)) for gun in source.guns]


def direct_wave(offsets: Array, time: Axis, sea: Sea, source: Source) -> Array:
    """Its traces at a node on the floor."""
    guns, signatures = zip(*_sounding(source), strict=True)
    frequencies = Frequencies(time, decay=6.0, pad=time.elapsed + LONGEST)
    scale = max(np.abs(own.trace).max() for own in signatures)
    spectra = [frequencies.on(own.time).forward(own.trace / scale).astype(np.complex64) for own in signatures]
    out = np.empty((len(offsets), time.n), np.float32)

    def model(rows: slice) -> None:
        arrivals = (gun.arrivals(frequencies.omega, offsets[rows], sea.depth, sea.vel) for gun in guns)
        out[rows] = frequencies.inverse(reduce(np.add, map(np.multiply, arrivals, spectra))) * scale

    for_blocks(model, len(offsets), 128)
    return out


def direct_spectra(omega: Array, offsets: Array, sea: Sea, source: Source) -> Array:
    """The same at a few frequencies, [trace, frequency]."""
    return np.sum(
        [
            gun.arrivals(omega, offsets, sea.depth, sea.vel) * own.spectrum(omega)
            for gun, own in _sounding(source)
        ],
        axis=0,
    )


def _sounding(source: Source) -> list[tuple[Source, Signature]]:
    """Its parts that have one signature each."""
    assert isinstance(source.signature, Signature)
    if source.notional:
        return list(zip(_each_gun(source), source.notional, strict=True))
    return [(source, source.signature)]


def length_of(signature: Signature) -> float:
    """The time by which it has all but ended, s."""
    energy = np.cumsum((signature.trace / np.abs(signature.trace).max()) ** 2)
    return float(signature.time.values[np.searchsorted(energy, (1 - ENDED) * energy[-1])])
