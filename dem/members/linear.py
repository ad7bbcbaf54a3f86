"""A scenario as a linear system, with its loads at their stated values."""

import numpy as np

from dem.mesh.mesh import spatial
from dem.model.assembly import assemble
from dem.model.linear.system import System, check_size
from dem.model.linear.vibration import applied_forces
from dem.model.loading import Loads
from dem.model.materials import build_model
from dem.model.state import initial_state
from dem.scenario.schema import Scenario
from kernels.common import layout
from kernels.common.layout import Floats


class Linear(System):
    def __init__(self, scenario: Scenario) -> None:
        assembly, model = assemble(scenario), build_model(scenario)
        check_size(scenario, assembly.points.size)
        state = initial_state(scenario, model, assembly, 1)
        self.notices, self.loads = assembly.notices, Loads(scenario, model)
        self.loads.select(assembly, state)
        if self.loads.mirrors(state):
            self.notices.append(
                "With a mirror plane, only the symmetric modes are found. A lower one, such as "
                "sway, may be missing: model the whole to find it."
            )
        super().__init__(scenario, model, state.replaced(loading=self.loads.bind(state, 1.0)))

    @property
    def is_displaced(self) -> bool:
        return bool(self._targets.any())

    def forces(self) -> Floats:
        """On the unknowns: gravity, forces and pressures."""
        state, d = self.state, self.state.dimension
        force = np.outer(state.nodes.true_mass, spatial(np.array(self.scenario.model.gravity))[:d])
        for channel in state.loading.channels:
            if channel["kind"] in (layout.FORCE, layout.PRESSURE):
                force += applied_forces(state, channel)
        return self.to_nodes.T @ force.ravel()
