"""The water's period, from the floor's first arrival and its echo.

A bubble or a layered sea bed can explain more of a gather than the water does. But the water's period is
about the time of the floor's reflection, and there that reflection returns reversed.
"""

from dataclasses import dataclass

import numpy as np

from seafloor.core.grid import Array, Axis, live_traces
from seafloor.core.spectrum import dominant_frequency
from seafloor.methods.conditioning.arrivals import first_breaks
from seafloor.methods.location.echo import LEAST_LIKENESS, Listener, echo_of

TRACES = (8, 24)  # that are listened to: few share a lag before moveout, and many drown noise after it
LEAST_COSINE = 0.7  # of a plane wave that is used
PICK_LATENESS = (-0.04, 0.16)  # s by which a first break may follow the time that the water alone takes
LARGEST_JUMP = 0.2  # s between neighbours' first breaks, typically, if they are one event
WAVELET = (-0.5, 3.0)  # periods about a first break
WEAKEST_ECHO = 0.05  # against the arrival, after a gain of t


@dataclass(frozen=True)
class FirstArrival:
    """The first breaks `picks` (s) on the traces `rows`, which are those nearest to vertical."""

    rows: Array
    picks: Array
    cosine: Array
    lags: tuple[float, float]  # s: the range of the water's period that they allow

    @classmethod
    def of(cls, traces: Array, time: Axis, cosine: Array, order: int, t0: float) -> "FirstArrival | None":
        """`order` 1 is a receiver on the floor, whose first arrival has crossed the water only once."""
        rows = np.flatnonzero(live_traces(traces) & (cosine >= min(LEAST_COSINE, cosine.max())))
        if not rows.size:
            return None
        # The strongest are the nearest; in tau-p, those that some offset recorded.
        rows = rows[np.argsort(-np.abs(traces[rows]).max(axis=1), kind="stable")[: max(TRACES)]]
        picks = time.values[first_breaks(traces[rows] * _gain(time, t0))]
        if len(rows) > 1 and np.median(np.abs(np.diff(picks[np.argsort(rows)]))) > LARGEST_JUMP:
            return None  # unrelated arrivals, which only chance would echo
        nearest = np.argsort(np.abs(picks - np.quantile(picks, 0.1)), kind="stable")
        rows = rows[nearest]
        picks = picks[nearest]
        vertical = float(np.median(((picks - t0) / cosine[rows])[: min(TRACES)]))
        crossings = 2 if order == 1 else 1
        earliest, latest = PICK_LATENESS
        lags = (
            max(crossings * (vertical - latest), crossings * vertical / 2),
            crossings * (vertical - earliest),
        )
        return cls(rows, picks, cosine[rows], lags)

    def echo(self, traces: Array, time: Axis, t0: float) -> float | None:
        """The lag within `lags` at which the arrival clearly returns reversed, if there is one."""
        gained = traces[self.rows] * _gain(time, t0)
        period = 1 / dominant_frequency(gained, time)
        longest = min(self.lags[1], (time.n - 2) * time.d)
        trials = np.arange(max(self.lags[0], WAVELET[1] * period), longest, time.d / 2)
        if not trials.size:
            return None
        listener = Listener(gained, time, (WAVELET[1] - WAVELET[0]) * period)
        starts = self.picks + WAVELET[0] * period
        arrival = listener.wavelets(starts)
        echoes = listener.wavelets(starts + np.outer(trials, self.cosine))
        heard = []
        for count in TRACES:
            ratio, likeness = (own.real for own in echo_of(arrival[:, :count], echoes[:, :count]))
            best = int(np.argmax(ratio))
            if likeness[best] > LEAST_LIKENESS and ratio[best] > WEAKEST_ECHO:
                heard.append((likeness[best], float(trials[best])))
        return max(heard)[1] if heard else None


def _gain(time: Axis, t0: float) -> Array:
    return np.maximum(time.values - t0, time.d)
