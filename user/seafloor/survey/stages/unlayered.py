"""Over structure, the multiples that R gives. Past its reach those of the layers stand."""

from seafloor.core.grid import Array
from seafloor.methods.gridding.field import Field
from seafloor.methods.structure.answers import Answer
from seafloor.methods.wavefield.errors import OF_DIRECT
from seafloor.survey.stage import Values, stage
from seafloor.survey.stages.listen import TIDE, Leftovers
from seafloor.survey.stages.predict import LATE_RISE, RESPONSE
from seafloor.survey.stages.rotate import shares


@stage("multiples", "radial_multiples", "leftovers", "likely_error", RESPONSE, TIDE, LATE_RISE)
def predict_over_structure(
    answer: Answer, multiples: Field, leftovers: Leftovers, ends: Array, radial_multiples: Field | None = None
) -> Values:
    def blended(own: Array, layered: Field) -> Field:
        traces = own + (1 - answer.cover[:, None]) * layered.traces
        return layered.with_traces(traces * (layered.time.values <= ends[:, None]))

    left = Leftovers(1.0, 1.0, 10 ** (answer.direct_db / 10), 10 ** (answer.echo_db / 10))
    # In shallow water the first echo hides a part of the signature, which no fit of R can show.
    by_signature = OF_DIRECT * left.in_pulse * leftovers.direct / leftovers.up
    given: Values = {
        "multiples": blended(answer.multiples[0], multiples),
        "leftovers": left,
        "likely_error": 10 ** (answer.error_db / 10) + by_signature,
        "response": answer.route,
        "tide": None,  # these two were of the layers' prediction
        "late_db": None,
    }
    if radial_multiples and len(answer.multiples) > 1:
        outward = (answer.multiples[1:] * shares(radial_multiples)).sum(axis=0)
        given["radial_multiples"] = blended(outward, radial_multiples)
    return given
