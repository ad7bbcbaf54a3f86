"""What is compiled, and when."""

import copy
import os
import pickle
import subprocess
import sys

import numba
import numpy as np
import pytest
from paths import ROOT
from support import stepped, struck

import dem
from dem.solver.simulation import Simulation
from kernels import step
from kernels.compiler import plugins
from kernels.compiler.jit import by_dimension, routine


def test_a_routine_is_compiled_for_the_dimension_in_use_only():
    plane, solid = routine(lambda state: 2), routine(lambda state: 3)
    either = by_dimension(plane, solid)
    assert numba.njit(lambda state: either(state))(Simulation(struck("plane_strain")).state) == 2
    assert plane.overloads and not solid.overloads


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda one: pickle.loads(pickle.dumps(one))])
def test_a_copied_bundle_works_on_its_own_arrays(duplicate):
    simulation = Simulation(struck("plane_strain"), threads=2)
    state = stepped(simulation, 20)
    model, twin = duplicate((simulation.model, state))
    before, steps = pickle.dumps(state), int(state.clock[0]["steps"])
    step.advance(model, twin, 1.0, 1)
    assert pickle.dumps(state) == before
    step.advance(simulation.model, state, 1.0, 1)
    assert twin.clock[0]["steps"] == steps + 1 and twin.ledger.tobytes() == state.ledger.tobytes()
    assert np.array_equal(twin.nodes.velocity, state.nodes.velocity)


def test_a_model_from_another_process_is_refused_and_not_jumped_into(monkeypatch):
    simulation = Simulation(struck("plane_strain"))
    model = pickle.loads(pickle.dumps(simulation.model))
    monkeypatch.setattr(plugins, "_ADDRESSES", {"": 0})
    with pytest.raises(RuntimeError, match="not linked in this process"):
        step.advance(model, simulation.state, 1.0, 1)


def test_a_replaced_bundle_has_the_type_and_the_addresses_of_its_own_arrays():
    state = stepped(Simulation(struck("plane_strain")), 1)
    for cracks in (state.cracks.copy(), np.zeros((2, 3))):
        changed = state.replaced(cracks=cracks)
        fresh = type(state)(**changed.members())
        assert numba.typeof(changed) == numba.typeof(fresh)
        assert np.array_equal(changed._directory, fresh._directory)


CACHED_RUN = """
import sys, tempfile, dem
from paths import ROOT
from support import struck

with tempfile.TemporaryDirectory() as folder:
    dem.run(struck("plane_strain"), folder, pictures=False)
assert not {"numba.np.linalg", "scipy.spatial"} & set(sys.modules)

import numba, numpy as np
from kernels.measures.graph import label_neighbors

labels = np.zeros(3, np.int32)
numba.njit(lambda *arrays: label_neighbors(*arrays))(np.full((3, 3), -1, np.int32), labels)
assert labels.tolist() == [0, 1, 2]
"""


def test_a_run_from_the_cache_starts_no_compiler_and_its_kernels_can_still_be_linked(tmp_path):
    dem.run(struck("plane_strain"), tmp_path, pictures=False)
    paths = os.pathsep.join([str(ROOT), str(ROOT / "tests")])
    command = sys.executable, "-c", CACHED_RUN
    subprocess.run(command, env=os.environ | {"PYTHONPATH": paths}, check=True)
