"""What the sea surface sends down, and what is left of the downgoing field without it.

Over layers it sends down -Z U, so D + Z U is the direct wave of one signature. More or less water under a
shot makes that echo late or early. Whatever else the earth or the sea does to it is the stray ghost, which
the node has recorded. With that, the multiples are right to first order in the reflectors' strength.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from seafloor.core.geometry import Gather
from seafloor.core.grid import Array, Grid
from seafloor.core.misfit import energy
from seafloor.core.planewaves import plane_waves
from seafloor.core.polar import PolarGrid
from seafloor.core.sea import Sea
from seafloor.core.source import PULSE, Source
from seafloor.core.taper import ramp
from seafloor.methods.gridding.field import Field
from seafloor.methods.location.signature import direct_wave, find_signature, with_pattern

MOST_TRACES = 1000
NEIGHBOURS = 3  # shots that share a tide, itself included
STEPS = 3
CLEARLY_BETTER = 1.5  # times less left, for a tide to be believed
ROUGH_SHARE = 0.02  # of what is left, that waves must explain to be believed
NO_PATTERN = 3e-4  # of the direct wave's energy: a misfit that leaves no room for one
PATTERN_BETTER = 2.0  # times less left, for a pattern to be believed
WEAKEST = 1e-3  # of the median trace's sensitivity to the tide: one with less stays as it is
REACH_FADE = 0.1  # of the farthest distance
EARLIEST_ECHO = 2.8  # crossings of the water: three, but for a slope
PULSE_LENGTH = 5.0  # periods from before the pulse to its end


def surface_echo(up: Field, sea: Sea) -> Array:
    """Z U on the grid: the upgoing wave after a round trip over a level floor."""
    waves = plane_waves(up.grid, sea.water)
    round_trip = 2 * sea.depth
    return waves.apply(
        lambda waves, U: waves.travel(round_trip) * U, waves.spectra(up.gridded), crossed=round_trip
    )


class Descent(NamedTuple):
    """At some shots: the `direct` wave's pulse, the `echo`, and what they leave of D within and after it.

    That is once the echo has been moved by any tide, and dulled by waves of the rms height `waves`.
    """

    sea: Sea  # with any tide
    source: Source  # with its signature
    direct: Array
    echo: Array
    in_pulse: Array
    elsewhere: Array
    waves: float

    @property
    def left(self) -> Array:
        return self.in_pulse + self.elsewhere

    @classmethod
    def of(cls, down: Gather, echo: Array, sea: Sea, source: Source, ends: Array) -> "Descent":
        """`echo` is that of a still sea at the shots of `down`, whose traces truly end at `ends`."""
        time = down.time
        offsets = down.geometry.offsets
        is_live = down.is_live[:, None]
        echo = echo * is_live
        since = time.values - source.delay - np.hypot(down.geometry.distances, sea.depth)[:, None] / sea.vel
        is_pulse = np.abs(since) <= PULSE * source.period
        heard = down.with_traces(down.traces + echo)
        source, direct = _direct_wave_in(heard, is_pulse, sea, source)
        left = (heard.traces - direct) * (time.values <= ends[:, None])
        tide = _tide(down.with_traces(left), echo, since > PULSE * source.period, sea, source.delay)
        if len(tide):
            left += _risen(sea, tide).carried(echo, time, offsets, source.delay) - echo
            left -= _along_slope(left, direct)  # it moves the direct wave too
        waves, dulling = _roughness(down.with_traces(left * ~is_pulse), echo, sea, source.delay)
        left += dulling
        direct *= is_pulse
        in_pulse = left * is_pulse
        return cls(replace(sea, tide=tide), source, direct, echo, in_pulse, left - in_pulse, waves)


def _direct_wave_in(heard: Gather, is_pulse: Array, sea: Sea, source: Source) -> tuple[Source, Array]:
    """With one signature, or with a pattern if the main pulse clearly has one."""

    def modelled(source: Source) -> tuple[Source, Array, float]:
        direct = direct_wave(heard.geometry.offsets, heard.time, sea, source) * heard.is_live[:, None]
        return source, direct, energy((heard.traces - direct) * is_pulse)

    plain, direct, misfit = modelled(replace(source, signature=find_signature(heard, sea, source)))
    if misfit > NO_PATTERN * energy(direct * is_pulse):
        array, patterned, less = modelled(with_pattern(heard, sea, source))
        if less < misfit / PATTERN_BETTER:
            return array, patterned
    return plain, direct


def _tide(left: Gather, echo: Array, window: Array, sea: Sea, delay: float) -> Array:
    """The one that lets `echo` cancel clearly more of `left`, which has it as it is; or else none."""
    time = left.time
    offsets = left.geometry.offsets
    scale = float(np.abs(echo).max()) or 1.0
    echo = echo / scale
    rest = left.traces / scale - echo
    # Shots on neighbouring sail lines may be hours apart.
    has_times = left.fired is not None and len(np.unique(left.fired)) > len(left) / 2
    near = left.fired[:, None] if left.fired is not None and has_times else offsets
    beside = KDTree(near).query(near, min(NEIGHBOURS, len(near)))[1]
    tide = np.column_stack([-offsets, np.zeros(len(offsets))])
    per_metre = _samples_per_metre(left, sea, delay) * window
    moved = echo
    wanted = energy((rest + echo) * window) / CLEARLY_BETTER
    for number in range(STEPS):
        slope = -_derivative(moved) * per_metre
        sensitivity = np.einsum("it,it->i", slope, slope, dtype=float)[beside].sum(axis=1)
        pull = -np.einsum("it,it->i", slope, rest + moved, dtype=float)[beside].sum(axis=1)
        step = pull / (sensitivity + WEAKEST * np.median(sensitivity) + np.finfo(float).tiny)
        if number == 0 and energy((rest + moved) * window + slope * step[:, None]) > wanted:
            return tide[:0]
        tide[:, 2] += step
        moved = _risen(sea, tide).carried(echo, time, offsets, delay)
    return tide if energy((rest + moved) * window) < wanted else tide[:0]


def _roughness(left: Gather, echo: Array, sea: Sea, delay: float) -> tuple[float, Array | float]:
    """The waves' rms height h, and its change to the `echo`: to first order -2 (omega q h)^2 times that."""
    scale = float(np.abs(echo).max()) or 1.0
    change = _derivative(_derivative(echo / scale)) * (_samples_per_metre(left, sea, delay) ** 2 / 2)
    pull = -float(np.vdot(change, left.traces / scale))
    if pull <= 0 or pull**2 < ROUGH_SHARE * energy(change) * energy(left.traces / scale):
        return 0.0, 0.0
    squared = pull / energy(change)
    # An echo at the wrong time, as under dip, seems dull too. But then it leaves as much as it seems to lose.
    if -squared * np.vdot(change, echo / scale) < energy(left.traces / scale):
        return 0.0, 0.0
    return squared**0.5, change * (squared * scale)


