"""The scratch tables through which a block of elements passes, on its route from shape to force."""

from typing import NamedTuple

from kernels.common.layout import Floats
from kernels.compiler.algebra import Matrix, read_column, square, write_column
from kernels.compiler.jit import inline
from kernels.geometry.strain import Strain

# The rows of `Block.numbers`. ADDED is what strain out of the plane adds to the mean, and
# RESERVE the change of stress within which the law will not act.
NUMBERS = 7
MEAN_STRAIN, RADIUS, VOLUME, ADDED, SLOW, LARGEST, RESERVE = range(NUMBERS)


class Block(NamedTuple):
    """Each has a column for each element."""

    shapes: Floats
    turns: Floats  # its edges, then R, and in the end its corners' forces
    deviators: Floats
    numbers: Floats
    stresses: Floats  # for the law's screen, and then the factors on R and D that give the forces
    hoops: Floats  # of rings, as `radial.py` lays them out


@inline
def matrix(table: Floats, i: int) -> Matrix:
    return square(read_column(table, i))


@inline
def strain_in(block: Block, i: int) -> Strain:
    mean, radius = block.numbers[MEAN_STRAIN, i], block.numbers[RADIUS, i]
    return Strain(matrix(block.turns, i), matrix(block.deviators, i), mean, radius)


@inline
def keep_strain(block: Block, i: int, strain: Strain) -> None:
    write_column(block.turns, i, strain.R)
    write_column(block.deviators, i, strain.D)
    block.numbers[MEAN_STRAIN, i], block.numbers[RADIUS, i] = strain.mean, strain.radius
