"""Having the compiled loop take those rows of the history at which nothing else is due."""

import numpy as np

from dem.solver.history import History
from dem.solver.outcome.collapse import is_under_force
from dem.solver.outcome.loose import LoosePieces
from kernels import step
from kernels.common.constants import SMALLEST_STEP
from kernels.common.layout import Floats
from kernels.compiler.jit import address_for, prepare
from kernels.measures.onward import PLAN, Onward, step_past_rows
from kernels.measures.row import fill_row


class RowTaker:
    def __init__(self, history: History, loose: LoosePieces, most: int) -> None:
        """It takes no more than the `most` rows at a time."""
        self._history, self._loose = history, loose
        self._simulation = simulation = history.simulation
        model, state, scenario = simulation.model, simulation.state, simulation.scenario
        self._onward = Onward(np.zeros(1, PLAN), np.zeros((most, history.width)))
        self._plan, self._count, self._next = self._onward.plan[0], 0, (0.0, 0.0, 0.0, 0.0)
        self._plan["advance"] = address_for(step.advance, model, state, 0.0, 1)
        self._plan["fill_row"] = address_for(fill_row, history.row, state, False, 0.0)
        self._plan["to_failure"] = scenario.run.to_failure
        self._plan["smallest_step"] = SMALLEST_STEP * simulation.first_step
        self._plan["ledger_bound"] = scenario.method.ledger_bound
        self._kinds = model._numba_type_, state._numba_type_
        prepare(step_past_rows, self._onward, history.row, model, state, 1)

    def advance(self, due: float, pitch: float, horizon: float, doubling: float) -> None:
        """Step to a row that is `due`, and perhaps past it, but no further than the `horizon`.

        The `pitch` of the rows holds until the time of its `doubling`.
        """
        self._count, self._next = 0, (due, pitch, horizon, min(horizon, doubling))
        self._simulation.advance(min(due, horizon), self._step)

    def _step(self, until: float, most_steps: int) -> None:
        simulation, plan = self._simulation, self._plan
        model, state = simulation.model, simulation.state
        # The addresses are those of code for these very types.
        same = model._numba_type_ is self._kinds[0] and state._numba_type_ is self._kinds[1]
        if not (same and self._history.needs_only_the_kernel() and self._loose.is_marked()):
            step.advance(model, state, until, most_steps)
            return
        plan["due"], plan["pitch"], plan["horizon"], plan["rows_until"] = self._next
        plan["period"] = simulation.pace.period if is_under_force(simulation) else 0.0
        self._count = step_past_rows(self._onward, self._history.row, model, state, most_steps)

    def taken(self) -> tuple[Floats, float, float] | None:
        """The rows of the last call, if any, the seconds they took, and when the next is due."""
        if not self._count:
            return None
        seconds, self._plan["seconds"] = float(self._plan["seconds"]), 0.0
        return self._onward.rows[: self._count].copy(), seconds, float(self._plan["due"])
