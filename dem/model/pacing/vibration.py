"""The slow vibration by which a run is paced and damped."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from dem.mesh.mesh import components, side_normals
from dem.model.linear.eigen import Solver, factorised, lowest_shapes
from dem.model.linear.stiffness import element_roots, stiffness_matrix
from dem.model.state import first_solid_node
from kernels.common.constants import (
    IDLE_MARGIN,
    IDLE_SHARE,
    IDLE_SPEED_UP,
    MACHINE_STIFFNESS,
    MAY_BUCKLE,
)
from kernels.common.layout import (
    DISPLACEMENT,
    FORCE,
    PRESSURE,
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


class Vibration(NamedTuple):
    omega: float
    shape: Floats  # (n, dimension)

    @property
    def period(self) -> float:
        return math.tau / self.omega


def forces_of(state: State, channel: Record) -> Floats:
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
    free[: first_solid_node(state)] = False  # bars only stiffen, and are left out
    return np.flatnonzero(free)


def _with_spring(solve: Solver, root: Floats) -> Solver:
    """Sherman and Morrison's solver for a matrix with root rootᵀ added."""
    way = solve(root)

    def solve_both(load: Floats) -> Floats:
        free = solve(load)
        return free - way * (root @ free) / (1.0 + root @ way)

    return solve_both


class Vibrations:
    """The lowest of the uncracked mesh, with prescribed motions held.

    A `pattern` of forces (n, dimension) is held by the machine that grows it. The unknowns are
    scaled so that the masses and the `highest` frequency are 1.
    """

    def __init__(
        self, model: Model, state: State, highest: float, pattern: Floats | None = None
    ) -> None:
        nodes, cells, d = state.nodes, state.elements.nodes, state.dimension
        self._model, self._state, self._highest = model, state, highest
        self._free = free = _free_components(state)
        self._scale = nodes.mass.ravel()[free] ** -0.5 / highest
        self._stiffness = stiffness_matrix(model, state)[free]
        labels = components(len(nodes.mass), cells[:, [0] * d].ravel(), cells[:, 1:].ravel())
        self._bodies = labels.max() + 1 - int(cells.min())
        self._shapes, self._values = np.zeros((0, len(free))), np.zeros(0)
        if len(free):
            self._find(np.zeros(nodes.mass.shape) if pattern is None else pattern)

    def _find(self, pattern: Floats) -> None:
        d, scale = self._state.dimension, sparse.diags(self._scale)
        matrix = scale @ self._stiffness[:, self._free] @ scale
        mass = sparse.identity(len(self._free), format="csr")
        self._solve = factorised(matrix + _SHIFT * mass)
        root = self._scale * pattern.ravel()[self._free]
        if root.any():
            root *= math.sqrt(MACHINE_STIFFNESS) / np.linalg.norm(root)
            self._solve = _with_spring(self._solve, root)
        count = self._bodies * d * (d + 1) // 2 + (_SHAPES if self._bodies == 1 else 1)
        shapes = lowest_shapes(self._solve, mass, _SHIFT, count, 1e-6)
        values = np.sum(shapes * (matrix @ shapes.T).T, axis=1) + (shapes @ root) ** 2
        order = np.argsort(values)[:count]
        self._shapes, self._values = shapes[order], values[order]

    def _at_nodes(self, unknowns: Floats) -> Floats:
        moved = np.zeros(self._state.nodes.mass.shape)
        moved.ravel()[self._free] = self._scale * unknowns
        return moved

    def _vibration(self, k: int) -> Vibration:
        """Rounded, so that the eigensolver's last digits cannot change a run."""
        omega = self._highest * float(f"{math.sqrt(self._values[k]):.4g}")
        return Vibration(omega, self._at_nodes(self._shapes[k]))

    def lowest(self) -> Vibration:
        """Of those that strain the model."""
        straining = np.flatnonzero(self._values > _RIGID)
        if not len(straining):
            return Vibration(self._highest, np.zeros(self._state.nodes.mass.shape))
        return self._vibration(straining[0])

    def _loadings(self) -> Iterator[tuple[Floats, Floats]]:
        """The forces and the prescribed motion of the weight, and of each load."""
        state, none = self._state, np.zeros(self._state.nodes.mass.shape)
        if (gravity := self._model.settings[0]["gravity"]).any():
            yield np.outer(state.nodes.true_mass, gravity[: state.dimension]), none
        for channel in state.loading.channels[state.loading.channels["value"] != 0.0]:
            if channel["kind"] in (FORCE, PRESSURE):
                yield forces_of(state, channel), none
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

    def pacing(self) -> Vibration:
        """The lowest, unless the loads leave that idle, as they do a thin beam's sideways one."""
        lowest = self.lowest()
        if self._bodies > 1 or not lowest.shape.any():  # loads then pass through contact or ties
            return lowest
        firsts = [self._first_stirred(*loading) for loading in self._loadings()]
        stirred = self._vibration(min(firsts)) if firsts else lowest
        omega = min(stirred.omega / IDLE_MARGIN, IDLE_SPEED_UP * lowest.omega)
        return Vibration(omega, stirred.shape) if omega > lowest.omega else lowest
