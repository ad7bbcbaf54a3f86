"""Small models for the tests to build on."""

import numpy as np
import pytest
from pytest import approx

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

both_dimensions = pytest.mark.parametrize("kind", ["plane_stress", "extruded"])
# The same, where only `make test-all` has the time for the solid.
plane_first = pytest.mark.parametrize(
    "kind", ["plane_stress", pytest.param("extruded", marks=pytest.mark.long)]
)


def dynamic(end_time, **more):
    return {"analysis": "dynamic", "end_time": end_time, **more}


def block(low, high, size, material="body", **more):
    return {"material": material, "rectangle": [low, high], "mesh_size": size, **more}


def box(low, high, **more):
    return {"at": {"box": [low, high]}, **more}


def _extruded(key, value, depth):
    """Part of a plane scenario as that of a solid one, which lies between z = 0 and `depth`."""
    if key == "box":
        return [[*value[0], 0], [*value[1], depth]]
    if key == "at" and "point" in value:
        return {"box": _extruded("box", [value["point"]] * 2, depth)}
    if key == "velocity_gradient":
        return np.pad(value, (0, 1)).tolist()
    if key in ("gravity", "velocity", "force", "spacing") and not isinstance(value, dict):
        return [*value, 0]
    if key in ("from", "to"):
        return [*value, depth / 2]
    if key == "fix" and value == ["x", "y"]:
        return [*value, "z"]
    if isinstance(value, dict):
        solid = {"extrude": [0, depth]} if "mesh_size" in value else {}
        return {k: _extruded(k, v, depth) for k, v in value.items()} | solid
    return [_extruded("", v, depth) for v in value] if key == "refine" else value


def scenario(
    material, parts, run, kind="plane_stress", gravity=(0, 0), thickness=THICKNESS, **tables
):
    """The material is called "body"; "rigid" and "steel" are there too.

    The kind "extruded" makes a solid of a plane model, so that one test serves both.
    """
    tables |= {"model": {"type": kind, "thickness": thickness, "gravity": gravity}, "parts": parts}
    if kind == "extruded":
        tables = _extruded("", tables | {"model": {"type": "3d", "gravity": gravity}}, thickness)
    elif kind == "3d":
        tables["model"] = {"type": kind, "gravity": [*gravity, 0][:3]}
    materials = {"body": material, "rigid": RIGID, "steel": STEEL} | tables.pop("materials", {})
    return dem.Scenario(materials=materials, run=run, **tables)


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
    lines += [
        f"{i} " + " ".join(map(repr, [*map(float, x), 0.0][:3])) for i, x in enumerate(points, 1)
    ]
    lines += ["$EndNodes", "$Elements", str(len(elements))]
    for i, (kind, group, nodes) in enumerate(elements, 1):
        lines.append(f"{i} {kind} 2 {group} 1 " + " ".join(str(n + 1) for n in nodes))
    file.write_text("\n".join([*lines, "$EndElements", ""]))
    return str(file)


def meshed(file, points, cells, **more):
    """A part made of the given triangles or tetrahedra."""
    return {
        "material": "body",
        "mesh": write_gmsh(file, points, [(2 * len(c) - 4, 1, c) for c in cells]),
        **more,
    }


def places(holder):
    """Each (holder, key) within nested tables and lists."""
    for key in list(holder) if isinstance(holder, dict) else range(len(holder)):
        yield holder, key
        if isinstance(holder[key], dict | list):
            yield from places(holder[key])


def struck(kind, **settings):
    """A little of everything: cracks, crushing, steel, a bar, contact, gravity and supports."""
    parts = {
        "slab": block([0, 0], [0.12, 0.03], 0.006),
        "striker": block([0.05, 0.0301], [0.07, 0.05], 0.01, "steel", velocity=[0, -30]),
    }
    tables = {
        "bars": {
            "bar": {"from": [0, 0.007], "to": [0.12, 0.007], "area": 1e-5, "material": "steel"}
        },
        "supports": {"end": box([0, 0], [0, 0.03], fix=["x", "y"])},
    }
    run = dynamic(2e-4, snapshots=3, **settings)
    return scenario(
        CONCRETE | {"compressive_strength": 30e6}, parts, run, kind, (0, -10), 0.012, **tables
    )


def stepped(simulation, steps):
    simulation.start()
    for _ in range(steps):
        simulation.advance(0.0)
    return simulation.state


def assert_alike(one, other):
    n = one.clock[0]["nodes"]
    assert other.clock[0]["nodes"] == n
    assert other.nodes.force[:n] == approx(
        one.nodes.force[:n], abs=1e-6 * abs(one.nodes.force).max()
    )
    assert other.ledger[0].tolist() == approx(one.ledger[0].tolist(), rel=1e-6, abs=1e-12)
