"""The steps for one node, in order. To add one, write its file in `steps` and name it here."""

from seafloor.survey.steps.alone import demultiple_alone, place, rotate_alone
from seafloor.survey.steps.calibrate import calibrate
from seafloor.survey.steps.deconvolve import deconvolve, mirror
from seafloor.survey.steps.demultiple import demultiple, demultiple_radial
from seafloor.survey.steps.grid import grid
from seafloor.survey.steps.mend import mend
from seafloor.survey.steps.rotate import rotate
from seafloor.survey.steps.separate import separate
from seafloor.survey.steps.slope import confirm_slope
from seafloor.survey.steps.state import Step
from seafloor.survey.steps.verify import verify

STEPS: tuple[Step, ...] = (
    mend,
    grid,
    confirm_slope,
    calibrate,
    rotate,
    separate,
    verify,
    demultiple,
    deconvolve,
    mirror,
    demultiple_radial,
)
ONE_SENSOR_STEPS: tuple[Step, ...] = (place, demultiple_alone, rotate_alone)
