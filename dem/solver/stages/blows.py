"""Further blows on one specimen: damping it to rest, and starting a striker again."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from dem.mesh.mesh import spatial
from dem.model.linear.vibration import Vibrations
from dem.model.setup import Setup
from dem.scenario.tables.settings import Blow
from kernels.common.constants import LOOK_PERIODS, MOST_REST, RESTED_ENERGY, RESTED_LOOKS
from kernels.common.layout import REMESHED, VELOCITY, Floats, Integers, State

_FIRST_RETREAT = 0.05  # of the smallest element; it doubles until the striker is clear


def _part_nodes(setup: Setup, blow: Blow) -> Integers:
    parts = setup.state.nodes.detail["part"][: setup.clock["nodes"]]
    return np.flatnonzero(parts == list(setup.scenario.parts).index(blow.part))


def _velocity(setup: Setup, blow: Blow) -> Floats:
    given = blow.velocity or setup.scenario.parts[blow.part].velocity
    return np.array([*given, 0.0][: setup.state.dimension])


def _check(setup: Setup, name: str, blow: Blow) -> None:
    scenario, state, own = setup.scenario, setup.state, _part_nodes(setup, blow)
    number, velocity = state.nodes.detail["body"][own[0]], _velocity(setup, blow)
    alone = number >= 0 and np.array_equal(
        np.flatnonzero(state.nodes.detail["body"] == number), own
    )
    if (
        not alone
        or np.isin(state.links["node"], own).any()
        or np.isin(state.links["hosts"], own).any()
    ):
        cure = "Give it a rigid material, and no ties or bars."
        raise scenario.error(f"blows.{name}.part", f"must be a rigid body of its own. {cure}")
    if not velocity.any():
        raise scenario.error(f"blows.{name}.velocity", "is zero. Give one, such as [0, -8].")
    held = {
        c.axis: c.key
        for c in setup.loads.channels
        if c.kind <= VELOCITY and np.isin(c.members.nodes, own).any()
    }
    held |= {0: "the axis"} if scenario.model.type == "axisymmetric" else {}
    for axis in held.keys() & set(np.flatnonzero(velocity).tolist()):
        found = f"{held[axis]} holds the part in {scenario.axes[axis]}"
        raise scenario.error(f"blows.{name}.velocity", f"{found}. Strike along a free direction.")


def _kinetic(state: State, nodes: Integers) -> float:
    return float(0.5 * (state.nodes.mass[nodes] * state.nodes.velocity[nodes] ** 2).sum())


def _reweigh(state: State, number: int, own: Integers, mass: float) -> None:
    body, elements = state.bodies[number], state.elements
    gain, cells = mass / body["mass"], np.isin(elements.nodes[:, 0], own) & (elements.mass > 0.0)
    for masses, rows in ((state.nodes, own), (elements, cells)):
        masses.mass[rows] *= gain
        masses.true_mass[rows] *= gain
    for key, power in (
        ("mass", 1),
        ("excess_inertia", 1),
        ("mobility", -1),
        ("inverse_inertia", -1),
    ):
        body[key] *= gain**power


def _place(setup: Setup, blow: Blow, search: Callable[[], None]) -> None:
    """Where it started; or further back along its way, if something lies there now."""
    own, velocity, back = _part_nodes(setup, blow), _velocity(setup, blow), 0.0
    part = list(setup.scenario.parts).index(blow.part)
    while True:
        state, shift = setup.state, -back * velocity / np.linalg.norm(velocity)
        body, elements = state.bodies[state.nodes.detail["body"][own[0]]], state.elements
        state.nodes.position[own] = state.nodes.reference[own] + shift
        body["shift"], body["rotation"] = spatial(shift), np.eye(3)
        elements.exposure[(elements.part == part) & (elements.exposure > 0)] = REMESHED
        pairs = state.contacts.pairs
        pairs["touching"][
            (elements.part[pairs["a"]] == part) | (elements.part[pairs["b"]] == part)
        ] = False
        search()
        setup.clock["close"] = 0  # those rows are stale, and grinding may read them before a step
        pairs = setup.state.contacts.pairs[setup.state.contacts.pairs["touching"]]
        if not ((elements.part[pairs["a"]] == part) | (elements.part[pairs["b"]] == part)).any():
            return
        back = 2.0 * back or _FIRST_RETREAT * setup.model.settings[0]["smallest_size"]


def _stored_against(state: State, part: int) -> float:
    """The energy of a part's contacts."""
    pairs, parts = state.contacts.pairs, state.elements.part
    own = pairs["touching"] & ((parts[pairs["a"]] == part) | (parts[pairs["b"]] == part))
    return float(state.contacts.touches["energy"][pairs["touch"][own]].sum())


