"""Named checks, and the status that follows from them."""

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
        return f"{self.name} is {self.value(estimates):.1f}, above {self.limit:g}: {self.remedy}"


CHECKS = (
    Check(
        "calibration_db", "what the calibration leaves unexplained", -10.0, "check the depth and the geophone"
    ),
)


def complaints(estimates: Estimates) -> list[str]:
    """The failed checks, then the steps' warnings."""
    failed = [check.complaint(estimates) for check in CHECKS if check.fails(estimates)]
    return [*failed, estimates.notes] if estimates.notes else failed


def status(fault: str, estimates: Estimates) -> Status:
    if fault:
        return "failed"
    return "doubtful" if complaints(estimates) else "good"
