"""Named checks, and the status that follows from them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from seafloor.survey.estimates import Estimates

Status = Literal["good", "doubtful", "failed"]
STATUSES: tuple[Status, ...] = ("good", "doubtful", "failed")


@dataclass(frozen=True)
class Check:
    """A node passes if its estimate of this `name` is at most `limit`."""

    name: str
    meaning: str
    limit: float
    remedy: str

    def value(self, estimates: Estimates) -> float | None:
        return getattr(estimates, self.name)

    def fails(self, estimates: Estimates) -> bool:
        value = self.value(estimates)
        return value is not None and not value <= self.limit

    def complaint(self, estimates: Estimates) -> str:
        return f"{self.name} is {self.value(estimates):.3g}, above {self.limit:g}: {self.remedy}"


ECHO = Check(
    "echo_db",
    "what D + Z U holds besides the direct wave, against U",
    -17.0,
    "the floor is steep or rough, the earth is far from layered, the shots are too far apart, or Z is noisy",
)
LATE_ENERGY = Check(
    "late_db",
    "the energy of the result's last quarter, against that of U",
    8.0,
    "the division has lifted noise; look for noise on the geophone",
)
MARGIN = Check(
    "margin_db",
    "echo_db, against the multiples that were predicted",
    -7.5,
    "the errors may be as large as the multiples; give the horizontals, and look for shear or Scholte waves",
)
CHECKS = (
    Check(
        "timing",
        "the misfit of the times of the direct wave and its multiple, in periods",
        0.1,
        "check the shots' positions and times",
    ),
    Check(
        "calibration_db",
        "what the calibration leaves unexplained",
        -14.0,
        "give the horizontals, and check the geophone; a steep floor does this too",
    ),
    Check(
        "direct_db",
        "the misfit of one signature to the direct wave at all shots",
        -22.5,
        "give the horizontals, or look for clipping and misfires in the flattened direct wave",
    ),
    ECHO,
    MARGIN,
    LATE_ENERGY,
)
MULTIPLES_FALL = Check(
    "change_db",
    "the energy after the first multiple, against what it was",
    0.0,
    "the prediction does not match; check the offsets, and vel=",
)


def complaints(estimates: Estimates, checks: Sequence[Check] = CHECKS) -> list[str]:
    """The failed checks, then the steps' warnings."""
    failed = [check.complaint(estimates) for check in checks if check.fails(estimates)]
    return [*failed, estimates.notes] if estimates.notes else failed


def status(fault: str, estimates: Estimates, checks: Sequence[Check] = CHECKS) -> Status:
    if fault:
        return "failed"
    return "doubtful" if complaints(estimates, checks) else "good"
