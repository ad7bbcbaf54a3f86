"""The model at rest as sparse matrices. Their columns are the nodes' components, side by side.

Each is a root S of a stiffness SᵀS. An energy |S u|² keeps its digits where u hardly strains.
"""

import math
from collections.abc import Iterator
from itertools import chain, combinations

import numpy as np
from scipy import sparse

from dem.mesh.mesh import spatial
from dem.model.linear import cracked_triangle
from dem.model.steel.segments import are_hoops
from kernels.common.layout import SPRING, Floats, Integers, Model, Records, State


def rows_of(state: State, nodes: Integers, factors: Floats) -> sparse.csr_matrix:
    """A row for each set of nodes (k, n), with factors (k, n, dimension) on their displacements."""
    d = state.dimension
    columns = (d * nodes[:, :, None].astype(np.int64) + np.arange(d)).ravel()
    starts = np.arange(len(nodes) + 1) * d * nodes.shape[1]
    size = len(nodes), state.nodes.mass.size
    return sparse.csr_matrix((factors.ravel(), columns, starts), size)


def element_roots(model: Model, state: State) -> Iterator[sparse.csr_matrix]:
    """For the change of volume, for each of a basis of the deviators, and for each flaw."""
    elements, d, rings = state.elements, state.dimension, model.settings[0]["axisymmetric"]
    g = elements.shape
    g = np.concatenate([-g.sum(axis=1, keepdims=True), g], axis=1)  # (m, corner, axis)
    n = 3 if rings else d
    modes = [("solid_bulk" if rings else "bulk", np.eye(n)), ("shear", np.diag([1.0, -1, 0][:n]))]
    modes += [("shear", np.diag([1.0, 1.0, -2.0]) / math.sqrt(3.0))] * (n - 2)
    modes += [("shear", np.outer(a, b) + np.outer(b, a)) for a, b in combinations(np.eye(n)[:d], 2)]
    for modulus, mode in modes:
        weight = np.sqrt(model.materials[modulus][elements.material] * elements.volume)
        weight[state.flaws["element"]] = 0.0
        strain = g @ mode[:d, :d]
        if rings:
            strain[:, :, 0] += mode[2, 2] / state.nodes.reference[elements.nodes, 0].sum(1)[:, None]
        yield rows_of(state, elements.nodes, weight[:, None, None] * strain)
    for flaw in state.flaws:
        e = flaw["element"]
        material, nodes = model.materials[elements.material[e]], elements.nodes[e]
        moduli, crack = (material["bulk"], material["shear"]), (flaw["course"], flaw["compliance"])
        values, vectors = np.linalg.eigh(
            cracked_triangle.stiffness(
                state.nodes.reference[nodes], elements.thickness[e], *moduli, *crack
            )
        )
        yield rows_of(state, np.tile(nodes, (3, 1)), (np.sqrt(values[3:]) * vectors[:, 3:]).T)


def bar_roots(model: Model, state: State) -> Iterator[sparse.csr_matrix]:
    """For stretching, and for bending at the joints about each axis."""
    segments, d = state.segments, state.dimension
    ends, length = state.nodes.reference[segments["nodes"]], segments["length"][:, None]
    along = (ends[:, 1] - ends[:, 0]) / length
    stiffness = model.materials["young"][segments["material"]] * segments["area"]
    stretch = np.sqrt(stiffness[:, None] / length) * along
    factors, hoops = np.stack([-stretch, stretch], axis=1), are_hoops(segments)
    factors[hoops, 1, 0] = math.tau * np.sqrt(stiffness[hoops] / length[hoops, 0])
    yield rows_of(state, segments["nodes"], factors)
    k = np.flatnonzero(segments["joint_stiffness"])
    nodes = np.column_stack([segments["nodes"][k], segments["nodes"][k + 1, 1]])
    weight = np.sqrt(segments["joint_stiffness"][k, None, None])
    # Measured square to both segments, so that a bent bar turns as a whole without straining.
    one, two = spatial(along[k]), spatial(along[k + 1])
    kink = np.cross(one, two)
    sine = np.linalg.norm(kink, axis=1, keepdims=True)
    for axis in np.eye(3)[2 if d == 2 else 0 :]:
        about = np.where(sine > 1e-9, kink * (kink @ axis)[:, None] / (sine**2 + 1e-300), axis)
        first, last = np.cross(about, one) / length[k], np.cross(about, two) / length[k + 1]
        yield rows_of(state, nodes, weight * np.stack([first, -first - last, last], 1)[:, :, :d])


def spring_roots(state: State) -> Iterator[sparse.csr_matrix]:
    for channel in state.loading.channels[state.loading.channels["kind"] == SPRING]:
        entries = state.loading.entries[channel["first"] : channel["last"]]
        nodes = entries["node"].reshape((1, -1) if channel["spread"] else (-1, 1))
        yield rows_of(state, nodes, math.sqrt(channel["value"]) * entries["normal"])


def joint_shares(joints: Records) -> tuple[Integers, Floats]:
    """The nodes of both ends of each, and their shares in the first's motion less the second's."""
    shape = len(joints), 2 * joints["nodes"].shape[2]
    return joints["nodes"].reshape(shape), (joints["weights"] * [[1.0], [-1.0]]).reshape(shape)


def damper_root(state: State, stiffness: Floats) -> sparse.csr_matrix:
    joints = state.joints[stiffness > 0.0]
    (nodes, shares), span = joint_shares(joints), np.diff(joints["points"], axis=1)
    along = span / np.linalg.norm(span, axis=2, keepdims=True)
    roots = np.sqrt(stiffness[stiffness > 0.0])[:, None, None]
    return rows_of(state, nodes, roots * shares[:, :, None] * along)


def stiffness_matrix(model: Model, state: State) -> sparse.csr_matrix:
    """Of the uncracked mesh and its springs."""
    roots = chain(element_roots(model, state), spring_roots(state))
    return sum(S.T @ S for S in roots).tocsr()  # type: ignore[union-attr]
