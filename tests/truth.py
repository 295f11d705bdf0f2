"""Closed forms and slow, plain algorithms. Nothing here uses seafloor's physics."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from seafloor import Axis, Grid

VEL, RHO, FREQ, T0 = 1500.0, 1000.0, 25.0, 0.08
TAUP = Grid(Axis(300, 0.004), (Axis(41, 3e-5, -6e-4),), "taup")
LINE = Grid(Axis(200, 0.004), (Axis(321, 7.5, -1200.0),))
PATCH = Grid(Axis(110, 0.004), (Axis(101, 10.0, -500.0), Axis(111, 9.0, -495.0)))
RADIAL = Grid(Axis(200, 0.004), (Axis(161, 7.5),), cylindrical=True)
GRIDS = {"taup": TAUP, "line": LINE, "patch": PATCH, "radial": RADIAL}
MEASURED = []  # by the test that is running


def db(result, truth):
    result, truth = np.asarray(result, float), np.asarray(truth, float)
    assert result.shape == truth.shape
    MEASURED.append(10 * np.log10(np.sum((result - truth) ** 2) / np.sum(truth**2) + 1e-40))
    return MEASURED[-1]


def inner(gather, grid):
    """The first 85% of the record, away from the aperture's ends."""
    near = np.abs(grid.distance) <= (1 if grid.domain == "taup" else 0.6 * grid.space[0].reach)
    return gather[near][:, : int(0.85 * grid.time.n)]


def ricker(t, freq=FREQ):
    a = (np.pi * freq * t) ** 2
    return (1 - 2 * a) * np.exp(-a)


def ricker_integral(t, freq=FREQ):
    return t * np.exp(-((np.pi * freq * t) ** 2))


class Wave(NamedTuple):
    p: np.ndarray
    vz: np.ndarray
    vx: np.ndarray


def line_source(t, x, z, freq=FREQ, t0=T0):
    """The wave at (x, z) from a line source at the origin, by t = (r / c) cosh u."""
    x, z = (np.reshape(v, (-1, 1)) for v in np.broadcast_arrays(x, z))
    r, half = np.hypot(x, z), 1.5 / freq
    first, last = (np.arccosh(np.maximum((t - t0 + s) * VEL / r, 1)) for s in (-half, half))
    p, radial = np.zeros((2, len(r), len(t)))
    for node, weight in zip(*np.polynomial.legendre.leggauss(40), strict=True):
        stretch = np.cosh(first + (last - first) * (node + 1) / 2)
        term = weight * (last - first) / (4 * np.pi) * ricker(t - t0 - r / VEL * stretch, freq)
        p += term
        radial += term * stretch / (RHO * VEL)
    return Wave(p, radial * z / r, radial * x / r)


def direct_wave(grid, dz):
    """The wave from a source `dz` below the receivers, on any grid."""
    t, x = grid.time.values - T0, grid.distance[..., None]
    if grid.domain == "taup":
        q = np.sqrt(1 / VEL**2 - x**2)
        p = ricker_integral(t - q * abs(dz)) / (2 * q)
        return Wave(p, -np.sign(dz) * q * p / RHO, x * p / RHO)
    if len(grid.space) == 1 and not grid.cylindrical:
        return line_source(grid.time.values, x, -dz)
    r = np.hypot(x, dz)
    p = ricker(t - r / VEL) / (4 * np.pi * r)
    radial = (p / VEL + ricker_integral(t - r / VEL) / (4 * np.pi * r**2)) / RHO
    return Wave(p, radial * -dz / r, radial * grid.space[0].values[:, None] / r)


def image_sources(grid, depth, zs, r):
    """Every field over a floor that differs from water in density alone, so r is constant."""
    orders = int(grid.time.last * VEL / (2 * depth)) + 2
    ghosted = [
        np.subtract(direct_wave(grid, -(z - zs)), direct_wave(grid, -(z + zs)))
        for z in depth * (2 * np.arange(orders) + 1)
    ]
    p, vz, vx = sum((-r) ** n * wave for n, wave in enumerate(ghosted))
    below = 1 - r  # (1 + r) times the ratio of the densities
    return {
        "p": (1 + r) * p, "vz": (1 - r) * vz, "vx": below * vx, "up": r * p, "down": p,
        "source": ghosted[0][0], "up0": r * ghosted[0][0], "vx0": below * ghosted[0][2],
    }  # fmt: skip


def water_on_solid(p, vp, vs, rho):
    """The textbook reflection coefficient, for positive frequencies."""
    qw, qp, qs = (np.conj(np.sqrt(1 / v**2 - p**2 + 0j)) for v in (VEL, vp, vs))
    solid = rho / qp * ((1 - 2 * vs**2 * p**2) ** 2 + 4 * vs**4 * p**2 * qp * qs)
    return (solid - RHO / qw) / (solid + RHO / qw)


