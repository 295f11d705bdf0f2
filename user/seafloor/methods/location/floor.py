"""The sea floor, as one gather shows it.

The first arrival from the floor gives a time, which is the path through the water plus the source's
unknown delay. Its moveout and the lag of its first multiple then tell the two apart.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seafloor.core.fourier import Frequencies, phasors
from seafloor.core.grid import Array, Axis, Water
from seafloor.core.sea import Sea
from seafloor.core.source import Source
from seafloor.core.spectrum import dominant_frequency
from seafloor.core.taper import running_mean
from seafloor.methods.location.echo import LEAST_LIKENESS, Listener, echo_of, first_breaks

Receiver = Literal["streamer", "floor"]

# How often the floor's first arrival crosses the water. Each multiple adds two crossings.
CROSSINGS = {"streamer": 2, "floor": 1}

NEAR_APERTURE = 300.0  # m past the nearest trace: enough for a moveout, too little for dip to spoil it
NEAR_TRACES = (8, 24)  # the fewest that are used, where there are so many, and the most
BEAM_SLOPES = np.linspace(-0.1, 1.0, 45)  # moveouts tried, against that of the direct wave
AS_DIRECT = 0.93  # of its best stack: an event that stacks so well at the water's speed may be direct
FAINTEST_DIRECT = 0.05  # against the strongest event, after a gain of t
DIRECT_SPREAD = 0.5  # periods by which its onset may misjudge the delay
LEAST_SEMBLANCE = 0.5  # of an event; on eight traces noise seldom reaches this
WEAKEST_FLOOR = 0.15  # against the strongest event, after a gain of t
ONSET_LEVEL = 0.08  # of an arrival's peak
LONGEST_RISE = 2.0  # periods from an arrival's onset to its peak
WAVELET_LENGTH = 2.5  # periods about that peak
STEEPEST_SINE = 0.5  # past this the floor may turn a wavelet's phase, and so its multiple's lag
DELAYS = (-0.1, 0.3)  # s from the shot's time to the wavelet's onset: the least and the most
UNSET_CLOCK = (-1.5, 1.5)  # s: likewise, by a clock whose skew has not been applied
USUAL_DELAY = 0.02  # s
DELAY_SPREAD = 0.25  # of the range of the delays
SHALLOWEST = 10.0  # m
FEWEST_ON_A_SIDE = 4  # traces, for that position to be known
TRIALS_PER_SAMPLE = 2  # of the multiple's lag
SILENCE = 1e-7  # a power that is mere rounding, beside traces of unit peak
PICK_LATENESS = (0.16, -0.04)  # s by which a first break may follow the time that the water alone takes
SHARPNESS = 4  # the power to which a semblance is raised, to serve as a likelihood


@dataclass(frozen=True)
class FloorArrivals:
    """What one sensor hears of the floor. They are earliest at the offset `apex`, the `sea`'s x = 0."""

    receiver: Receiver
    sea: Sea
    source: Source
    apex: float = 0.0
    is_level: bool = False  # as the shots about it show
    delay_spread: float = 0.0  # s: how well the source's delay was known before the multiple was heard

    @property
    def start(self) -> float:
        """Of the source's wavelet."""
        return self.source.delay - self.source.rise

    def onset(self, distances: Array, order: int = 0) -> Array:
        """When the multiple of that `order` starts, at `distances` from the apex; 0 is the first arrival."""
        depths = np.maximum(self.sea.depths_at(np.abs(distances)), min(self.sea.depth, SHALLOWEST))
        return self.start + travel_time(self.receiver, depths, distances, order, self.sea.vel)


def travel_time(receiver: Receiver, depth: Array | float, distances: Array, order: int, vel: float) -> Array:
    return np.hypot((CROSSINGS[receiver] + 2 * order) * depth, distances) / vel


