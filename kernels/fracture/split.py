"""Splitting, in either dimension."""

from kernels.fracture.plane import split as plane
from kernels.fracture.solid import split as solid
from kernels.jit import by_dimension, kernel
from kernels.layout import Model, State

_split_nodes = by_dimension(plane.split_nodes, solid.split_nodes)


@kernel
def split_nodes(model: Model, state: State) -> bool:
    """Split and heal where the failed elements allow. Returns whether anything changed."""
    return _split_nodes(model, state)
