import numpy as np
import pytest

from seafloor import Axis, Gather, Geometry, InputError
from seafloor.methods.gridding.lattice import fit_lattice


@pytest.mark.parametrize("degrees", [0, 17, -31, 44])
@pytest.mark.parametrize("steps", [(50, 50), (25, 50), (50, 100), (12.5, 37.5)])
def test_a_lattice_is_found_through_jitter_gaps_and_repeats(degrees, steps):
    rng = np.random.default_rng(degrees % 90)
    meant = np.add.outer(steps[0] * np.arange(-20, 21) + 7, 1j * (steps[1] * np.arange(-12, 19) - 11)).ravel()
    fallen = (meant + rng.uniform(-2, 2, (len(meant), 2)) @ [1, 1j])[rng.random(len(meant)) > 0.03]
    shots = rng.permutation(np.append(fallen, fallen[:9])) * np.exp(1j * np.radians(degrees))
    angle, (x, y) = fit_lattice(np.column_stack([shots.real, shots.imag]))
    assert np.degrees(angle) == pytest.approx(degrees, abs=0.3)
    assert (x.n, y.n) == (41, 31)
    assert (x.d, y.d) == pytest.approx(steps, rel=0.002)
    assert (x.o, y.o) == pytest.approx((meant[0].real, meant[0].imag), abs=2)


def test_a_gather_keeps_its_traces_with_their_positions():
    gather = Gather(
        np.diag([1.0, 0, 3]), Axis(3), Geometry.of_node([[3, 4], [0, 1], [-5, 12]], x=10, depth=90, zs=6)
    )
    live = gather.without_dead_traces()
    assert live.geometry.distances.tolist() == [5, 13]
    assert live.geometry.sources.tolist() == [[7, -4, 6], [15, -12, 6]]
    with pytest.raises(InputError, match="shape"):
        gather.with_traces(np.ones((2, 3)))
