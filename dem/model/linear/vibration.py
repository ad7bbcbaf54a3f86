"""The slow vibration by which a run is paced and damped."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from dem.mesh.mesh import components, side_normals
from dem.model.linear.eigen import Solver, factorised, lowest_shapes
from dem.model.linear.stiffness import element_roots, stiffness_matrix
from dem.model.linear.system import System
from dem.scenario.schema import Scenario
from kernels.common.constants import (
    IDLE_SHARE,
    IDLE_SPEED_UP,
    MACHINE_STIFFNESS,
    MAY_BUCKLE,
    SLIDING_TRAVEL,
)
from kernels.common.joints import FRICTION, PIN
from kernels.common.layout import (
    DISPLACEMENT,
    FORCE,
    PRESSURE,
    SPRING,
    VELOCITY,
    Floats,
    Integers,
    Model,
    Record,
    State,
)

_SHIFT = 1e-10  # of the highest frequency squared
_RIGID = 1e-13  # of the same, below which a shape does not strain
_SHAPES = 4  # that strain, among which one that the loads stir is sought


def applied_forces(state: State, channel: Record) -> Floats:
    """(n, dimension) those of a force or a pressure, at its full value."""
    entries = state.loading.entries[channel["first"] : channel["last"]]
    values, forces = channel["value"] * entries["weight"], np.zeros(state.nodes.position.shape)
    if channel["kind"] == PRESSURE:
        sides = np.column_stack([entries["node"], entries["others"]])
        pushes = -values[:, None] * side_normals(state.nodes.position, sides)
        np.add.at(forces, sides, pushes[:, None] / state.dimension)
    else:
        np.add.at(forces[:, channel["axis"]], entries["node"], values)
    return forces


def _nodes_of(state: State, channel: Record) -> Integers:
    return state.loading.entries["node"][channel["first"] : channel["last"]]


def _free_components(state: State) -> Integers:
    """Nodes that only move together count as free, which errs on the slow side."""
    free = np.ones(state.nodes.mass.shape, bool)
    for channel in state.loading.channels[state.loading.channels["kind"] <= VELOCITY]:
        free[_nodes_of(state, channel), channel["axis"]] = False
    free[state.nodes.detail["body"] >= 0] = False
    free[: state.elements.nodes.min()] = False  # bars only stiffen, and are left out
    return np.flatnonzero(free)


def _least(values: Floats) -> float:
    return float(min(values[values > _RIGID], default=1.0))


def _with_spring(solve: Solver, root: Floats) -> Solver:
    """Sherman and Morrison's solver for a matrix with root rootᵀ added."""
    way = solve(root)

    def solve_both(load: Floats) -> Floats:
        free = solve(load)
        return free - way * (root @ free) / (1.0 + root @ way)

    return solve_both


def is_frame(state: State) -> bool:
    """Whether it sways on joints, braces or springs, of which the mesh alone tells nothing."""
    if state.segments["brace"].any() or np.isin(state.joints["kind"], (PIN, FRICTION)).any():
        return True
    return not state.elements.stiffness.any() and (state.loading.channels["kind"] == SPRING).any()


def _secants(state: State) -> Floats:
    """For each joint: a friction damper's force over the travel that it may have, or else 0."""
    loading, joints = state.loading, state.joints
    travel = SLIDING_TRAVEL * np.ptp(state.nodes.reference, axis=0).max()
    for ram in loading.channels[loading.channels["kind"] == DISPLACEMENT]:
        factors = loading.curves[ram["first_point"] : ram["last_point"], 1]
        travel = max(travel, np.abs(ram["value"] * factors).max())
    elastic = np.where(joints["stiffness"] > 0.0, joints["stiffness"], np.inf)
    return (joints["kind"] == FRICTION) * np.minimum(joints["resistance"] / travel, elastic)


def slowest_sway(scenario: Scenario, model: Model, state: State) -> float:
    """ω of the whole model with its present masses, or infinity if no motion strains it.

    A rigid part that a ram drives counts as free, or its inertia would show in the ram's force.
    """
    channels, rigid = state.loading.channels, state.nodes.detail["body"] >= 0
    rams = np.isin(channels["kind"], (DISPLACEMENT, VELOCITY)) & (channels["value"] != 0.0)
    rams &= np.array([rigid[_nodes_of(state, channel)].all() for channel in channels], bool)
    freed = state.replaced(loading=state.loading.replaced(channels=channels[~rams]))
    squares, secants = System(scenario, model, freed).vibrations(1)[0], _secants(state)
    if secants.any():  # for what only friction dampers hold
        squares = np.append(squares, System(scenario, model, freed, secants).vibrations(1)[0])
    return float(f"{math.sqrt(squares.min(initial=math.inf)):.4g}")


