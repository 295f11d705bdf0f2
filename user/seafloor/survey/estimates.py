"""What the steps find out about a node, as it is kept in the state and shown in the report."""

import json
from dataclasses import asdict, dataclass, fields, replace

from seafloor.core.errors import Remark


@dataclass(frozen=True)
class Estimates:
    """In SI. None stands for a step that has not run."""

    shots: int | None = None
    layout: str = ""
    depth: float | None = None
    tsig: float | None = None
    angle: float | None = None
    calibration_db: float | None = None
    change_db: float | None = None
    dx: float | None = None  # found less stated
    dy: float | None = None
    aside: float | None = None  # any further distance across a line, on a side that it cannot tell
    vel: float | None = None
    delay: float | None = None  # the time of the source's pulse, by the node's clock
    clock: float | None = None
    tilt: float | None = None  # degrees
    slope: float | None = None  # of the floor, degrees
    tide: float | None = None  # the range of the water's depth over the near shots, if it was seen to vary
    spikes: int | None = None  # what cleaning touched, in all components
    clipped: int | None = None
    swell: int | None = None
    rogues: int | None = None  # traces that were all noise, or reversed
    timing: float | None = None  # these five are explained in `quality`
    direct_db: float | None = None
    echo_db: float | None = None
    margin_db: float | None = None
    late_db: float | None = None
    polarity: int | None = None  # of the raw vertical geophone: 1 if it is positive down, and -1 if up
    notes: str = ""  # the steps' warnings
    remarks: str = ""  # what they put right
    fields: str = ""  # those of the outputs for which it has a result

    def with_notes(self, notes: list[str]) -> "Estimates":
        distinct = dict.fromkeys(notes)
        return replace(
            self,
            notes="; ".join(note for note in distinct if not isinstance(note, Remark)),
            remarks="; ".join(note for note in distinct if isinstance(note, Remark)),
        )

    def to_json(self) -> str:
        return json.dumps({name: value for name, value in asdict(self).items() if value is not None})

    @classmethod
    def from_json(cls, text: str) -> "Estimates":
        stored = json.loads(text)
        return cls(**{field.name: stored[field.name] for field in fields(cls) if field.name in stored})
