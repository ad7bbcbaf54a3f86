"""What the rest of the solver asks of cracks, in either dimension."""

from kernels.fracture.plane import split as plane_split
from kernels.fracture.plane import width as plane_width
from kernels.fracture.solid import split as solid_split
from kernels.fracture.solid import width as solid_width
from kernels.jit import by_dimension, kernel
from kernels.layout import Floats, Integers, Model, State

_split_nodes = by_dimension(plane_split.split_nodes, solid_split.split_nodes)
_crack_widths = by_dimension(plane_width.crack_widths, solid_width.crack_widths)


@kernel
def split_nodes(model: Model, state: State) -> bool:
    """Split and heal where the failed elements allow. Returns whether anything changed."""
    return _split_nodes(model, state)


@kernel
def crack_widths(state: State, banks: Integers, out: Floats) -> None:
    """Fill `out` (m,) with the opening of each element's band, or of its widest crack face.

    `banks` is scratch, one for each crack face, filled with -1.
    """
    _crack_widths(state, banks, out)
