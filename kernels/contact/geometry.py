"""What contact needs to know of two elements, in either dimension."""

from kernels.common.layout import Floats, State
from kernels.compiler.algebra import read, write
from kernels.compiler.jit import by_dimension, inline
from kernels.compiler.views import not_negative
from kernels.contact import tetrahedra, triangles


@inline
def gather(state: State, a: int, b: int, corners: Floats) -> None:
    """Coordinates are taken from a's first corner, so that thin overlaps keep their digits."""
    x, nodes, count = state.nodes.position, state.elements.nodes, state.dimension + 1
    not_negative(a)
    not_negative(b)
    origin = read(x, nodes[a, 0])
    for i in range(count):
        write(corners, i, read(x, nodes[a, i]) - origin)
        write(corners, count + i, read(x, nodes[b, i]) - origin)


# clearance(state, corners, axis): the gap along one direction; negative if there is none.
clearance = by_dimension(triangles.clearance, tetrahedra.clearance)

# separation(state, corners): a gap and its axis; at most their distance, or minus the penetration.
separation = by_dimension(triangles.separation, tetrahedra.separation)

# hinge_gap(state, a, b, corners): how far two that share a node can travel before they overlap.
hinge_gap = by_dimension(triangles.hinge_gap, lambda state, a, b, corners: 0.0)

# rough_gap(state, corners): a cheaper bound on their distance, if there is one.
rough_gap = by_dimension(lambda state, corners: 0.0, tetrahedra.rough_gap)

# overlaps(state, coordinates, count, out): describe the overlaps of a batch, as `patches` lays out.
overlaps = by_dimension(triangles.overlaps, tetrahedra.overlaps)