def _risen(sea: Sea, tide: Array) -> Sea:
    """For an echo that has been carried by the floor already."""
    return replace(Sea.level(sea.depth, sea.water), tide=tide)


def _samples_per_metre(gather: Gather, sea: Sea, delay: float) -> Array:
    """A round trip is longer by twice the cosine of its angle, for each metre that the sea has risen."""
    time = gather.time
    paths = sea.vel * np.maximum(time.values - delay, time.d)
    sine = np.minimum(gather.geometry.distances[:, None] / paths, 1).astype(np.float32)
    return np.sqrt(1 - sine**2) * np.float32(2 / (sea.vel * time.d))


def _along_slope(traces: Array, pulses: Array) -> Array:
    """The part of each trace that a small delay of its pulse would explain."""
    slope = _derivative(pulses).astype(float)
    size = np.sum(slope**2, axis=1) + np.finfo(float).tiny
    return slope * (np.sum(traces * slope, axis=1) / size)[:, None]


def _derivative(traces: Array) -> Array:
    """Per sample, to fourth order."""
    padded = np.pad(traces, ((0, 0), (2, 2)))
    return (8 * (padded[:, 3:-1] - padded[:, 1:-3]) - (padded[:, 4:] - padded[:, :-4])) / 12


def uneven(gridded: Array, grid: Grid) -> Array:
    """The part that differs between places at one distance from the node."""
    if isinstance(grid, PolarGrid):
        return gridded - gridded.mean(axis=1, keepdims=True)
    return (gridded - gridded[::-1]) / 2


