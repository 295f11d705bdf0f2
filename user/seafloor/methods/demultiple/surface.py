"""Surface multiples out of a gather that has one sensor.

After Verschuur, Berkhout and Wapenaar, "Adaptive surface-related multiple elimination", for an earth
that is taken as layered under each gather.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import median_filter

from seafloor.core.errors import require_choice, warn
from seafloor.core.fft import filtered
from seafloor.core.grid import WATER, Array, Axis, Water, live_traces, samples
from seafloor.core.limits import require_depth
from seafloor.core.misfit import energy, ratio_db
from seafloor.core.sampling import merge_repeats, spacing
from seafloor.core.spectrum import band, dominant_frequency, power_spectrum
from seafloor.core.taper import ramp
from seafloor.methods.demultiple.channels import channel_gains
from seafloor.methods.demultiple.matching import fits_closely, sparse_weights
from seafloor.methods.demultiple.patches import Patches, match_in_patches
from seafloor.methods.demultiple.prediction import Prediction, from_itself, spreading_gain
from seafloor.methods.demultiple.signature import fit_gather, gather_filters
from seafloor.methods.location.echo import Listener, echo_of
from seafloor.methods.location.floor import FloorArrivals, Receiver, find_floor

FEWEST_TRACES = 8
LEAD = 0.15  # s of the record before the floor's arrival that are kept
ONSET_RAMP = 0.02  # s over which a mute opens, ending at an onset
SWELL_BAND = (1.5, 4.0)  # Hz over which the low cut opens
SWELL_SHARE = 0.1  # of the energy: more below that band is not from an air gun
NOISY_TRACE = 5.0  # times its neighbours' rms
BAND_LEVEL = -40.0  # dB: the prediction covers the frequencies above this
CLEAR_OF_CHANCE = 1.5  # times the share of the energy that the prediction explains at wrong times
SIGN_TRACES = 4
ALIKE = 0.75  # the correlation of the floor's arrival with its modelled multiple, at any phase
REVERSED = {True: 150.0, False: 80.0}  # degrees of that phase, at least: over a level floor, or any
UPRIGHT = 20.0  # and at most, for any model to be doubted
SHORTEST_LAG = 1.5  # periods from the floor's arrival to its multiple, for the two to be told apart
CLEAR_LAG = 3.0  # and for them to be wholly apart
# A primary is only a small part of a patch that is narrow or short. Sizes are in wavelengths and periods.
# They keep the most planted primaries in the real records.
PATCHES = {
    "streamer": [Patches(traces=1.2, samples=11.0, lag=1.5, damping=0.0135, large_error=0.082)],
    "floor": [
        Patches(traces=0.45, samples=2.1, lag=1.5, damping=1.65, large_error=0.01),
        Patches(traces=3.0, samples=1.0, lag=1.2, damping=3.0, large_error=0.001),
    ],
}
WATER_ERROR = 2.0  # times the whole model's: how far its part from the water alone may be wrong


class Demultipled(NamedTuple):
    """A gather's `primaries`, and the matched `multiples` that were taken out of it.

    `depth` is the floor's (m), or None if none was found. `change` is the energy of t times the data
    after the first multiple's onset, against what it was, in dB.
    """

    primaries: Array
    multiples: Array
    depth: float | None
    change: float


class FromNeighbours(NamedTuple):
    """What the shots about a gather tell of it.

    prediction(time, margin, peak) is for its traces over `peak`, on `time` and `margin` samples more.
    """

    floor: FloorArrivals
    prediction: Callable[[Axis, int, float], Prediction]


_Given = Callable[[int], Prediction] | None


class _NoPrediction(Exception):
    """Why a gather is left as it is."""


def remove_surface_multiples(
    gather: ArrayLike,
    time: Axis,
    offsets: ArrayLike,
    water: Water = WATER,
    *,
    receiver: Receiver = "streamer",
    depth: float | None = None,
    point: bool = True,
) -> Demultipled:
    """A streamer shot, or with `receiver` "floor" a sea-floor receiver's gather, less its surface multiples.

    `offsets` (m) may be uneven, in any order and on either side, with the near ones missing. The floor's
    `depth` is found unless given. `point` is False for the line sources of 2D synthetics. Ghosts stay,
    and nothing changes before the first multiple. A gather that shows no floor, that ends before the
    first multiple, or that the prediction does not match, comes back unchanged with a warning.
    """
    gather = samples("gather", gather, (None, time.n))
    offsets = samples("offsets", offsets, (len(gather),)).astype(float)
    require_choice("receiver", receiver, ("streamer", "floor"))
    if depth is not None:
        require_depth(depth)
    return demultipled(gather, time, offsets, water, receiver, depth, point, None)[0]


def demultipled(
    gather: Array,
    time: Axis,
    offsets: Array,
    water: Water,
    receiver: Receiver,
    depth: float | None,
    point: bool,
    neighbours: FromNeighbours | None,
) -> tuple[Demultipled, FloorArrivals | None]:
    """`remove_surface_multiples`, with any prediction of the gather's `neighbours`; and the floor."""
    live = np.flatnonzero(live_traces(gather))
    live = live[np.argsort(offsets[live], kind="stable")]
    peak = np.abs(gather).max()
    multiples = np.zeros_like(gather)
    floor = neighbours.floor if neighbours else None
    try:
        _require_enough(offsets[live])
        traces = without_swell((gather[live] / peak).astype(np.float32), time)
        floor = floor or find_floor(traces, time, offsets[live], water.vel, receiver, depth)
        if floor is None:
            advice = "check the offsets, or give depth=" if depth is None else "check depth= and the offsets"
            raise _NoPrediction(f"no arrival from a sea floor was found; {advice}")
        depth = floor.sea.depth
        if floor.onset(np.zeros(1))[0] < time.o - time.n * time.d:
            raise _NoPrediction("it starts long after the floor's arrival at zero offset")
        # From just before the floor, so that neither the windows nor the cost depend on the record's start.
        skipped = math.floor(
            (floor.onset(np.zeros(1))[0] - floor.source.rise - LEAD - time.o) / time.d + 1e-3
        )
        late = Axis(time.n - skipped, time.d, time.o + skipped * time.d)
        given = (lambda margin: neighbours.prediction(late, margin, peak)) if neighbours else None
        matched, change = _matched_multiples(
            _last(traces, late.n), late, offsets[live] - floor.apex, floor, point, given
        )
    except _NoPrediction as reason:
        warn(f"the gather is left unchanged: {reason}")
        return Demultipled(gather.copy(), multiples, depth, 0.0), floor
    multiples[live] = peak * _last(matched, time.n)
    return Demultipled(gather - multiples, multiples, depth, change), floor


