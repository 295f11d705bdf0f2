"""The report's map: the shots, and each node where it was found."""

import numpy as np

from seafloor.core.grid import Array
from seafloor.files.segy.geographic import Projection
from seafloor.survey.inventory import Node, Survey
from seafloor.survey.report import STATUSES
from seafloor.survey.stage import Column, Figure, Values, stage

SIZE = 1000.0  # of the map's longer side, in its own units
MARGIN = 40.0
SHOT_CELL = 4.0  # shots nearer than this on the map are one dot


@stage(Column("longitude", 6), Column("latitude", 6))
def in_degrees(projection: Projection, node: Node, found: Values) -> Values:
    place = np.multiply(node.place, node.unit.metres) + (found.get("dx", 0.0), found.get("dy", 0.0))
    return dict(zip(("longitude", "latitude"), projection.to_degrees(place[None])[0].tolist(), strict=True))


@stage(Figure("map"), scope="survey")
def draw_map(survey: Survey, rows: list[dict[str, str]], shots: Array) -> str:
    unit = survey.unit
    projection = survey.projection
    width, height = np.ptp(np.array([(row["x"], row["y"]) for row in rows], float), axis=0)
    key = " &nbsp; ".join(f'<span class="{status}">● {status}</span>' for status in STATUSES)
    projected = (
        f" Longitudes and latitudes were projected by <code>{projection}</code>." if projection else ""
    )
    return (
        f"<h2>Map</h2>\n{_survey_map(rows, shots)}\n<p>{key} &nbsp; Small dots are shots. A node is "
        "drawn where it was found, and a line leads from the ring where its headers put it. "
        f"North is up; the nodes span {width:.0f} by {height:.0f} {unit.name}.{projected}</p>"
    )


def _survey_map(rows: list[dict[str, str]], shots: Array) -> str:
    stated = np.array([(row["x"], row["y"]) for row in rows], float)
    found = stated + np.array([(row["dx"] or 0, row["dy"] or 0) for row in rows], float)
    everything = np.vstack([stated, found, shots])
    corner = (everything[:, 0].min(), everything[:, 1].max())
    scale = np.array([1, -1]) * SIZE / (np.ptp(everything, axis=0).max() or 1)
    width, height = np.ptp(everything, axis=0) * scale[0]
    radius = max(3, min(8, 400 / len(rows) ** 0.5))

    cells = np.unique(np.rint((shots - corner) * scale / SHOT_CELL), axis=0) * SHOT_CELL
    parts = ['<path class="shots" d="' + "".join(f"M{x:.0f} {y:.0f}h0" for x, y in cells) + '"/>']
    nodes = zip(rows, (stated - corner) * scale, (found - corner) * scale, strict=True)
    # Among many nodes the dots overlap, so the worst are drawn last.
    for row, (x0, y0), (x, y) in sorted(nodes, key=lambda node: STATUSES.index(node[0]["status"])):
        parts.append(
            f'<a href="#node{row["node"]}">'
            f'<circle class="{row["status"]}" cx="{x:.1f}" cy="{y:.1f}" r="{radius:.1f}">'
            f"<title>Node {row['node']}: {row['status']}</title></circle></a>"
        )
        if np.hypot(x - x0, y - y0) > 1:
            parts.append(f'<circle class="stated" cx="{x0:.1f}" cy="{y0:.1f}" r="2"/>')
            parts.append(f'<path class="stated" d="M{x0:.1f} {y0:.1f}L{x:.1f} {y:.1f}"/>')
    view = (
        f"{(width - SIZE) / 2 - MARGIN:.0f} {-MARGIN:.0f} {SIZE + 2 * MARGIN:.0f} {height + 2 * MARGIN:.0f}"
    )
    return f'<svg role="img" aria-label="Map of the nodes and shots" viewBox="{view}">{"".join(parts)}</svg>'