@dataclass(frozen=True)
class Hearing:
    """A node's fields, the `echo` of a still sea on their grid, and the `descent` at the shots `rows`."""

    up: Field
    down: Field
    echo: Array
    rows: slice
    descent: Descent

    @classmethod
    def of(
        cls, up: Field, down: Field, sea: Sea, source: Source, ends: Array, whole: bool = False
    ) -> "Hearing":
        """At a sample of the shots, unless the `whole` is asked for or there is a tide to find for each."""
        echo = sea.carried(surface_echo(up, sea), up.time, up.gridder.grid_offsets, source.delay)

        def heard_at(rows: slice) -> Hearing:
            at_shots = up.gridder.back(echo, up.geometry[rows])
            return cls(up, down, echo, rows, Descent.of(down[rows], at_shots, sea, source, ends[rows]))

        heard = heard_at(slice(None) if whole else sample_of(up))
        return heard_at(slice(None)) if len(heard.descent.sea.tide) and not heard.is_whole else heard

    @cached_property
    def uneven_parts(self) -> list[Array]:
        """Of U, of D and of the echo, at the shots `rows`."""
        up = self.up
        fields = (up.gridded, self.down.gridded, self.echo)
        return [up.gridder.back(uneven(own, up.grid), up.geometry[self.rows]) for own in fields]

    @property
    def is_whole(self) -> bool:
        return len(self.descent.direct) == len(self.up)


def stray_ghost(hearing: Hearing) -> Array:
    """What D and the echo hold on the grid besides the direct wave.

    The main pulse is left out, since an array of guns sends a different one at each angle. So is all that
    comes before any echo can, since that is only the error in the bubble.
    """
    down = hearing.down
    sea = hearing.descent.sea
    source = hearing.descent.source
    grid = down.grid
    distances, index = np.unique(np.abs(grid.distance), return_inverse=True)
    index = index.reshape(grid.shape[:-1])
    if isinstance(grid, PolarGrid):  # one trace serves a whole ring
        index = index[:, :1]
    if len(sea.tide):  # the grid would blur it, so it has come off at the shots
        stray = down.gridder.onto_grid(down.with_traces(hearing.descent.elsewhere))
    else:
        stray = down.gridded + hearing.echo
        if source.notional:
            stray -= direct_wave(down.gridder.grid_offsets, grid.time, sea, source).reshape(grid.shape)
        else:
            stray -= direct_wave(np.outer(distances, (1, 0)), grid.time, sea, source)[index]

    first_echo = EARLIEST_ECHO * sea.depth / sea.vel - PULSE_LENGTH * source.period
    ends = source.pulse_end + np.maximum(np.hypot(distances, sea.depth)[:, None] / sea.vel, first_echo)
    window = ramp((grid.time.values - ends) / source.period)
    window *= ramp((1 - distances / down.gridder.reach) / REACH_FADE)[:, None]
    stray *= window.astype(stray.dtype)[index]
    return stray


def sample_of(gather: Gather) -> slice:
    """A sample of a large carpet says as much as the whole."""
    return slice(None, None, -(-len(gather) // MOST_TRACES))