def find_floor(
    traces: Array,
    time: Axis,
    offsets: Array,
    vel: float,
    receiver: Receiver,
    depth: float | None = None,
    delays: tuple[float, float] = DELAYS,
) -> FloorArrivals | None:
    """The floor in live `traces`, or None if no event could be from it. A given `depth` is kept."""
    apex = find_apex(traces, time, offsets, vel) if receiver == "floor" else 0.0
    near = _NearTraces(traces, time, np.abs(offsets - apex), vel, receiver, delays)
    found = near.first_arrival(depth)
    if found is None:
        return None
    arrival, peak = found
    if depth is None:
        depth = near.likeliest_depth(arrival, peak)
    if depth is None:
        return None
    source = Source(delay=float(peak - near.travel_times(depth)[0]), rise=peak - arrival)
    return FloorArrivals(receiver, Sea.level(depth, Water(vel)), source, apex, delay_spread=near.delay_spread)


class _NearTraces:
    """The traces nearest the apex, gained by t and each at unit peak. Times are those on the nearest."""

    def __init__(
        self,
        traces: Array,
        time: Axis,
        distances: Array,
        vel: float,
        receiver: Receiver,
        delays: tuple[float, float],
    ) -> None:
        fewest, most = NEAR_TRACES
        order = np.argsort(distances, kind="stable")
        within = int(np.count_nonzero(distances <= distances.min() + NEAR_APERTURE))
        count = min(max(within, fewest), len(order))
        chosen = order[np.unique(np.linspace(0, count - 1, most).round().astype(int))]
        gained = traces[chosen] * np.maximum(time.values, time.d)
        gained /= np.abs(gained).max(axis=1, keepdims=True)

        self.time = time
        self._gained = gained
        self.distances = distances[chosen]
        self.vel = vel
        self.receiver = receiver
        self.delays = delays
        self.expected_delay = USUAL_DELAY
        self.delay_spread = DELAY_SPREAD * (delays[1] - delays[0])
        self.period = 1 / dominant_frequency(gained, time)
        self._frequencies = Frequencies(time, pad=np.ptp(self.distances) / vel + 4 * self.period)
        self._spectra = np.fft.rfft(gained, self._frequencies.n).astype(np.complex64)

    def travel_times(self, depth: Array | float, order: int = 0) -> Array:
        return travel_time(self.receiver, depth, self.distances, order, self.vel)

    def first_arrival(self, depth: float | None) -> tuple[float, float] | None:
        """The onset and the peak of the earliest strong event that is not a streamer's direct wave."""
        stacks, semblances = self._beams()
        best = np.argmax(np.abs(stacks), axis=0)
        samples = np.arange(self.time.n)
        envelope = np.abs(stacks[best, samples])
        semblance = semblances[best, samples]
        possible = semblance > LEAST_SEMBLANCE
        inner = envelope[1:-1]
        is_peak = np.pad((inner > envelope[:-2]) & (inner >= envelope[2:]), 1)
        if self.receiver == "streamer":
            is_direct = np.abs(stacks[-1]) > AS_DIRECT * envelope
            self._note_direct_wave(stacks[-1], is_peak & possible & is_direct, envelope.max())
            possible &= ~is_direct
        if depth is not None:
            delay = self.time.values - self.travel_times(depth)[0]
            possible &= (delay > self.delays[0]) & (delay < self.delays[1])
        peaks = np.flatnonzero(is_peak & possible)
        if not peaks.size:
            return None
        peak = peaks[np.argmax(envelope[peaks] >= WEAKEST_FLOOR * envelope[peaks].max())]
        onset = _onset(stacks[best[peak]], peak, self.period / self.time.d)
        return self.time.o + onset * self.time.d, float(self.time.values[peak])

    def _note_direct_wave(self, stack: Array, is_peak: Array, strongest: float) -> None:
        """It gives the source's delay, which the floor's moveout gives only roughly."""
        delays = self.time.values - self.distances[0] / self.vel
        is_in_time = (delays > self.delays[0]) & (delays < self.delays[1])
        peaks = np.flatnonzero(is_peak & is_in_time & (np.abs(stack) > FAINTEST_DIRECT * strongest))
        if peaks.size:
            peak = peaks[np.argmax(np.abs(stack[peaks]) >= WEAKEST_FLOOR * np.abs(stack[peaks]).max())]
            self.expected_delay = float(delays[max(_onset(stack, peak, self.period / self.time.d), 0)])
            self.delay_spread = DIRECT_SPREAD * self.period

    def likeliest_depth(self, arrival: float, peak: float) -> float | None:
        """The depth that best explains both the arrival's moveout and its first multiple."""
        depths = self._trial_depths(arrival)
        if not depths.size:
            return None
        listener = Listener(self._gained, self.time, WAVELET_LENGTH * self.period)
        times = self.travel_times(depths[:, None])
        delays = arrival - times[:, 0]
        starts = (peak - WAVELET_LENGTH * self.period / 2 - times[:, 0])[:, None]
        wavelets = listener.wavelets(starts + times)
        echo_times = self.travel_times(depths[:, None], order=1)
        echoes = listener.wavelets(starts + echo_times)

        energy = np.sum(np.abs(wavelets) ** 2, axis=(1, 2))
        semblance = np.sum(np.abs(wavelets.sum(axis=1)) ** 2, axis=1) / (len(self.distances) * energy)
        likelihood = semblance**SHARPNESS * np.exp(
            -0.5 * ((delays - self.expected_delay) / self.delay_spread) ** 2
        )
        is_heard = delays + echo_times[:, 0] + self.period <= self.time.last
        if self.delays == UNSET_CLOCK:  # then only the multiple can tell the depth
            likelihood *= is_heard
        by_moveout = int(np.argmax(likelihood))
        if not is_heard[by_moveout]:
            return float(depths[by_moveout])

        # The surface reverses the multiple. A primary's side lobe is reversed too, but there the
        # correlation's envelope has no peak.
        steep = self.distances <= STEEPEST_SINE * self.vel * times[by_moveout]
        steep[: NEAR_TRACES[0] // 2] = True
        correlation, _ = echo_of(wavelets[:, steep], echoes[:, steep])
        size = np.abs(correlation)
        reach = max(1, round(0.4 * self.period / self.time.d * TRIALS_PER_SAMPLE))
        around = sliding_window_view(np.pad(size, reach), 2 * reach + 1).max(axis=1)
        score = (size + correlation.real) * (size / (around + np.finfo(float).tiny)) ** SHARPNESS
        return float(depths[np.argmax(score * likelihood)]) if score.any() else float(depths[by_moveout])

    def _trial_depths(self, arrival: float) -> Array:
        crossings = CROSSINGS[self.receiver]
        paths = self.vel * np.maximum(arrival - np.array(self.delays), 0)
        deepest, shallowest = np.sqrt(np.maximum(paths**2 - self.distances[0] ** 2, 0)) / crossings
        step = self.vel * self.time.d / 2 / TRIALS_PER_SAMPLE
        return np.arange(max(shallowest, SHALLOWEST), deepest, step)

    def _beams(self) -> tuple[Array, Array]:
        """The analytic signal and the semblance of the stack along each slope, [slope, time]."""
        # A hyperbola at the water's speed for each slope; the slopes below zero allow for dip.
        first, last = self.distances[[0, -1]]
        rises = np.maximum(np.abs(BEAM_SLOPES), 1e-3)[:, None] * (last - first)
        nearest_paths = (last**2 - first**2 - rises**2) / (2 * rises)
        paths = np.sqrt(nearest_paths**2 + self.distances**2 - first**2)
        advances = np.sign(BEAM_SLOPES)[:, None] * (paths - paths[:, :1]) / self.vel  # [slope, trace]
        shifts = phasors(np.multiply.outer(advances, self._frequencies.omega.real, dtype=np.float32))
        stacks = self._analytic(np.mean(shifts * self._spectra, axis=1))[:, : self.time.n]
        # An envelope is smooth, so it is moved by whole samples.
        powers = np.abs(self._analytic(self._spectra)) ** 2
        samples = np.rint(advances / self.time.d).astype(int) % self._frequencies.n
        moved = sliding_window_view(np.hstack([powers, powers]), self.time.n, axis=1)
        power = moved[np.arange(len(powers)), samples].mean(axis=1)
        half = round(self.period / self.time.d / 2)
        return stacks, running_mean(np.abs(stacks) ** 2, half) / (running_mean(power, half) + SILENCE)

    def _analytic(self, spectra: Array) -> Array:
        return 2 * np.fft.ifft(spectra, self._frequencies.n)


def _onset(signal: Array, peak: int, period: float) -> int:
    """The sample before the event starts that has this `peak` in the analytic `signal`."""
    envelope = np.abs(signal)
    level = ONSET_LEVEL * envelope[peak]
    start = peak
    while start > max(0, peak - LONGEST_RISE * period) and envelope[start - 1] > level:
        start -= 1
    # The envelope rises before the event itself does.
    return int(start + np.argmax(np.abs(signal.real[start : peak + 1]) > level) - 1)


def find_apex(traces: Array, time: Axis, offsets: Array, vel: float) -> float:
    """Where a receiver on the floor lies: the apex of the hyperbola that fits its first breaks."""
    picks = time.values[first_breaks(traces * np.maximum(time.values, time.d, dtype=traces.dtype))]
    fewest = 2 * FEWEST_ON_A_SIDE
    earliest = np.argsort(picks, kind="stable")[:fewest]
    centre = float(np.median(offsets[earliest]))
    depth = max(vel * float(np.median(picks[earliest])), SHALLOWEST)
    apart = np.abs(offsets - centre)
    # Farther out, head waves come first.
    used = apart <= max(2 * depth, np.sort(apart)[:fewest][-1])
    x = offsets[used]
    if min(np.count_nonzero(offsets < centre), np.count_nonzero(offsets > centre)) < FEWEST_ON_A_SIDE:
        return 0.0
    if offsets.min() >= 0 or offsets.max() <= 0:  # one flank cannot tell a shift from a depth
        return 0.0

    depths = depth * np.linspace(0.3, 1.1, 17)[:, None, None]
    reach = np.ptp(x) / 2
    for _ in range(3):
        trials = centre + reach * np.linspace(-1, 1, 21)
        residuals = picks[used] - np.hypot(depths, x - trials[:, None]) / vel
        residuals -= np.median(residuals, axis=-1, keepdims=True)
        centre = float(trials[np.argmin(np.abs(residuals).mean(axis=-1).min(axis=0))])
        reach /= 8
    return centre


def water_period(
    traces: Array, time: Axis, cosine: Array, order: int, t0: float, known: float
) -> float | None:
    """The lag at which the first arrival on flat `traces` returns reversed, if it rules out a `known` one.

    A bubble or a layered sea bed can explain more of a gather than the water does, but not that echo.
    `order` 1 is a receiver on the floor, whose first arrival has crossed the water only once.
    """
    gained = traces * np.maximum(time.values - t0, time.d)
    picks = time.values[first_breaks(gained)]
    if np.median(np.abs(picks - np.median(picks))) > PICK_LATENESS[0]:
        return None  # unrelated arrivals, which only chance would echo
    earliest = np.argsort(np.abs(picks - np.quantile(picks, 0.1)), kind="stable")[: NEAR_TRACES[0]]
    gained, picks, cosine = (own[earliest] for own in (gained, picks, cosine))
    crossing = float(np.median((picks - t0) / cosine))
    least, most = (2 / order * max(crossing - late, crossing / 2) for late in PICK_LATENESS)
    period = 1 / dominant_frequency(gained, time)
    trials = np.arange(max(least, WAVELET_LENGTH * period), min(most, (time.n - 2) * time.d), time.d / 2)
    if least <= known <= most or not trials.size:
        return None
    listener = Listener(gained, time, (1 + WAVELET_LENGTH) * period)
    echoes = listener.wavelets(picks - period / 2 + np.outer(trials, cosine))
    ratio, likeness = (own.real for own in echo_of(listener.wavelets(picks - period / 2), echoes))
    best = int(np.argmax(ratio))
    return float(trials[best]) if likeness[best] > LEAST_LIKENESS and ratio[best] > FAINTEST_DIRECT else None