def _last(traces: Array, count: int) -> Array:
    """The last `count` samples, with zeros in front if there are fewer."""
    return np.pad(traces, ((0, 0), (max(count - traces.shape[1], 0), 0)))[:, -count:]


def _require_enough(offsets: Array) -> None:
    count = len(merge_repeats(np.abs(offsets))[0])
    if count < FEWEST_TRACES:
        raise _NoPrediction(f"it has live traces at {count} distances, and {FEWEST_TRACES} are needed")


def without_swell(traces: Array, time: Axis) -> Array:
    """The traces to estimate from. Swell or a bias would hide the floor and pull the filters."""
    low, high = SWELL_BAND
    hertz, power = power_spectrum(traces, time, most=len(traces))
    if power[hertz < (low + high) / 2].sum() < SWELL_SHARE * power.sum():
        return traces
    return filtered(traces, lambda hertz: ramp((hertz - low) / (high - low)), time.d).astype(np.float32)


def _after(onsets: Array, time: Axis) -> Array:
    return ramp(1 + (time.values - onsets[:, None]) / ONSET_RAMP).astype(np.float32)


def _matched_multiples(
    traces: Array, time: Axis, offsets: Array, floor: FloorArrivals, point: bool, given: _Given
) -> tuple[Array, float]:
    """The multiples in `traces`, and the change in dB that taking them out makes."""
    onsets = floor.onset(offsets, order=1)
    window = _after(onsets, time)
    spreading = spreading_gain(time, floor)
    gain = window * spreading
    period = 1 / (dominant_frequency(traces * gain, time) * time.d)  # samples
    # A trace's multiples are made of nearer traces, so those that record none are not needed.
    used = np.count_nonzero(traces * window, axis=1) > period
    if len(merge_repeats(offsets[used])[0]) < FEWEST_TRACES:
        raise _NoPrediction(f"it is too short to hold a multiple; the first is due near {onsets.min():.1f} s")
    lag = np.max(onsets - floor.onset(offsets)) / (period * time.d)
    overlap = "the water is so shallow that the first multiple overlaps the floor's own arrival"
    if lag < SHORTEST_LAG:
        raise _NoPrediction(f"{overlap}; try sfwbdecon")
    if lag < CLEAR_LAG:
        warn(f"{overlap}, so less is removed; compare sfwbdecon")
    if offsets[used].max() <= 0:
        offsets = -offsets

    data = traces[used]
    weights = gain[used] ** 2
    size = np.linalg.norm(data * gain[used], axis=1)
    weights[size > NOISY_TRACE * median_filter(size, 7, mode="mirror")] = 0
    offsets = offsets[used]
    sound = weights.any(axis=1)
    from_earth = from_the_earth(time, offsets[sound], floor)
    channels = np.ones((len(data), time.n + 1), np.float32)
    if floor.receiver == "streamer":
        heard = data[sound] * from_earth * np.sqrt(spreading)
        channels[sound] = channel_gains(heard, offsets[sound], period)
    even = filtered(data, lambda _: 1 / channels, time.d)
    signal = even[sound] * from_earth
    fmax = band(signal * spreading, time, BAND_LEVEL, above_noise=True)[1]
    fmax = max(fmax, 2 / (period * time.d))
    taps = gather_filters(time, period, fmax)
    reach = taps.half * taps.spacing
    predictor = (
        given(reach) if given else from_itself(signal, time, offsets[sound], floor, fmax, point, reach)
    )
    model = fit_gather(even, time, offsets, weights, predictor, taps, period)
    is_proven = fits_closely(even, model.multiples, weights, period)
    if not is_proven and model.explained <= CLEAR_OF_CHANCE * model.by_chance:
        raise _NoPrediction(
            "the predicted multiples match it no better than chance; it may have none, "
            "or check vel=, the offsets, and whether the receiver is towed or on the floor"
        )
    _require_reversed(even, model.multiples, time, offsets, floor, period, is_proven)
    multiples, by_water = (
        filtered(own, lambda _: channels, time.d) for own in (model.multiples, model.by_water)
    )
    if not is_proven or floor.receiver == "floor":
        parts = [WATER_ERROR * by_water] if by_water.any() else []
        wavelength = floor.sea.vel * period * time.d / spacing(offsets[:, None])  # traces
        for patches in PATCHES[floor.receiver]:
            robust = weights * sparse_weights((data - multiples) * gain[used], period)
            multiples = match_in_patches(
                data, multiples, robust, patches.scaled(wavelength, period), period, parts
            )
    matched = np.zeros_like(traces)
    matched[used] = window[used] * multiples
    return matched, ratio_db(energy((traces - matched) * gain), energy(traces * gain))


