"""Supports and loads: which nodes they act on as the mesh changes, and how they vary in time."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations

import numpy as np

from dem.common.errors import InputError
from dem.mesh.mesh import Mesh
from dem.model.assembly import Assembly, select
from dem.model.boundary.blast import check_range
from dem.model.boundary.channels import Channel, Members
from dem.model.boundary.entries import entries_of, loaded_length, surface_sides
from dem.model.boundary.mirrors import Mirror, checked_mirror, doubts, mirrors_through
from dem.model.boundary.straining import mark_strained
from dem.model.instruments.readings import reading_rows
from dem.model.state import select_free
from dem.scenario.checks.unit_mistakes import mesh_file_mistakes
from dem.scenario.schema import Scenario
from dem.scenario.tables.loads import AXES, STRAINS, Load, Selection, Support
from dem.scenario.values.mistakes import as_note
from kernels.common import layout
from kernels.common.constants import CREEP_END, GRAVITY_RAMP, PRESSING
from kernels.common.layout import (
    ABSORBING,
    DISPLACEMENT,
    FIXED,
    FORCE,
    PRESSURE,
    SPRING,
    VELOCITY,
    Floats,
    Integers,
    Records,
)

AXIS = "the axis"  # the name of the support that an axisymmetric model has by itself
AXIS_SUPPORT = Support(at=Selection(part=AXIS), fix=["x"])
_KINDS = {"displacement": DISPLACEMENT, "velocity": VELOCITY, "force": FORCE, "line_load": FORCE}
_LINES = {"3d": "one face, or one line along an axis", "axisymmetric": "a point"}
_STRAINS = {"free_strain": layout.FREE_STRAIN, "temperature": layout.TEMPERATURE}


def _hold(name: str, axis: int, members: Members, like: Support | Load | None = None) -> Channel:
    """A support that never stops."""
    at, start, spread = (
        (like.at, like.start, like.spread) if like else (Selection(all=True), 0.0, False)
    )
    source = Support.model_validate(
        {"at": at, "start": start, "spread": spread, "fix": [AXES[axis]]}
    )
    return Channel(name, name, FIXED, axis, 0.0, source, members)


def _size_mistakes(scenario: Scenario, assembly: Assembly) -> list[str]:
    found = []
    for number, (name, part) in enumerate(scenario.parts.items()):
        if part.mesh is not None and not part.is_step:
            size = np.ptp(assembly.points[assembly.node_part == number], axis=0).max()
            found += mesh_file_mistakes(scenario, name, float(size))
    return found


@dataclass
class Loads:
    scenario: Scenario
    model: layout.Model
    selections: dict[str, Members] = field(default_factory=dict)
    channels: list[Channel] = field(default_factory=list)
    first_span: float | None = None  # of a run that has since been extended
    scales: dict[str, float] = field(default_factory=dict)  # by load, as a controller has set them
    older: bool = False  # an older release began the run, and its rams keep their motion

    def select(self, assembly: Assembly, state: layout.State) -> None:
        """Find the nodes of every support and load."""
        scenario, mistakes = self.scenario, _size_mistakes(self.scenario, assembly)
        assembly.notices += mistakes
        sources: dict[str, Support | Load] = {**scenario.supports, **scenario.loads}
        for name, source in sources.items():
            key = f"{'supports' if isinstance(source, Support) else 'loads'}.{name}"
            try:
                if isinstance(source, Load) and source.given(STRAINS):
                    nodes = select(scenario, assembly, source.at, f"{key}.at")
                else:
                    nodes = select_free(scenario, assembly, state, source.at, f"{key}.at")
            except InputError as error:  # which is how a mesh in the wrong unit often shows first
                raise InputError(f"{error}{as_note(mistakes)}") from None
            components = self._components(source)
            if isinstance(source, Support) and source.symmetry:
                mesh = Mesh(assembly.points, assembly.cells)
                mirror, nodes = checked_mirror(scenario, mesh, nodes, key)
                assembly.notices += doubts(scenario, mirror, mesh, assembly.bars, key)
                components = sorted({*components, (FIXED, mirror.axis, 0.0)})
            self.selections[name] = Members(nodes)
            for kind, axis, value in components:
                members = Members(nodes[:0] if kind in _STRAINS.values() else nodes)
                channel = Channel(
                    name, key, kind, axis, value, source, members, {}, scenario.creeps
                )
                self._fit(channel, state, nodes, assembly.notices)
                self.channels.append(channel)
        self._settle_rivals(assembly.notices)
        if scenario.model.type == "axisymmetric":
            x = assembly.points[:, 0]
            on_axis = np.flatnonzero((x < 1e-9 * x.max()) & (state.nodes.detail["body"] < 0))
            self.channels += [Channel(AXIS, AXIS, FIXED, 0, 0.0, AXIS_SUPPORT, Members(on_axis))][
                : len(on_axis)
            ]
        for channel in self.channels:
            self._check(channel, state)
            if channel.kind not in (FORCE, PRESSURE, ABSORBING, SPRING):
                state.nodes.detail["held"][channel.members.nodes] |= 1 << channel.axis

    def _fit(self, channel: Channel, state: layout.State, nodes: Integers, said: list[str]) -> None:
        """Find what a new channel's strain acts on, or the total of its line load."""
        if channel.strains:
            bit = sum(one.strains for one in self.channels)
            said += mark_strained(self.scenario, self.model, state, channel, nodes, bit)
        if channel.is_line_load:
            if not (length := loaded_length(channel, self.model, state)):
                cure = _LINES.get(self.scenario.model.type, "a stretch of the outline, and no more")
                found = f"makes no line for line_load. Select {cure}."
                raise self.scenario.error(f"{channel.key}.at", found)
            channel.value *= length

    def _components(self, source: Support | Load) -> list[tuple[int, int, float]]:
        axes = self.scenario.axes
        if isinstance(source, Support):
            fixed = [(FIXED, axis, 0.0) for axis, name in enumerate(axes) if name in source.fix]
            springs = [
                getattr(s, x, None)
                for s in (source.springs, source.rotational_springs)
                for x in AXES
            ]
            elastic = [(SPRING, axis, value) for axis, value in enumerate(springs) if value]
            return fixed + elastic + [(ABSORBING, 0, 0.0)] * source.absorbing
        if source.blast:
            return [(PRESSURE, 0, 0.0)]
        for key in source.given(list(_STRAINS)):
            axis = AXES.index(source.profile.given(AXES)[0]) if source.profile else 0
            return [(_STRAINS[key], axis, getattr(source, key))]
        found = [] if source.pressure is None else [(PRESSURE, 0, source.pressure)]
        if source.together:
            found += [(layout.TOGETHER, axis, 0.0) for axis in range(len(axes))]
        for key, kind in _KINDS.items():
            values = [getattr(getattr(source, key), name, None) for name in axes]
            found += [(kind, axis, v) for axis, v in enumerate(values) if v is not None]
        # In the frame of the base, every mass is pulled against the base's acceleration.
        values = [getattr(source.base_acceleration, name, None) for name in axes]
        return found + [(FORCE, axis, -v) for axis, v in enumerate(values) if v]

    def holds(self, moving: Integers, rams: list[Channel]) -> list[tuple[Channel, Channel | None]]:
        """Supports that stand in for the channels while gravity settles.

        They hold the absorbing edges, all that is fixed or driven from the start, and the `moving`
        nodes, unless nothing else is held. The `rams` hold nothing. Each comes with the
        absorbing channel that it replaces, if any.
        """
        axes = range(self.scenario.dimension)
        holds: list[tuple[Channel, Channel | None]] = []
        for c in self.channels:
            if c.kind == ABSORBING:
                holds += [(_hold(c.name, axis, c.members, c.source), c) for axis in axes]
            elif any(c is ram for ram in rams):
                continue
            elif c.kind <= VELOCITY and c.source.start == 0.0:
                holds.append((_hold(c.name, c.axis, c.members, c.source), None))
            elif c.kind == SPRING and c.source.start == 0.0:
                holds.append((c, None))
        if holds and len(moving):
            holds += [(_hold("waiting", axis, Members(moving)), None) for axis in axes]
        return holds

    @property
    def span(self) -> float:
        """The end of the scenario's own time: end_time, or else the last time that it names."""
        times = [0.0]
        for channel in self.channels:
            last = 0.0 if channel.history is None else float(channel.history[-1, 0])
            times += [channel.source.stop or 0.0, last]
        latest_start = max([channel.source.start for channel in self.channels], default=0.0)
        last = max(times) if max(times) > latest_start else 2.0 * latest_start
        return self.scenario.run.end_time or last or 1.0

    @property
    def cruising(self) -> bool:
        """Whether a slow run's rams keep one speed between a short start and stop.

        That takes four times the force of inertia, which a plain specimen's small load would show.
        """
        return bool(self.scenario.bars) and not self.older

    @cached_property
    def has_ram(self) -> bool:
        """Whether a prescribed motion is among the loads that vary through the run."""
        rams = (c for c in self.channels if c.kind in (DISPLACEMENT, VELOCITY))
        return any(ram.value and not ram.is_constant for ram in rams)

    @property
    def shortest_stage(self) -> float:
        """The least time between two points of any history."""
        staged = [channel for channel in self.channels if not channel.is_constant]
        gaps = [np.diff(channel.curve(self.span, True)[:, 0]) for channel in staged]
        longest = self.span * (CREEP_END - GRAVITY_RAMP if self.scenario.creeps else 1.0)
        return float(np.concatenate([[longest], *gaps]).min())

    def _settle_rivals(self, notices: list[str]) -> None:
        """Where a support and a motion share nodes, the support keeps them."""
        for one, two in combinations([c for c in self.channels if c.kind <= VELOCITY], 2):
            together = max(one.source.start, two.source.start) < min(one.stop, two.stop)
            shared = np.isin(two.members.nodes, one.members.nodes)
            if one.axis != two.axis or not together or not shared.any():
                continue
            if two.value == 0.0 == one.value:
                continue
            axis = self.scenario.axes[one.axis]
            clash = f"{one.key} already sets the motion in {axis} of {shared.sum()}"
            if one.kind != FIXED or shared.all():
                cure = "Select other nodes, or give the two different start and stop times."
                raise self.scenario.error(two.key, f"{clash} of its nodes. {cure}")
            notices.append(f"{two.key}: {clash} of its nodes, which it leaves alone.")
            two.members = Members(two.members.nodes[~shared])

    def _check(self, channel: Channel, state: layout.State) -> None:
        if channel.blast:
            corners = state.nodes.reference[surface_sides(channel, self.model, state)[0]]
            check_range(self.scenario, channel.key, channel.blast, corners)
        if channel.kind in (PRESSURE, ABSORBING) and not len(
            entries_of(channel, self.model, state)
        ):
            cure = "Select a stretch of the boundary."
            raise self.scenario.error(f"{channel.key}.at", f"has no surface to act on. {cure}")
        if channel.turns and not entries_of(channel, self.model, state)["normal"].any():
            cure = "Select an edge or a face that reaches away from that axis."
            raise self.scenario.error(f"{channel.key}.rotational_springs", f"has no lever. {cure}")
        rigid = (state.nodes.detail["body"][channel.members.nodes] >= 0).any()
        if channel.spread and rigid and channel.kind != SPRING:
            cure = "Select the point at its middle instead."
            raise self.scenario.error(
                f"{channel.key}.spread", f"has no use on a rigid part. {cure}"
            )
        at_start = np.interp(channel.source.start, *channel.curve(self.span, False).T)
        if channel.kind == DISPLACEMENT and at_start != 0.0:
            cure = "A displacement cannot jump: begin the history with a factor of 0."
            raise self.scenario.error(f"{channel.key}.history", f"is not 0 at start. {cure}")

    def top_speed(self, stretch: float) -> float:
        """The fastest prescribed motion, when one unit of scenario time takes `stretch` s."""
        speeds = [0.0]
        for channel in self.channels:
            time, factor = channel.curve(self.span, False).T
            if channel.kind == DISPLACEMENT:
                rates = channel.value * np.diff(factor) / np.diff(stretch * time)
                speeds.append(np.abs(rates).max(initial=0.0))
            elif channel.kind == VELOCITY:
                speeds.append(np.abs(channel.value * factor).max() / stretch)
        return max(speeds)

    def presses(self, channel: Channel, normals: Floats) -> Integers:
        """On which sides, with these outward normals, a load or a support only presses."""
        factors = channel.factors
        if channel.kind == PRESSURE:
            return np.full(len(normals), (channel.value * factors >= 0.0).all())
        if channel.kind != FORCE:  # it bears whichever way it must
            return abs(normals[:, channel.axis]) > PRESSING
        force = np.zeros(normals.shape[1])
        for other in self.channels:
            if other.source is channel.source and other.kind == FORCE:
                force[other.axis] = other.value
        inward = -np.outer(normals @ force, np.sign(factors[factors != 0.0]))
        return (inward >= PRESSING * np.linalg.norm(force)).all(axis=1)

    def mirrors(self, state: layout.State) -> dict[str, Mirror]:
        """By the names of their supports."""
        points = state.nodes.reference[: state.clock[0]["nodes"]]
        names = [name for name, support in self.scenario.supports.items() if support.symmetry]
        return mirrors_through(points, {name: self.selections[name].nodes for name in names})

    def _raise_walls(self, state: layout.State, records: Records) -> None:
        """One for each plane, though several supports lie in it."""
        for mirror, name in {one: name for name, one in self.mirrors(state).items()}.items():
            for record, channel in zip(records, self.channels, strict=True):
                if (channel.name, channel.axis) == (name, mirror.axis):
                    record["wall_side"], record["wall_place"] = mirror.side, mirror.place

    def label(self, records: Records) -> None:
        """Say of each channel where its force is read, and whether it grows."""
        rows, to_failure = reading_rows(self.scenario), self.scenario.run.to_failure
        for record, channel in zip(records, self.channels, strict=True):
            pushes = channel.kind in (FORCE, PRESSURE)
            record["reading"] = rows.get(f"{channel.name}.force", -1)
            record["grows"] = to_failure and pushes and not channel.is_constant

    def bind(self, state: layout.State, stretch: float) -> layout.Loading:
        slow = self.scenario.run.is_slow
        end = math.inf if self.scenario.blows else self.span  # further blows come after it
        records = np.zeros(len(self.channels), layout.CHANNEL)
        self.label(records)
        self._raise_walls(state, records)
        records["bit"] = np.maximum(np.cumsum([one.strains for one in self.channels]) - 1, 0)
        entries, curves = [state.loading.entries[:0]], [np.zeros((0, 2))]
        for record, channel in zip(records, self.channels, strict=True):
            record["first"], record["first_point"] = sum(map(len, entries)), sum(map(len, curves))
            entries.append(entries_of(channel, self.model, state))
            curve = channel.curve(self.first_span or self.span, slow)
            if not slow and channel.is_ramp(self.first_span):  # it goes on at the same rate
                reach = (min(channel.stop, self.span) - curve[0, 0]) / (curve[1, 0] - curve[0, 0])
                curve[1] = curve[0] + reach * (curve[1] - curve[0])
            if not slow and len(curve) > 1 and curve[-1, 0] == end:
                # Halting at the very end would put a jolt in the last row of the history.
                curve = np.vstack([curve, 2.0 * curve[-1] - curve[-2]])
            curves.append(curve * [stretch, 1.0])
            record["last"], record["last_point"] = sum(map(len, entries)), sum(map(len, curves))
            curves.append(channel.profile)
            record["first_profile"], record["last_profile"] = (
                record["last_point"],
                sum(map(len, curves)),
            )
            record["kind"], record["axis"], record["value"] = (
                channel.kind,
                channel.axis,
                channel.value * self.scales.get(channel.name, 1.0),
            )
            record["spread"] = channel.spread
            record["cruises"] = channel.kind == DISPLACEMENT and self.cruising
            if channel.kind == VELOCITY and not self.older:  # so that it goes as far
                record["value"] /= stretch
            record["start"] = stretch * channel.start(self.span)
            record["smooth"] = slow or bool(channel.cycles)
            # What acts to the very end must still show in the last row of the history.
            record["stop"] = stretch * channel.stop if channel.stop < end else math.inf
        return layout.Loading(
            records, np.concatenate(entries, dtype=entries[0].dtype), np.vstack(curves)
        )

    def scale(self, records: Records, name: str, factor: float) -> None:
        """Multiply a load's value from now on, in a dynamic run."""
        self.scales[name] = factor
        for record, channel in zip(records, self.channels, strict=True):
            if channel.name == name:
                record["value"] = factor * channel.value

    def follow(self, first: int, parents: list[list[int]]) -> bool:
        """Take in new nodes. Returns whether the loading must be bound again."""
        for members in self.selections.values():
            members.follow(first, parents)
        return sum(channel.members.follow(first, parents) for channel in self.channels) > 0
