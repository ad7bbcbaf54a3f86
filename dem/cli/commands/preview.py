"""`dem check`: what a scenario would cost, without running it."""

import sys
from pathlib import Path
from time import perf_counter

import numpy as np

from dem.cli.common.printing import print_rows
from dem.mesh.mesh import neighbors, sides
from dem.scenario.schema import Scenario
from dem.scenario.tables.records import Record
from dem.show.words.findings import added_mass_row, derived_rows, duration
from dem.show.words.units import quantity
from dem.solver import checks
from dem.solver.places import step_setter
from dem.solver.simulation import Simulation

_TRIAL_WORK = 2_000_000  # element steps
_RUBBLE_COST = 30  # how much slower than an uncracked model a shattered one can be


def _draw(simulation: Simulation, file: Path) -> None:
    from dem.show.pictures.render import writing
    from dem.show.pictures.shapes import sharp_sides
    from viz.sketch import sketch, sketch_solid

    scenario, state = simulation.scenario, simulation.state
    marks = {
        f"{'support' if name in scenario.supports else 'load'} {name}": members.nodes
        for name, members in simulation.loads.selections.items()
    }
    for name, (start, end) in simulation.gauges.items():
        marks[f"gauge {name}"] = np.concatenate([start.nodes, end.nodes])
    with writing(file, (".png", ".svg", ".pdf")):
        elements, bars = state.elements, state.segments["nodes"]
        kinds = elements.part + elements.material
        if scenario.model.type.startswith("plane"):
            kinds = kinds + np.unique(elements.thickness, return_inverse=True)[1]
        points, cells = state.nodes.reference, elements.nodes
        if cells.shape[1] == 3:
            sketch(scenario.title, points, cells, kinds, bars, marks, file)
        else:
            cell, side = np.nonzero(neighbors(cells) < 0)
            faces = sides(cells)[cell, side]
            edges = sides(faces).reshape(-1, 2)[sharp_sides(points, faces, kinds[cell])]
            sketch_solid(scenario.title, points, faces, kinds[cell], edges, bars, marks, file)


def _seconds_a_step(simulation: Simulation) -> float:
    simulation.start()
    steps = min(5 + _TRIAL_WORK // simulation.clock["elements"], simulation.step_count)
    began = perf_counter()
    simulation.advance(steps * simulation.first_step)
    return (perf_counter() - began) / simulation.clock["steps"]


def records_read(scenario: Scenario) -> list[tuple[str, str]]:
    records = (load.history for load in scenario.loads.values())
    return [(Path(one.file).name, one.describe()) for one in records if isinstance(one, Record)]


def check(scenario: Scenario, picture: Path | None) -> None:
    simulation = Simulation(scenario, lambda: print("Compiling the solver, once", file=sys.stderr))
    clock, warnings = simulation.clock, checks.setup_warnings(simulation)
    setter = step_setter(simulation)
    unknown = ", if it fails about when expected" if scenario.run.to_failure else ""
    rows = [
        *simulation.files_read,
        *records_read(scenario),
        ("size", f"{clock['elements']:,} elements, {clock['nodes']:,} nodes"),
        ("mass", f"{simulation.state.nodes.true_mass.sum():.6g} kg"),
        *added_mass_row(simulation.added_mass, simulation.state.nodes.true_mass.sum()),
        *derived_rows({name: material.derived for name, material in scenario.materials.items()}),
        ("time step", f"{quantity(simulation.first_step, 's')}, set by {setter}"),
        (
            "steps",
            f"{simulation.step_count:,} to {quantity(simulation.pace.planned, 's')}{unknown}",
        ),
    ]
    if picture:
        _draw(simulation, picture)
    seconds = simulation.step_count * _seconds_a_step(simulation)
    estimate = f"about {duration(seconds)}"
    if simulation.model.materials["cracks"].any():
        estimate += f" with few cracks; up to {duration(_RUBBLE_COST * seconds)} if it shatters"
    rows += [("run time", estimate), *([("picture", str(picture))] if picture else [])]
    print_rows(scenario.title, rows)
    for warning in warnings:
        print(f"warning: {warning}")
