"""Surface multiples predicted across the shots of a streamer line, which holds under dip along it.

After Verschuur, Berkhout and Wapenaar, "Adaptive surface-related multiple elimination". With F the inverse
of the source, the primaries are P - P F P + P F P F P - ...; `products` makes those terms for many shots
at once, and each shot then fits its own F.
"""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from scipy.ndimage import median_filter

from seafloor.core.errors import require
from seafloor.core.grid import Array, Axis, Grid, Water
from seafloor.core.limits import require_memory
from seafloor.core.misfit import energy
from seafloor.core.planewaves import OffsetLine, plane_waves
from seafloor.core.sampling import spacing
from seafloor.core.sea import Sea
from seafloor.core.source import Source
from seafloor.core.spectrum import band
from seafloor.core.taper import end_taper
from seafloor.core.threads import parallel_map
from seafloor.methods.demultiple import prediction, products
from seafloor.methods.demultiple.prediction import Prediction
from seafloor.methods.demultiple.signature import PASSES
from seafloor.methods.demultiple.surface import BAND_LEVEL, FromNeighbours, from_the_earth, without_swell
from seafloor.methods.gridding.extension import extended
from seafloor.methods.gridding.offend import NEAR_TRACES, Shot, on_one_grid, step_for
from seafloor.methods.location.echo import LEAST_LIKENESS, Listener, echo_of
from seafloor.methods.location.floor import DELAYS, SHALLOWEST, FloorArrivals, find_floor

BEHIND = 400.0  # m before the source, and past the cable, in which a multiple may meet the surface
CONTINUED = 16  # traces past the cable's end
MOSTLY_WITHIN = 0.7  # of the cable's length: the multiples meet the surface no farther from the source
HEARD_SHARE = 0.5  # of the shots, that must show the floor
DELAY_BY_DIP = 0.05  # s: the usual error in the delay that a shot's moveout gives
UNLIKE = 0.4  # of the usual likeness of a shot to the next
SMOOTHED = 5  # shots
LEVEL = 0.01  # the gradient of a floor that counts as level
SHORTEST_SLOPE = 150.0  # m over which the floor's slope is measured


def like_their_neighbours(shots: Sequence[Shot], time: Axis) -> Array:
    """A mask. A shot that is noise, late, reversed or far too loud would spoil the others' multiples."""
    if len(shots) < SMOOTHED:
        return np.ones(len(shots), bool)

    def likeness(pair: tuple[Shot, Shot]) -> float:
        shot, other = pair
        nearest = np.abs(shot.offsets[:NEAR_TRACES, None] - other.offsets).argmin(axis=1)
        first, second = (
            without_swell(own, time) * time.values
            for own in (shot.traces[:NEAR_TRACES], other.traces[nearest])
        )
        return float(np.sum(first * second) / max(energy(first), energy(second)))

    to_next = np.array([likeness(pair) for pair in pairwise(shots)])
    best = np.maximum(np.append(to_next, -1), np.append(-1, to_next))
    return best >= UNLIKE * np.median(to_next)


