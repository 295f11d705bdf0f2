"""Virtual sources. Mehta, Snieder, Calvert and Sheiman, "Virtual source gathers and attenuation of
free-surface multiples using OBC data: implementation issues and a case study"."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from seafloor.core.cube import AnyCubeGrid, Sliceable, amplitude, live_shots
from seafloor.core.errors import require, require_choice, require_not_negative, require_positive
from seafloor.core.fourier import Frequencies
from seafloor.core.grid import WATER, Array, Axis, Water
from seafloor.core.limits import require_depth
from seafloor.core.progress import track
from seafloor.core.taper import fade, ramp
from seafloor.core.threads import blocks, parallel_map
from seafloor.core.wavelet import Wavelet
from seafloor.methods.interferometry.crossspectra import add_products, shot_blocks, shot_spectra
from seafloor.methods.location.echo import first_breaks

_LOSS = 1e-11  # of each field's energy, in the frequencies that are skipped
_RESULT_SHARE = 0.5  # of the memory
_USED_SHARE = 0.9
_FEW_DIGITS = 1e3  # times the least number that a float holds


@dataclass(frozen=True)
class Aperture:
    """Which shots are summed: those of `panels` (from 1; default all) out of `npanel` equal ones.

    In each unbroken run of chosen, live shots, the k-th from either end has the weight
    min(1, k / (`taper` + 1)), bent into a cosine if `shape` says so.
    """

    npanel: int = 1
    panels: Sequence[int] | None = None
    taper: int = 0
    shape: Literal["linear", "cosine"] = "linear"

    def runs(self, cube: Sliceable) -> Array:
        """The first and last shot of each run, from 0."""
        count = cube.shape[1]
        require(
            1 <= self.npanel <= count, f"npanel={self.npanel} must be from 1 to {count}, the number of shots"
        )
        for panel in self.panels or ():
            require(
                1 <= panel <= self.npanel,
                f"there is no panel {panel}; with npanel={self.npanel}, choose 1 to {self.npanel}",
            )
        panel_of = np.arange(count) * self.npanel // count + 1
        live = live_shots(cube)
        require(live.any(), "every shot is dead (all zeros)")
        chosen = live & (np.isin(panel_of, self.panels) if self.panels else True)
        having = ", ".join(map(str, np.unique(panel_of[live])))
        require(chosen.any(), f"the chosen panels have no live shot; those that have are {having}")
        return np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2) - [0, 1]

    def weights(self, cube: Sliceable) -> Array:
        require_not_negative(taper=self.taper)
        require_choice("shape", self.shape, ("linear", "cosine"))
        weights = np.zeros(cube.shape[1])
        for first, last in self.runs(cube):
            shots = np.arange(first, last + 1)
            weights[shots] = np.minimum((np.minimum(shots - first, last - shots) + 1) / (self.taper + 1), 1)
        return ramp(weights) if self.shape == "cosine" else weights


class _Prepared:
    """A cube over its own `size`, as products of field amplitudes can leave the range of single precision.

    With a `gate` of so many samples, each trace keeps only its first strong arrival.
    """

    def __init__(self, cube: Sliceable, gate: float = 0.0) -> None:
        self._cube = cube
        self._gate = gate
        self.shape = cube.shape
        self.size = amplitude(cube)

    def __getitem__(self, key: tuple[slice, slice]) -> Array:
        traces = np.asarray(self._cube[key])
        if gate := self._gate:
            t = np.arange(self.shape[2])
            onset = first_breaks(traces)[..., None]
            peak = np.argmax(np.where(t <= onset + gate / 2, np.abs(traces), 0), axis=-1)[..., None]
            traces = traces * fade(gate / 2 - np.abs(t - peak), gate / 10).astype(traces.dtype)
        return traces if self.size == 1 else traces * traces.dtype.type(1 / self.size)


class Correlator:
    """C(B, A, lag), the sum over shots of w ds times the integral of b(B, t + lag) a(A, t) dt.

    `b` is the field at the receivers and `a` (default `b`) that at the virtual source; both are
    [receiver, source, time]. `gate` keeps only that many seconds of a, round its direct wave.
    `wavelet` divides by that signature's power spectrum, stabilised at `eps` of its largest amplitude.
    Work is done in blocks, within `memory` bytes.
    """

    def __init__(
        self,
        b: Sliceable,
        grid: AnyCubeGrid,
        maxlag: float,
        *,
        a: Sliceable | None = None,
        aperture: Aperture = Aperture(),
        wavelet: Wavelet | None = None,
        eps: float = 0.01,
        gate: float | None = None,
        memory: float = 1e9,
    ) -> None:
        a = b if a is None else a
        time = grid.time
        grid.check(b=b, a=a)
        require_positive(gate=gate, eps=eps, memory=memory)
        length = time.n * time.d
        require(0 <= maxlag <= length, f"maxlag must be from 0 to the record's length, {length:g} s")
        self._b = _Prepared(b)
        self._a = self._b if a is b and not gate else _Prepared(a, (gate or 0) / time.d)
        self._size = self._a.size * self._b.size
        self._grid = grid
        self._memory = memory
        self._weights = aperture.weights(b)
        reach = math.floor(maxlag / time.d + 1e-3)
        self.lags = Axis(2 * reach + 1, time.d, -reach * time.d)
        # Correlation is not causal, so there is no damping: the padding alone keeps lags apart.
        filter_length = time.n if wavelet else 0
        size = max(time.n + reach + filter_length, self.lags.n)
        self._frequencies = Frequencies(Axis(time.n, time.d), pad=(size - time.n) * time.d)
        self._back = self._frequencies.on(self.lags)
        self._filter = np.ones(len(self._back.omega), np.float32)
        if wavelet:
            wavelet.check(time)
            power = np.abs(wavelet.spectrum(self._back.omega)) ** 2
            self._filter = (1 / (power / power.max() + eps**2)).astype(np.float32)
            self._size /= power.max()

    def gathers(self, receiver: int | None = None) -> Iterator[Array]:
        """The gather [B, lag] of the virtual source `receiver` (from 1), or of each in turn."""
        grid = self._grid
        column = 8.0 * len(self._filter) * self._grid.receivers.n
        require(
            self._memory >= 5 * column,
            f"memory must be at least {5 * column / 1e6:.0f} MB for this many receivers",
        )
        parts = blocks(grid.receivers.n, int(_RESULT_SHARE * self._memory / column))
        if receiver is not None:
            index = grid.receiver_index("receiver", receiver)
            parts = [slice(index, index + 1)]
        for part in track(parts, len(parts)):
            width = part.stop - part.start
            total = np.zeros((len(self._filter), width, grid.receivers.n), np.complex64)
            spare = _USED_SHARE * self._memory - total.nbytes
            per_shot = column if self._a is self._b else column * (1 + width / grid.receivers.n)
            shots = shot_blocks(self._weights, spare / per_shot)
            used = max(self._add(total, part, span) for span in track(shots, len(shots)))
            yield from parallel_map(self._gather, total[:used].swapaxes(0, 1))
            del total

    def _gather(self, products: Array) -> Array:
        scale = self._filter[: len(products)]
        return self._at_true_size(self._back.inverse(np.multiply(products.T.conj(), scale, order="C")))

    def _at_true_size(self, gather: Array) -> Array:
        if self._size == 1:
            return gather
        peak = float(np.abs(gather).max()) * self._size
        limits = np.finfo(np.float32)
        require(
            not gather.any() or _FEW_DIGITS * float(limits.smallest_subnormal) < peak < float(limits.max),
            f"the correlations, near {peak:.0e}, are too {'small' if peak < 1 else 'large'} for single "
            "precision; scale the input's amplitudes towards 1",
        )
        return (gather.astype(float) * self._size).astype(np.float32)

    def _add(self, total: Array, part: slice, shots: slice) -> int:
        weights = self._weights * self._grid.sources.lengths
        root = np.sqrt(weights[shots, None])  # half to each field, so that one can serve as both
        b = shot_spectra(self._b, slice(None), shots, self._frequencies, root, _LOSS)
        a = (
            b[:, part]
            if self._a is self._b
            else shot_spectra(self._a, part, shots, self._frequencies, root, _LOSS)
        )
        add_products(total, a, b)
        return min(len(a), len(b))

    def correlation_gather(self, receiver: int, to: int) -> Array:
        """Each shot's term [shot, lag] for the virtual source `receiver` and the receiver `to`."""
        A = self._grid.receiver_index("receiver", receiver)
        B = self._grid.receiver_index("to", to)
        a, b = (
            self._frequencies.forward(np.asarray(cube[index : index + 1, :][0], np.float32))
            for cube, index in ((self._a, A), (self._b, B))
        )
        products = b * a.conj() * self._filter * self._weights[:, None].astype(np.float32)
        return self._at_true_size(self._back.inverse(products))


def edge_times(
    cube: Sliceable,
    grid: AnyCubeGrid,
    receiver: int,
    water: Water = WATER,
    *,
    depth: float,
    zs: float,
    aperture: Aperture = Aperture(),
) -> Array:
    """When each end S of each run of shots leaves its artefact: (|B - S| - |A - S|) / vel, [end, B]."""
    grid.check(cube=cube)
    require_depth(depth)
    require(0 <= zs < depth, f"the source (zs) must lie in the water, 0 to {depth:g} m")
    index = grid.receiver_index("receiver", receiver)
    ends = grid.sources.values[aperture.runs(cube).ravel()]
    path = np.hypot(grid.receivers.values - ends[:, None], depth - zs)
    return (path - path[:, index, None]) / water.vel
