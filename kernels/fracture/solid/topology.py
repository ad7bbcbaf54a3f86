"""The one operation that changes a solid mesh: opening a face.

It keeps the mesh conforming and conserves mass and momentum. The caller sees that the arrays
have room.
"""

from kernels.common.layout import Model, State
from kernels.compiler.algebra import norm
from kernels.compiler.jit import routine
from kernels.fracture.common.growth import new_crack, new_node
from kernels.fracture.fans.solid import corner_of, facing, following, walk
from kernels.geometry.simplex import remeshed, side_normal
from kernels.geometry.tetrahedron import face_node


@routine
def _claim(state: State, e: int, old: int, node: int) -> None:
    """Give a node the corners, and the mass, of the elements just walked round the old one."""
    elements, added = state.elements, state.nodes.detail[node].added
    mass, true_mass = added, added
    while e >= 0:
        elements.nodes[e, corner_of(elements, e, old)] = node
        mass += 0.25 * elements.mass[e]
        true_mass += 0.25 * elements.true_mass[e]
        if node != old:
            remeshed(elements, e)
        e = following(elements, e)
    if state.clock[0].level == 0.0:
        state.nodes.mass[node] = mass
    state.nodes.true_mass[node] = true_mass


@routine
def open_face(model: Model, state: State, e: int, face: int) -> None:
    """Make a crack face of one between two elements, and split the nodes that it sets apart."""
    elements, other = state.elements, state.elements.neighbors[e, face]
    area = norm(side_normal(state, state.nodes.reference, e, face))
    new_crack(model, state, e, face, other, facing(elements, other, e), area)
    for k in range(3):
        node = int(face_node(elements, e, face, k))
        if not walk(state, e, node, other):
            _claim(state, e, node, new_node(state, node, node, 0.0))
            walk(state, other, node, -1)
            _claim(state, other, node, node)
