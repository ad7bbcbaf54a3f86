"""Time an uncracked step of crackdem and of Akantu on the same 100,000 triangles, on one thread.

Both start from the same velocity field and take the same steps, and their displacements are
compared at the end, so that neither can be fast by doing less. Run with `make benchmark`.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import tempfile
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import Any

import akantu
import meshio
import numpy as np

import dem
from dem.solver.history import History
from dem.solver.simulation import Simulation

ROUNDS, STEPS = 7, 40
SIDE, MESH_SIZE = 1.0, 4.8e-3  # m
YOUNG, POISSON, DENSITY = 30e9, 0.2, 2400.0


def ours() -> Simulation:
    concrete = {"law": "rankine", "young": YOUNG, "poisson": POISSON, "density": DENSITY}
    plate = {"material": "concrete", "rectangle": [[0, 0], [SIDE, SIDE]], "mesh_size": MESH_SIZE}
    scenario = dem.Scenario(
        model={"type": "plane_strain"},
        materials={"concrete": concrete | {"tensile_strength": 3e6, "fracture_energy": 100}},
        parts={"plate": plate | {"velocity_gradient": [[0.05, 0], [0, 0.05]]}},
        run={"analysis": "dynamic", "end_time": 1.0},
    )
    simulation = Simulation(scenario)
    simulation.start()
    return simulation


def theirs(simulation: Simulation, folder: Path) -> Any:
    points, cells = simulation.state.nodes.reference, simulation.state.elements.nodes
    tags = {name: [np.ones(len(cells), int)] for name in ("gmsh:physical", "gmsh:geometrical")}
    mesh = meshio.Mesh(np.pad(points, ((0, 0), (0, 1))), [("triangle", cells)], cell_data=tags)
    mesh.write(folder / "plate.msh", "gmsh22", binary=False)
    (folder / "material.dat").write_text(
        f"material elastic [\n name = concrete\n rho = {DENSITY}\n E = {YOUNG}\n nu = {POISSON}\n"
        " Plane_Stress = false\n finite_deformation = true\n]\n"
    )
    akantu.parseInput(str(folder / "material.dat"))
    grid = akantu.Mesh(2)
    grid.read(str(folder / "plate.msh"))
    model = akantu.SolidMechanicsModel(grid)
    model.initFull(_analysis_method=akantu._explicit_lumped_mass)
    model.setTimeStep(simulation.clock["step"])
    model.getVelocity()[:] = 0.05 * grid.getNodes()
    return grid, model  # the model does not keep its mesh alive


def main() -> None:
    simulation = ours()
    history, clock = History(simulation), simulation.clock
    with tempfile.TemporaryDirectory() as folder:
        _grid, peer = theirs(simulation, Path(folder))
    times: dict[str, list[float]] = {"crackdem": [], "Akantu": []}
    for _ in range(ROUNDS):
        began, until = perf_counter(), clock["time"] + STEPS * clock["step"]
        while clock["time"] + 0.5 * clock["step"] < until:
            simulation.advance(until)
        history.sample()
        between = perf_counter()
        for _ in range(STEPS):
            peer.solveStep()
        times["crackdem"].append(between - began)
        times["Akantu"].append(perf_counter() - between)

    nodes, reference = simulation.state.nodes, peer.getDisplacement()
    miss = np.abs(nodes.position - nodes.reference - reference).max() / np.abs(reference).max()
    print(f"{clock['elements']:,} triangles, {clock['steps']} steps; results differ by {miss:.1e}")
    for name, seconds in times.items():
        print(
            f"{name:9} {1e9 * median(seconds) / STEPS / clock['elements']:6.1f} ns an element step"
        )
    print(f"crackdem is {median(times['Akantu']) / median(times['crackdem']):.1f} times as fast")


if __name__ == "__main__":
    main()
