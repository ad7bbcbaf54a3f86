"""Calls to a material's law, which is compiled apart: see `kernels/adapters`."""

from math import inf

from kernels.common.layout import SCREEN, STRESS, UPDATE, Elements, Floats, Model, Record, State
from kernels.compiler.algebra import WIDTH, Matrix
from kernels.compiler.calls import call_at
from kernels.compiler.fours import read_columns, write_columns
from kernels.compiler.jit import inline
from kernels.compiler.plugins import any_plugin
from kernels.compiler.views import scratch
from kernels.geometry.strain import Strain

BLOCK = 64  # elements; a block's scratch stays in the first-level cache

# The rows of the table that a screen is given. J2 is the stress radius squared, and a plane has
# no J3. The screen sets the last to 1 where the law may act, and to 0 elsewhere.
MEAN, J2, J3, ACTS = range(4)


@inline
def has_screen(model: Model, kind: int) -> bool:
    return model.laws.addresses[kind, SCREEN] != 0


@inline
def screen(model: Model, kind: int, stresses: Floats, count: int) -> None:
    """Ask in which of a block of elements, all without a history, the law may act."""
    # The compiler vectorises no loop over a table whose address has been given away.
    shared = scratch(4, BLOCK)
    for i in range(0, count, WIDTH):
        write_columns(shared, i, read_columns(stresses, i))
    arguments = any_plugin(), model, kind, shared, count
    call_at(model.laws.addresses[kind, SCREEN], None, arguments)
    for i in range(count):
        stresses[ACTS, i] = shared[ACTS, i]


@inline
def update(model: Model, state: State, lane: Record, e: int, strain: Strain) -> Strain:
    """Let the law advance an element's history; returns the elastic strain that is left."""
    address = model.laws.addresses[state.elements.material[e], UPDATE]
    lane.reserve = 0.0 if address else inf
    if not address:
        return strain
    return call_at(address, strain, (any_plugin(), model, state, lane, e, strain))


@inline
def own_stress(
    model: Model, elements: Elements, e: int, strain: Strain
) -> tuple[Matrix, float, float]:
    """The first Piola stress, the stress out of the plane, and the energy density."""
    address = model.laws.addresses[elements.material[e], STRESS]
    return call_at(address, (strain.R, 0.0, 0.0), (any_plugin(), model, elements, e, strain))


@inline
def first_of_history(model: Model, e: int) -> int:
    return e * model.settings[0].history_width
