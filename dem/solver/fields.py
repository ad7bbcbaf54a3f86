"""A snapshot of a running simulation."""

import numpy as np

from dem.mesh.mesh import components, side_corners
from dem.results.snapshot import Bars, Cracks, Snapshot
from dem.solver.bodies import spatial
from kernels.elements.forces import cauchy_stresses
from kernels.fracture.split import crack_widths
from kernels.layout import FIRST_CRACK, Floats, Integers, Model, State


def fragment_labels(state: State) -> Integers:
    neighbors = state.elements.neighbors[: state.clock[0]["elements"]]
    cell, side = np.nonzero(neighbors >= 0)
    return components(len(neighbors), cell, neighbors[cell, side])


def cell_crack_widths(state: State) -> Floats:
    clock = state.clock[0]
    widths = np.empty(clock["elements"])
    crack_widths(state, np.full(clock["cracks"], -1), widths)
    return widths


def _cracks(state: State, cells: Integers, points: Floats) -> Cracks:
    across = state.elements.neighbors[: len(cells)].ravel()
    sides = np.flatnonzero(across <= FIRST_CRACK)
    sides = sides[np.argsort(-across[sides], kind="stable")]
    banks = cells.ravel()[side_corners(cells, sides)].reshape(-1, 2, state.dimension)
    # Put the far bank's nodes in the order of those that they were split from.
    twins = (
        (points[banks[:, 0, :, None]] == points[banks[:, 1, None, :]]).all(axis=3).argmax(axis=2)
    )
    banks[:, 1] = np.take_along_axis(banks[:, 1], twins, axis=1)
    faces = state.cracks[: len(banks)]
    return Cracks(banks, faces["birth"].copy(), faces["area"].copy())


def _bars(state: State) -> Bars:
    segments, nodes = state.segments, state.nodes
    start, now = (spatial(x[segments["nodes"]]) for x in (nodes.reference, nodes.position))
    slip = np.zeros(state.clock[0]["nodes"])
    bonds = state.links[state.links["along"][:, 0] >= 0]
    slip[bonds["node"]] = bonds["slip"]
    values = {key: segments[key].copy() for key in ("bar", "stress", "plastic_strain", "ruptured")}
    return Bars(start, now - start, slip=slip[segments["nodes"]], **values)


def take_snapshot(model: Model, state: State) -> Snapshot:
    clock, nodes, elements = state.clock[0], state.nodes, state.elements
    first, m = int(state.segments["nodes"].max(initial=-1)) + 1, clock["elements"]
    solid = slice(first, clock["nodes"])
    cells, detail = elements.nodes[:m].astype(np.int32) - first, elements.detail[:m]
    lag = clock["step"] / 2
    stress = np.empty((m, 6))
    cauchy_stresses(model, state, stress)
    return Snapshot(
        float(clock["time"]),
        spatial(nodes.reference[solid]),
        cells,
        {
            "displacement": spatial(nodes.position[solid] - nodes.reference[solid]),
            "velocity": spatial(
                nodes.velocity[solid] - lag * nodes.force[solid] / nodes.mass[solid]
            ),
            "mass": nodes.true_mass[solid].copy(),
        },
        {
            "stress": stress,
            "failure_index": np.where(detail["scar"], 1.0, detail["index"]).astype(np.float32),
            "crack_width": cell_crack_widths(state).astype(np.float32),
            "plastic_strain": detail["plastic_strain"].astype(np.float32),
            "fragment": fragment_labels(state),
            "part": detail["part"].copy(),
            "material": elements.material[:m].copy(),
        },
        _cracks(state, cells, nodes.reference[solid]),
        _bars(state),
    )
