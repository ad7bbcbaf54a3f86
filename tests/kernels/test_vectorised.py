"""The quick passes over elements must find what the plain one does."""

import numpy as np
import pytest
from pytest import approx
from support import CONCRETE, assert_alike, block, both_dimensions, dynamic, scenario, stepped

from dem.solver.simulation import Simulation


@both_dimensions
@pytest.mark.parametrize("more", [{}, {"compressive_strength": 300e6}, {"softening": "hordijk"}])
def test_the_vectorised_passes_agree_with_the_plain_one(kind, more):
    plate = block([0, 0], [0.1, 0.05], 0.008, velocity_gradient=[[60, 90], [-20, -10]])
    model = scenario(CONCRETE | more, {"plate": plate}, dynamic(1e-3), kind, thickness=0.016)
    fast, plain = Simulation(model), Simulation(model)
    plain.state.elements.slow[:] = True
    assert_alike(stepped(plain, 40), stepped(fast, 40))
    assert 0.1 < np.mean(fast.state.elements.detail["index"] > 0) < 1
    assert fast.state.elements.detail["index"] == approx(
        plain.state.elements.detail["index"], abs=1e-6
    )


@both_dimensions
def test_a_jump_does_not_depend_on_the_others_of_its_block(kind):
    """Three lanes cut the queue into other blocks than one does."""
    plate = block([0, 0], [0.1, 0.05], 0.008, velocity_gradient=[[90, 40], [-20, 80]])
    concrete = CONCRETE | {"compressive_strength": 40e6}
    model = scenario(concrete, {"plate": plate}, dynamic(1e-3), kind, thickness=0.016)
    one, three = (stepped(Simulation(model, threads=count), 25) for count in (1, 3))
    assert np.count_nonzero(one.elements.detail["jumps"] > 1) > 10
    assert_alike(one, three)
