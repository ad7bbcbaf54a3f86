"""Concrete that cannot flow or slide rests through large changes of stress, and answers alike."""

import numpy as np
import pytest
from pytest import approx
from support import CONCRETE, SLOW, block, box, scenario

from dem.solver.simulation import Simulation

FLOWING = CONCRETE | {"compressive_strength": 30e6}
KINDS = ["plane_stress", "axisymmetric", "extruded"]


def cycled(kind, material, turns, resting):
    """The force on a prism whose top goes through these strains, and the share that is awake."""
    model = scenario(
        material,
        {"prism": block([0, 0], [0.04, 0.08], 0.02)},
        SLOW,
        kind,
        thickness=None if kind == "axisymmetric" else 0.02,
        supports={"floor": box([0, 0], [0.04, 0], fix=["y"])},
        loads={
            "ram": box(
                [0, 0.08],
                [0.04, 0.08],
                displacement={"y": 0.08},
                history=list(enumerate([0, *turns])),
            )
        },
        method={"resting_stress": resting},
    )
    simulation = Simulation(model)
    simulation.start()
    clock, forces, awake = simulation.clock, [], []
    for share in np.linspace(0.0, 1.0, 100 * len(turns) + 1)[1:]:
        while clock["time"] + 0.5 * clock["step"] < (until := share * simulation.pace.duration):
            simulation.advance(until)
        loading = simulation.state.loading
        ram = loading.channels[np.abs(loading.channels["value"]).argmax()]
        forces.append(loading.entries["force"][ram["first"] : ram["last"], 1].sum())
        awake.append(clock["queued"] / clock["elements"])
    return np.reshape(forces, (-1, 100)), np.reshape(awake, (-1, 100)), simulation.state


@pytest.mark.parametrize("kind", KINDS)
def test_flowed_concrete_rests_while_it_unloads_and_flows_again_in_time(kind):
    turns = [-1.2e-3, -0.5e-3, -1.6e-3]
    exact, _, plain = cycled(kind, FLOWING, turns, 0.0)
    forces, awake, state = cycled(kind, FLOWING, turns, 0.005)
    assert forces == approx(exact, abs=0.003 * abs(exact).max())
    assert state.ledger[0]["plastic"] == approx(plain.ledger[0]["plastic"], rel=0.01)
    assert state.elements.slow[: state.clock[0]["elements"]].all()
    assert awake[1, 30:70].mean() < 0.3 < awake[0, 50:70].mean()


@pytest.mark.parametrize("kind", KINDS)
def test_a_crack_rests_while_it_is_pressed_shut_and_opens_again_in_time(kind):
    turns = [2e-4, -6e-4, 2e-4]
    exact, _, plain = cycled(kind, CONCRETE, turns, 0.0)
    forces, awake, state = cycled(kind, CONCRETE, turns, 0.005)
    assert forces == approx(exact, abs=0.03 * exact.max())
    assert state.ledger[0]["fracture"] == approx(plain.ledger[0]["fracture"], rel=0.03)
    cracked = np.mean(state.elements.detail["jumps"][: state.clock[0]["elements"]] > 0)
    assert awake[1, 55:75].mean() < 0.5 * cracked
