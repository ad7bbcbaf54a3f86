"""Stepping: the compiled loop, and what must happen between its calls."""

from collections.abc import Callable
from contextlib import nullcontext
from time import perf_counter

from dem.common.compiling import compiling_aside
from dem.common.errors import InputError
from dem.model.instruments.sections import with_crossings
from dem.model.joints.placing import follow_joints
from dem.model.memory import release_freed_memory, with_spare_rows
from dem.model.setup import Setup
from dem.scenario.schema import Scenario
from dem.solver.search import Searcher
from dem.solver.stages.blows import Blows
from dem.solver.stages.grinding import compile_powder, grind_spent
from dem.solver.stages.settling import settle
from dem.solver.threads import Threads, default_threads
from kernels import step
from kernels.bars.links import rehost
from kernels.common import layout
from kernels.common.clock import must_split
from kernels.compiler.jit import prepare
from kernels.fracture.common.growth import SPLIT_ROWS
from kernels.fracture.split import split_nodes

_WORK_A_CALL = 5_000_000  # element steps; between calls, Python can notice an interrupt


class Simulation(Setup):
    compiling = 0.0  # s that have gone on that while stepping

    def __init__(
        self,
        scenario: Scenario,
        on_compile: Callable[[], None] = lambda: None,
        threads: int | None = None,
    ) -> None:
        super().__init__(scenario, lambda count: threads or default_threads(count), on_compile)
        self.blows = Blows.planned(self)
        self.start_threads()
        self.search()

    def extend(self, end_time: float) -> None:
        if self.blows and len(self.blows.starts) < len(self.scenario.blows):
            cure = "Resume it without one first, and then extend its last blow."
            raise InputError(f"end_time: some blows are still to come. {cure}")
        super().extend(end_time)

    def start_threads(self) -> None:
        self.threads, self._searcher = Threads(self.state.signals), Searcher(self.model, self.state)

    def find_first_forces(self) -> None:
        self.clock["step"] = self.first_step
        step.impose_initial_motion(self.model, self.state)
        self.clock["step"] = 0.0
        step.advance(self.model, self.state, 0.0, 1)

    def _run_to(self, end: float) -> None:
        self.find_first_forces()
        clock = self.clock
        while (
            clock["time"] + 0.5 * clock["step"] < end
            and max(clock["inverted"], clock["unsolved"]) < 0
        ):
            self.advance(end)

    def start(self) -> None:
        """Bring the state to time zero."""
        cracks = self.model.materials["cracks"].any()
        with compiling_aside(split_nodes, self.model, self.state) if cracks else nullcontext():
            if self.scenario.run.settle or self.scenario.is_prestressed:
                settle(self, self._run_to)
            self.find_first_forces()
        release_freed_memory()
        self.compile()

    def compile(self, on_compile: Callable[[], None] = lambda: None) -> None:
        """Get that done before stepping is timed."""
        self.link(on_compile)
        prepare(step.advance, self.model, self.state, 0.0, 1)
        if self.model.materials["cracks"].any():
            prepare(split_nodes, self.model, self.state)
        if self.state.powder.heap[0]["count"]:
            compile_powder(self)

    def advance(self, until: float, loop: Callable[[float, int], None] | None = None) -> None:
        """Take at least one step, and go no further than the step nearest to a time.

        A `loop` is called in place of the compiled one, with that time and the most steps to take.
        """
        clock = self.clock
        if clock["grind_due"] and not self.state.powder.phase[0]:
            began = perf_counter()
            compile_powder(self)
            self.compiling += perf_counter() - began
        with self.threads.awake():
            if must_split(clock):
                self._timed(layout.SPLITTING, self._split)
            if clock["search_due"]:
                self._timed(layout.GLOBAL_SEARCH, self.search)
            # It returns at the same steps, wherever else a run has been stopped.
            most_steps = 1 + _WORK_A_CALL // int(clock["elements"])
            most_steps -= int(clock["steps"]) % most_steps
            if loop:
                loop(until, most_steps)
            else:
                step.advance(self.model, self.state, until, most_steps)

    def _timed(self, phase: int, work: Callable[[], None]) -> None:
        began = perf_counter()
        work()
        self.state.timer[0]["seconds"][phase] += perf_counter() - began

    def search(self) -> None:
        self.state = self._searcher.search(self.state)

    def _follow_reshaping(self, first_new: int, shifted: bool) -> None:
        state = self.state
        for point in self.monitors:
            if not point.on_bar:
                point.follow(state, first_new)
        if len(state.instruments.sections):
            instruments = with_crossings(state.instruments, state, 0 if shifted else first_new)
            self.state = state.replaced(instruments=instruments)

    def _split(self) -> None:
        clock, first = self.clock, int(self.clock["nodes"])
        self.state = with_spare_rows(self.state, SPLIT_ROWS + int(clock["queued"]))
        known, shifts = int(clock["elements"]), int(clock["shifts"])
        ground = bool(clock["grind_due"]) and grind_spent(self)
        if not (split_nodes(self.model, self.state) or ground):
            return
        shifted = bool(shifts < clock["shifts"])
        reshaped = shifted or bool(known < clock["elements"])
        if len(self.state.links):
            rehost(self.state, known, reshaped)
        if len(self.state.joints):
            follow_joints(self.state, known, reshaped)
        if reshaped:
            self._follow_reshaping(known, shifted)
        parents = self.state.nodes.detail["parents"][first : clock["nodes"]].tolist()
        gauged = [one.follow(first, parents) for ends in self.gauges.values() for one in ends]
        loaded = self.loads.follow(first, parents)
        loaded |= shifted and any(channel.shakes for channel in self.loads.channels)  # by mass
        if loaded:
            self.bind_loads()
        if loaded or any(gauged):
            self.bind_taps()
        clock["search_due"] = True
