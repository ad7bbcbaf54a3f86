"""A whole model as a linear system, for small motions about its starting shape."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from dem.mesh.mesh import spatial
from dem.model.linear.eigen import factorised, lowest_shapes
from dem.model.linear.stiffness import (
    bar_roots,
    damper_root,
    element_roots,
    joint_shares,
    rows_of,
    spring_roots,
)
from dem.scenario.schema import Scenario
from kernels.common import layout
from kernels.common.joints import CARRIER, PIN
from kernels.common.layout import Floats, Model, State

# What is held gets a spring of this many times the stiffest node's. One that joins several
# components costs as many digits as it is stiff; one on a single component costs none.
_JOINT, _FIXED = 1e5, 1e12
_SHIFT = 1e-11  # of the mean ω²: makes a model that is free to move solvable
MOST_UNKNOWNS = {2: 4_000_000, 3: 600_000}  # whose factors take about 10 GB
_FREE = 1e-15  # of the mean ω²: a motion below this strains nothing
_HELD = 1e3  # of the mean ω²: a motion above this only stretches what holds the model
_MOST_FREE = 600


def _freedoms(state: State) -> tuple[sparse.csr_matrix, sparse.csr_matrix]:
    """The nodes' components in terms of the unknowns, and the unknowns' mass matrix."""
    nodes, d = state.nodes, state.dimension
    carriers, own = state.joints[state.joints["kind"] == CARRIER], nodes.detail["body"] < 0
    own[carriers["nodes"][:, 0, 0]] = False
    own, identity = np.repeat(own, d), sparse.identity(nodes.mass.size).tocsc()
    columns, masses = [identity[:, own]], [sparse.diags(nodes.mass.ravel()[own])]
    for number, body in enumerate(state.bodies):
        members = nodes.detail["body"] == number
        slides, turns = body["mobility"] > 0.0, body["inverse_inertia"].diagonal() > 0.0
        arms = spatial(nodes.reference[members]) - body["center"]
        size = np.abs(arms).max()  # turns are scaled by it, to be lengths like the rest
        motions = [np.broadcast_to(axis, arms.shape) for axis in np.eye(3)[slides]]
        motions += [np.cross(axis, arms) / size for axis in np.eye(3)[turns]]
        block = sparse.csr_matrix(np.column_stack([motion[:, :d].ravel() for motion in motions]))
        columns.append(identity[:, np.repeat(members, d)] @ block)
        masses.append(body["mass"] * np.eye(slides.sum()))
        masses.append(np.linalg.inv(body["inverse_inertia"][np.ix_(turns, turns)]) / size**2)
    to_nodes = sparse.hstack(columns, "csr")
    for k, axis in enumerate(np.eye(d) if len(carriers) else ()):
        hosts = rows_of(state, carriers["nodes"][:, 1], carriers["weights"][:, 1, :, None] * axis)
        to_nodes += identity[:, d * carriers["nodes"][:, 0, 0] + k] @ hosts @ to_nodes
    return to_nodes, sparse.block_diag(masses, "csr")


def check_size(scenario: Scenario, unknowns: int) -> None:
    if unknowns > (most := MOST_UNKNOWNS[scenario.dimension]):
        found = f"the model has {unknowns:,} unknowns"
        raise scenario.error("parts", f"{found}, and modes allow {most:,}. Coarsen the mesh.")


class System:
    """Bond is perfect, flaws are open, parts do not touch, and dampers slide freely."""

    def __init__(
        self, scenario: Scenario, model: Model, state: State, dampers: Floats | None = None
    ) -> None:
        """With `dampers`, each of the joints is a spring of this stiffness along its line."""
        check_size(scenario, state.nodes.mass.size)
        self.scenario, self.model, self.state = scenario, model, state
        self.to_nodes, self.mass = _freedoms(state)
        roots = [*element_roots(self.model, state), *bar_roots(self.model, state)]
        roots += [] if dampers is None else [damper_root(state, dampers)]
        self._strain = sparse.vstack(roots, "csr") @ self.to_nodes
        stiffness, springs = self._strain.T @ self._strain, list(spring_roots(state))
        diagonal = stiffness.diagonal()
        total = diagonal.sum() or sum(root.power(2).sum() for root in springs) or 1.0
        self.scale = total / self.mass.diagonal().sum()  # a mean ω²
        stiffest = diagonal.max() or total

        # Springs keep rows of their own, because one on a whole face would fill the matrix.
        held = [
            (np.sqrt(k * stiffest) * rows, np.sqrt(k * stiffest) * to)
            for rows, k, to in self._holds()
        ]
        held += [(root, 0.0) for root in springs]
        self._held = sparse.vstack([rows for rows, _ in held], "csr") @ self.to_nodes
        self._targets = np.concatenate([np.full(rows.shape[0], to) for rows, to in held])
        self.shift, identity = _SHIFT * self.scale, sparse.identity(len(self._targets))
        matrix = [[stiffness + self.shift * self.mass, self._held.T], [self._held, -identity]]
        self._solve = factorised(sparse.bmat(matrix))

    def _holds(self) -> Iterator[tuple[sparse.csr_matrix, float, float]]:
        """Rows, how firmly they are held, and at what value."""
        state, axes = self.state, np.eye(self.state.dimension)
        nodes = np.column_stack([state.links["node"], state.links["hosts"]])
        shares = np.column_stack([np.ones(len(nodes)), -state.links["weights"]])
        for axis in axes:
            yield rows_of(state, nodes, shares[:, :, None] * axis), _JOINT, 0.0
        joints = state.joints[state.joints["kind"] == PIN]
        nodes, shares = joint_shares(joints)
        for axis in axes:
            yield rows_of(state, nodes, shares[:, :, None] * axis), _JOINT, 0.0
        for channel in state.loading.channels:
            entries, kind = (
                state.loading.entries[channel["first"] : channel["last"]],
                channel["kind"],
            )
            nodes, to = entries["node"], channel["value"] if kind == layout.DISPLACEMENT else 0.0
            if kind == layout.TOGETHER:
                pairs = np.column_stack([nodes[1:], nodes[:-1]])
                factors = np.tile([[1.0], [-1.0]] * axes[channel["axis"]], (len(pairs), 1))
                yield rows_of(state, pairs, factors), _JOINT, 0.0
            elif kind <= layout.VELOCITY and channel["spread"]:
                factors = np.outer(entries["weight"], axes[channel["axis"]])
                yield rows_of(state, nodes[None], factors), _JOINT * len(nodes), to
            elif kind <= layout.VELOCITY or kind == layout.ABSORBING:
                rigid = state.nodes.detail["body"][nodes] >= 0
                for axis in axes if kind == layout.ABSORBING else axes[[channel["axis"]]]:
                    for some, firmness in ((nodes[rigid], _JOINT), (nodes[~rigid], _FIXED)):
                        factors = np.tile(axis, (len(some), 1))
                        yield rows_of(state, some[:, None], factors), firmness, to

    def solve(self, forces: Floats, displaced: bool = False) -> Floats:
        """(K + shift M)⁻¹ forces, with prescribed displacements at their values or at zero."""
        return self._solve(np.r_[forces, displaced * self._targets])[: len(forces)]

    def squared_frequency(self, shape: Floats) -> float:
        """Rayleigh's quotient."""
        energy = np.sum((self._strain @ shape) ** 2) + np.sum((self._held @ shape) ** 2)
        return float(energy / (shape @ self.mass @ shape))

    def at_nodes(self, unknowns: Floats) -> Floats:
        return (self.to_nodes @ unknowns).reshape(-1, self.state.dimension)

    def vibrations(self, count: int) -> tuple[Floats, Floats, Floats]:
        """ω² and shapes of the lowest vibrations, and the motions that strain nothing."""
        wanted = count + 6
        while True:
            shapes = lowest_shapes(self.solve, self.mass, self.shift, wanted)
            squares = np.array([*map(self.squared_frequency, shapes)])
            free = squares < _FREE * self.scale
            if np.count_nonzero(~free) >= count + 2 or len(shapes) == self.mass.shape[0]:
                break
            if free.sum() > _MOST_FREE:
                cure = "Hold or tie the loose parts, and give bars outside concrete a diameter."
                raise self.scenario.error("supports", f"over {_MOST_FREE} motions are free. {cure}")
            wanted = 2 * int(free.sum()) + count + 2
        order = np.argsort(squares)
        order = order[~free[order] & (squares[order] < _HELD * self.scale)][:count]
        return squares[order], shapes[order], shapes[free]
