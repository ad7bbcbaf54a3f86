"""A scenario made ready for stepping: its model, its first state, its loads and its pace."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from dem.common.errors import InputError
from dem.mesh.mesh import heights, spatial
from dem.model.assembly import assemble, select
from dem.model.bearings import confine, glued_nodes, mark_anchors, marking_nodes, tied_nodes
from dem.model.boundary import contact
from dem.model.boundary.bodies import body_records, with_rigid_ties
from dem.model.boundary.channels import Members
from dem.model.instruments.monitors import place_monitors
from dem.model.instruments.readings import reading_rows, room_for_pushes, taps
from dem.model.instruments.sections import with_sections
from dem.model.joints.placing import joint_notices, stiffen_joints
from dem.model.linear.damping import damped_shapes, rayleigh
from dem.model.linear.vibration import Vibrations, slowest_sway
from dem.model.loading import Loads
from dem.model.machine import set_machine
from dem.model.masses import bearable, is_levelled, level_for, scale_mass
from dem.model.materials import build_model, link_laws, rate_notices
from dem.model.memory import growable
from dem.model.pacing import Pace, set_pace
from dem.model.powder import allow_powder
from dem.model.reinforcement import stiffen_links, stray_bars
from dem.model.state import initial_state
from dem.model.steel.beads import set_beads
from dem.model.steel.bond import rate_splitting
from dem.model.steel.dowels import place_dowels
from dem.model.steel.tendons import lay_tendons, tendon_notices
from dem.scenario.schema import Scenario
from dem.scenario.tables.loads import Selection
from dem.scenario.values.limits import MOST_STEPS
from kernels import step
from kernels.common import layout
from kernels.common.constants import (
    BRAKING_TURN,
    CLOSING_STEPS,
    CREEP_END,
    FEWEST_STEPS,
    GRAVITY_RAMP,
    HUSH,
    IMPOSING_STEPS,
    NODES_PER_SLIVER,
    PIN_FREQUENCY,
    RIGID_FRAME_FREQUENCY,
    RIGID_WAVE_SPEED,
    RUBBING_SPEED,
    SLIVER_NODES,
    VISCOUS_STEP,
)
from kernels.common.instruments import READING
from kernels.common.layout import Floats, Integers, Record
from kernels.compiler.jit import is_compiled
from kernels.dynamics import levelling, stability


class Setup:
    def __init__(
        self,
        scenario: Scenario,
        lanes: Callable[[int], int],
        on_compile: Callable[[], None],
    ) -> None:
        """`lanes` gives the number of threads for a number of elements."""
        self.scenario = scenario
        assembly = assemble(scenario)
        self.warnings = assembly.notices
        self.model = build_model(scenario)
        self.state = initial_state(scenario, self.model, assembly, lanes(len(assembly.cells)))
        self.loads = Loads(scenario, self.model)
        self.loads.select(assembly, self.state)
        self.state = with_rigid_ties(scenario, self.model, self.state, self._shared_out())
        allow_powder(self.loads, self.model, self.state)
        mirrors = self.loads.mirrors(self.state).values()
        place_dowels(scenario, self.model, self.state, mirrors)
        rate_splitting(scenario, self.state, mirrors)
        lay_tendons(scenario, self.model, self.state, mirrors)
        mark_anchors(self.model, self.state, self.loads)
        confine(self.model, self.state, self.loads)
        self.warnings += rate_notices(scenario) + stray_bars(scenario, self.state, self._gripped())
        self.warnings += joint_notices(scenario, self.state, self._gripped())
        self.warnings += tendon_notices(scenario)
        self.gauges: dict[str, list[Members]] = {}
        for name, gauge in scenario.gauges.items():
            ends = [
                select(
                    scenario, assembly, Selection(point=p, part=gauge.part), f"gauges.{name}.{k}"
                )
                for k, p in (("from", gauge.start), ("to", gauge.to))
            ]
            if ends[0][0] == ends[1][0]:
                cure = "Put them apart, one on each side of the crack."
                raise scenario.error(f"gauges.{name}", f"both ends are on one node. {cure}")
            self.gauges[name] = [Members(nodes) for nodes in ends]
        self.mass_places, self.files_read = assembly.mass_places, assembly.read
        del assembly
        self.pin_nodes()
        self.monitors = place_monitors(scenario, self.state, self.warnings)
        self.fit_instruments()
        self.link(on_compile)
        self.state = self.state.replaced(loading=self.loads.bind(self.state, 1.0))  # for springs
        self._choose_settings()
        self._damp_vibrations()
        self.state.instruments.poise["spell"] = self.pace.spell
        self.bind_loads()

    def pin_nodes(self) -> None:
        """Keep cracks from moving those that mark a place, and from splitting those of a plate."""
        model, state, detail = self.model, self.state, self.state.nodes.detail
        for channel in self.loads.channels:
            detail["pinned"][marking_nodes(channel, model, state)] = True
        for ends in self.gauges.values():
            detail["pinned"][np.concatenate([end.nodes for end in ends])] = True
        detail["pinned"][state.elements.nodes[state.flaws["element"]]] = True
        if state.dimension == 2:
            detail["glued"][glued_nodes(model, state)] = True
        else:  # where those of a face can slide
            detail["pinned"][tied_nodes(state)] = True

    @property
    def clock(self) -> Record:
        return self.state.clock[0]

    @property
    def finished(self) -> bool:
        return self.clock["time"] + 0.5 * self.clock["step"] >= self.pace.duration

    @property
    def step_count(self) -> int:
        """If the step stays as it starts."""
        return math.ceil(self.pace.planned / self.first_step - 1e-4)

    def link(self, on_compile: Callable[[], None]) -> None:
        """Make the model's laws ready. `on_compile` is called once, if there is a wait ahead."""
        once = cache(on_compile)
        if not is_compiled(step.advance, self.model, self.state, 0.0, 1):
            once()
        link_laws(self.scenario, self.model, self.state, once)

    def _gripped(self) -> Integers:
        """The nodes of those supports and loads that do not just take the whole model."""
        own = [c.members.nodes for c in self.loads.channels if not c.source.at.all]
        return np.concatenate([np.zeros(0, int), *own])

    def _shared_out(self) -> Integers:
        """The nodes whose own masses share out a force, as no rigid body's can."""
        shared = [c for c in self.loads.channels if c.spread or c.kind == layout.TOGETHER]
        return np.concatenate([np.zeros(0, int), *(c.members.nodes for c in shared)])

    def bind_loads(self) -> None:
        self.state = self.state.replaced(loading=self.loads.bind(self.state, self.pace.stretch))

    def fit_instruments(self) -> None:
        scenario, state, rows = self.scenario, self.state, reading_rows(self.scenario)
        readings = np.zeros(len(rows), READING)
        for name, ends in self.gauges.items():
            start, end = (spatial(state.nodes.reference[one.nodes]).mean(axis=0) for one in ends)
            readings["rest"][rows[f"{name}.opening"]] = end - start
        pushes = room_for_pushes(scenario, len(state.lanes))
        strains = {channel.name for channel in self.loads.channels if channel.strains}
        loaded = [one.nodes for name, one in self.loads.selections.items() if name not in strains]
        instruments = state.instruments.replaced(readings=readings, pushes=pushes)
        instruments = with_sections(instruments, scenario, state, loaded, self.warnings)
        self.state = state.replaced(instruments=instruments)
        self.bind_taps()

    def bind_taps(self) -> None:
        loads = {name: members.nodes for name, members in self.loads.selections.items()}
        gauges = {name: [one.nodes for one in ends] for name, ends in self.gauges.items()}
        instruments = self.state.instruments.replaced(taps=taps(self.scenario, loads, gauges))
        self.state = self.state.replaced(instruments=instruments)

    def _mark_driven_bodies(self) -> None:
        always = np.zeros(self.state.nodes.position.shape, bool)
        for channel in self.loads.channels:
            throughout = channel.source.start == 0.0 and channel.stop >= self.loads.span
            if channel.kind <= layout.VELOCITY and throughout:
                always[channel.members.nodes, channel.axis] = True
        for number, body in enumerate(self.state.bodies):
            own = self.state.nodes.detail["body"] == number
            fixed = self.state.nodes.reference[own][always[own].all(axis=1)]
            spanned = np.linalg.matrix_rank(fixed - fixed[0]) if len(fixed) else 0
            body["driven"] = spanned >= self.state.dimension - 1

    def _choose_contact(self, sizes: Floats, frequency_squared: Floats, levelled: bool) -> None:
        scenario, settings = self.scenario, self.model.settings[0]
        settings["tangential_ratio"] = scenario.contact.tangential_ratio
        settings["per_rubbing_speed"] = 0.0 if scenario.run.is_slow else 1.0 / RUBBING_SPEED
        settings["contact_damping"] = scenario.contact.damping
        self._mark_driven_bodies()
        contact.set_penalties(scenario, self.model, self.state, sizes, frequency_squared, levelled)
        contact.set_search_ranges(scenario, self.model, sizes)
        set_beads(scenario, self.state, sizes)

    def _choose_pace(self, highest: float, levelled: bool) -> Vibrations | None:
        """Returns those that set it, where levelling needs them."""
        run, model, state = self.scenario.run, self.model, self.state
        if not run.is_slow:
            self.pace = Pace(self.loads.span, 1.0, run.damping or rayleigh(run)[0])
            return None
        if run.to_failure:
            self.pace, vibrations = set_machine(self.loads, model, state, highest)
        else:
            vibrations = Vibrations(self.scenario, model, state, highest)
            self.pace = set_pace(self.loads, state, vibrations.pacing(), levelled, self.warnings)
        return vibrations if levelled else None  # their factors take much memory

    def _join(self, sizes: Floats, for_contact: float, for_links: float, levelled: bool) -> None:
        """Make contact and links as stiff as these ω² allow."""
        nodes, elements = self.state.nodes, self.state.elements
        by_element = np.broadcast_to(for_contact, len(sizes))
        by_node = np.broadcast_to(for_links, len(nodes.mass))
        if levelled:
            corners = elements.nodes.shape[1]
            by_element = bearable(for_contact, corners * elements.stiffness / elements.mass)
            by_node = bearable(for_links, nodes.stiffness / nodes.mass[:, 0])
        self._choose_contact(sizes, by_element, levelled)
        stiffen_links(self.scenario, self.state, by_node)
        stiffen_joints(self.scenario, self.state, by_node)

    def _level(self, vibrations: Vibrations, least: float) -> float:
        """Give all nodes one frequency, no lower than the `least`, and return it."""
        state, nodes = self.state, self.state.nodes
        self.clock["level"] = max(level_for(state, vibrations), least**2)
        levelling.level_masses(state)
        if vibrations.sway < math.inf:  # which must not have gained inertia either
            gain = vibrations.sway / slowest_sway(self.scenario, self.model, state)
            self.clock["level"] *= max(gain, 1.0) ** 2
            levelling.level_masses(state)
        state.ledger["damping"] = 0.0  # the run starts with these masses
        self.model.settings["hush"] = HUSH * (self.scenario.run.damping is None)
        soft = nodes.detail["body"] < 0
        self.added_mass = max(float((nodes.mass[soft, 0] - nodes.true_mass[soft]).sum()), 0.0)
        return math.sqrt(self.clock["level"])

    def _rigid_frequency(self, on_springs: float, size: float) -> float:
        """What stands for the mesh's where all parts are rigid. `on_springs` is their own ω."""
        like_steel = 2.0 * RIGID_WAVE_SPEED / size
        wanted = max(RIGID_FRAME_FREQUENCY * on_springs, PIN_FREQUENCY * bool(self.scenario.pins))
        return max(on_springs, min(wanted, like_steel)) if on_springs else like_steel

    def _damp_vibrations(self) -> None:
        scenario, state = self.scenario, self.state
        if scenario.run.damping_ratio and self.loads.has_ram:
            self.warnings.append(
                "run.damping_ratio: also resists the motion that a load prescribes. To shake the "
                "ground, use base_acceleration."
            )
        if not rayleigh(scenario.run)[1]:
            return
        shapes, highest = damped_shapes(scenario, self.model, state, self.warnings)
        if highest:
            self.state = state.replaced(nodes=state.nodes.replaced(shapes=growable(shapes)))
            steps = BRAKING_TURN / (highest * self.first_step)
            self.model.settings["braking_steps"] = max(math.floor(steps), 1)

    def _choose_settings(self) -> None:
        scenario, model, state = self.scenario, self.model, self.state
        settings, sizes = model.settings[0], heights(state.nodes.reference, state.elements.nodes)
        settings["smallest_size"] = size = contact.smallest_size(scenario, model, state, sizes)
        settings["gravity"][: len(scenario.model.gravity)] = scenario.model.gravity
        stability.set_stiffnesses(model, state.elements, self.clock["elements"])
        self.added_mass = scale_mass(scenario.run, state)
        if self.added_mass and not scenario.run.is_slow:  # some may be on tied nodes
            state.bodies[:] = body_records(scenario, state.nodes, state.elements)
        levelled = is_levelled(scenario.run, state)
        elastic = math.sqrt(stability.highest_frequency(model, state))
        # The few nodes of a sliver should not stiffen the contact of all the rest.
        squares = state.nodes.stiffness / state.nodes.mass[:, 0]
        rank = -1 - min(SLIVER_NODES, int(np.count_nonzero(squares)) // NODES_PER_SLIVER)
        common = math.sqrt(np.partition(squares, rank)[rank])
        if not state.elements.stiffness.any():
            elastic = common = self._rigid_frequency(elastic, size)
        vibrations, pace = self._choose_pace(elastic, levelled), self.pace
        speed = float(np.linalg.norm(state.nodes.velocity, axis=1).max())
        later = (math.hypot(*blow.velocity or ()) for blow in scenario.blows.values())
        speed = max(speed, self.loads.top_speed(pace.stretch), *later)
        omega = 2.0 * speed / (scenario.method.travel * size)
        # Kept to say what sets the step.
        self.setting_speed, self.mesh_frequency = speed * (omega > elastic), elastic
        self.usual_frequency = math.sqrt(np.percentile(squares, 90, method="lower"))
        self._join(sizes, max(omega, common) ** 2, max(omega, elastic) ** 2, levelled)

        settings["end_time"] = pace.duration
        settings["damping"], settings["drift_rate"] = pace.damping, pace.drift_rate
        if scenario.run.is_slow:
            span = pace.stretch if scenario.run.to_failure else pace.duration
            settings["gravity_ramp"] = GRAVITY_RAMP * span
            settings["creep_times"] = scenario.creeps * span * np.array([GRAVITY_RAMP, CREEP_END])
        else:
            settings["closing_steps"] = CLOSING_STEPS
        if scenario.creeps or any(channel.strains for channel in self.loads.channels):
            settings["imposing_steps"] = IMPOSING_STEPS if scenario.run.is_slow else 1
        settings["bulk_viscosity"] = scenario.run.bulk_viscosity
        slack = scenario.method.slack if scenario.run.is_slow else scenario.method.dynamic_slack
        settings["slack"] = slack * (scenario.dimension == 3)
        settings["average_volumes"] = model.materials["averaged"][state.elements.material].any()
        settings["smoothing"] = model.materials["smoothing"].any()
        highest = max(omega, elastic, math.sqrt(stability.highest_frequency(model, state)))
        settings["cut_frequency"] = (scenario.method.cut_frequency * highest) ** 2
        settings["top_frequency"] = (scenario.method.sliver_frequency * highest) ** 2
        self._choose_step(self._level(vibrations, omega) if vibrations and levelled else highest)

    def _choose_step(self, omega: float) -> None:
        scenario, settings, pace = self.scenario, self.model.settings[0], self.pace
        factor = scenario.run.step_factor * (VISCOUS_STEP if scenario.run.bulk_viscosity else 1.0)
        settings["step_factor"] = factor
        settings["fixed_step"] = scenario.run.time_step or 0.0
        self.stable_step = 2.0 / (omega * math.sqrt(1.0 + 2.0 * settings["hush"]))
        longest = min(factor * self.stable_step, pace.duration / FEWEST_STEPS)
        settings["longest_step"], self.first_step = longest, scenario.run.time_step or longest
        self._check_step_count()

    def _check_step_count(self) -> None:
        scenario = self.scenario
        if (steps := self.pace.duration / self.first_step) > MOST_STEPS:
            raise scenario.error(
                "run.end_time" if scenario.run.end_time else "run",
                f"would take {steps:.2g} steps of {self.first_step:.2g} s, and the limit is "
                f"{MOST_STEPS:.0e}. Shorten the run or coarsen the mesh, and check the units.",
            )

    def extend(self, end_time: float) -> None:
        """Move the end later. A dynamic run's ramps go on; a slow run's loads are held."""
        if self.scenario.run.to_failure:
            raise InputError("end_time: a run to failure ends by itself. Resume it without one.")
        if not end_time >= self.pace.duration:
            cure = f"Give a time after {self.pace.duration:.6g} s."
            raise InputError(f"end_time: {end_time:.6g} s is before the run's own end. {cure}")
        self.model.settings["end_time"] = self.pace.duration = end_time
        self._check_step_count()
        if self.scenario.run.analysis == "dynamic" and not self.scenario.blows:
            self.loads.first_span = self.loads.first_span or self.loads.span
            self.scenario.run.end_time = end_time
            forces = self.state.loading.entries["force"]
            self.bind_loads()
            self.state.loading.entries["force"] = forces
