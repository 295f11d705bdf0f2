"""nodes.csv and shots.csv."""

from collections.abc import Iterator

import numpy as np

from seafloor.files.units import LengthUnit
from seafloor.survey import quality
from seafloor.survey.firstpass import FirstPass
from seafloor.survey.inventory import Node, Survey
from seafloor.survey.job import Outcome
from seafloor.survey.report import Row, number


def node_rows(survey: Survey, outcomes: list[Outcome]) -> list[Row]:
    rows = [_node_row(node, outcome, survey.unit) for node, outcome in zip(survey, outcomes, strict=True)]
    if survey.projection:
        found = np.array([(float(row[key]) + float(row[f"d{key}"] or 0)) for row in rows for key in "xy"])
        degrees = survey.projection.to_degrees(found.reshape(-1, 2) * survey.unit.metres)
        for row, (longitude, latitude) in zip(rows, degrees, strict=True):
            row |= {"longitude": number(longitude, 6), "latitude": number(latitude, 6)}
    return rows


def _node_row(node: Node, outcome: Outcome, unit: LengthUnit) -> Row:
    found = outcome.estimates

    remarks = [found.remarks] if found.remarks else []
    if found.aside:
        distance = f"{found.aside / unit.metres:.0f} {unit.name}"
        remarks.append(f"it lies about {distance} across the line; one line cannot tell on which side")
    return {
        "node": str(node.number),
        "status": quality.status(outcome.fault, found),
        "x": number(node.place[0], 2),
        "y": number(node.place[1], 2),
        "shots": number(found.shots, 0),
        "layout": found.layout,
        "depth": number(found.depth, 2, unit.metres),
        "zs": number(node.zs, 2, unit.metres),
        "tsig": number(found.tsig, 2),
        "angle": number(found.angle, 1),
        "calibration_db": number(found.calibration_db, 1),
        "change_db": number(found.change_db, 1),
        "notes": outcome.fault or "; ".join(quality.complaints(found) + remarks),
        "dx": number(found.dx, 2, unit.metres),
        "dy": number(found.dy, 2, unit.metres),
        "vel": number(found.vel, 1, unit.metres),
        "clock": number(found.clock, 5),
        "tilt": number(found.tilt, 1),
        "tide": number(found.tide, 1, unit.metres),
        "spikes": number(found.spikes, 0),
        "clipped": number(found.clipped, 0),
        "swell": number(found.swell, 0),
        "rogues": number(found.rogues, 0),
        "timing": number(found.timing, 3),
        "direct_db": number(found.direct_db, 1),
        "echo_db": number(found.echo_db, 1),
        "late_db": number(found.late_db, 1),
        "slope": number(found.slope, 2),
        "margin_db": number(found.margin_db, 1),
        "polarity": number(found.polarity, 0),
    }


def shot_table(first: FirstPass) -> Iterator[bytes]:
    yield b"x,y,delay,strength\r\n"
    for (x, y), delay, strength in zip(first.shots, first.delays, first.strengths, strict=True):
        yield f"{x:.2f},{y:.2f},{delay:z.5f},{strength:.4f}\r\n".encode()
