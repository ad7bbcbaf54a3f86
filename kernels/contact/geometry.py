"""What contact needs to know of two elements, in either dimension."""

from kernels.algebra import read, write
from kernels.contact import tetrahedra, triangles
from kernels.jit import by_dimension, inline
from kernels.layout import Floats, State

MOST_CORNERS = 8  # rows of the tables of corners and forces


@inline
def gather(state: State, a: int, b: int, corners: Floats) -> None:
    """Coordinates are taken from a's first corner, so that thin overlaps keep their digits."""
    x, nodes, count = state.nodes.position, state.elements.nodes, state.dimension + 1
    origin = read(x, nodes[a, 0])
    for i in range(count):
        write(corners, i, read(x, nodes[a, i]) - origin)
        write(corners, count + i, read(x, nodes[b, i]) - origin)


# clearance(state, corners, axis): the gap along one direction; negative if there is none.
clearance = by_dimension(triangles.clearance, tetrahedra.clearance)

# separation(state, corners): a gap and its axis; at most their distance, or minus the penetration.
separation = by_dimension(triangles.separation, tetrahedra.separation)

# rough_gap(state, corners): a cheaper bound on their distance, if there is one.
rough_gap = by_dimension(lambda state, corners: 0.0, tetrahedra.rough_gap)

# overlap(state, corners, forces, touch): the overlap's size, and its length or area; zero if there
# is none. Fills `forces` with minus the gradient of the size, and the touch's weights.
overlap = by_dimension(triangles.overlap, tetrahedra.overlap)
