"""A node's components from their files, on one axis of true time."""

from seafloor.core.errors import require
from seafloor.core.grid import Axis
from seafloor.survey.inventory import Node
from seafloor.survey.picture import central_line
from seafloor.survey.reading import read_gather, true_time
from seafloor.survey.stage import Values, stage


@stage("recorded", "reduction", "raw", "name_traces")
def read(node: Node, time: Axis, vred: float | None) -> Values:
    """`raw` is the part of P and Z that the picture shows."""
    require("z" in node.components, "it has no vertical geophone traces")
    reduction = true_time(node.components["p"], time, vred)
    recorded = {
        name: reduction.of_traces(own.lateness(vred)).undone(read_gather(own, time))
        for name, own in node.components.items()
    }
    shown = {name: central_line(recorded[name].geometry) for name in "pz"}
    return {
        "recorded": recorded,
        "reduction": reduction,
        "raw": {name: (recorded[name].traces[rows], offsets) for name, (rows, offsets) in shown.items()},
        "name_traces": lambda component, which, fate: node.components[component].name(which, fate),
    }
