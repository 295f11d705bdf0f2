"""Parameters that several programs share, turned into the objects that methods take."""

from typing import TYPE_CHECKING, Annotated

import seafloor as sf
from seafloor.core.errors import about, require
from seafloor.core.grid import Axis
from seafloor.files.rsf import Input

if TYPE_CHECKING:
    from seafloor.core.wavelet import Signature

Eps = Annotated[
    float, "stabilisation, as a fraction of the divisor's largest amplitude (default: by its noise)"
]
TimeTaper = Annotated[float, "seconds faded at the end of the record before dividing"]
EdgeTaper = Annotated[float, "fraction of the aperture faded at its ends before dividing"]
EarlyEnd = Annotated[float, "seconds by which U ends before D"]
Decay = Annotated[float, "damping over the record, nepers"]
Min1 = Annotated[float, "start of the window on axis 1; times are in seconds"]
Max = Annotated[float, "its end"]
Min2 = Annotated[float, "start of the window on axis 2, in that axis's unit"]
Min3 = Annotated[float, "start of the window on axis 3"]


def signature(file: Input) -> "Signature":
    time, trace = file.time, file.single(1, "one trace")
    with file.blame():
        return sf.Signature(trace, time)


def axis(name: str, n: int | None, d: float | None, o: float | None, n0: int, d0: float) -> Axis:
    """The axis of n<name>=, d<name>= and <name>0=. With no origin it is centred on zero."""
    n, d = n0 if n is None else n, d0 if d is None else d
    with about(f"n{name}={n} with this d{name}"):
        return Axis(n, d, -(n // 2) * d if o is None else o)


def time_axis(nt: int, dt: float) -> Axis:
    require(dt > 0, f"dt={dt:g} must be greater than zero")
    with about(f"nt={nt}"):
        return Axis(nt, dt)


def given(*values: object) -> bool:
    return any(value is not None for value in values)
