"""Akantu, on our meshes."""

import tempfile
from pathlib import Path
from time import perf_counter

import akantu
import models
from models import DENSITY, ENERGY, POISSON, STRENGTH, YOUNG

from dem.solver.simulation import Simulation

_ELASTIC = f"""material elastic [
 name = concrete
 rho = {DENSITY}
 E = {YOUNG}
 nu = {POISSON}
 finite_deformation = true
]
"""
_COHESIVE = f"""material cohesive_linear [
 name = crack
 sigma_c = {STRENGTH}
 G_c = {ENERGY}
 beta = 1
]
"""


class Peer:
    """The same mesh and the same expansion, with finite deformation; plane strain in a plane."""

    def __init__(self, ours: Simulation, rate: float, cohesive: bool = False) -> None:
        state, self.cohesive = ours.state, cohesive
        with tempfile.TemporaryDirectory() as folder:
            material = Path(folder, "material.dat")
            material.write_text(_ELASTIC + _COHESIVE * cohesive)
            akantu.parseInput(str(material))
            self.mesh = akantu.Mesh(state.dimension)
            file = Path(folder, "body.msh")
            self.mesh.read(models.write_mesh(file, state.nodes.reference, state.elements.nodes))
        if cohesive:
            self.model = akantu.SolidMechanicsModelCohesive(self.mesh)
            self.model.initFull(_analysis_method=akantu._explicit_lumped_mass, _is_extrinsic=True)
        else:
            self.model = akantu.SolidMechanicsModel(self.mesh)
            self.model.initFull(_analysis_method=akantu._explicit_lumped_mass)
        self.model.getVelocity()[:] = rate * self.mesh.getNodes()

    def time_steps(self, steps: int, step: float) -> float:
        """Seconds for them all."""
        self.model.setTimeStep(step)
        began = perf_counter()
        for _ in range(steps):
            if self.cohesive:
                self.model.checkCohesiveStress()
            self.model.solveStep()
        return perf_counter() - began
