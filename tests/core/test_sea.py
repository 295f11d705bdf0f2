"""The sea and the source, against geometry and image sources."""

import numpy as np
import pytest

import seafloor as sf
import truth
from seafloor.core.planewaves import Waves
from seafloor.files.sea import location_in, sea_rows
from seafloor.methods.location.signature import direct_wave

TIME = sf.Axis(300, 0.004)
GUN = sf.Signature(truth.ricker(TIME.values - truth.T0), TIME)


def test_a_floor_passes_through_its_soundings():
    places = np.random.default_rng(0).uniform(-1000, 1000, (400, 2))
    sea = sf.Sea(np.column_stack([places, 300 + 20 * np.sin(places[:, 0] / 400) + 0.01 * places[:, 1]]))
    x = np.linspace(-700, 700, 9)
    assert sea.depths_at(x, 200.0) == pytest.approx(302 + 20 * np.sin(x / 400), abs=1)
    assert 270 < sea.depths_at(5000.0) < 330 and not sea.is_level
    assert sf.Sea.profile([[100, 50], [-100, 30]]).depths_at([-500, 50]) == pytest.approx([30, 45])
    assert sf.Sea.plane(100, (0.1, -0.2)).depths_at(10, 20) == pytest.approx(97)


def test_a_tide_lengthens_each_round_trip():
    offsets = np.outer([0.0, 200.0, 400.0], (1, 0))
    rises = np.array([1.0, -0.5, 2.0])

    def echo(higher):
        return truth.ricker(TIME.values - 0.1 - np.hypot(offsets[:, 0], 900 + 2 * higher)[:, None] / 1500)

    sea = sf.Sea(np.array([[0.0, 0.0, 300.0]]), tide=np.column_stack([-offsets, rises]))
    assert truth.db(sea.carried(echo(0), TIME, offsets, 0.1), echo(rises)) < -40


def test_an_array_is_its_guns_and_their_ghosts():
    guns = ((-8.0, 3.0, 5.0), (9.0, -4.0, 8.0))
    offsets = np.array([[0.0, 0.0], [300.0, 100.0], [-500.0, 0.0]])
    expected = 0
    for x, y, z in guns:
        for sign in (1, -1):
            path = np.linalg.norm(np.column_stack([offsets - (x, y), np.full(3, 200 - sign * z)]), axis=1)[
                :, None
            ]
            expected += sign * truth.ricker(TIME.values - truth.T0 - path / 1500) / (8 * np.pi * path)
    assert truth.db(direct_wave(offsets, TIME, sf.Sea.level(200), sf.Source(guns, GUN)), expected) < -60
    with pytest.raises(sf.InputError, match="above one another"):
        sf.Source(guns).spectrum(Waves(np.ones(1, complex), np.zeros(1), sf.Water()), 200)


def test_a_line_source_near_and_far():
    x = np.array([0.0, 30.0, 900.0])
    found = direct_wave(
        np.outer(x, (1, 0)), TIME, sf.Sea.level(20), sf.Source.at(6, GUN, point=False, ghost=False)
    )
    assert truth.db(found, truth.line_source(TIME.values, x[:, None], 14.0).p) < -60


def test_the_sea_file_keeps_all_in_any_order():
    stated = sf.Geometry.of_node(np.random.default_rng(1).uniform(-900, 900, (30, 2)))
    sea = sf.Sea.plane(250, (0.02, -0.01), sf.Water(1480, 1025))
    first = sf.Location(sea, sf.Source.at(7, delay=0.07, period=0.04), np.array([4.0, -3.0]), residual=1e-4)
    rows = sea_rows(first, stated)
    rows[:, 2:7] += np.random.default_rng(2).uniform(0, 0.1, (30, 5))
    assert sea_rows(location_in(rows[::-1], stated), stated) == pytest.approx(rows)
    with pytest.raises(sf.InputError, match="other shots"):
        location_in(rows, sf.Geometry.of_node(stated.offsets + 9))
