"""The table in which the overlaps of a batch of pairs are described, a column for each."""

from typing import Any

from kernels.common.layout import Floats, State
from kernels.compiler.algebra import Vector, formula, stack
from kernels.compiler.jit import by_dimension

BATCH = 32  # pairs
MOST_CORNERS = 8  # of a pair
COORDINATES = 3 * MOST_CORNERS

# Rows: the overlap's size, 0 if there is none; its length or area; the shape function of each
# corner at its centre; and minus the gradient of its size by each coordinate of each corner.
SIZE, EXTENT, WEIGHTS = range(3)
FORCES = WEIGHTS + MOST_CORNERS
ROWS = FORCES + COORDINATES


@formula
def plus(a: Any, factor: Any, b: Any) -> Any:
    """a + factor × b, in one instruction where the processor has it."""
    return a + factor * b


# vector_at(state, table, row, column): the vector that runs down a column from a row.
vector_at = by_dimension(
    lambda state, table, row, i: stack(table[row, i], table[row + 1, i]),
    lambda state, table, row, i: stack(table[row, i], table[row + 1, i], table[row + 2, i]),
)


def _put_plane(state: State, table: Floats, row: int, i: int, v: Vector) -> None:
    table[row, i], table[row + 1, i] = v[0], v[1]


def _put_solid(state: State, table: Floats, row: int, i: int, v: Vector) -> None:
    table[row, i], table[row + 1, i], table[row + 2, i] = v[0], v[1], v[2]


# put_vector(state, table, row, column, vector): set such a vector.
put_vector = by_dimension(_put_plane, _put_solid)
