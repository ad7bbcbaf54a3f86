"""Cracked and flowed concrete that rests, against the same brought up to date in every step."""

import numpy as np
import pytest
from pytest import approx
from support import CONCRETE, SLOW, block, both_dimensions, box, scenario

from dem.solver.simulation import Simulation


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
