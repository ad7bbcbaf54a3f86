"""Histories and the energy ledger, sampled as the run goes."""

import math
from itertools import chain, compress
from typing import Any

import numpy as np

from dem.model.instruments.monitors import monitor_columns
from dem.model.instruments.readings import section_columns
from dem.solver.simulation import Simulation
from kernels.common.constants import ROUND_OFF_OVERLAP, ROUND_OFF_STRAIN
from kernels.common.instruments import FIRST_PART
from kernels.common.layout import LEDGER, Floats
from kernels.measures.sections import section_forces
from kernels.measures.sums import Sums, measure

# Where the energy has gone; together they should equal the initial energy plus the external work.
STORES = ("kinetic", "strain", "fracture", "plastic", "contact", "friction", "damping")
TERMS = (*STORES, "numerical")
_REMEMBERED = (
    "energy",
    "largest_imbalance",
    "largest",
    "largest_total",
    "part_mass",
    "by_true_mass",
    "gauge_lengths",
    "pushed",
    "pushed_until",
    "width",
    "at_rest",
)


def _energy_at_rest(simulation: Simulation) -> float:
    """A model with no more than this has only round-off in its ledger, which is no error."""
    elements, contacts = simulation.state.elements, simulation.state.contacts
    speed = simulation.model.settings[0]["smallest_size"] / simulation.stable_step
    pairs = contacts.pairs[contacts.pairs["touching"]]
    stiffness = elements.penalty[pairs["a"]] * elements.thickness[pairs["a"]]
    overlaps = stiffness @ (ROUND_OFF_OVERLAP * contacts.touches["offset"][pairs["touch"]]) ** 2
    return float(elements.mass.sum() * (ROUND_OFF_STRAIN * speed) ** 2 + 0.5 * overlaps)


