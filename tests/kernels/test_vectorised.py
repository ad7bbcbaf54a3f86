"""The quick passes over elements must find what the plain one does."""

import numpy as np
import pytest
from pytest import approx
from support import (
    CONCRETE,
    ELASTIC,
    GF,
    SLOW,
    assert_alike,
    block,
    both_dimensions,
    box,
    dynamic,
    scenario,
    stepped,
)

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


def prism(kind, travel, resting):
    return scenario(
        CONCRETE | {"compressive_strength": 30e6},
        {"prism": block([0, 0], [0.06, 0.04], 0.02)},
        SLOW,
        kind,
        supports={
            "grip": box([0, 0], [0, 0.04], fix=["x"]),
            "pin": {"at": {"point": [0, 0]}, "fix": ["y"]},
        },
        loads={"ram": box([0.06, 0], [0.06, 0.04], displacement={"x": travel})},
        method={"resting_stress": resting},
    )


@both_dimensions
@pytest.mark.parametrize("travel", [3e-5, -1.1e-4])
def test_resting_changes_neither_the_load_nor_the_balance(run, kind, travel):
    awake, rested = (run(prism(kind, travel, share)) for share in (0.0, 0.005))
    loads = [results.history["ram.force_x"] for results in (awake, rested)]
    assert loads[1] == approx(loads[0], abs=0.015 * abs(loads[0]).max())
    widths = [results.history["crack.width"] for results in (awake, rested)]
    assert travel < 0 or widths[1] == approx(widths[0], abs=0.05 * widths[0].max())
    one, other = awake.summary["energy"], rested.summary["energy"]
    term = "fracture" if travel > 0 else "plastic"
    assert other[term] == approx(one[term], rel=0.02)
    assert other[term] > 0.1 * other["external_work"]
    assert other["error"] < 1e-4


@pytest.mark.parametrize(("resting", "awake"), [(0.0, 1.0), (0.005, 0.0)])
def test_a_crack_that_is_held_leaves_the_queue(resting, awake):
    simulation = Simulation(prism("plane_stress", 3e-5, resting))
    simulation.start()
    clock, queued = simulation.clock, []
    while clock["time"] < 0.97 * simulation.pace.duration:
        simulation.advance(0.97 * simulation.pace.duration)
    for _ in range(40):
        simulation.advance(0.0)
        queued.append(int(clock["queued"]))
    cracked = np.count_nonzero(simulation.state.elements.detail["jumps"])
    assert np.mean(queued) / cracked == approx(awake, abs=0.1)


@pytest.mark.parametrize("more", [{}, {"compressive_strength": 8e6}, {"law": "elastic"}])
@pytest.mark.parametrize("spread", [20, -25])
def test_rings_on_the_elastic_path_agree_with_the_plain_one(more, spread):
    ring = block([0.02, 0], [0.1, 0.05], 0.008, velocity_gradient=[[spread, 10], [0, -3]])
    material = ELASTIC if "law" in more else CONCRETE | more
    model = scenario(
        material,
        {"ring": ring},
        dynamic(1e-3),
        "axisymmetric",
        thickness=None,
        method={"resting_stress": 0},
    )
    fast, plain = Simulation(model), Simulation(model)
    plain.model.materials["quick_rings"] = False
    assert_alike(stepped(plain, 5), stepped(fast, 5))
    assert fast.clock["queued"] < plain.clock["queued"] == plain.clock["elements"]
    assert fast.clock["queued"] or "law" in more or (spread < 0 and not more)


def test_a_resting_ring_bursts_as_one_that_is_awake(run):
    def burst(resting):
        return run(
            scenario(
                CONCRETE,
                {"ring": block([0.1, 0], [0.12, 0.02], 0.01)},
                SLOW,
                "axisymmetric",
                thickness=None,
                loads={"plug": box([0.1, 0], [0.1, 0.02], displacement={"x": 2e-4})},
                method={"resting_stress": resting},
            )
        )

    awake, rested = burst(0.0), burst(0.005)
    loads = [results.history["plug.force_x"] for results in (awake, rested)]
    assert loads[1] == approx(loads[0], abs=0.01 * loads[0].max())
    assert rested.summary["energy"]["fracture"] == approx(12 * GF * 0.02**2, rel=0.03)