def _launch(setup: Setup, blow: Blow, search: Callable[[], None]) -> float:
    """Returns the blow's energy. What it adds is external work."""
    state, own, velocity = setup.state, _part_nodes(setup, blow), _velocity(setup, blow)
    number = state.nodes.detail["body"][own[0]]
    before = _kinetic(state, own) + state.bodies[number]["excess_energy"]
    before += _stored_against(state, list(setup.scenario.parts).index(blow.part))
    if blow.mass:
        _reweigh(state, number, own, blow.mass)
    state.nodes.velocity[own], state.bodies["velocity"][number] = velocity, spatial(velocity)
    state.bodies["spin"][number] = state.bodies["angular_momentum"][number] = 0.0
    state.ledger["external_work"] += _kinetic(state, own) - before
    state.segments["clearance"] = state.loading.channels["clearance"] = 0.0
    clock, speed = setup.clock, float(np.linalg.norm(velocity))
    clock["top_speed"], clock["step_due"] = max(clock["top_speed"], speed), True
    _place(setup, blow, search)
    return _kinetic(state, own)


@dataclass
class Blows:
    """Its fields are plain, for a checkpoint's notes. Times are in s."""

    length: float  # of each blow
    period: float  # of the slowest vibration, uncracked
    due: float  # the end of a blow, or the next look at a resting specimen
    energy: float  # J, of the last blow
    resting_since: float | None = None
    calm: int = 0  # looks in a row
    starts: dict[str, float] = field(default_factory=dict)  # of the further blows so far
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def planned(cls, setup: Setup) -> Self | None:
        if not setup.scenario.blows:
            return None
        for name, blow in setup.scenario.blows.items():
            _check(setup, name, blow)
        highest = 2.0 / setup.stable_step
        period = math.tau / Vibrations(setup.scenario, setup.model, setup.state, highest).lowest()
        length, energy = setup.pace.duration, _kinetic(setup.state, np.arange(setup.clock["nodes"]))
        blows = cls(length, period, length, energy)
        blows._foresee_end(setup)
        return blows

    def _foresee_end(self, setup: Setup) -> None:
        """A rest may take longer, so this is done again at each look."""
        left = len(setup.scenario.blows) - len(self.starts)
        rest = 2.0 * RESTED_LOOKS * LOOK_PERIODS * self.period
        rests = left - (self.resting_since is not None)
        setup.pace.duration = self.due + left * self.length + rests * rest
        setup.model.settings["end_time"] = setup.pace.duration

    def _is_calm(self, setup: Setup, loose: Callable[[], Integers]) -> bool:
        """Loose pieces and strikers may still be sinking under their weight."""
        state, names = setup.state, list(setup.scenario.parts)
        strikers = [names.index(blow.part) for blow in setup.scenario.blows.values()]
        count = setup.clock["elements"]
        held = ~loose() & ~np.isin(state.elements.part[:count], strikers)
        nodes = np.unique(state.elements.nodes[:count][held])
        energy = self.energy or abs(float(state.ledger[0]["external_work"]))
        return _kinetic(state, nodes) <= RESTED_ENERGY * energy

    def review(
        self, setup: Setup, search: Callable[[], None], loose: Callable[[], Integers]
    ) -> bool:
        """Start or end a rest, if that is due. Returns whether a blow has been started."""
        clock, settings, names = setup.clock, setup.model.settings[0], list(setup.scenario.blows)
        now = float(clock["time"])
        if now + 0.5 * clock["step"] < self.due:
            return False
        if len(self.starts) == len(names):  # the run has been extended
            self.due = setup.pace.duration
            return False
        if self.resting_since is None:
            self.resting_since, self.calm, clock["step_due"] = now, 0, True
            settings["damping"] = max(setup.pace.damping, math.tau / self.period)
        self.calm = self.calm + 1 if self._is_calm(setup, loose) else 0
        name, late = names[len(self.starts)], now > self.resting_since + MOST_REST * self.period
        if started := self.calm >= RESTED_LOOKS or late:
            self.warnings += [
                f"blows.{name}: the model was still moving after {now - self.resting_since:.3g} s "
                "of damping, and was struck all the same. Check its supports and loads."
            ] * (self.calm < RESTED_LOOKS)
            self.starts[name], self.resting_since = now, None
            self.energy = _launch(setup, setup.scenario.blows[name], search)
            settings["damping"] = setup.pace.damping
            state = setup.state
            state.nodes.drag[:], state.ledger["pending_damping"] = 0.0, 0.0
        self.due = now + (self.length if started else LOOK_PERIODS * self.period)
        self._foresee_end(setup)
        return started
