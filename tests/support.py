"""Small models for the tests to build on."""

import numpy as np

import dem
from dem.solver.simulation import Simulation

E, NU, RHO, FT, GF = 30e9, 0.2, 2400.0, 3e6, 100.0
THICKNESS = 0.1
ELASTIC = {"law": "elastic", "young": E, "poisson": NU, "density": RHO}
CONCRETE = ELASTIC | {"law": "rankine", "tensile_strength": FT, "fracture_energy": GF}
STEEL = {"law": "von_mises", "young": 210e9, "poisson": 0.3, "density": 7850, "yield_stress": 400e6}
RIGID = {"law": "rigid", "density": 7850}
BAR_SPEED = (E / RHO) ** 0.5
SLOW = {"analysis": "quasi_static"}


def dynamic(end_time, **more):
    return {"analysis": "dynamic", "end_time": end_time, **more}


def block(low, high, size, material="body", **more):
    return {"material": material, "rectangle": [low, high], "mesh_size": size, **more}


def box(low, high, **more):
    return {"at": {"box": [low, high]}, **more}


def scenario(material, parts, run, kind="plane_stress", gravity=(0, 0), **tables):
    """The material is called "body"; "rigid" and "steel" are there too."""
    return dem.Scenario(
        model={"type": kind, "thickness": THICKNESS, "gravity": gravity},
        materials={"body": material, "rigid": RIGID, "steel": STEEL},
        parts=parts,
        run=run,
        **tables,
    )


def step_to_end(model):
    simulation = Simulation(model)
    simulation.start()
    while not simulation.finished:
        simulation.advance(simulation.pace.duration)
    return simulation


def grid(columns, rows, size):
    """Points and cells of squares, each cut in two."""
    x, y = np.meshgrid(np.arange(columns + 1), np.arange(rows + 1))
    low = (np.arange(rows)[:, None] * (columns + 1) + np.arange(columns)).ravel()
    high = low + columns + 1
    cells = np.vstack([np.c_[low, low + 1, high + 1], np.c_[low, high + 1, high]])
    return size * np.c_[x.ravel(), y.ravel()].astype(float), cells


def write_gmsh(file, points, elements, names=()):
    """Version 2.2. Elements are (Gmsh type, group, nodes); names are (dimension, group, name)."""
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat"]
    if names:
        lines += ["$PhysicalNames", str(len(names))]
        lines += [f'{dim} {tag} "{name}"' for dim, tag, name in names] + ["$EndPhysicalNames"]
    lines += ["$Nodes", str(len(points))]
    lines += [f"{i} {float(x)!r} {float(y)!r} 0" for i, (x, y) in enumerate(points, 1)]
    lines += ["$EndNodes", "$Elements", str(len(elements))]
    for i, (kind, group, nodes) in enumerate(elements, 1):
        lines.append(f"{i} {kind} 2 {group} 1 " + " ".join(str(n + 1) for n in nodes))
    file.write_text("\n".join([*lines, "$EndElements", ""]))
    return str(file)


def meshed(file, points, cells, **more):
    """A part made of the given triangles."""
    return {
        "material": "body",
        "mesh": write_gmsh(file, points, [(2, 1, c) for c in cells]),
        **more,
    }
