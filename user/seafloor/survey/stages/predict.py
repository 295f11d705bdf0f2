"""Predict the surface multiples of the upgoing pressure, and of any other field."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from seafloor.core.errors import require, warn
from seafloor.core.grid import Array
from seafloor.core.misfit import energy, ratio_db
from seafloor.core.sea import Sea
from seafloor.core.source import Source
from seafloor.core.spectrum import noise_level
from seafloor.files.types import Eps
from seafloor.methods.gridding.field import Field
from seafloor.methods.wavefield.deconvolution import Division, surface_multiples
from seafloor.methods.wavefield.limiting import without_prediction_noise
from seafloor.survey.stage import Column, Values, stage
from seafloor.survey.stages.rotate import shares

STABILISATIONS = (None, 0.003, 0.01, 0.03, 0.1)  # tried in turn, while the division raises noise
LATE = 0.75  # of the record
LOUDEST_LATE = 8.0  # dB, of the result against U

RESPONSE = Column(
    "response",
    meaning="where R came from: the layers under the node, an image of all the nodes, or dense nodes",
)
LATE_RISE = Column("late_db", 1, meaning="the result's last quarter against U's")

Predictor = Callable[[Field], Field]


@stage("division", scope="survey")
def choose_division(division: Division = Division(), *, eps: Eps | None = None) -> Division:
    require((eps or 0) <= 1, "eps is a fraction of the divisor's largest amplitude, and at most 1")
    return replace(division, eps=eps, xtaper=0.0)  # gridded fields are faded already


@stage("multiples", "predictor", "division", RESPONSE, LATE_RISE)
def predict(
    up: Field,
    down: Field,
    sea: Sea,
    source: Source,
    ends: Array,
    division: Division,
    stray: Array,
    answer: object = None,
) -> Values:
    """predictor(a field) gives its multiples. They are made for a level sea, then carried by this."""
    time = up.time
    division = replace(division, noise=noise_level(down.traces, time))  # the grid's faded edges are quieter
    stray = sea.still.carried(stray, time, up.gridder.grid_offsets, source.delay, back=True)

    def predictor(field: Field) -> Field:
        options: Values = {"depth": sea.depth, "field": field.gridded, "odd": field.odd, "division": division}
        level = field.from_grid(
            surface_multiples(up.gridded, down.gridded, up.grid, sea.water, stray=stray, **options)
        )
        multiples = sea.carried(level.traces, time, up.geometry.offsets, source.delay)
        multiples *= time.values <= ends[:, None]
        return field.with_traces(without_prediction_noise(multiples, field.traces, time, 1 / source.period))

    late = up.traces[:, round(LATE * time.n) :]
    rise = None
    for eps in STABILISATIONS if division.eps is None else [division.eps]:
        division = replace(division, eps=eps)
        multiples = predictor(up)
        if (
            not late.any()
            or (rise := ratio_db(energy(late - multiples.traces[:, -late.shape[1] :]), energy(late)))
            <= LOUDEST_LATE
        ):
            break
    else:
        if not answer:
            warn("the division has lifted noise at late times; look for noise on the geophone")
    return {
        "multiples": multiples,
        "predictor": predictor,
        "division": division,
        "response": "layers",
        "late_db": rise,
    }


@stage("multiples")
def predict_other(other: Field, predictor: Predictor) -> Field:
    return predictor(other)


@stage("radial_multiples")
def predict_radial(outward: Field, predictor: Predictor) -> Field:
    parts = (
        share * predictor(replace(outward, traces=outward.traces * share, odd=True)).traces
        for share in shares(outward)
    )
    return outward.with_traces(np.asarray(sum(parts)))
