"""Histories and the energy ledger, sampled as the run goes."""

from itertools import compress
from typing import Any

import numpy as np

from dem.model.instruments.monitors import monitor_columns
from dem.model.instruments.readings import section_columns
from dem.model.joints.reading import joint_readings
from dem.solver.simulation import Simulation
from kernels.common.constants import ROUND_OFF_OVERLAP, ROUND_OFF_STRAIN
from kernels.common.layout import Floats, Integers
from kernels.measures.row import BALANCE, LARGEST, STORES, TERMS, Row, fill_row
from kernels.measures.sections import section_forces
from kernels.measures.sums import Sums

# What a checkpoint holds under the names that `BALANCE` and `Row` have for it.
_NUMBERS = ("largest_imbalance", "largest_total", "pushed_until")
_ARRAYS = ("part_mass", "gauge_lengths", "pushed")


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
        extents = ["area", "length"] if scenario.dimension == 2 else ["area"]
        self.columns += [*(f"crack.{name}" for name in extents), "crack.width", "time_step"]
        # Columns are only ever added at the end, so a run of an older format can go on without.
        self.columns += ["energy.numerical", *["load_factor"] * scenario.run.to_failure]
        # A support or a load that has a part's name keeps the column of that name.
        own_names = [name not in simulation.loads.selections for name in scenario.parts]
        for name in compress(scenario.parts, own_names):
            self.columns += [f"{name}.displacement_{x}" for x in scenario.axes]
        for name in scenario.parts:
            self.columns += [f"{name}.contact_force_{x}" for x in scenario.axes]
        self.columns += monitor_columns(scenario)
        self.columns += [column for column, _, _ in section_columns(scenario)]
        self.columns += joint_readings(scenario, state)
        self.width, self.not_finite = len(self.columns), ""

        self.at_rest, self._to_failure = _energy_at_rest(simulation), scenario.run.to_failure
        # The mass that steps a slow run is fictitious, and may change as it goes.
        self._by_true_mass = scenario.run.is_slow
        x, parts = state.nodes.position, len(scenario.parts)
        spans = [x[b.nodes].mean(0) - x[a.nodes].mean(0) for a, b in simulation.gauges.values()]
        self._bound_nodes = int(simulation.clock["nodes"])
        self.row = Row(
            sums=self._new_sums(),
            balance=np.zeros(1, BALANCE),
            part_mass=np.zeros(parts),
            has_displacement=np.array(own_names, bool),
            pushed=np.zeros((parts, state.dimension)),
            gauge_lengths=np.sqrt([np.square(span).sum() for span in spans]),
            values=np.zeros(self.width),
        )
        self._balance = self.row.balance[0]
        self._balance["largest_total"] = self.at_rest
        self.weigh_parts()

    def weigh_parts(self) -> None:
        nodes, masses = self.simulation.state.nodes, self.row.part_mass
        mass = nodes.true_mass if self._by_true_mass else nodes.mass[:, 0]
        masses[:] = np.bincount(nodes.detail["part"], mass)[: len(masses)]

    def _groups(self) -> list[Integers]:
        """The nodes of each support and load, and of each end of a gauge."""
        ends = [end for pair in self.simulation.gauges.values() for end in pair]
        return [members.nodes for members in (*self.simulation.loads.selections.values(), *ends)]

    def _new_sums(self) -> Sums:
        """For the nodes that there are now."""
        simulation, loads = self.simulation, self.simulation.loads
        state, names, groups = simulation.state, list(loads.selections), self._groups()
        lanes, parts = len(state.lanes), len(simulation.scenario.parts) + 1  # the last is the bars
        owners = [names.index(c.name) if c.name in names else -1 for c in loads.channels]
        return Sums(
            by_true_mass=np.array([self._by_true_mass]),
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
        return {
            "energy": self.energy,
            "largest": self.largest,
            **{name: float(self._balance[name]) for name in _NUMBERS},
            **{name: getattr(self.row, name).ravel().tolist() for name in _ARRAYS},
            "by_true_mass": self._by_true_mass,
            "width": self.width,
            "at_rest": self.at_rest,
        }

    def recall(self, memory: dict[str, Any]) -> None:
        own, balance = self.memory(), self._balance
        older: dict[str, Any] = {"width": self.columns.index("time_step") + 1}
        if self._by_true_mass and "by_true_mass" not in memory:  # it has the scaled masses
            memory = memory | {"part_mass": own["part_mass"]}
        memory = own | older | memory
        for name in _NUMBERS:
            balance[name] = memory[name]
        for name in _ARRAYS:
            getattr(self.row, name).flat = memory[name]
        balance["largest"] = [memory["largest"].get(name, 0.0) for name in LARGEST]
        if energy := memory["energy"]:
            balance["begun"], balance["initial"] = True, energy["initial"]
            balance["external_work"] = energy["external_work"]
            balance["terms"] = [energy.get(term, 0.0) for term in TERMS]
        self.width, self.at_rest = memory["width"], memory["at_rest"]
        del self.columns[self.width :]

    @property
    def energy(self) -> dict[str, float]:
        """At the latest row; empty before the first."""
        balance = self._balance
        given = {name: float(balance[name]) for name in ("initial", "external_work")}
        terms = dict(zip(TERMS, balance["terms"].tolist(), strict=True))
        return given | terms if balance["begun"] else {}

    @property
    def largest(self) -> dict[str, float]:
        """Of some energies, so far."""
        return dict(zip(LARGEST, self._balance["largest"].tolist(), strict=True))

    @property
    def largest_imbalance(self) -> float:
        return float(self._balance["largest_imbalance"])

    @property
    def error(self) -> float:
        """The largest imbalance so far, over the largest total energy so far."""
        total = float(self._balance["largest_total"])
        return self.largest_imbalance / total if total else 0.0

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

    def _add_instruments(self, row: Floats) -> None:
        """The monitors, the sections and the joints, which come last."""
        model, state = self.simulation.model, self.simulation.state
        values = [x for point in self.simulation.monitors for x in point.read(model, state)]
        found = np.zeros((len(state.instruments.sections), 6))
        if len(found):
            section_forces(model, state, found)
        values += (found if state.dimension == 3 else found[:, [0, 1, 5]]).ravel().tolist()
        values += joint_readings(self.simulation.scenario, state).values()
        row[len(row) - len(values) :] = values

    @property
    def _has_instruments(self) -> bool:
        simulation, state = self.simulation, self.simulation.state
        return bool(simulation.monitors or len(state.instruments.sections) or len(state.joints))

    def needs_only_the_kernel(self) -> bool:
        """Whether `fill_row` alone makes a whole row, until the next split."""
        watched = self._has_instruments or self.simulation.model.settings[0]["braking_steps"]
        return not watched and self.simulation.clock["nodes"] == self._bound_nodes

    def sample(self) -> Floats:
        state = self.simulation.state
        if (nodes := state.clock[0]["nodes"]) != self._bound_nodes:
            self._bound_nodes = nodes
            if sum(map(len, self._groups())) != len(self.row.sums.nodes):  # they only ever grow
                self.row = self.row.replaced(sums=self._new_sums())
        finite = fill_row(self.row, state, self._to_failure, np.inf)
        if instruments := self._has_instruments:
            self._add_instruments(self.row.values)
        row = self.row.values[: self.width].copy()
        if (instruments or not finite) and not np.isfinite(row).all():
            self.not_finite = self.columns[np.isfinite(row).argmin()]
        return row
