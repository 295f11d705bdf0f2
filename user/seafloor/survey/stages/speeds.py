"""With image=y and no model, find a smooth one from the nodes' mirror gathers."""

from dataclasses import replace

import numpy as np

from seafloor.core.errors import warn
from seafloor.core.geometry import Gather, lengths
from seafloor.core.grid import Array
from seafloor.core.sea import Sea
from seafloor.methods.imaging.speeds import Event, events_in, in_depth, speeds_of
from seafloor.survey import state
from seafloor.survey.inventory import Survey
from seafloor.survey.job import Outcome
from seafloor.survey.picture import central_line
from seafloor.survey.stage import File, Kept, Values, stage
from seafloor.survey.unfinished import Unfinished
from seafloor.survey.velocity import layered_earth

SMOOTHING = 1500.0  # m, over which nodes share their speeds
MOST_EVENTS = 80  # for one profile
TABLE_STEP = 50.0  # m


@stage(Kept("events"))
def find_events(finds_speeds: bool, mirror: Gather, sea: Sea, pulse_time: float) -> Array | None:
    live = mirror.without_dead_traces()
    rows, along = central_line(live.geometry)
    offsets = np.copysign(live.geometry.distances[rows], along)
    events = events_in(live.traces[rows], replace(live.time, o=live.time.o - pulse_time), offsets, sea)
    return np.array(events) if events else None


@stage("earth", File("velocity.rsf@"), File("velocity.rsf"), File("velocity.txt"), scope="survey")
def find_speeds(
    finds_speeds: bool, survey: Survey, outcomes: list[Outcome], unfinished: Unfinished
) -> Values:
    """Each profile hangs from the floor. The table is the middle one's, and is easier to edit."""
    done = [(node, own) for node, own in zip(survey, outcomes, strict=True) if not own.fault]
    nodes = np.array([node.placed(depth=own.found["depth"]).receivers[0] for node, own in done])
    vel = float(np.median([own.found["vel"] for _, own in done]))
    found = [state.load(unfinished.store / own.file, "events") for _, own in done]
    heard = [
        (place, Event(*row))
        for place, own in zip(nodes, found, strict=True)
        if own is not None
        for row in own
    ]
    if not heard:
        warn("no reflection shows the speed below the floor, so the image's is a guess; give velocity=")
    places = np.array([place[:2] for place, _ in heard]).reshape(-1, 2)

    def profile(place: Array) -> Array:
        distances = lengths(places - place)
        nearest = np.argsort(distances, kind="stable")[:MOST_EVENTS]
        return speeds_of([heard[index][1] for index in nearest], _nearness(distances[nearest]), vel)

    middle = nodes[np.argmin(lengths(nodes[:, :2] - nodes[:, :2].mean(axis=0)))]
    centres = nodes[np.unique(np.rint(nodes[:, :2] / SMOOTHING * 2), axis=0, return_index=True)[1], :2]
    profiles = np.array([profile(own) for own in centres])
    below = TABLE_STEP * np.arange(round(survey.time.last * vel / TABLE_STEP))
    tops = np.append(0.0, middle[2] + below)
    speeds = np.append(vel, in_depth(profile(middle[:2]), below + TABLE_STEP / 2))
    earth = layered_earth(survey, nodes, tops, speeds, None)

    model = earth.speed
    columns = np.stack(np.meshgrid(model.x.values, model.y.values), axis=-1).reshape(-1, 2)
    on_model = earth.frame.points(nodes)
    floors = Sea(on_model * (1, model.is_3d, 1)).depths_at(*columns.T)
    centres = earth.frame.points(np.pad(centres, ((0, 0), (0, 1))))[:, :2] * (1, model.is_3d)
    values = np.empty((len(columns), model.z.n), np.float32)
    for index, (column, floor) in enumerate(zip(columns, floors, strict=True)):
        knots = np.average(profiles, axis=0, weights=_nearness(2 * lengths(centres - column)))
        under = model.z.values - floor
        rock = np.clip(under / model.z.d + 0.5, 0, 1)  # the share of the cell
        values[index] = 1 / (rock / in_depth(knots, under) + (1 - rock) / vel)
    as_read = values.astype(np.float32 if model.is_3d else float)  # so that its file gives the same image
    earth = earth._replace(speed=replace(model, values=as_read.reshape(model.values.shape)))

    unit = survey.unit
    header = earth.header(unit.metres).put(label="Speed", unit=f"{unit.name}/s")
    rows = (
        f"{top / unit.metres:.1f} {speed / unit.metres:.0f}\n"
        for top, speed in zip(tops, speeds, strict=True)
    )
    return {
        "earth": earth,
        "velocity.rsf@": [(values / np.float32(unit.metres)).tobytes()],
        "velocity.rsf": [unfinished.rsf_header(header, "velocity.rsf")],
        "velocity.txt": [f"depth({unit.name}) speed({unit.name}/s)\n{''.join(rows)}".encode()],
    }


def _nearness(distances: Array) -> Array:
    """One for the nearest."""
    return np.exp(-(distances**2 - distances.min(initial=np.inf) ** 2) / (2 * SMOOTHING**2))
