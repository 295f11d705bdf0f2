from functools import cache

import numpy as np
import pytest

import seafloor as sf
import truth
from seafloor import Axis, Grid
from seafloor.core.sampling import Layout, cell_sizes
from seafloor.core.taper import edge_taper
from seafloor.methods.gridding.refine import refined
from support import record

TIME, DENSE = Axis(600, 0.004), Axis(641, 6.25, -2000.0)
PLANE = Grid(TIME, (Axis(201, 6e-6, -6e-4),), "taup")
RNG = np.random.default_rng(0)


@cache
def node():
    gather = sf.layered_record(Grid(TIME, (DENSE,)), zs=8, wavelet=sf.Ricker(25, 0.1))["p"]
    return gather * edge_taper(DENSE.values, 300)[:, None]


def misfit(step, alias):
    coarse = (Axis(640 // step + 1, 6.25 * step, -2000.0),)
    reference = sf.slant_stack(node(), (DENSE,), PLANE, alias="none")
    return truth.db(sf.slant_stack(node()[::step], coarse, PLANE, alias=alias), reference)


def hyperbola(t, x):
    return truth.ricker(t - np.hypot(0.5, x / 1800)) * np.exp(-((x / 400) ** 2))


@pytest.mark.parametrize("on_grid", [True, False])
def test_the_plain_sum_is_its_definition(on_grid):
    axis = Axis(161, -6.25, 400.0)
    x = axis.values[:, None]
    expected = [6.25 * hyperbola(TIME.values + p * x, x).sum(axis=0) for p in PLANE.distance]
    found = sf.slant_stack(hyperbola(TIME.values, x), (axis,) if on_grid else x, PLANE, alias="none")
    assert truth.db(found, expected) < -90


def test_the_stack_of_a_line_source_is_the_plane_wave_that_travels_with_that_slowness():
    plane = Grid(truth.LINE.time, (Axis(11, 4e-5, -1e-4),), "taup")
    shifted = (Axis(321, 7.5, -1100.0),)  # the source is 100 m along the line
    found = sf.slant_stack(truth.direct_wave(truth.LINE, 100.0).p, shifted, plane, alias="none")
    q = np.sqrt(1 / 1500**2 - plane.distance[:, None] ** 2)
    expected = truth.ricker_integral(
        plane.time.values - truth.T0 - 100 * q + 100 * plane.distance[:, None]
    ) / (2 * q)
    assert truth.db(found[:, :70], expected[:, :70]) < -70


def test_aliasing_is_overcome():
    assert misfit(4, "scale") < min(-28, misfit(4, "dip") - 15)
    assert misfit(4, "interp") < -55
    assert misfit(8, "interp") < -40
    assert max(misfit(1, alias) for alias in ("dip", "scale", "interp")) < -70


def test_interpolation_does_not_need_a_node_at_zero_offset():
    def events(x):
        t = TIME.values
        pair = truth.ricker(t - 0.9 + 4e-4 * x[:, None]) + truth.ricker(t - 1.2 - 2.5e-4 * x[:, None])
        return pair * np.exp(-((x[:, None] / 600) ** 2))

    coarse = DENSE.values[::5] + RNG.uniform(-4, 4, 129)
    expected = sf.slant_stack(events(DENSE.values), (DENSE,), PLANE, alias="none")
    assert truth.db(sf.slant_stack(events(coarse), coarse, PLANE, alias="interp"), expected) < -30


def test_missing_unsorted_and_repeated_traces_are_weighted_by_their_spacing():
    kept = np.flatnonzero(np.arange(641) % 7 != 2)
    kept = RNG.permutation(np.concatenate([kept, kept[300:340]]))
    reference = sf.slant_stack(node(), (DENSE,), PLANE, alias="none")
    for alias, limit in (("none", -24), ("interp", -70)):
        assert (
            truth.db(sf.slant_stack(node()[kept], DENSE.values[kept], PLANE, alias=alias), reference) < limit
        )


def test_cells_of_a_scattered_patch_add_up_as_on_its_grid():
    points = np.stack(np.meshgrid(np.arange(20) * 10.0, np.arange(15) * 25.0), axis=-1).reshape(-1, 2)
    assert np.allclose(cell_sizes(points), 250, rtol=0.01)


PATCH = (Axis(9, 10.0, -30.0), Axis(7, 15.0, -50.0))
SLOWNESSES = (Axis(8, 1e-4, -4e-4), Axis(5, 2e-4, -3e-4))


@pytest.mark.parametrize(
    ("offsets", "shape", "dimensions"),
    [
        (PATCH[:1], (9,), 1),
        (PATCH, (7, 9), 2),
        (RNG.uniform(-90, 90, 11), (11,), 1),
        (RNG.uniform(-90, 90, (30, 2)), (30,), 2),
    ],
)
def test_the_adjoint_passes_the_dot_test(offsets, shape, dimensions):
    plane = Grid(Axis(64, 0.004), SLOWNESSES[:dimensions], "taup")
    d, u = RNG.standard_normal((*shape, 64)), RNG.standard_normal(plane.shape)
    forward = np.vdot(sf.slant_stack(d, offsets, plane, alias="none"), u)
    assert forward == pytest.approx(np.vdot(d, sf.slant_stack_adjoint(u, offsets, plane)), rel=1e-5)


def test_there_and_back():
    gather, plane = hyperbola(TIME.values, DENSE.values[:, None]), sf.slowness_grid(TIME, (DENSE,))
    taup, x = sf.slant_stack(gather, (DENSE,), plane), RNG.uniform(-900, 900, (50, 1))
    assert truth.db(sf.inverse_slant_stack(taup, (DENSE,), plane), gather) < -45
    assert truth.db(sf.inverse_slant_stack(taup, x, plane), hyperbola(TIME.values, x)) < -45


def bowl(time, axes):
    r = Grid(time, axes).distance[..., None]
    return truth.ricker(time.values - np.hypot(0.25, r / 1500)) * np.exp(-((r / 130) ** 2))


def test_a_patch_is_dealiased_and_comes_back():
    time, fine, coarse = Axis(130, 0.004), (Axis(61, 10.0, -300.0),) * 2, (Axis(21, 30.0, -300.0),) * 2
    plane = sf.slowness_grid(time, fine)
    taup = sf.slant_stack(bowl(time, fine), fine, plane, alias="none")
    assert truth.db(sf.inverse_slant_stack(taup, fine, plane), bowl(time, fine)) < -45
    errors = {
        a: truth.db(sf.slant_stack(bowl(time, coarse), coarse, plane, alias=a), taup)
        for a in ("none", "scale", "interp")
    }
    assert errors["interp"] < -30
    assert errors["scale"] < errors["none"] - 3


def test_a_jittered_carpet_with_holes_is_regularised():
    time, axes = Axis(130, 0.004), (Axis(41, 12.5, -250.0),) * 2
    targets = np.stack(np.meshgrid(axes[0].values, axes[1].values), axis=-1).reshape(-1, 2)
    shots = (targets + RNG.uniform(-2, 2, targets.shape))[RNG.random(len(targets)) > 0.03]
    r = np.hypot(*shots.T)[:, None]
    traces = truth.ricker(time.values - np.hypot(0.25, r / 1500)) * np.exp(-((r / 130) ** 2))
    found, layout = refined(traces, Layout.of(shots), time, 1 / 1500, [1, 1])
    assert truth.db(found, bowl(time, layout.axes)) < -35


def test_the_program_keeps_units_and_remembers_the_offsets(sh):
    gather = hyperbola(TIME.values, DENSE.values[::2, None])
    sh.write("a.rsf", [gather, -gather], d1=0.004, d2=0.0125, o2=-2, unit2="km")
    sh.write("x.rsf", DENSE.values[::2, None], unit1="m")
    sh(
        "sfaataup < a.rsf > t.rsf; sfaataup < t.rsf inv=y > b.rsf; sfaataup < t.rsf inv=y offset=x.rsf > c.rsf"
    )
    assert [sh.header(f"{n}.rsf")["unit2"] for n in "tb"] == ["s/km", "km"]
    assert max(truth.db(sh.read(f"{n}.rsf"), [gather, -gather]) for n in "bc") < -45
    sh(
        "sfaataup < a.rsf np=201 p0=-.6 dp=.006 offset=x.rsf alias=none > u.rsf; sfaataup < a.rsf np=15 > coarse.rsf"
    )
    assert (
        truth.db(sh.read("u.rsf")[0], sf.slant_stack(gather, DENSE.values[::2], PLANE, alias="none")) < -100
    )
    sh.refuses("sfaataup < coarse.rsf inv=y", "too coarse")
    sh.refuses("sfaataup < t.rsf", "already")
    sh.refuses("sfaataup < a.rsf np=11 dp=1e5", "unit")


def test_the_real_seismometer_goes_there_and_back(sh):
    sh(f"sfobsread tape={record('obs/Z.segy')} gather=fldr offset=x.rsf > z.rsf")
    sh("sfaataup < z.rsf offset=x.rsf alias=interp | sfaataup inv=y offset=x.rsf > b.rsf")
    # The direct wave is distorted on the nearest traces, and that part has no slowness to come back by.
    assert truth.db(sh.read("b.rsf")[15:-15, 320:1500], sh.read("z.rsf")[15:-15, 320:1500]) < -15
