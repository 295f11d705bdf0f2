"""Headers that can be read in several ways. Where the first way fits poorly, the direct wave decides."""

from dataclasses import replace

from seafloor.core.errors import InputError, noting_warnings, remark
from seafloor.files.segy.geographic import ARC_SECONDS
from seafloor.methods.location.reduced import FAR_BETTER, find_reduction
from seafloor.methods.location.sounding import Sounding
from seafloor.survey.firstpass import FEWEST_TRACES, Sounder
from seafloor.survey.inventory import Survey
from seafloor.survey.settings import Settings


def reread(survey: Survey, settings: Settings) -> Settings | None:
    """If another reading fits far better: the settings for it, with the `survey` read that way."""
    plain = _heard(survey, settings)
    if plain and plain.is_confirmed:
        return None
    if survey.coords and (survey.has_offset_word or not survey.projection):
        by_word = survey.has_offset_word
        try:
            survey.read_headers(coords=not by_word, counit=ARC_SECONDS)
            other = _heard(survey, settings)
        except InputError:
            other = None
        if other and other.is_confirmed and (not plain or FAR_BETTER * other.timing < plain.timing):
            truth = "the offset word is right, and not the coordinates" if by_word else "they are arc seconds"
            remark(f"the coordinates do not fit the direct wave, which shows that {truth}")
            return settings
        survey.read_headers(coords=True)
    if settings.vred:
        return None
    try:
        with noting_warnings():
            gather, _ = Sounder(survey.time, settings, FEWEST_TRACES).heard(survey.node(len(survey) // 2))
    except InputError:
        return None
    vred = find_reduction(gather, plain, settings.point)
    if not vred:
        return None
    speed = f"{vred / survey.unit.metres:g} {survey.unit.name}/s"
    remark(f"the direct wave shows that the times are reduced at {speed}")
    return replace(settings, vred=vred)


def _heard(survey: Survey, settings: Settings) -> Sounding | None:
    """The middle node speaks for all."""
    _, found = Sounder(survey.time, settings, FEWEST_TRACES)(survey.node(len(survey) // 2))
    return None if isinstance(found, str) else found
