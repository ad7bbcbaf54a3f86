"""Which pieces have come loose, so that the gap behind them is not taken for a crack."""

import numpy as np

from dem.model.loading import AXIS
from dem.model.powder import ground_elements
from dem.model.setup import Setup
from dem.model.state import fragment_labels
from kernels.common.constants import LARGE_PIECE
from kernels.common.layout import SPRING, VELOCITY, Integers


class LoosePieces:
    """A piece is loose unless it is the heaviest of its part, or something still holds it.

    That may be a bar, a tie, a joint, a support or a ram; or, for a large piece, another part.
    """

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._sorted = (-1, -1)  # how many faces and elements there were, when last sorted
        self._marked = -1  # and how many faces, when last marked
        self._marked_pieces = np.zeros(0, bool)

    def _sort_pieces(self) -> None:
        state = self._setup.state
        elements, self._labels = state.elements, fragment_labels(state)
        count, labels = len(self._labels), self._labels
        mass = np.bincount(labels, elements.true_mass[:count])
        part = np.zeros(len(mass), int)
        part[labels] = elements.part[:count]
        heaviest = np.zeros(part.max() + 1)
        np.maximum.at(heaviest, part, mass)
        self._free = mass < heaviest[part]
        if self._free.any():
            self._free[labels[state.links["host"][state.links["host"] >= 0]]] = False
            held = np.zeros(len(state.nodes.mass), bool)
            held[state.links["node"]] = True
            held[state.joints["nodes"][state.joints["hosts"] >= 0]] = True
            for channel in self._setup.loads.channels:
                if (channel.kind <= VELOCITY or channel.kind == SPRING) and channel.name != AXIS:
                    held[channel.members.nodes] = True
            self._free[
                labels[np.flatnonzero(held[elements.nodes[:count]]) // (state.dimension + 1)]
            ] = False
        self._free[labels[ground_elements(state)]] = True
        self._large = self._free & (mass > LARGE_PIECE * np.bincount(part, mass)[part])
        self._any_large = bool(self._large.any())

    def _pieces(self) -> Integers:
        state = self._setup.state
        if self._sorted != (counts := (state.clock[0]["cracks"], state.clock[0]["elements"])):
            self._sorted = counts
            self._sort_pieces()
        loose = self._free.copy()
        if self._any_large:
            pairs, part = state.contacts.pairs, state.elements.part
            a, b = pairs["a"][pairs["touching"]], pairs["b"][pairs["touching"]]
            bearing = self._labels[np.concatenate([a[part[a] != part[b]], b[part[a] != part[b]]])]
            loose[bearing[self._large[bearing]]] = False
        return loose

    def elements(self) -> Integers:
        """Whether each is on one."""
        return self._pieces()[self._labels]

    def is_marked(self) -> bool:
        """Whether the marks hold until the next split."""
        count = self._setup.clock["cracks"]
        return not count or (count == self._marked and not self._any_large)

    def mark(self) -> None:
        """Tell the crack faces and the elements."""
        if self.is_marked():
            return
        state, count, pieces = self._setup.state, int(self._setup.clock["cracks"]), self._pieces()
        if count == self._marked and np.array_equal(pieces, self._marked_pieces):
            return
        self._marked, self._marked_pieces, loose = count, pieces, pieces[self._labels]
        state.cracks["loose"][:count] = loose[state.cracks["elements"][:count]].any(axis=1)
        marks = state.elements.detail["loose"][: len(loose)]
        changed = marks != loose  # a record that is never written takes no memory
        marks[changed] = loose[changed]
