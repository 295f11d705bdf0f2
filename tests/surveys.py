"""Small surveys as SEG-Y, with their truth: image sources under a floor of constant r, at any offset."""

import numpy as np

import truth
from support import records_in, segy_bytes

R, ZS = 0.4, 7.0


def node_fields(offsets, t, depth, point=True):
    """p, vz, U, U without multiples and the radial velocity without them, at offsets [trace, (x, y)]."""
    r = np.hypot(*offsets.T)[:, None]

    def wave(z):
        if not point:
            return np.array(truth.line_source(t, r, z))
        distance = np.hypot(r, z)
        late = t - truth.T0 - distance / truth.VEL
        p = truth.ricker(late) / (4 * np.pi * distance)
        outward = (p / truth.VEL + truth.ricker_integral(late) / (4 * np.pi * distance**2)) / truth.RHO
        return np.array([p, outward * z / distance, outward * r / distance])

    heights = depth * (2 * np.arange(int(t[-1] * truth.VEL / (2 * depth)) + 1) + 1)
    direct = wave(depth - ZS) - wave(depth + ZS)
    p, vz, vr = direct + sum((-R) ** n * (wave(z - ZS) - wave(z + ZS)) for n, z in enumerate(heights) if n)
    return {
        "p": (1 + R) * p,
        "vz": (1 - R) * vz,
        "vr": (1 - R) * vr,
        "up": R * p,
        "demultiple": R * direct[0],
        "radial": (1 - R) * direct[2],
    }


def geophone(velocity, gain, dt):
    s = 2j * np.pi * np.fft.rfftfreq(4 * velocity.shape[1], dt) / (2 * np.pi * 10)
    return (
        gain
        * np.fft.irfft(np.fft.rfft(velocity, 2 * len(s) - 2) * s**2 / (s**2 + 1.4 * s + 1))[
            :, : velocity.shape[1]
        ]
    )


def edit_traces(path, change):
    """Let change(records) alter a file of `make_survey` in place, or return other records."""
    content = path.read_bytes()
    records = records_in(content)
    changed = change(records)
    path.write_bytes(content[:3600] + (records if changed is None else changed).tobytes())


def make_survey(
    folder, nodes=3, shots=(161, 1), samples=300, step=12.5, point=True, horizontals=False, dead=(), text=None
):
    """P.segy and Z.segy, or with `horizontals` all.segy. Returns each output's truth, and the offsets."""
    rng, t, turn = np.random.default_rng(7), np.arange(samples) * 0.004, np.exp(0.5j)
    lattice = (
        np.add.outer(1j * (np.arange(shots[1]) - shots[1] // 2), np.arange(shots[0]) - shots[0] // 2).ravel()
        * step
    )
    parts = []
    for number in range(nodes):
        place, depth = (number % 5 - 1) * 40.0, 110.37 + 9 * (number % 4)
        jitter = rng.uniform(-2, 2, len(lattice)) + 1j * rng.uniform(-2, 2, len(lattice)) * (shots[1] > 1)
        offset = np.round((place - lattice - jitter)[rng.random(len(lattice)) > 0.02] * turn, 2)
        fields = node_fields(np.column_stack([offset.real, offset.imag]), t, depth, point)
        fields["z"] = geophone(
            fields["vz"], (number not in dead) * (-1) ** number * 1e7 * (1 + number), 0.004
        )
        sideways = fields["vr"] * np.exp(1j * (np.angle(offset) + number))[:, None]
        node = np.full(len(offset), np.round(5e5 + 7e6j + 300 * number * turn, 2))
        parts.append(
            fields
            | {
                "x": sideways.real,
                "y": sideways.imag,
                "node": node,
                "offset": offset,
                "depth": 0 * node.real + round(100 * depth),
            }
        )
    whole = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    def segy(components, order):
        count = len(whole["node"])
        node, shot = (
            np.tile(values, len(components))[order]
            for values in (whole["node"], whole["node"] - whole["offset"])
        )
        ends = {"gx": node.real, "gy": node.imag, "sx": shot.real, "sy": shot.imag}
        codes = np.repeat([{"p": 11, "z": 12, "y": 13, "x": 14}[name] for name in components], count)[order]
        content = segy_bytes(
            np.vstack([whole[name] for name in components])[order], scalco=-100, scalel=-100, sdepth=100 * ZS, trid=codes,
            gwdep=np.tile(whole["depth"], len(components))[order], **{k: np.rint(100 * v) for k, v in ends.items()},
        )  # fmt: skip
        return (text or "C 1").ljust(3200).encode("cp037") + content[3200:]

    count = len(whole["node"])
    order = rng.permutation(4 * count if horizontals else count)
    (folder / ("all.segy" if horizontals else "P.segy")).write_bytes(
        segy("pzxy" if horizontals else "p", order)
    )
    if not horizontals:
        (folder / "Z.segy").write_bytes(segy("z", rng.permutation(count)))
    return {name: values[order[order < count]] for name, values in whole.items()}