class History:
    def __init__(self, simulation: Simulation) -> None:
        self.simulation = simulation
        scenario, state = simulation.scenario, simulation.state
        self.columns = ["time"]
        for name in simulation.loads.selections:
            self.columns += [
                f"{name}.{q}_{x}" for q in ("force", "displacement") for x in scenario.axes
            ]
        self.columns += [f"{name}.opening" for name in simulation.gauges]
        for name in scenario.parts:
            self.columns += [f"{name}.velocity_{x}" for x in scenario.axes]
        self.columns += [f"energy.{term}" for term in ("external_work", *STORES, "imbalance")]
        self._extents = ["area", "length"] if scenario.dimension == 2 else ["area"]
        self.columns += [*(f"crack.{name}" for name in self._extents), "crack.width", "time_step"]
        # Columns are only ever added at the end, so a run of an older format can go on without.
        self.columns += ["energy.numerical", *["load_factor"] * scenario.run.to_failure]
        # A support or a load that has a part's name keeps the column of that name.
        self._own_names = [name not in simulation.loads.selections for name in scenario.parts]
        for name in compress(scenario.parts, self._own_names):
            self.columns += [f"{name}.displacement_{x}" for x in scenario.axes]
        for name in scenario.parts:
            self.columns += [f"{name}.contact_force_{x}" for x in scenario.axes]
        self.columns += monitor_columns(scenario)
        self.columns += [column for column, _, _ in section_columns(scenario)]
        self.width, self.not_finite = len(self.columns), ""

        self.energy: dict[str, float] = {}
        self.largest_imbalance = 0.0
        self.largest = dict.fromkeys(("kinetic", "internal", "absorbed", "concrete"), 0.0)
        self.largest_total = self.at_rest = _energy_at_rest(simulation)
        # The mass that steps a slow run is fictitious, and may change as it goes.
        self.by_true_mass = scenario.run.is_slow
        mass = state.nodes.true_mass if self.by_true_mass else state.nodes.mass[:, 0]
        self.part_mass = np.bincount(state.nodes.detail["part"], mass)[
            : len(scenario.parts)
        ].tolist()
        self.pushed, self.pushed_until = [0.0] * len(scenario.parts) * state.dimension, 0.0
        self.gauge_lengths = [
            math.dist(*(state.nodes.position[end.nodes].mean(axis=0) for end in ends))
            for ends in simulation.gauges.values()
        ]
        self._bind()

    def _bind(self) -> None:
        """Make the arrays that `measure` fills, for the nodes that there are now."""
        simulation, loads = self.simulation, self.simulation.loads
        state, names = simulation.state, list(loads.selections)
        ends = [end for pair in simulation.gauges.values() for end in pair]
        groups = [members.nodes for members in (*loads.selections.values(), *ends)]
        lanes, parts = len(state.lanes), len(self.part_mass) + 1  # the last is the bars
        owners = [names.index(c.name) if c.name in names else -1 for c in loads.channels]
        self._bound_nodes = int(simulation.clock["nodes"])
        self._sums = Sums(
            by_true_mass=np.array([self.by_true_mass]),
            momentum=np.zeros((lanes * parts, state.dimension)),
            moved=np.zeros((lanes * parts, state.dimension)),
            kinetic=np.zeros(lanes),
            widest=np.zeros(lanes),
            nodes=np.concatenate([np.zeros(0, np.int64), *groups], dtype=np.int64),
            bounds=np.cumsum([0, *map(len, groups)]),
            owners=np.array(owners, np.int64),
            force=np.zeros((len(groups), state.dimension)),
            displacement=np.zeros((len(groups), state.dimension)),
            position=np.zeros((len(groups), state.dimension)),
        )

    def memory(self) -> dict[str, Any]:
        """What later rows depend on, for a checkpoint."""
        return {name: getattr(self, name) for name in _REMEMBERED}

    def recall(self, memory: dict[str, Any]) -> None:
        older = {"width": self.columns.index("time_step") + 1}
        if self.by_true_mass and "by_true_mass" not in memory:  # it has the scaled masses
            memory = memory | {"part_mass": self.part_mass}
        memory = self.memory() | older | memory | {"largest": self.largest | memory["largest"]}
        for name in _REMEMBERED:
            setattr(self, name, memory[name])
        del self.columns[self.width :]

    @property
    def error(self) -> float:
        """The largest imbalance so far, over the largest total energy so far."""
        return self.largest_imbalance / self.largest_total if self.largest_total else 0.0

    @property
    def absorbed(self) -> float:
        """The most that the materials which crack have taken; if they took none, all materials."""
        concrete = self.largest["concrete"]
        return max(concrete if concrete > self.at_rest else self.largest["absorbed"], 0.0)

    def over_absorbed(self, energy: float) -> float | None:
        """None where nothing has been strained."""
        return energy / self.absorbed if self.absorbed > self.at_rest else None

    @property
    def inertia(self) -> float:
        """The largest kinetic energy so far, over the largest internal energy so far."""
        internal = self.largest["internal"]
        return self.largest["kinetic"] / internal if internal else 0.0

    def _groups(self) -> list[float]:
        """The columns of the supports, the loads and the gauges."""
        sums, count, row = self._sums, len(self.simulation.loads.selections), []
        forces, moves = sums.force.tolist(), sums.displacement.tolist()
        for force, moved in zip(forces[:count], moves[:count], strict=True):
            row += force + moved
        if self.gauge_lengths:
            ends = sums.position[count:].tolist()
            for k, length in enumerate(self.gauge_lengths):
                row.append(math.dist(ends[2 * k], ends[2 * k + 1]) - length)
        return row

    def _balance(self, kinetic: float) -> list[float]:
        ledger = dict(zip(LEDGER.names or (), self.simulation.state.ledger.item(), strict=True))
        initial = self.energy.get("initial")
        # The conserved form of kinetic energy dips just below zero where everything turns at
        # once, and runs away below it when the step is unstable; the imbalance then shows that.
        ledger["kinetic"] = 0.0 if kinetic < 0.0 else kinetic
        stores = {term: ledger[term] for term in TERMS}
        total, work = sum(stores.values()), ledger["external_work"]
        initial = total if initial is None else initial
        self.energy = {"initial": initial, "external_work": work, **stores}
        imbalance = total - initial - work
        if not abs(imbalance) <= self.largest_imbalance:  # and so a NaN is kept
            self.largest_imbalance = abs(imbalance)
        self.largest_total = max(self.largest_total, total)
        absorbed = stores["strain"] + stores["fracture"] + stores["plastic"]
        concrete = ledger["concrete_strain"] + ledger["crushing"] + stores["fracture"]
        now = stores["kinetic"], absorbed + stores["contact"], absorbed, concrete
        self.largest = {
            k: max(v, new) for (k, v), new in zip(self.largest.items(), now, strict=True)
        }
        return [work, *map(stores.__getitem__, STORES), imbalance]

    def _contact_forces(self, until: float) -> list[float]:
        """Their means since the last row, so that the rows add up to the true impulse."""
        state, span = self.simulation.state, until - self.pushed_until or math.nan
        rows = slice(FIRST_PART, FIRST_PART + len(self.part_mass))
        pushed = state.instruments.readings["impulse"][rows, : state.dimension].ravel().tolist()
        means = [(now - then) / span for now, then in zip(pushed, self.pushed, strict=True)]
        self.pushed, self.pushed_until = pushed, until
        return means

    def _sections(self) -> list[float]:
        state = self.simulation.state
        if not len(state.instruments.sections):
            return []
        found = np.zeros((len(state.instruments.sections), 6))
        section_forces(self.simulation.model, state, found)
        return (found if state.dimension == 3 else found[:, [0, 1, 5]]).ravel().tolist()

    def _by_part(self, sums: Floats) -> list[list[float]]:
        """Over each part's mass."""
        totals = zip(sums.tolist(), self.part_mass, strict=False)
        return [[x / mass for x in total] for total, mass in totals]

    def sample(self) -> list[float]:
        """Plain floats throughout: NumPy takes many times as long over so few."""
        simulation = self.simulation
        state, clock = simulation.state, simulation.clock
        if clock["nodes"] != self._bound_nodes:
            self._bind()
        sums, time, step = self._sums, float(clock["time"]), float(clock["step"])
        measure(sums, state)
        row = [
            time,
            *self._groups(),
            *chain(*self._by_part(sums.momentum)),
            *self._balance(sums.kinetic.item(0)),
            *[float(clock[f"crack_{name}"]) for name in self._extents],
            sums.widest.item(0),
            step,
            self.energy["numerical"],
        ]
        if simulation.scenario.run.to_failure:
            row.append(float(state.instruments.machine[0]["factor"]))
        row += chain(*compress(self._by_part(sums.moved), self._own_names))
        row += self._contact_forces(time + 0.5 * step)
        for point in simulation.monitors:
            row += map(float, point.read(simulation.model, state))
        row += self._sections()
        del row[self.width :]
        if not math.isfinite(sum(row)) and not (finite := np.isfinite(row)).all():
            self.not_finite = self.columns[finite.argmin()]
        return row
