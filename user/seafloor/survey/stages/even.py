"""Hear what comes down to the node, and take off each shot's own filter if the guns or the waves give one."""

from collections.abc import Callable

from seafloor.core.geometry import Gather
from seafloor.core.grid import Array, Water
from seafloor.core.misfit import energy
from seafloor.core.sea import Sea
from seafloor.core.source import Source
from seafloor.methods.gridding.field import Field
from seafloor.methods.wavefield.evening import ShotFilters
from seafloor.methods.wavefield.ghost import Hearing
from seafloor.methods.wavefield.separation import upgoing
from seafloor.survey.stage import Values, stage

STEADY = 1e-4  # of U's energy: so little left over leaves no room for uneven guns
UNEVEN = 0.15  # of what is left, that the filters must explain to be believed
WORTH_A_ROUND = 0.08  # likewise, after that
MOST_ROUNDS = 4


@stage("down")
def take_down(p: Field, up: Field | None = None, down: Field | None = None) -> Field:
    """With no upgoing field, `p` is the downgoing one."""
    if down is not None:
        return down
    return p if up is None else p.less(up)


@stage("hearing")
def hear(
    up: Field, down: Field, sea: Sea, source: Source, ends: Array, has_direct: bool | None = None
) -> Hearing | None:
    return None if has_direct is False else Hearing.of(up, down, sea, source, ends)


@stage("hearing", "shot_filters", "up", "down", "outward", "other", "restore")
def even(
    hearing: Hearing,
    p: Field,
    sea: Sea,
    source: Source,
    ends: Array,
    restore: Callable[..., Array],
    vz: Field | None = None,
    outward: Field | None = None,
    other: Field | None = None,
    answer: object = None,
    correct: bool = False,
    floor_water: Water | None = None,
) -> Values:
    """Given `vz`, the fields are split again. Over structure D = S - Z U does not hold, and shows nothing."""
    sample = hearing.down[hearing.rows]
    left = hearing.descent.left
    if answer or energy(left) < STEADY * energy(hearing.up.traces[hearing.rows]):
        return {}
    if ShotFilters.plain(len(sample), p.time, hearing.descent.source).improved(sample, left)[1] < UNEVEN:
        return {}
    up = hearing.up
    if not hearing.is_whole:
        hearing = Hearing.of(up, hearing.down, sea, source, ends, whole=True)
    filters = ShotFilters.plain(len(p), p.time, hearing.descent.source)

    def evened(field: Field) -> Field:
        return field.with_traces(filters.taken_off(field.traces))

    for number in range(MOST_ROUNDS):
        better, share = filters.improved(hearing.down, hearing.descent.left)
        if number and share < WORTH_A_ROUND:
            break
        filters = better
        pressure = evened(p)
        even_up = evened(up) if vz is None else upgoing(pressure, evened(vz), floor_water or sea.water, False)
        hearing = Hearing.of(even_up, pressure.less(even_up), sea, source, ends, whole=True)

    def restore_shots(field: Gather, is_response: bool = False) -> Array:
        return restore(field if is_response else field.with_traces(filters.put_on(field.traces)), is_response)

    return {
        "hearing": hearing,
        "shot_filters": filters,
        "up": hearing.up,
        "down": hearing.down,
        "outward": outward and evened(outward),
        "other": other and evened(other),
        "restore": restore if correct else restore_shots,
    }
