"""The rows of the history, against the state that they are sampled from."""

import numpy as np
import pytest
from pytest import approx
from support import ELASTIC, SLOW, block, box, dynamic, scenario, stepped, struck

from dem.solver.history import History
from dem.solver.simulation import Simulation


def bent(settings):
    tables = {
        "supports": {"root": box([0, 0], [0, 0.05], fix=["x", "y"])},
        "loads": {"tip": box([0.2, 0], [0.2, 0.05], force={"y": -1e3})},
    }
    return Simulation(
        scenario(ELASTIC, {"arm": block([0, 0], [0.2, 0.05], 0.02)}, settings, **tables)
    )


def sampled(history):
    return dict(zip(history.columns, history.sample(), strict=True))


def means(simulation, weights):
    nodes = simulation.state.nodes
    clock = simulation.clock
    velocity = nodes.velocity - 0.5 * clock["step"] * nodes.force / nodes.mass
    return [
        np.average(x[:, 1], weights=weights) for x in (nodes.position - nodes.reference, velocity)
    ]


def test_a_slow_runs_means_are_weighted_by_the_true_mass_as_the_scaled_mass_changes():
    simulation = bent(SLOW)
    history, nodes = History(simulation), stepped(simulation, 500).nodes
    nodes.mass[nodes.reference[:, 0] > 0.1] *= 7.0
    older = {key: value for key, value in history.memory().items() if key != "by_true_mass"}
    resumed = History(simulation)
    resumed.recall(older | {"part_mass": [nodes.mass[:, 0].sum()]})
    for row in map(sampled, (history, resumed)):
        found = row["arm.displacement_y"], row["arm.velocity_y"]
        assert found == approx(means(simulation, nodes.true_mass), rel=1e-9, abs=0.0)
        assert row["energy.kinetic"] == approx(0.5 * (nodes.mass * nodes.velocity**2).sum(), 0.05)


def test_a_dynamic_runs_means_are_weighted_by_the_scaled_mass():
    simulation = bent(dynamic(1e-2, mass_scaling=0.5))
    history, nodes = History(simulation), stepped(simulation, 50).nodes
    row = sampled(history)
    found = row["arm.displacement_y"], row["arm.velocity_y"]
    assert found == approx(means(simulation, nodes.mass[:, 0]), rel=1e-9, abs=0.0)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_supports_columns_take_in_the_nodes_that_splitting_adds(threads):
    plain = struck("plane_stress")
    tables = plain.model_dump(by_alias=True, exclude_defaults=True)
    tables["loads"] = {"all": {"at": {"part": "slab"}, "force": {"y": -10.0}}}
    simulation = Simulation(type(plain)(**tables), threads=threads)
    history, before = History(simulation), len(simulation.loads.selections["all"].nodes)
    simulation.start()
    while not simulation.finished:
        history.sample()
        simulation.advance(simulation.pace.duration)
    row, nodes = sampled(history), simulation.state.nodes
    own = simulation.loads.selections["all"].nodes
    assert len(own) > before
    assert row["all.displacement_y"] == approx((nodes.position - nodes.reference)[own, 1].mean())
    assert row["all.force_y"] == approx(-10.0)
