"""A row of the history, and the balance of energy over all rows so far.

Python takes several times as long over these few numbers, after steps that have emptied the cache.
"""

from dataclasses import dataclass
from math import isfinite, sqrt

from kernels.common.instruments import FIRST_PART, record
from kernels.common.layout import Floats, Integers, Record, Records, State
from kernels.compiler.bundle import Bundle
from kernels.compiler.jit import brief_kernel, inline
from kernels.measures.sums import Sums, measure

# Where the energy has gone; together they should equal the initial energy plus the external work.
STORES = ("kinetic", "strain", "fracture", "plastic", "contact", "friction", "damping")
TERMS = (*STORES, "numerical")
LARGEST = ("kinetic", "internal", "absorbed", "concrete")
_STORES, _TERMS = len(STORES), len(TERMS)

# At the latest row.
BALANCE = record(
    begun="?",  # there has been one
    initial="f8",
    external_work="f8",
    terms=("f8", (len(TERMS),)),
    largest=("f8", (len(LARGEST),)),
    largest_imbalance="f8",
    largest_total="f8",
    pushed_until="f8",  # s
)


@dataclass(frozen=True, eq=False)
class Row(Bundle):
    """The groups of `sums` are the supports and loads, and then each gauge's two ends."""

    sums: Sums
    balance: Records  # (1,) BALANCE
    part_mass: Floats  # (parts,)
    has_displacement: Integers  # (parts,) bool
    pushed: Floats  # (parts, dim) the impulse of contact
    gauge_lengths: Floats  # (gauges,) at the start
    values: Floats  # in the order of the history's columns


@inline
def _put(row: Row, at: int, value: float) -> int:
    row.values[at] = value
    return at + 1


@inline
def _put_vector(row: Row, at: int, table: Floats, number: int, divisor: float) -> int:
    for axis in range(table.shape[1]):
        at = _put(row, at, table[number, axis] / divisor)
    return at


@inline
def _put_groups(row: Row, at: int) -> int:
    sums = row.sums
    first_end = len(sums.force) - 2 * len(row.gauge_lengths)
    for group in range(first_end):
        at = _put_vector(row, at, sums.force, group, 1.0)
        at = _put_vector(row, at, sums.displacement, group, 1.0)
    for gauge in range(len(row.gauge_lengths)):
        start, square = first_end + 2 * gauge, 0.0
        for axis in range(sums.position.shape[1]):
            span = sums.position[start + 1, axis] - sums.position[start, axis]
            square += span * span
        at = _put(row, at, sqrt(square) - row.gauge_lengths[gauge])
    return at


@inline
def _strike_balance(balance: Record, ledger: Record, kinetic: float) -> float:
    """Returns the imbalance."""
    # The conserved form of kinetic energy dips just below zero where everything turns at once, and
    # runs away below it when the step is unstable; the imbalance then shows that.
    kinetic = 0.0 if kinetic < 0.0 else kinetic
    held = kinetic, ledger.strain, ledger.fracture, ledger.plastic, ledger.contact
    total = 0.0
    for k, term in enumerate((*held, ledger.friction, ledger.damping, ledger.numerical)):
        balance.terms[k] = term
        total += term
    if not balance.begun:
        balance.begun, balance.initial = True, total
    balance.external_work = ledger.external_work
    imbalance = total - balance.initial - ledger.external_work
    if not abs(imbalance) <= balance.largest_imbalance:  # and so a NaN is kept
        balance.largest_imbalance = abs(imbalance)
    if total > balance.largest_total:
        balance.largest_total = total
    absorbed = ledger.strain + ledger.fracture + ledger.plastic
    concrete = ledger.concrete_strain + ledger.crushing + ledger.fracture
    for k, energy in enumerate((kinetic, absorbed + ledger.contact, absorbed, concrete)):
        if energy > balance.largest[k]:
            balance.largest[k] = energy
    return imbalance


@inline
def _put_contact_forces(row: Row, at: int, state: State) -> int:
    """Their means since the last row, so that the rows add up to the true impulse."""
    balance, clock = row.balance[0], state.clock[0]
    until = clock.time + 0.5 * clock.step
    for part in range(len(row.pushed)):
        for axis in range(state.dimension):
            pushed = state.instruments.readings[FIRST_PART + part].impulse[axis]
            at = _put(row, at, (pushed - row.pushed[part, axis]) / (until - balance.pushed_until))
    return at


@inline
def _note_pushes(row: Row, state: State) -> None:
    for part in range(len(row.pushed)):
        for axis in range(state.dimension):
            row.pushed[part, axis] = state.instruments.readings[FIRST_PART + part].impulse[axis]
    row.balance[0].pushed_until = state.clock[0].time + 0.5 * state.clock[0].step


@brief_kernel
def fill_row(row: Row, state: State, to_failure: bool, bound: float) -> bool:
    """All but the monitors, the sections and the joints.

    Returns whether it is all finite, with the ledger's error within a bound. If not, it counts for
    nothing, and the same row may be filled again.
    """
    sums, balance, clock = row.sums, row.balance[0], state.clock[0]
    measure(sums, state)
    imbalance = _strike_balance(balance, state.ledger[0], sums.kinetic[0])
    at = _put_groups(row, _put(row, 0, clock.time))
    for part in range(len(row.part_mass)):
        at = _put_vector(row, at, sums.momentum, part, row.part_mass[part])
    at = _put(row, at, balance.external_work)
    for k in range(_STORES):
        at = _put(row, at, balance.terms[k])
    at = _put(row, _put(row, at, imbalance), clock.crack_area)
    if state.dimension == 2:
        at = _put(row, at, clock.crack_length)
    for value in (sums.widest[0], clock.step, balance.terms[_TERMS - 1]):
        at = _put(row, at, value)
    if to_failure:
        at = _put(row, at, state.instruments.machine[0].factor)
    for part in range(len(row.part_mass)):
        if row.has_displacement[part]:
            at = _put_vector(row, at, sums.moved, part, row.part_mass[part])
    finite = True
    for k in range(_put_contact_forces(row, at, state)):
        finite &= isfinite(row.values[k])
    total = balance.largest_total
    if not finite or (total > 0.0 and balance.largest_imbalance / total > bound):
        return False
    _note_pushes(row, state)
    return True
