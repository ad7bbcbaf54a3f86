"""A support or a load, a component at a time, and the nodes that it follows through splitting."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from dem.scenario.tables.loads import AXES, Blast, Cycles, Load, Support
from kernels.common.constants import CREEP_END, GRAVITY_RAMP
from kernels.common.layout import (
    ABSORBING,
    DISPLACEMENT,
    FORCE,
    FREE_STRAIN,
    PRESSURE,
    SPRING,
    VELOCITY,
    Floats,
    Integers,
)


class Members:
    """A set of nodes that follows them through splitting."""

    def __init__(self, nodes: Integers) -> None:
        self.nodes = nodes
        self._set = set(nodes.tolist())

    def follow(self, first: int, parents: list[list[int]]) -> bool:
        """Take in the new nodes, numbered from `first`, whose parents are both members."""
        new, touched = [], False
        for node, (i, j) in enumerate(parents, start=first):
            touched |= i in self._set or j in self._set
            if i in self._set and j in self._set:
                self._set.add(node)
                new.append(node)
        if new:
            self.nodes = np.concatenate([self.nodes, new])
        return touched


@dataclass
class Channel:
    """One component of one support or load. Times are the scenario's own."""

    name: str
    key: str
    kind: int
    axis: int
    value: float
    source: Support | Load
    members: Members
    preloads: dict[int, Floats] = field(default_factory=dict)  # by node, on an absorbing edge
    creeps: bool = False  # the run has a stage for that, after the constant loads

    @property
    def stop(self) -> float:
        return math.inf if self.source.stop is None else self.source.stop

    @property
    def spread(self) -> bool:
        return self.turns or (self.source.spread and (self.kind <= VELOCITY or self.kind == SPRING))

    @property
    def turns(self) -> bool:
        """Whether it is a rotational spring, whose axis is numbered from 3."""
        return self.axis >= 3

    @property
    def shakes(self) -> bool:
        """Whether it is a base acceleration: a force whose value is for each kg."""
        return isinstance(self.source, Load) and self.source.base_acceleration is not None

    @property
    def blast(self) -> Blast | None:
        """A blast is a pressure whose value is 0, and whose entries each have a pulse."""
        return self.source.blast if isinstance(self.source, Load) else None

    @property
    def is_constant(self) -> bool:
        return isinstance(self.source, Load) and self.source.constant

    @cached_property
    def history(self) -> Floats | None:
        return self.source.history_points() if isinstance(self.source, Load) else None

    @property
    def cycles(self) -> Cycles | None:
        return self.source.cycles if isinstance(self.source, Load) else None

    @property
    def factors(self) -> Floats:
        """Those that its value is multiplied by, at the points of its history."""
        if self.cycles:
            return self.cycles.factors()
        return np.ones(1) if self.history is None else self.history[:, 1]

    @property
    def is_line_load(self) -> bool:
        """Whether it is a force that was given for each metre."""
        given = isinstance(self.source, Load) and self.source.line_load
        return self.kind == FORCE and getattr(given, AXES[self.axis], None) is not None

    @property
    def strains(self) -> bool:
        """Whether it is shrinkage or temperature. That marks elements, and has no members."""
        return self.kind >= FREE_STRAIN

    @property
    def profile(self) -> Floats:
        """(k, 2) a place along its axis, and the factor there."""
        given = isinstance(self.source, Load) and self.source.profile
        return np.array(getattr(given, AXES[self.axis]) if given else np.zeros((0, 2)))

    def start(self, span: float) -> float:
        """A load with no times of its own waits for creep, but shrinkage goes along with that."""
        untimed = self.history is None and not (self.source.start or self.source.stop)
        untimed &= not self.cycles and self.kind != VELOCITY  # whose travel comes from its time
        if not (self.creeps and untimed and isinstance(self.source, Load) and self.value):
            return self.source.start
        if self.kind == FREE_STRAIN:
            return GRAVITY_RAMP * span
        return 0.0 if self.is_constant else CREEP_END * span

    def is_ramp(self, span: float | None) -> bool:
        """Whether it is a displacement that was to be reached at this time, and not before."""
        plain = self.kind == DISPLACEMENT and self.history is None and not self.cycles
        return plain and span is not None and self.source.start < span < self.stop

    @property
    def acts_at_nodes(self) -> bool:
        """And not on a surface, or on all matter alike."""
        return not (self.shakes or self.kind in (PRESSURE, ABSORBING))

    def curve(self, span: float, slow: bool) -> Floats:
        """(k, 2) time and factor. `span` is the end of the scenario's time."""
        start, history = self.start(span), self.history
        if self.cycles:  # each stroke takes as long, so the larger ones go faster
            end = min(self.stop, span) if start < span else start + span
            waited = slow * (CREEP_END if self.creeps else GRAVITY_RAMP) * end
            times = np.linspace(max(start, waited), end, len(self.factors))
            return np.column_stack([times, self.factors])
        if history is not None:
            late = history[0, 0] > start and self.kind == DISPLACEMENT
            return np.vstack([(start, 0.0), history]) if late else history
        if self.kind == DISPLACEMENT or (slow and (self.strains or self.kind in (FORCE, PRESSURE))):
            end = GRAVITY_RAMP * span if self.is_constant else min(self.stop, span)
            if self.kind == FREE_STRAIN and start != self.source.start:
                end = CREEP_END * span
            return np.array([(start, 0.0), (end, 1.0)] if end > start else [(start, 0.0)])
        return np.array([(start, 1.0)])
