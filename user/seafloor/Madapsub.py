"""Subtract a model of the multiples after matching it to the data.

One two-sided filter suits the gather; each trace and each of its windows then adds its own, where
that explains more than chance would. L1 spares primaries that overlap multiples; L2 eats them.
On field records in offset, give traces=9 or so, and shorter windows.
"""

from typing import Literal

import seafloor as sf
from seafloor.cli import StdinTraces, Stdout, Traces, program, stream


@program
def main(
    data: StdinTraces,
    primaries: Stdout,
    model: Traces,  # the predicted multiples
    norm: Literal["l1", "l2"] = "l1",  # what the match minimises
    length: float = 0.056,  # of the filter, s
    window: float = 1.0,  # length of the half-overlapping windows, s
    eps: float = 1e-4,  # damping of the filters where the model is weak
    traces: int = 1,  # neighbouring traces that share a window
) -> None:
    stream(
        sf.adaptive_subtraction,
        [data, model],
        [primaries],
        rank=2,
        time=data.time,
        norm=norm,
        length=length,
        window=window,
        eps=eps,
        traces=traces,
    )