class Vibrations:
    """The lowest of the uncracked mesh, with prescribed motions held.

    A `pattern` of forces (n, dimension) is held by the machine that grows it. The unknowns are
    scaled so that the masses and the `highest` frequency are 1.
    """

    def __init__(
        self,
        scenario: Scenario,
        model: Model,
        state: State,
        highest: float,
        pattern: Floats | None = None,
    ) -> None:
        self.sway = slowest_sway(scenario, model, state) if is_frame(state) else math.inf
        nodes, cells, d = state.nodes, state.elements.nodes, state.dimension
        self._model, self._state, self._highest = model, state, highest
        self._free = free = _free_components(state)
        self._scale = nodes.mass.ravel()[free] ** -0.5 / highest
        self._stiffness = stiffness_matrix(model, state)[free]
        labels = components(len(nodes.mass), cells[:, [0] * d].ravel(), cells[:, 1:].ravel())
        self._bodies = labels.max() + 1 - int(cells.min())
        # Only plain concrete breaks before it can sway or twist aside. Between bodies, loads pass
        # through contact or ties, of which nothing is known here.
        plain = model.materials["cracks"][state.elements.material].all() and not len(state.segments)
        self._may_skip = plain and self._bodies == 1 and not is_frame(state)
        self._shapes, self._values = np.zeros((0, len(free))), np.zeros(0)
        if len(free):
            self._factorise(np.zeros(nodes.mass.shape) if pattern is None else pattern)
            self._shapes, self._values = self._find(
                np.ones(len(free)), _SHAPES if self._may_skip else 1
            )
        if not self._may_skip:
            del self._stiffness  # only `_first_stirred` has further use for it

    def _factorise(self, pattern: Floats) -> None:
        scale = sparse.diags(self._scale)
        self._matrix = scale @ self._stiffness[:, self._free] @ scale
        self._solve = factorised(self._matrix + _SHIFT * sparse.identity(len(self._free)))
        self._root = self._scale * pattern.ravel()[self._free]
        if self._root.any():
            self._root *= math.sqrt(MACHINE_STIFFNESS) / np.linalg.norm(self._root)
            self._solve = _with_spring(self._solve, self._root)

    def _find(self, masses: Floats, straining: int) -> tuple[Floats, Floats]:
        """Shapes and their ω², lowest first, with all those in which a body is free to move."""
        d = self._state.dimension
        count = self._bodies * d * (d + 1) // 2 + straining
        shapes = lowest_shapes(self._solve, sparse.diags(masses, format="csr"), _SHIFT, count, 1e-6)
        values = np.sum(shapes * (self._matrix @ shapes.T).T, axis=1) + (shapes @ self._root) ** 2
        order = np.argsort(values)[:count]
        return shapes[order], values[order]

    def _at_nodes(self, unknowns: Floats) -> Floats:
        moved = np.zeros(self._state.nodes.mass.shape)
        moved.ravel()[self._free] = self._scale * unknowns
        return moved

    def _omega(self, value: float) -> float:
        """Rounded, so that the eigensolver's last digits cannot change a run."""
        return self._highest * float(f"{math.sqrt(value):.4g}")

    def lowest(self) -> float:
        """ω of the slowest that strains the model."""
        return min(self._omega(_least(self._values)), self.sway)

    def gain_with(self, masses: Floats) -> float:
        """What masses (n,) other than the model's would multiply the slowest's inertia by."""
        if not len(self._free):
            return 1.0
        nodes = self._free // self._state.dimension
        values = self._find(masses[nodes] / self._state.nodes.mass[nodes, 0], 1)[1]
        return round(_least(self._values) / _least(values), 2)

    def _loadings(self) -> Iterator[tuple[Floats, Floats]]:
        """The forces and the prescribed motion of the weight, and of each load."""
        state, none = self._state, np.zeros(self._state.nodes.mass.shape)
        if (gravity := self._model.settings[0]["gravity"]).any():
            yield np.outer(state.nodes.true_mass, gravity[: state.dimension]), none
        for channel in state.loading.channels[state.loading.channels["value"] != 0.0]:
            if channel["kind"] in (FORCE, PRESSURE):
                yield applied_forces(state, channel), none
            elif channel["kind"] in (DISPLACEMENT, VELOCITY):
                moved = none.copy()
                moved[_nodes_of(state, channel), channel["axis"]] = channel["value"]
                yield none, moved

    def _first_stirred(self, forces: Floats, moved: Floats) -> int:
        """The lowest shape that a loading bends the model into, or that it may buckle it into."""
        rigid, elements = self._shapes[self._values <= _RIGID], self._state.elements
        load = self._scale * (forces.ravel()[self._free] - self._stiffness @ moved.ravel())
        static = self._solve(load - rigid.T @ (rigid @ load))
        static -= rigid.T @ (rigid @ static)
        weight = np.sqrt(self._model.materials["bulk"][elements.material] * elements.volume)
        swelling = next(element_roots(self._model, self._state))
        pressures = weight * (swelling @ (moved + self._at_nodes(static)).ravel())
        # A history may turn the load round, so tension counts like compression.
        if not abs(pressures.sum()) < MAY_BUCKLE * np.abs(pressures).sum():
            return len(rigid)
        stirred = (self._shapes @ static) ** 2 > IDLE_SHARE * (static @ static)
        return int(np.append(stirred[:-1], True).argmax())

    def pacing(self) -> float:
        """The lowest ω, unless the loads leave that idle, as they do a thin beam's sideways one."""
        lowest = self.lowest()
        if not (self._may_skip and (self._values > _RIGID).any()):
            return lowest
        firsts = [self._first_stirred(*loading) for loading in self._loadings()]
        stirred = self._omega(self._values[min(firsts)]) if firsts else lowest
        return min(stirred, IDLE_SPEED_UP * lowest)
