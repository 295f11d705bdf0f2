"""Another boat's shots, whose times are not known.

They are what does not go on from one of our shots to the next. But they are alike, so their correlations
give their times but for a smooth error, which does no harm. With those the two boats are separated.
"""

from typing import Any

import numpy as np
from scipy.ndimage import uniform_filter1d

from seafloor.core import fft
from seafloor.core.geometry import Gather, lengths
from seafloor.core.grid import Array
from seafloor.core.misfit import energy
from seafloor.methods.records.coherence import coherent_part, patch_spectra
from seafloor.methods.records.deblending import MARGIN, Blending, deblend

WINDOW = 0.2  # s within which a trace's energy is held against its neighbours'
WIDEST_STEP = 105.0  # m from shot to shot
STANDS_OUT = 4.0  # times as much
BURST = 0.05  # of a trace's gained energy
FEWEST_TRACES = 24
FIRST_LEVEL = 0.05  # of the strongest plane wave: ours above this are taken out before the first correlation
PILOT_TRACES = 3  # the last ones, against which the next is timed
BALANCED_OVER = 15  # traces, so that the far ones count as much as the near
FAINTEST = 0.25  # of the amplitude of the last few that it hit
LEAD = 0.25  # of a trace, by which the other boat's starts before its strongest arrival
ROUNDS = 3  # of timing and separating
QUICK_STEPS = 20
QUICK_LEVEL = 3e-3


def share_with_bursts(gather: Gather) -> float:
    """Of the traces: those that are far louder, for a while, than the shots before and after."""
    gather = gather.without_dead_traces()
    width = max(round(WINDOW / gather.time.d), 1)
    count = gather.time.n // width
    if len(gather) < FEWEST_TRACES or count < 3:
        return 0.0
    windows = gather.traces[:, : count * width].reshape(len(gather), count, width)
    cells = np.einsum("ijk,ijk->ij", windows, windows, dtype=float) * gather.time.values[::width][:count] ** 2
    beside = np.pad(np.maximum(cells[:-2], cells[2:]), ((0, 0), (1, 1)), mode="edge")
    nearby = np.maximum(beside[:, 1:-1], np.maximum(beside[:, :-2], beside[:, 2:]) / STANDS_OUT)
    own = cells[1:-1]
    bursts = np.sum(own * (own > STANDS_OUT * nearby), axis=1)
    # Between shots that lie far apart, our own arrivals move out of the window.
    steps = lengths(np.diff(gather.geometry.offsets, axis=0))
    is_close = np.maximum(steps[:-1], steps[1:]) < WIDEST_STEP
    return float(np.mean(is_close & (bursts > BURST * own.sum(axis=1))))


def other_boats_times(traces: Array) -> Array:
    """When its strongest arrival comes on each trace, in samples."""
    sizes = uniform_filter1d(np.linalg.norm(traces.astype(float), axis=1), BALANCED_OVER)
    traces = (traces / sizes[:, None]).astype(np.float32)
    level = FIRST_LEVEL * float(np.abs(patch_spectra(traces)).max())
    theirs = traces - coherent_part(traces, level)
    for _ in range(ROUNDS):
        times = _followed(theirs)
        ours = _separated(traces, times, steps=QUICK_STEPS, last_level=QUICK_LEVEL)[0]
        theirs = traces - ours
    return _followed(theirs)


def other_boat(traces: Array, times: Array) -> Array:
    """Its part of the `traces`."""
    return _separated(traces, times)[1]


def _followed(traces: Array) -> Array:
    """Each trace's time against the few before it, outward from the loudest.

    One that has far less than those about it holds no shot, and is given a time past its end.
    """
    size = fft.fast_length(2 * traces.shape[1])
    spectra = np.fft.rfft(traces, size)
    omega = 2 * np.pi * np.fft.rfftfreq(size)
    first = int(np.argmax([energy(own) for own in traces]))
    times = np.full(len(traces), float(np.argmax(np.abs(traces[first]))))
    for rows in (range(first + 1, len(traces)), range(first - 1, -1, -1)):
        pilot = spectra[first] * np.exp(1j * omega * times[first])
        sizes: list[float] = []
        for row in rows:
            cross = spectra[row] * pilot.conj()
            correlation = np.fft.irfft(cross, size)[: traces.shape[1]]
            time = float(np.argmax(correlation))
            amplitude = correlation.max() / (np.linalg.norm(pilot) + 1e-30)
            if sizes and amplitude < FAINTEST * np.median(sizes[-2 * PILOT_TRACES :]):
                times[row] = (1 + LEAD) * traces.shape[1]
                continue
            sizes.append(amplitude)
            for _ in range(2):  # Newton's steps, to a fraction of a sample
                turned = cross * np.exp(1j * omega * time)
                time -= np.clip(omega @ turned.imag / (abs(omega**2 @ turned.real) + 1e-30), -0.5, 0.5)
            times[row] = time
            pilot += (spectra[row] * np.exp(1j * omega * time) - pilot) / PILOT_TRACES
    return times


def _separated(traces: Array, times: Array, **effort: Any) -> tuple[Array, Array]:
    """Ours and theirs. The traces are laid end to end as one record, with unknown stretches between."""
    count, length = traces.shape
    lead = round(LEAD * length)
    stride = 2 * (length + MARGIN) + lead
    starts = stride * np.arange(count)
    blending = Blending(np.concatenate([starts, starts + times - lead]), length, stride * count)
    record = np.pad(traces, ((0, 0), (0, stride - length))).ravel()
    is_known = (np.arange(stride) < length) & traces.any(axis=1, keepdims=True)
    lines = np.arange(2 * count).reshape(2, count)
    both = deblend(record, blending, list(lines), is_known.ravel(), **effort)[0]
    ours = both[:count].copy()
    both[:count] = 0
    return ours, (blending.summed(both).reshape(count, stride) * is_known)[:, :length]
