"""Exact sea-floor records over a layered earth."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from seafloor.core.errors import require, require_choice, require_positive
from seafloor.core.grid import WATER, Array, Grid, Water
from seafloor.core.limits import require_depth, require_memory
from seafloor.core.planewaves import Waves, vertical_slowness
from seafloor.core.source import Source
from seafloor.core.threads import blocks, for_each
from seafloor.core.wavelet import Ricker, Wavelet
from seafloor.modelling.earth import FIELDS, SEA_BED, Layer, complex_speed, layer_table
from seafloor.modelling.reflectivity import floor_response
from seafloor.modelling.synthesis import FineTime, Synthesis, x_component

_ODD = ("vx", "vx0")
_STREAMERS = ("streamer", "streamer0")
EVANESCENT_DECAY = 14.0  # nepers from source to floor, past which a wavenumber is left out
PROFILE_STEPS = 9
MAX_STEPS = 2e11  # plane waves times layers: some ten minutes


@dataclass(frozen=True)
class _Setting:
    table: Array
    depth: float
    source: Source
    zr: float
    surface: bool
    fref: float
    wavelet: Wavelet
    waves: float
    profile: float


def _coherent_share(waves: Waves, height: float) -> Array | float:
    """Of each plane wave, that a surface of that rms `height` reflects as a mirror would."""
    if not height:
        return 1.0
    exponent = -2 * (waves.omega * waves.q * height) ** 2
    return np.exp(exponent - np.maximum(exponent.real - 1, 0))  # a wave that fades must not grow again


def _through_water(waves: Waves, setting: _Setting) -> tuple[Array, Array]:
    """The direct wave of an impulse, and a round trip. A change of speed with depth is taken to be gentle."""
    depth = setting.depth
    at_surface = waves
    bending: Array | float = 1.0
    if setting.profile:
        speeds = waves.water.vel + setting.profile * np.linspace(1, 0, PROFILE_STEPS)
        at_surface = Waves(waves.omega, waves.p, replace(waves.water, vel=speeds[0]))
        mean_q = sum(vertical_slowness(waves.p, vel) for vel in speeds) / PROFILE_STEPS
        bending = np.exp(-1j * waves.omega * depth * (mean_q - at_surface.q))
    share = _coherent_share(at_surface, setting.waves)
    direct = setting.source.spectrum(at_surface, depth)
    if setting.waves:
        plain = replace(setting.source, ghost=False).spectrum(at_surface, depth)
        direct = plain + share * (direct - plain)
    if setting.profile:
        direct = direct * bending * np.sqrt(at_surface.q / waves.q)
    return direct, share * at_surface.travel(2 * depth) * bending**2


def _plane_wave_fields(waves: Waves, setting: _Setting) -> dict[str, Callable[[], Array]]:
    """How to compute each output's plane waves."""
    R, T = floor_response(waves, setting.table, setting.fref)
    W = setting.wavelet.spectrum(waves.omega)
    direct, Z = _through_water(waves, setting)
    S = W * direct
    RZ = R * Z
    D = S / (1 + RZ) if setting.surface else S

    def on_streamer(up: Array) -> Array:
        """The wave that leaves the floor, and its ghost."""
        return up * (waves.travel(setting.depth - setting.zr) - waves.travel(setting.depth + setting.zr))

    return {
        "p": lambda: (1 + R) * D,
        "vz": lambda: (1 - R) * D / waves.impedance,
        "vx": lambda: T * D,
        "up": lambda: R * D,
        "down": lambda: D,
        "source": lambda: S,
        "up0": lambda: R * S,
        "vx0": lambda: T * S,
        "refl": lambda: RZ * W,
        "towed": lambda: R * D * waves.travel(setting.depth - setting.zr),
        "streamer": lambda: on_streamer(R * D),
        "streamer0": lambda: on_streamer(R * S),
    }


def layered_record(
    grid: Grid,
    layers: Sequence[Layer] = SEA_BED,
    *,
    depth: float = 120.0,
    zs: float = 6.0,
    zr: float = 0.0,
    wavelet: Wavelet = Ricker(),
    water: Water = WATER,
    fields: Sequence[str] = ("p",),
    ghost: bool = True,
    surface: bool = True,
    fref: float = 30.0,
    direct: bool = True,
    waves: float = 0.0,
    profile: float = 0.0,
) -> dict[str, Array]:
    """Gathers on `grid` at a sea floor `depth` deep, from a source at `zs`, by name.

    `fields` are any of p, vz, vx (just below the floor), up, down, source (the direct wave with
    its ghost), up0 and vx0 (without surface multiples), refl (R Z times the wavelet), towed
    (U at depth `zr`, as on a deghosted streamer), streamer (the pressure at depth `zr`, with its ghost
    and, if `direct`, the direct wave) and streamer0 (the same without surface multiples).

    The source is a line, or a point if the grid is cylindrical or 3D. `ghost` is the source ghost;
    `surface` is the receiver ghosts and surface multiples. Q refers to speeds at `fref` Hz. For the fields
    at the floor, the surface may have `waves` of that rms height, and water that is faster by `profile`.
    """
    require_depth(depth)
    require(0 < zs < depth, f"the source (zs, {zs:g} m) must lie in the water, 0 to {depth:g} m")
    require(0 <= zr <= depth, f"zr must lie in the water, 0 to {depth:g} m")
    require_positive(fref=fref)
    for name in fields:
        require_choice("field", name, FIELDS)
    streamers = [name for name in fields if name in _STREAMERS]
    require(zr > 0 or not streamers, "a streamer at the surface records nothing; give its depth as zr")
    size = 4.0 * np.prod(grid.shape) * (len(fields) + 6)
    require_memory(size, "this model", "ask for fewer samples or outputs")
    source = Source.at(zs, wavelet, point=grid.cylindrical or len(grid.space) == 2, ghost=ghost)
    setting = _Setting(layer_table(layers), depth, source, zr, surface, fref, wavelet, waves, profile)
    model = _plane_wave_traces if grid.domain == "taup" else _offset_traces
    record = dict(model(grid, setting, water, fields))
    if streamers and direct:
        arrival = _direct_wave(grid, setting, water)
        for name in streamers:
            record[name] += arrival
    return record