def propagator_response(omega, p, layers):
    """R and vx per unit downgoing pressure, by matrix exponentials of (vx, vz, sxz, szz)."""

    def system(vp, vs, rho):
        if vs == 0:  # (vz, szz)
            return 1j * omega * np.array([[0, (1 / vp**2 - p**2) / rho], [rho, 0]])
        mu, modulus = rho * vs**2, rho * vp**2
        ratio = 1 - 2 * mu / modulus
        plate = rho - 4 * p**2 * mu * (1 - mu / modulus)
        rows = [[0, p, 1 / mu, 0], [p * ratio, 0, 0, 1 / modulus], [plate, 0, 0, p * ratio], [0, rho, p, 0]]
        return 1j * omega * np.array(rows)

    def free_to_slide(motions):
        return motions @ np.array([motions[2, 1], -motions[2, 0]])

    rates, vectors = np.linalg.eig(system(*layers[-1][1:]))
    motions = vectors[:, np.argsort(rates.real)[: len(rates) // 2]]
    for thickness, vp, vs, rho in layers[-2::-1]:
        if vs == 0 and len(motions) == 4:
            motions = free_to_slide(motions)[[1, 3], None]
        elif vs != 0 and len(motions) == 2:
            motions = np.array([[1, 0], [0, motions[0, 0]], [0, 0], [0, motions[1, 0]]])
        motions = expm(-system(vp, vs, rho) * thickness) @ motions
    if len(motions) == 4:
        vx, vz, _, stress = free_to_slide(motions)
    else:
        vz, stress = motions[:, 0]
        vx = -p * stress / layers[0][3]
    scaled = RHO * vz / np.conj(np.sqrt(1 / VEL**2 - p**2 + 0j))
    down = (scaled - stress) / 2
    return (-stress - scaled) / 2 / down, vx / down


def peg_legs(t, events, lag, r, order=2):
    """Ricker events (time, amplitude), each with its train 1 / (1 + r Z^lag)^order."""
    return sum(
        amplitude * (n + 1) ** (order - 1) * (-r) ** n * ricker(t - time - n * lag)
        for time, amplitude in events
        for n in range(int(t[-1] / np.min(lag)) + 2)
    )


def wavenumber_integral(time, x, height, coefficient, freq=FREQ, t0=T0):
    """p, vx and downward vz of a line source's plane waves, each times coefficient(kz, k, omega)."""
    size, period = 2 * time.n, 16000.0
    sigma = 9 / (size * time.d)
    omega = 2 * np.pi * np.fft.rfftfreq(size, time.d)[:, None] - 1j * sigma
    lead = np.arange(size) * time.d - 0.2
    wavelet = np.fft.rfft(ricker(lead - t0, freq) * np.exp(-sigma * (lead + 0.2)))[:, None] * np.exp(
        0.2j * omega
    )
    k = 2 * np.pi / period * np.arange(-2000, 2001)
    kz = -1j * np.sqrt(k**2 - (omega / VEL) ** 2 + 0j)
    waves = wavelet * coefficient(kz, k, omega) * np.exp(-1j * kz * height) / (2j * kz * period)
    fields = [waves * f @ np.exp(-1j * np.outer(k, x)) for f in (1, k / omega / RHO, kz / omega / RHO)]
    return [np.fft.irfft(f.T)[:, : time.n] * np.exp(sigma * time.values) for f in fields]


def cubes_with_multiples(time, sources, receivers, earth, freq=12.0, t0=0.12, depth=200.0):
    """U, D and the true R [virtual source, receiver, time], by Rayleigh integrals over a wide floor.

    earth(green, dipole, x) gives R's kernel between the floor's points x, for one frequency.
    """
    from scipy.special import hankel2

    x = receivers.o + receivers.d * np.arange(-50, receivers.n + 50)
    size, kept = 2 * time.n, slice(50, -50)
    sigma = 8 / (size * time.d)
    hertz = np.fft.rfftfreq(size, time.d)
    wavelet = np.fft.rfft(
        ricker(np.arange(size) * time.d - t0, freq) * np.exp(-sigma * time.d * np.arange(size))
    )
    out = [np.zeros((receivers.n, n, len(hertz)), complex) for n in (sources.n, sources.n, receivers.n)]
    for f in np.flatnonzero(hertz < 3.6 * freq):
        k = (2 * np.pi * hertz[f] - 1j * sigma) / VEL

        def green(dx, dz, k=k):
            return -0.25j * hankel2(0, k * np.hypot(dx, dz))

        def dipole(dx, dz, k=k):
            return -0.5j * k * dz / np.hypot(dx, dz) * hankel2(1, k * np.hypot(dx, dz))

        R, apart = earth(green, dipole, x), x[:, None] - sources.values
        S = wavelet[f] * (green(apart, depth - 8) - green(apart, depth + 8))
        D = np.linalg.solve(np.eye(len(x)) + receivers.d**2 * dipole(x[:, None] - x, 2 * depth) @ R, S)
        for cube, values in zip(
            out, ((receivers.d * R @ D)[kept], D[kept], wavelet[f] * R[kept, kept].T), strict=True
        ):
            cube[..., f] = values
    return [np.fft.irfft(cube)[..., : time.n] * np.exp(sigma * time.values) for cube in out]


def dipping_layers(green, dipole, x):
    """Two plane contrasts of density, each of which mirrors the floor's points."""
    kernel = 0
    for r, depth, dip in ((0.3, 250.0, 0.08), (-0.25, 450.0, -0.05)):
        normal = np.exp(1j * (np.pi / 2 + dip))
        image = x + 2 * (depth - x * normal.real) * normal
        apart = (x[:, None] - image) / (normal**2 * 1j)  # in the frame of the mirrored floor
        kernel = kernel + r * dipole(apart.imag, np.abs(apart.real))
    return kernel


def scatterers(green, dipole, x):
    places = [(-300, 250), (-50, 400), (150, 300), (320, 450)]
    return sum(np.outer(green(x - a, z), dipole(x - a, z)) for a, z in places)
