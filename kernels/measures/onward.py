"""Stepping on past rows of the history, for as long as there is nothing for Python to do.

A small model has a row every few steps, and Python would add a tenth to the time that they take.
"""

from dataclasses import dataclass

from kernels.common.clock import must_split
from kernels.common.constants import RUNAWAY_PERIODS, RUNAWAY_UNBALANCE
from kernels.common.instruments import record
from kernels.common.layout import Floats, Model, Records, State
from kernels.compiler.bundle import Bundle
from kernels.compiler.calls import call_at
from kernels.compiler.jit import also_compiled, inline, kernel
from kernels.compiler.threads import now
from kernels.measures.row import Row

PLAN = record(
    advance="i8",  # the addresses of these two kernels, which are thus not compiled again
    fill_row="i8",
    to_failure="?",
    pitch="f8",  # s between rows
    horizon="f8",  # s, at which something else is due
    rows_until="f8",  # s, no later than that
    smallest_step="f8",  # s
    ledger_bound="f8",
    period="f8",  # s, if the model may run away under its loads; otherwise 0
    due="f8",  # s, of the next row
    seconds="f8",  # that the rows have taken
)


@dataclass(frozen=True, eq=False)
class Onward(Bundle):
    plan: Records  # (1,) PLAN
    rows: Floats  # (most, columns)


@also_compiled
def is_astray(since_calm: float, period: float, unbalance: float, applied: float) -> bool:
    """Whether a model has been out of balance for so long, or so far, that it may be falling."""
    return since_calm > RUNAWAY_PERIODS * period or unbalance > RUNAWAY_UNBALANCE * applied


@inline
def _is_ordinary(onward: Onward, state: State) -> bool:
    """It errs on the side of asking Python, which alone gives a reason to stop."""
    plan, clock, poise = onward.plan[0], state.clock[0], state.instruments.poise[0]
    if clock.search_due or must_split(clock):
        return False
    if max(clock.inverted, clock.unsolved) >= 0 or clock.step < plan.smallest_step:
        return False
    if plan.period == 0.0 or not poise.unbalance > 0.0:
        return True
    period = plan.period / (1.0 + clock.slower)
    return not is_astray(clock.time - poise.calm_time, period, poise.unbalance, poise.applied)


@kernel
def step_past_rows(onward: Onward, row: Row, model: Model, state: State, most_steps: int) -> int:
    """Returns the number of rows taken. It always ends with a step, never with a row."""
    plan, clock, count = onward.plan[0], state.clock[0], 0
    last = clock.steps + most_steps
    while True:
        until = min(plan.due, plan.horizon)
        call_at(plan.advance, None, (model, state, until, last - clock.steps))
        time, began = clock.time + 0.5 * clock.step, now()
        if count == len(onward.rows) or clock.steps >= last:
            return count
        if not (plan.due <= time and time < plan.rows_until and _is_ordinary(onward, state)):
            return count
        sound = False
        if not call_at(plan.fill_row, sound, (row, state, plan.to_failure, plan.ledger_bound)):
            return count
        for column in range(onward.rows.shape[1]):
            onward.rows[count, column] = row.values[column]
        count, plan.due = count + 1, (time // plan.pitch + 1.0) * plan.pitch
        plan.seconds += now() - began
