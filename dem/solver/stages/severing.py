"""Ending the damping that goes with stiffness, once a model has come apart."""

import numpy as np

from dem.mesh.mesh import components
from dem.model.setup import Setup
from kernels.common.constants import HEAVY_PIECE
from kernels.common.joints import CARRIER, PIN
from kernels.common.layout import State


def _heavy_pieces(state: State) -> int:
    """Bars, ties, pins and braces join them. The ground counts as one."""
    count, links = int(state.clock[0]["nodes"]), state.links
    joints = state.joints[np.isin(state.joints["kind"], (PIN, CARRIER))]
    ends = np.where(joints["weights"].any(axis=2), joints["nodes"][:, :, 0], count)
    cells, held = state.elements.nodes[: state.clock[0]["elements"]], state.nodes.detail["held"]
    fixed = np.flatnonzero(held[:count] == 2**state.dimension - 1)
    pairs = [
        *(cells[:, [0, corner]] for corner in range(1, state.dimension + 1)),
        state.segments["nodes"][~state.segments["ruptured"]],
        np.column_stack([links["node"], links["hosts"][:, 0]]),
        np.column_stack([fixed, np.full(len(fixed), count)]),
        ends,
    ]
    labels = components(count + 1, *np.vstack(pairs).T)
    masses = np.bincount(labels, np.append(state.nodes.true_mass[:count], np.inf))
    return int(np.count_nonzero(masses > HEAVY_PIECE * state.nodes.true_mass[:count].sum()))


class Severing:
    """That damping would hold back a piece that falls, as if it were still attached."""

    def __init__(self) -> None:
        self._faces = -1  # how many there were, at the last look

    def review(self, setup: Setup) -> list[str]:
        """Returns a warning if it has ended it."""
        state, settings = setup.state, setup.model.settings[0]
        if not settings["braking_steps"]:
            return []
        broken, faces, self._faces = (
            state.segments["ruptured"].any(),
            self._faces,
            setup.clock["cracks"],
        )
        pieces = _heavy_pieces(state) if faces != self._faces else 0
        settings["heavy_pieces"] = settings["heavy_pieces"] or pieces
        if not (broken or pieces > settings["heavy_pieces"]):
            return []
        settings["braking_steps"], what = 0, "a bar broke" if broken else "a heavy piece came away"
        return [
            f"run.damping_periods: at {setup.clock['time']:.4g} s {what}. From then on, only the "
            "part of the damping that goes with mass has acted."
        ]