class AcrossShots:
    """For the shots `own` among `shots`, which come in the order of x, to a cable's length past them."""

    def __init__(
        self, shots: Sequence[Shot], own: Array, time: Axis, water: Water, point: bool, depth: float | None
    ) -> None:
        self._time = time
        self._water = water
        self._point = point
        self._own = own.tolist()
        self._x = np.array([shot.x for shot in shots])
        self._scale = max(float(np.abs(shot.traces).max()) for shot in shots)
        shots = [shot._replace(traces=without_swell(shot.traces / self._scale, time)) for shot in shots]
        self._longest = float(np.median([shot.offsets[-1] for shot in shots]))
        self._find_floors(shots, depth)

        shots = [
            shot._replace(traces=shot.traces * from_the_earth(time, shot.offsets, floor))
            for shot, floor in zip(shots, self._floors, strict=True)
        ]
        middle = own[len(own) // 2]
        gain = prediction.spreading_gain(time, self._floors[middle])
        fmax = band(shots[middle].traces * gain, time, BAND_LEVEL, above_noise=True)[1]
        recorded = float(np.median([spacing(shot.offsets[:, None]) for shot in shots]))
        step = step_for(round(recorded, 2), fmax, water.vel)
        self._offsets = Axis(int(self._longest / step + 0.01) + 1, step)
        reach = self._offsets.n + CONTINUED
        behind = min(math.ceil(BEHIND / step), reach)
        self._waves = plane_waves(Grid(time, (Axis(behind + reach, step, -behind * step),)), water)
        frequencies = self._waves.frequencies
        count = int(np.searchsorted(frequencies.hertz, prediction.BAND_MARGIN * fmax)) + 1
        omega = frequencies.omega[:count]
        size = len(shots) * (time.n + 2 * count) + 2 * PASSES * len(own) * count
        require_memory(4 * (reach + behind) * size, "the prediction across shots", "cut the record short")

        wanted = (self._x[own[0]] - BEHIND, self._x[own[-1]] + MOSTLY_WITHIN * self._longest)
        x, gathers = on_one_grid(shots, time, self._offsets, wanted, water.vel, gain)
        del shots
        own = np.searchsorted(x, self._x[own])
        spectra = np.empty((count, len(x), reach), np.complex64)
        taper = end_taper(time, prediction.END_TAPER) * self._gain(time)
        for index, traces in enumerate(gathers):
            spectra[:, index] = frequencies.forward(extended(traces, time, (0, CONTINUED)), taper, count).T
        del gathers
        first = x[own[0]] - (behind + 2) * step
        stations = Axis(math.ceil((x[own[-1]] - first) / step) + reach + 3, step, first)
        floor = self._floors[middle]
        # The source's plane waves go as 1 / omega, and a point's as the root of that once they are a line's.
        factor = (1j * omega) ** (0.5 if point else 1) * np.exp(1j * omega * floor.source.delay)
        factor /= np.abs(factor * np.abs(spectra).sum(axis=2).max(axis=1)).max()
        self._powers = products.powers(spectra, x, own, stations, behind, factor.astype(np.complex64))

    def about(self, shot: int) -> FromNeighbours:
        """Its fields are stacks, each member F P times the last. The record's starts at P F P.

        The multiples' stack starts one lower, with the gather's own. So each pass uses up one member.
        """

        def predicted(time: Axis, margin: int, peak: float) -> Prediction:
            longer = Axis(time.n + margin, time.d, time.o)
            powers = self._powers[:, self._own.index(shot)] * np.float32(self._scale / peak)
            waves = self._waves.waves_up_to(powers.shape[-1])
            cosine = waves.q * self._water.vel
            partners = prediction.by_angle(prediction.travelling_share(cosine), cosine)

            def terms(primaries: Array) -> list[Array]:
                return [partner * primaries for partner in partners]

            line = self._waves.lateral
            assert isinstance(line, OffsetLine)

            def spectra_at(offsets: Array) -> Callable[[Array], Array]:
                inverse = line.inverse_at(offsets)
                return lambda stack: inverse(stack[0])

            record = np.array([line.forward(power) for power in powers], np.complex64)

            def without(multiples: Array) -> Array:
                return record[: len(multiples) - 1] - multiples[1:]

            frequencies = self._waves.frequencies.on(longer)
            return Prediction(
                waves.omega, record, terms, without, spectra_at, frequencies, self._gain(longer)
            )

        return FromNeighbours(self._floors[shot], predicted)

    def _gain(self, time: Axis) -> Array:
        """What makes a point source's record spread as a line's."""
        return prediction.spreading_gain(time, self._floors[0]) ** (0.5 if self._point else 0)

    def _find_floors(self, shots: Sequence[Shot], given: float | None) -> None:
        """One delay serves all the shots, and each one's first arrival then gives the depth."""
        vel = self._water.vel
        found = parallel_map(
            lambda shot: find_floor(shot.traces, self._time, shot.offsets, vel, "streamer", given), shots
        )
        heard = [(shot, floor) for shot, floor in zip(shots, found, strict=True) if floor]
        require(len(heard) > HEARD_SHARE * len(shots), "most shots show no arrival from a sea floor")
        rise = float(np.median([floor.source.rise for _, floor in heard]))
        nearest = np.array([shot.offsets[0] for shot, _ in heard])
        onsets = np.array([floor.onset(shot.offsets[:1])[0] for shot, floor in heard])
        by_moveout = float(np.median([floor.start for _, floor in heard]))
        spread = min(float(np.median([floor.delay_spread for _, floor in heard])), DELAY_BY_DIP)
        near_traces = np.array([shot.traces[0] for shot, _ in heard])
        delay = _delay_by_echo(near_traces, self._time, nearest / vel, onsets, rise, by_moveout, spread)
        paths = vel * (onsets - delay)
        depths = median_filter(np.sqrt(np.maximum(paths**2 - nearest**2, 0)) / 2, SMOOTHED, mode="nearest")
        midpoints = np.array([shot.x for shot, _ in heard]) + nearest / 2
        sea = _profile(midpoints, np.maximum(depths, SHALLOWEST), BEHIND + 2 * self._longest)
        ahead = np.linspace(SHORTEST_SLOPE, max(self._longest, SHORTEST_SLOPE), NEAR_TRACES)
        source = Source(delay=delay + rise, rise=rise)
        self._floors = []
        for x in self._x:
            depth = float(sea.depths_at(x))
            slopes = (sea.depths_at(x + ahead) - depth) / ahead
            shallowest = Sea.plane(depth, (min(slopes.min(), 0.0), 0.0), self._water)
            self._floors.append(
                FloorArrivals("streamer", shallowest, source, is_level=abs(slopes).max() < LEVEL)
            )


def _profile(x: Array, depths: Array, reach: float) -> Sea:
    """The floor along the line. For `reach` metres past each end it keeps its slope."""
    points = list(zip(x, depths, strict=True))
    for end, beyond in ((np.argmin(x), -reach), (np.argmax(x), reach)):
        near = np.abs(x - x[end]) <= max(BEHIND, np.diff(np.sort(x)).max())
        deeper = np.polyfit(x[near], depths[near], 1)[0] * beyond
        share = min(depths[end] / 2 / -deeper, 1.0) if deeper < 0 else 1.0  # it does not rise to the surface
        points.append((x[end] + share * beyond, depths[end] + share * deeper))
    return Sea.profile(points)


def _delay_by_echo(
    traces: Array, time: Axis, crossings: Array, onsets: Array, rise: float, guess: float, spread: float
) -> float:
    """The source's delay at which the floor's arrival on the near `traces` returns reversed.

    The shots alone give a `guess`, good to `spread`. `crossings` are the offsets over the speed.
    """
    trials = np.arange(DELAYS[0], DELAYS[1], time.d / 2)
    vertical = np.sqrt(np.maximum((onsets[:, None] - trials) ** 2 - crossings[:, None] ** 2, 0))
    echoes = trials + np.hypot(2 * vertical, crossings[:, None])
    listener = Listener(traces * np.abs(time.values), time, 2 * max(rise, 2 * time.d))
    # Within its own length, the arrival's next lobe would pass for its echo.
    is_apart = (echoes - onsets[:, None] > 2 * rise).T[..., None]
    ratio, likeness = (
        own.real for own in echo_of(listener.wavelets(onsets), listener.wavelets(echoes.T) * is_apart)
    )
    best = int(np.argmax(ratio * np.abs(likeness) * np.exp(-0.5 * ((trials - guess) / spread) ** 2)))
    return float(trials[best]) if likeness[best] > LEAST_LIKENESS else guess
