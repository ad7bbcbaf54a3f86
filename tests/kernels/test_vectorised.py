"""The quick passes over elements must find what the plain one does."""

import numpy as np
import pytest
from pytest import approx
from scipy.spatial.transform import Rotation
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
from kernels import step
from kernels.common.constants import SMALL_STRAIN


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


def distorted(kind, stretches, threads=1):
    """The states of the two passes, once an elastic block has been stretched and turned."""
    plate = block([0, 0], [0.1, 0.05], 0.02)
    model = scenario(ELASTIC, {"plate": plate}, dynamic(1e-3), kind, thickness=0.02)
    fast, plain = Simulation(model, threads=threads), Simulation(model)
    plain.state.elements.slow[:] = True
    d = fast.state.dimension
    axis = np.array([2, 3, 6]) / 7 if d == 3 else np.array([0, 0, 1])
    left, right = (Rotation.from_rotvec(angle * axis).as_matrix()[:d, :d] for angle in (2.0, 0.7))
    for nodes in (fast.state.nodes, plain.state.nodes):
        nodes.position[:] = nodes.reference @ right @ np.diag(stretches[:d]) @ left
    return stepped(fast, 0), stepped(plain, 0)


@both_dimensions
@pytest.mark.parametrize("size", [0.85, 1.0, 1.5])
@pytest.mark.parametrize("mode", [[1, -1, 0], [2, -1, -1], [-2, 1, 1]])
def test_the_quick_pass_is_exact_up_to_the_limit_of_small_strain(kind, size, mode):
    deviator = 0.98 * SMALL_STRAIN * np.sqrt(2) * np.array(mode) / np.linalg.norm(mode)
    fast, plain = distorted(kind, size * (1 + deviator))
    assert fast.clock[0]["queued"] == 0
    assert fast.nodes.force == approx(plain.nodes.force, abs=1e-12 * abs(plain.nodes.force).max())
    assert fast.ledger[0]["strain"] == approx(plain.ledger[0]["strain"], rel=1e-12)


@pytest.mark.parametrize("stretches", [[1.03, 0.97, 1], [3, 1, 1], [0.75] * 3, [1, 1, -1]])
def test_tetrahedra_that_are_sheared_squeezed_or_mirrored_are_queued(stretches):
    plate = block([0, 0], [0.1, 0.05], 0.02)
    model = scenario(ELASTIC, {"plate": plate}, dynamic(1e-3), "extruded", thickness=0.02)
    simulation = Simulation(model)
    simulation.start()
    simulation.state.nodes.position[:] *= stretches
    step.advance(simulation.model, simulation.state, 1.0, 1)
    assert simulation.clock["queued"] == simulation.clock["elements"]


@both_dimensions
@pytest.mark.parametrize("threads", [1, 3, 7])
def test_blocks_of_any_length_add_each_element_once(kind, threads):
    fast, plain = distorted(kind, [1.001, 0.999, 1.002], threads)
    assert_alike(plain, fast)


@both_dimensions
def test_round_off_queues_nothing_in_a_body_that_is_only_turned(kind):
    assert distorted(kind, [1.0] * 3)[0].clock[0]["queued"] == 0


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
