"""Peers that need setting up, and baselines that no library provides: the plain way to do each job."""

import numpy as np
from scipy import fft
from scipy.special import hankel2


def hankel_sum(p, dn, dt, cable, points, fmax):
    """Green's theorem on a level cable, by scipy's Hankel functions for every pair and frequency."""
    size = 2 * p.shape[1]
    P, dP, hertz = fft.rfft(p, size), fft.rfft(dn, size), fft.rfftfreq(size, dt)
    apart = cable - points[:, None]
    distance, out = np.hypot(apart[..., 0], apart[..., 1]), np.zeros((len(points), len(hertz)), complex)
    for f in np.flatnonzero((hertz > 0) & (hertz < fmax)):
        k = 2 * np.pi * hertz[f] / 1500
        out[:, f] = (
            hankel2(0, k * distance) @ dP[:, f]
            + k * (hankel2(1, k * distance) * apart[..., 1] / distance) @ P[:, f]
        )
    return fft.irfft(-0.25j * (cable[1, 0] - cable[0, 0]) * out)[:, : p.shape[1]]


def bare_correlation(cube, lags):
    """The FFTs, and one complex matrix product at each frequency."""
    size = fft.next_fast_len(cube.shape[2] + lags, real=True)
    spectra = np.ascontiguousarray(fft.rfft(cube, size, workers=2).transpose(2, 0, 1))
    products = spectra.conj() @ spectra.transpose(0, 2, 1)
    return fft.irfft(products.transpose(1, 2, 0), size, workers=2)


def numpy_recursion(omega, p, layers):
    """The impedance recursion of sfobsmod for solids, on whole arrays. Gives the floor's pressure / vz."""

    def times(a, b):
        return [
            a[0] * b[0] + a[1] * b[2],
            a[0] * b[1] + a[1] * b[3],
            a[2] * b[0] + a[3] * b[2],
            a[2] * b[1] + a[3] * b[3],
        ]

    def inverse(a):
        scale = 1 / (a[0] * a[3] - a[1] * a[2])
        return [a[3] * scale, -a[1] * scale, -a[2] * scale, a[0] * scale]

    def plus(a, b, sign=1):
        return [x + sign * y for x, y in zip(a, b, strict=True)]

    y = None
    for thickness, vp, vs, rho in layers[::-1]:
        qp, qs = (-1j * np.sqrt((omega * p) ** 2 - (omega / v) ** 2) / omega for v in (vp, vs))
        shear, bend = 2 * rho * vs**2 * p, rho - 2 * rho * (vs * p) ** 2
        velocity, traction = [p, qs, qp, -p], [shear * qp, bend, bend, -shear * qs]
        if y is not None:
            v_up, t_up = [p, qs, -qp, p], [-traction[0], -bend, bend, traction[3]]
            r = times(inverse(plus(times(y, v_up), t_up, -1)), plus(traction, times(y, velocity), -1))
            ep, es = (np.exp(-1j * omega * q * thickness) for q in (qp, qs))
            r = [r[0] * ep * ep, r[1] * ep * es, r[2] * ep * es, r[3] * es * es]
            velocity, traction = plus(velocity, times(v_up, r)), plus(traction, times(t_up, r))
        y = times(traction, inverse(velocity))
    return y[3] - y[2] * y[1] / y[0]


def devito_operator(nx, nz):
    """The same staggered scheme, eighth order, with no absorbing sides. Updating in place is its fastest."""
    import devito as dv

    dv.configuration["log-level"], dv.configuration["language"] = "ERROR", "openmp"
    grid = dv.Grid((nx, nz), extent=(5.0 * nx, 5.0 * nz))
    p = dv.TimeFunction(name="p", grid=grid, space_order=8, staggered=dv.NODE, save=dv.Buffer(1))
    v = dv.VectorTimeFunction(name="v", grid=grid, space_order=8, save=dv.Buffer(1))
    b, k = (dv.Function(name=name, grid=grid, space_order=8) for name in "bk")
    b.data[:], k.data[:], p.data[0] = 1e-3, 2.25e9, np.random.default_rng(0).standard_normal((nx, nz))
    operator = dv.Operator(
        [dv.Eq(v.forward, v - 1e-3 * b * dv.grad(p)), dv.Eq(p.forward, p - 1e-3 * k * dv.div(v.forward))]
    )
    operator.apply(time_M=10)
    return operator
