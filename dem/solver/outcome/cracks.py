"""The list of cracks: bands that are softening and faces that have opened, joined up."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from dem.mesh.mesh import side_corners, side_normals
from dem.model.setup import Setup
from dem.solver.outcome.loose import LoosePieces
from kernels.common.constants import BEGUN
from kernels.common.layout import Floats, Integers, State
from kernels.measures.graph import label_cracks
from kernels.measures.width import unit_widths


@dataclass
class Stretches:
    """Of crack, each one element long. Bands come first. Places are where the material started."""

    bands: int  # how many of them
    element: Integers  # (k,) a band's own, or one bank of a face
    nodes: Integers  # (k, dimension + 1); a face repeats one
    center: Floats  # (k, dimension)
    normal: Floats  # (k, dimension)
    opening: Floats  # (k, dimension) the unit vector along which it has opened
    area: Floats  # (k,) m²
    width: Floats  # (k,) m


def _unit(rows: Floats) -> Floats:
    return rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300)


def stretches(state: State, loose: LoosePieces) -> Stretches:
    nodes, elements, d = state.nodes, state.elements, state.dimension
    loose.mark()
    begun = elements.detail["index"][: state.clock[0]["elements"]] > BEGUN
    bands = np.flatnonzero(begun & ~loose.elements() if begun.any() else begun)
    faces, detail = state.cracks[: state.clock[0]["cracks"]], elements.detail[bands]
    width = np.empty(len(bands) + len(faces))
    unit_widths(state, bands, width)
    width = np.append(width[: len(bands)], width[len(bands) :][~faces["loose"]].clip(min=0.0))
    across = detail["normal"] if d == 3 else detail["course"][:, ::-1] * [1.0, -1.0]
    # A failed band that a face borders is the same stretch of crack.
    twice = np.isin(bands, faces["elements"]) & (detail["index"] == 1.0)
    area = elements.volume[bands] * (1.0 + elements.flow["stronger"][bands]) / detail["width"]

    faces = faces[~faces["loose"]]
    sides = ((d + 1) * faces["elements"].astype(np.int64) + faces["sides"]).ravel()
    banks = elements.nodes.ravel()[side_corners(elements.nodes, sides)].reshape(-1, 2, d)
    near, middles = banks[:, 0], nodes.position[banks].mean(axis=2)
    return Stretches(
        len(bands),
        np.append(bands, faces["elements"][:, 0]),
        np.vstack([elements.nodes[bands], np.column_stack([near, near[:, 0]])]),
        np.vstack([nodes.reference[elements.nodes[bands]].mean(1), nodes.reference[near].mean(1)]),
        np.vstack([across, _unit(side_normals(nodes.reference, near))]),
        np.vstack([across, _unit(middles[:, 1] - middles[:, 0])]),
        np.append(area * detail["new_share"] * ~twice, faces["area"]),
        width,
    )


def _joined(state: State, found: Stretches) -> Integers:
    """Number the cracks."""
    parents = state.nodes.detail["parents"][: state.clock[0]["nodes"]]
    origins = np.where(parents[:, 0] == parents[:, 1], parents[:, 0], np.arange(len(parents)))
    places = origins[found.nodes]
    while (places != (earlier := origins[places])).any():  # a copy of a copy
        places = earlier
    labels, latest = np.empty(len(places), np.int32), np.full(len(origins), -1)
    label_cracks(places, np.ascontiguousarray(found.normal, float), found.bands, latest, labels)
    return labels


def crack_table(setup: Setup, loose: LoosePieces) -> dict[str, Any]:
    """The columns of cracks.csv, widest crack first."""
    state, scenario, found = setup.state, setup.scenario, stretches(setup.state, loose)
    crack = _joined(state, found) if len(found.area) else np.zeros(0, int)
    order = np.argsort(-found.width, kind="stable")
    widest = order[np.sort(np.unique(crack[order], return_index=True)[1])]

    def total(values: Floats) -> Floats:
        return np.bincount(crack, values)[crack[widest]].astype(float)

    weight = found.area + 1e-300
    table: dict[str, Any] = {"crack": np.arange(len(widest))}
    table["part"] = np.array(list(scenario.parts), object)[
        state.elements.part[found.element[widest]]
    ]
    for axis, x in enumerate(scenario.axes):
        table[x] = total(weight * found.center[:, axis]) / total(weight)
    if state.dimension == 2:
        table["length"] = total(found.area / state.elements.thickness[found.element])
    table |= {"area": total(found.area), "width": found.width[widest]}
    return table | {f"widest_{x}": found.center[widest, i] for i, x in enumerate(scenario.axes)}


def crack_summary(setup: Setup, table: dict[str, Any]) -> dict[str, Any]:
    found = {"count": len(table["width"]), "widest": float(table["width"].max(initial=0.0))}
    if setup.scenario.model.type == "axisymmetric":
        elements, count = setup.state.elements, setup.clock["elements"]
        radius = setup.state.nodes.reference[elements.nodes[:count], 0].mean(axis=1)
        opening = elements.flow["hoop_crack"][:count] * 2.0 * np.pi * radius
        found["widest_radial"] = float(opening.max() / setup.scenario.method.radial_cracks)
    return found
