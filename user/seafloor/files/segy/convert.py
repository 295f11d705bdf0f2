"""SEG-Y to RSF and back."""

import difflib
import math
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from seafloor.core.errors import InputError, about, remark, require, warn
from seafloor.core.geometry import Geometry
from seafloor.core.grid import Array, Axis
from seafloor.core.limits import require_gather_size
from seafloor.core.progress import track
from seafloor.core.threads import blocks, for_each, limit_threads, thread_count
from seafloor.files.header import Dimension, Header
from seafloor.files.output import Output
from seafloor.files.rsf import Input
from seafloor.files.segy import geometry, keys, writer
from seafloor.files.segy.kind import kind_in, kind_of
from seafloor.files.segy.misplaced import without_lost
from seafloor.files.segy.placing import require_headers_for
from seafloor.files.segy.reader import SegyFile
from seafloor.files.segy.sorting import EMPTY, arrange
from seafloor.files.segy.words import of_nodes
from seafloor.files.units import FOOT, METRE

_SAME_SAMPLE = 1e-6


def component_traces(file: SegyFile, component: str | None) -> Array:
    """The numbers of the traces of one component, or of all."""
    if component is None:
        return np.arange(file.count)
    numbers = file.component(component)
    found = ", ".join(map(str, np.unique(file.words["trid"])[:8]))
    wanted = " or ".join(map(str, keys.COMPONENTS[component]))
    require(numbers.size, f"{file.name} has no traces with trid {wanted}; it has {found}")
    return numbers


def _without_auxiliaries(file: SegyFile, numbers: Array, in_gathers: bool) -> Array:
    """In file order every trace keeps its place; in a gather these would pass for data."""
    auxiliary = keys.is_auxiliary(file.words["trid"][numbers])
    if auxiliary.any():
        fate = "are left out" if in_gathers else "are read too; gather= leaves them out"
        warn(f"{file.name}: its auxiliary traces, such as time breaks, {fate} ({auxiliary.sum()})")
    return numbers[~auxiliary] if in_gathers else numbers


def _holding_all(recorded: Axis, starts: Array) -> Axis:
    """One time axis for traces that start so many samples late."""
    if starts.any():
        latest = recorded.o + starts.max() * recorded.d
        remark(f"the traces start at {recorded.o:g} to {latest:g} s (delrt), and are padded to one time axis")
    return Axis(recorded.n + math.ceil(starts.max() - _SAME_SAMPLE), recorded.d, recorded.o)


def _later(samples: Array, starts: Array, count: int) -> Array:
    from seafloor.core.interpolate import resample  # numba is slow to load, and most files need none of it

    return resample(samples, np.arange(count) - starts[:, None])


