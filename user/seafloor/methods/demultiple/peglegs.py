"""The water layer's reverberation filter (1 + r Z^lag)^order, and the error that it leaves."""

from dataclasses import dataclass

import numpy as np

from seafloor.core.fourier import Frequencies
from seafloor.core.grid import Array, Axis
from seafloor.core.native.compiler import helper, kernel
from seafloor.core.taper import ramp
from seafloor.core.threads import for_blocks

_EXTENSION = 32  # samples that continue each end, so that a fractional delay does not ring there
_PHASES = 8  # a scan rounds each tau-p trace's lag to this fraction of a sample


@dataclass(frozen=True)
class Train:
    """The kind of reverberation. `floor` is the half-width of the floor's own event, or None."""

    order: int
    floor: float | None
    t0: float


class Reverberant:
    """Traces, each with its own `cosine`: the share of the vertical lag that it has."""

    def __init__(self, traces: Array, time: Axis, cosine: Array, train: Train) -> None:
        self.traces = np.asarray(traces, float)
        self.time = time
        self.train = train
        self.cosine = cosine if np.ptp(cosine) else cosine[:1]
        self._extra = min(_EXTENSION, time.n - 1)
        longer = Axis(time.n + 2 * self._extra, time.d)
        self._frequencies = Frequencies(longer, pad=2 * time.n * time.d)
        self._spectra = self._transform(self.traces)

    def _transform(self, traces: Array) -> Array:
        extra = self._extra
        longer = np.pad(traces, ((0, 0), (0, extra)), "reflect", reflect_type="odd")
        longer[:, self.time.n :] *= ramp(1 - np.arange(1, extra + 1) / (extra + 1))
        return self._frequencies.forward(np.pad(longer, ((0, 0), (0, extra))))

    def _back(self, spectra: Array) -> Array:
        return self._frequencies.inverse(spectra)[:, : self.time.n]

    def floor_window(self, lag: float, length: float = 0.0) -> tuple[Array, Array]:
        """When the floor's own reflection starts and ends on each trace."""
        arrival = self.train.t0 + lag * self.cosine[:, None]
        half = self.train.floor or 0.0
        return arrival - half, arrival + length + half

    def terms(self, lag: float, taps: Array | None = None) -> list[Array]:
        """The filtered traces are the sum of terms[n] r^n. With `taps`, r stands for that filter."""
        echo = self._echo(lag, np.ones(1) if taps is None else taps)
        if self.train.order == 1:
            return [self.traces, self._back(self._spectra * echo)]
        once = self._first_order(lag, 1 if taps is None else len(taps))
        return [self.traces, self._back(once * echo), self._back(self._spectra * echo**2)]

    def tap_gradient(self, lag: float, taps: Array) -> Array:
        """How the filtered traces change with the first tap; each later tap's is a sample later."""
        spectra = self._spectra
        if self.train.order == 2:
            spectra = self._first_order(lag, len(taps)) + 2 * spectra * self._echo(lag, taps)
        return self._back(spectra * self._echo(lag, np.ones(1)))

    def _echo(self, lag: float, taps: Array) -> Array:
        shape = taps @ self._frequencies.delay(self.time.d * np.arange(len(taps)))
        return shape * self._frequencies.delay(lag * self.cosine)

    def _first_order(self, lag: float, taps: int) -> Array:
        """2 d, less the floor's reflection: its own train is of first order, so it needs but one."""
        if self.train.floor is None:
            return 2 * self._spectra
        start, end = self.floor_window(lag, (taps - 1) * self.time.d)
        t = self.time.values
        window = np.clip(np.minimum(t - start, end - t) / self.time.d + 1, 0, 1)
        return 2 * self._spectra - self._transform(self.traces * window)

    def error_polynomials(self, lags: Array, weight: Array) -> Array:
        """The weighted error energy as a polynomial in r, [lag, power], for whole-sample `lags`."""
        time = self.time
        count = len(self.traces)
        phases = 1 if np.all(self.cosine == 1) else _PHASES
        shifted = np.empty((count, phases, time.n))
        shifted[:, 0] = self.traces
        for phase in range(1, phases):
            shifted[:, phase] = self._back(self._spectra * self._frequencies.delay(phase / phases * time.d))
        steps = np.broadcast_to(np.outer(lags, self.cosine) * phases, (len(lags), count)).copy()
        weight = np.ascontiguousarray(np.broadcast_to(weight**2, self.traces.shape))
        origin = (self.train.t0 - time.o) / time.d
        half = -1.0 if self.train.floor is None else self.train.floor / time.d + 0.5
        out = np.zeros((len(lags), 5))
        for_blocks(
            lambda some: _polynomials(
                shifted, weight, steps[some], self.train.order, origin, half, out[some]
            ),
            len(lags),
        )
        return out


@helper
def _add_delayed(trace: Array, steps: float, scale: float, start: int, stop: int, out: Array) -> None:
    """Add samples `start` to `stop` of a trace, later by `steps` of its phases."""
    whole, phase = divmod(round(steps), trace.shape[0])
    start = max(start, 0)
    stop = min(stop, len(out) - whole)
    if start < stop:
        source = trace[phase, start:stop]
        target = out[start + whole : stop + whole]
        for t in range(len(source)):
            target[t] += scale * source[t]


@kernel
def _polynomials(
    shifted: Array, weight: Array, steps: Array, order: int, origin: float, half: float, out: Array
) -> None:
    count, phases, n = shifted.shape
    once = np.empty(n)
    twice = np.empty(n)
    for i in range(count):
        plain = shifted[i, 0]
        w = weight[i]
        for lag in range(len(steps)):
            once[:] = 0.0
            twice[:] = 0.0
            _add_delayed(shifted[i], steps[lag, i], float(order), 0, n, once)
            if order == 2:
                _add_delayed(shifted[i], 2 * steps[lag, i], 1.0, 0, n, twice)
                centre = origin + steps[lag, i] / phases
                first = int(np.ceil(centre - half))
                last = int(np.floor(centre + half))
                _add_delayed(shifted[i], steps[lag, i], -1.0, first, last + 1, once)
            c0 = c1 = c2 = c3 = c4 = 0.0
            for t in range(n):
                c0 += w[t] * plain[t] * plain[t]
                c1 += w[t] * 2 * plain[t] * once[t]
                c2 += w[t] * (once[t] * once[t] + 2 * plain[t] * twice[t])
                c3 += w[t] * 2 * once[t] * twice[t]
                c4 += w[t] * twice[t] * twice[t]
            for power, value in enumerate((c0, c1, c2, c3, c4)):
                out[lag, power] += value