def _direct_wave(grid: Grid, setting: _Setting, water: Water) -> Array:
    """In closed form: a sum over wavenumbers would not converge at nearly the source's depth."""
    time = FineTime(grid.time, setting.wavelet)
    if grid.domain == "taup":
        spectra = setting.source.spectrum(Waves(time.omega, grid.distance[..., None], water), setting.zr)
    else:
        spectra = setting.source.arrivals(time.omega, np.outer(grid.distance, (1, 0)), setting.zr, water.vel)
    return time.traces((spectra * setting.wavelet.spectrum(time.omega)).astype(np.complex64)).reshape(
        grid.shape
    )


def _plane_wave_traces(
    grid: Grid, setting: _Setting, water: Water, fields: Sequence[str]
) -> Iterator[tuple[str, Array]]:
    # Past a critical slowness a plane wave is not causal, so damp lightly and pad generously.
    time = FineTime(grid.time, setting.wavelet, decay=2.5, pad=3.0)
    p, index = np.unique(np.abs(grid.distance).round(15), return_inverse=True)
    _require_feasible(len(p), time, setting)
    spectra = _sweep(
        time, setting, fields, len(p), lambda omega: Waves(omega, p[:, None], water), lambda w, _: w
    )
    for name in fields:
        gather = time.traces(spectra.pop(name))[index.reshape(grid.shape[:-1])]
        yield name, x_component(gather, grid) if name in _ODD else gather


def _offset_traces(
    grid: Grid, setting: _Setting, water: Water, fields: Sequence[str]
) -> Iterator[tuple[str, Array]]:
    time = FineTime(grid.time, setting.wavelet)

    def last_wavenumber(omega: Array) -> float:
        fading = EVANESCENT_DECAY / (setting.depth - setting.source.depth)
        return float(np.hypot(omega[-1].real / water.vel, fading))

    def waves(omega: Array) -> Waves:
        k = synthesis.k[synthesis.k <= max(last_wavenumber(omega), synthesis.k[1])]
        return Waves(omega, k[:, None] / omega, water)

    _, vp, _, _, qp, _ = setting.table.T
    fastest = max(water.vel, np.abs(complex_speed(vp, qp, time.omega[-1:], setting.fref)).max())
    synthesis = Synthesis(grid, last_wavenumber(time.omega), 1.05 * fastest * time.duration)
    _require_feasible(synthesis.count, time, setting)
    spectra = _sweep(time, setting, fields, len(synthesis.radii), waves, synthesis.sum)
    for name in fields:
        gather = synthesis.on_grid(time.traces(spectra.pop(name)), grid)
        yield name, x_component(gather, grid) if name in _ODD else gather


def _sweep(
    time: FineTime,
    setting: _Setting,
    fields: Sequence[str],
    rows: int,
    waves: Callable[[Array], Waves],
    combine: Callable[[Array, bool], Array],
) -> dict[str, Array]:
    """Each field's spectra, [row, frequency], combined from the plane waves at each frequency."""
    require_memory(8.0 * rows * len(time.omega) * (len(fields) + 2), "this model", "make it smaller")
    spectra = {name: np.empty((rows, len(time.omega)), np.complex64) for name in fields}

    def solve(columns: slice) -> None:
        solution = _plane_wave_fields(waves(time.omega[columns]), setting)
        for name in fields:
            spectra[name][:, columns] = combine(solution[name](), name in _ODD)

    for_each(solve, blocks(len(time.omega), 32))
    return spectra


def _require_feasible(slownesses: int, time: FineTime, setting: _Setting) -> None:
    steps = slownesses * len(time.omega) * (len(setting.table) + 10)
    require(
        steps <= MAX_STEPS,
        f"this model takes {steps:.2g} layer steps, and the limit is {MAX_STEPS:.0g}; check that "
        "dt is in seconds, shorten the record, or lift the source off the floor",
    )