def _recording_keys(file: SegyFile, numbers: Array) -> dict[str, int]:
    """What the samples' sign and scale mean, for the data's header. They themselves stay as they are."""
    found = {"polarity": file.polarity} if file.polarity else {}
    constants = np.unique(
        file.headers(numbers[[0, len(numbers) // 2, -1]])[list(keys.TRANSDUCTION)].tolist(), axis=0
    )
    if len(constants) == 1 and constants[0, 0]:
        found |= dict(zip(keys.TRANSDUCTION, constants[0].tolist(), strict=True))
    return found


def to_rsf(
    file: SegyFile,
    data: Output,
    offset: Output | None,
    tfile: Output | None,
    *,
    gather: str | None,
    component: str | None,
    dt: float | None,
    coords: bool,
    xy: bool,
) -> None:
    numbers = _without_auxiliaries(file, component_traces(file, component), bool(gather))
    recorded = file.time(dt, numbers)
    starts = file.starts(recorded, numbers) / recorded.d
    with about(file.name):
        time = _holding_all(recorded, starts)
        if coords or gather == "receiver":
            numbers = without_lost(file.name, file.words, numbers, bool(gather), xy or gather == "receiver")
        words = file.words.take(numbers)
        if gather == "receiver":
            words = of_nodes(words)
        offsets = geometry.signed_offsets(words, coords)
        slots = numbers
        axes = [Dimension(len(numbers), label="Trace")]
        if gather:
            slots, offsets, axes = _sorted(file, numbers, offsets, gather, time)
    file.warn_of_oddities()
    recording = _recording_keys(file, numbers)
    data.header = Header.of(Dimension.time(time), *axes, recorded="y", **recording, **kind_of(file.text))
    if offset:
        table = _offset_vectors(file, slots, offsets, coords) if xy else offsets
        offset.save(table, Header.of(Dimension(1 + xy, label="Offset", unit=file.unit.name), *axes))
    if tfile:
        first = Dimension(len(keys.NAMES), label="Header word")
        tfile.header = Header.of(first, *axes, length_unit=file.unit.name, polarity=file.polarity)
        if file.is_weighted:
            tfile.header = tfile.header.put(weighted="y")
    weighted = file.is_weighted

    def copy(part: slice) -> None:
        present = slots[part] != EMPTY
        headers, samples = file.read(slots[part][present], weighted)
        if time != recorded:
            samples = _later(samples, starts[slots[part][present]], time.n)
        if not present.all():
            found = (headers, samples)
            headers = keys.filler_headers(len(present))
            samples = np.zeros((len(present), time.n), np.float32)
            headers[present], samples[present] = found
        data.write(samples, part.start * time.n)
        if tfile:
            tfile.write(keys.to_table(headers), part.start * len(keys.NAMES))

    # Each thread writes its own block, while that is still in its cache.
    any_order = data.reserve() and (tfile is None or tfile.reserve())
    with limit_threads(thread_count() if any_order else 1):
        for_each(copy, blocks(len(slots), file.block_traces))


def _offset_vectors(file: SegyFile, slots: Array, offsets: Array, coords: bool) -> Array:
    """[slot, (x, y)]. A slot that is only filling has a dead trace, and takes its neighbour's offset."""
    is_real = (slots != EMPTY) & ~file.words["misplaced"][slots]
    filled = np.maximum.accumulate(np.where(is_real, np.arange(len(slots)), np.argmax(is_real)))
    vectors = geometry.offset_vectors(of_nodes(file.words.take(slots[filled]))) if coords else None
    return np.outer(offsets, (1.0, 0.0)) if vectors is None else vectors


def _sorted(
    file: SegyFile, numbers: Array, offsets: Array, key: str, time: Axis
) -> tuple[Array, Array, list[Dimension]]:
    """The trace in each slot of the output, its offset, and the output's axes from 2."""
    codes = file.words["trid"][numbers]
    components = keys.components_in(codes)
    part = np.zeros(len(numbers), int)
    if len(components) > 1:
        known = np.isin(codes, components)
        warn(
            f"axis 4 counts the components, trid {components.tolist()}; component= reads just one"
            + ("" if known.all() else f". Traces of no component are left out ({np.sum(~known)})")
        )
        numbers = numbers[known]
        offsets = offsets[known]
        part = np.searchsorted(components, codes[known])
    values, index = np.unique(_key_values(file, numbers, offsets, key), return_inverse=True)
    count = len(values) * (part.max() + 1)
    fullest = np.bincount(index + len(values) * part).max()
    require_gather_size(int(fullest) * time.n, f"the fullest {key} gather")
    require(
        count * fullest <= 50 * len(numbers) + 10**5,
        f"gathers by {key} are so unequal that nearly all would be filling; check gather=",
    )
    gathers = arrange(numbers, index + len(values) * part, count, offsets)
    across = Dimension(gathers.slots.shape[1], label="Trace")
    if gathers.grid:
        across = Dimension(across.n, gathers.grid.d, gathers.grid.o, "Offset", file.unit.name)
    steps = np.unique(np.diff(values).round(6))
    even = len(steps) <= 1
    later = [Dimension(len(values), float(max(steps, default=1)), float(values[0]), key)]
    later = later if even else [Dimension.count(len(values), "Gather")]
    later += [Dimension.count(len(components), "Component")] if len(components) > 1 else []
    return gathers.slots.ravel(), gathers.offsets, [across, *later]


def _key_values(file: SegyFile, numbers: Array, offsets: Array, key: str) -> Array:
    if key == "receiver":
        return geometry.receiver_numbers(of_nodes(file.words.take(numbers))) + 1
    if key not in keys.NAMES:
        nearest = difflib.get_close_matches(key, [*keys.NAMES, "receiver"], 1, 0)[0]
        raise InputError(f"gather={key} is not a header word; the nearest is {nearest}")
    values = file.columns({key: "f8"})[key][numbers].round(6)
    if key == "fldr" and not np.ptp(values) and geometry.restarts(offsets)[-1] and _is_off_end(offsets):
        remark(f"{file.name}: fldr does not number its shots, so one starts wherever the offsets start again")
        return geometry.restarts(offsets) + 1
    return values


def _is_off_end(offsets: Array) -> bool:
    """A few offsets, all on one side, that come again and again."""
    return bool(offsets.min() * offsets.max() >= 0 and len(np.unique(offsets.round())) <= len(offsets) / 2)


def to_segy(
    data: Input, tfile: Input | None, out: BinaryIO, text: bytes, depths: tuple[float, float]
) -> None:
    require(data.domain == "tx" or tfile is None, f"{data.name} is in tau-p; take it back to offset")
    time = data.time
    per_gather = data.shape(2)[0]
    in_feet = data.domain == "tx" and data.declared_unit == FOOT
    unit = (tfile and tfile.declared_unit) or (FOOT if in_feet else METRE)
    if tfile:
        require_headers_for(data, tfile)
    polarity = (tfile and tfile.header.number("polarity", 0)) or data.header.number("polarity", 0)
    require(polarity in (0, 1, 2), f"the header's polarity is {polarity:g}; SEG-Y has only 1 and 2")
    weighted = bool(tfile and tfile.header.get("weighted") == "y")
    out.write(writer.file_header(time, unit, text, per_gather, int(polarity), kind_in(data.header)))
    made = None if tfile else _made_headers(data, unit.metres, depths)
    for _ in track(range(data.count(2)), data.count(2)):
        own = next(made) if made else None
        for part in blocks(per_gather, 2**20 // time.n):
            count = part.stop - part.start
            if tfile:
                headers = keys.from_table(tfile.take((count, len(keys.NAMES)), np.int64))
            elif own is not None:
                headers = own[part]
            records = writer.trace_records(headers, data.take((count, time.n)), time, weighted)
            out.write(records[~keys.is_filler(headers)].view(np.uint8).data)


def _made_headers(data: Input, metres: float, depths: tuple[float, float]) -> Iterator[Array]:
    """Headers for each line of axis 2. Axis 3 may be the y offset or the receiver's x, by its label."""
    count = data.shape(2)[0]
    second = data.header.get("label2").lower()
    third = data.header.get("label3").lower()
    placed = data.domain == "tx" and not data.counts_traces() and "d2" in data.header.keys
    y = data.axis(3).values if placed and third.startswith("offset") else np.zeros(1)
    nodes = data.axis(3).values if placed and third == "receiver x" else np.zeros(1)
    for line in range(data.count(2)):
        node = nodes[line % len(nodes)]
        x = (
            (node - data.axis(2).values if second == "source" else data.axis(2).values)
            if placed
            else np.zeros(count)
        )
        offsets = np.column_stack([x, np.full(count, y[line % len(y)])]) / metres
        own = Geometry.of_node(offsets, x=node / metres, zs=depths[0] / metres, depth=depths[1] / metres)
        headers = writer.headers_of(own, line * count, line // len(y), placed)
        for name in keys.TRANSDUCTION:
            headers[name] = data.header.number(name, 0)
        yield headers