def _require_reversed(
    data: Array,
    model: Array,
    time: Axis,
    offsets: Array,
    floor: FloorArrivals,
    period: float,
    is_proven: bool,
) -> None:
    """The first multiple in the `model`. A real floor is several beds, and there its phase proves less."""
    nearest = np.argsort(np.abs(offsets), kind="stable")[:SIGN_TRACES]
    seconds = period * time.d
    starts = [floor.onset(offsets[nearest], order) - seconds for order in (0, 1)]
    arrival = Listener(data[nearest], time, 4 * seconds).wavelets(starts[0])
    trials = starts[1] + seconds * np.linspace(-1, 1, 33)[:, None]
    _, likenesses = echo_of(arrival, Listener(model[nearest], time, 4 * seconds).wavelets(trials))
    likeness = max(likenesses, key=abs)
    phase = abs(float(np.angle(-likeness, deg=True))) if abs(likeness) > ALIKE else 180.0
    coincidence = "a primary seems to lie on the floor's first multiple"
    if is_proven and phase < REVERSED[bool(floor.is_level)]:
        raise _NoPrediction(f"{coincidence}, and the two cannot be told apart")
    if phase < UPRIGHT:
        warn(f"{coincidence}, and may have gone with it")


def from_the_earth(time: Axis, offsets: Array, floor: FloorArrivals) -> Array:
    """A mute of what makes no multiples: early noise, and a streamer's direct wave."""
    earliest = _after(floor.onset(np.zeros(1)) - floor.source.rise, time)
    if floor.receiver == "floor":
        return earliest
    head_waves = 1 - _after(floor.start + np.abs(offsets) / floor.sea.vel, time)
    # Past the critical angle the floor's reflection starts early.
    reflections = _after(floor.onset(offsets) - floor.source.rise, time)
    return earliest * np.maximum(reflections, head_waves)
