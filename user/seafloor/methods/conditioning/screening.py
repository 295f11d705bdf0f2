"""One sensor's traces, fit to predict from. Swell and clipping stay, as they do little harm there."""

from typing import NamedTuple

from seafloor.core.geometry import Gather
from seafloor.core.grid import Array
from seafloor.methods.conditioning.cleaning import clean, had_towering_spikes
from seafloor.methods.location.rogues import noisy_traces


class Screened(NamedTuple):
    mended: Gather  # without spikes and hum
    had_spikes: Array
    is_rogue: Array  # all noise, or far too loud

    @property
    def sound(self) -> Gather:
        """With the rogues dead."""
        return self.mended.with_traces(self.mended.traces * ~self.is_rogue[:, None])


def screened(gather: Gather) -> Screened:
    mended = gather.with_traces(clean(gather.traces, gather.time, clipping=False, swell=False).data)
    return Screened(mended, had_towering_spikes(gather.traces, mended.traces), noisy_traces(mended))
