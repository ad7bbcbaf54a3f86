"""How much bond the concrete gives a bar before it is pulled out or splits its cover.

The formulas are those of the fib Model Code 2010 for good bond, in MPa and mm.
"""

import math
from collections.abc import Collection

import numpy as np

from dem.mesh.mesh import components
from dem.mesh.trees import tree_of
from dem.model.boundary.mirrors import Mirror
from dem.model.steel.segments import are_hoops, covers, directions
from dem.scenario.schema import Scenario
from dem.scenario.tables.materials import Material
from kernels.common.constants import (
    ALIKE_DOWELS,
    ANCHORING_STIFFNESS,
    BOND_STRENGTH,
    FULL_STIRRUPS,
    LEAST_COVER,
    MEAN_MARGIN,
    MOST_STIRRUPS,
    SPLITTING_BOND,
    SPLITTING_COVER,
    STIRRUP_REACH,
    STIRRUP_WINDOW,
    STIRRUP_WORTH,
    TENSILE_FACTOR,
    WHOLE_COVER,
)
from kernels.common.layout import Floats, Integers, Records, State

_NEIGHBORS = 32  # segments, among which a bar's nearest fellow is sought


def mean_strength(material: Material) -> float:
    """In MPa; 0 if it does not crack. Without an f_c, the Model Code's f_t is turned round."""
    if not (crack := material.rules.crack(material)):
        return 0.0
    from_tension = (crack.strength / (1e6 * TENSILE_FACTOR)) ** 1.5 + MEAN_MARGIN
    return crack.compressive_strength / 1e6 or from_tension


def peak_stresses(scenario: Scenario, bar: str, hosts: Integers) -> Floats:
    """Against pull-out, in the hosts' materials; infinite where one anchors the bar.

    What cannot crack stands for the bar's own concrete, unless it is rigid or far stiffer.
    """
    materials = list(scenario.materials.values())
    strengths = np.array([mean_strength(material) for material in materials])
    own = hosts[strengths[hosts].argmax()]
    if not strengths[own]:
        cure = 'Let the bar run into concrete, or use bond = "perfect".'
        raise scenario.error(f"bars.{bar}.bond", f"needs the strength of concrete. {cure}")
    stiffest = ANCHORING_STIFFNESS * (materials[own].young or 0.0)
    soft = np.array([not m.rules.is_rigid and (m.young or math.inf) <= stiffest for m in materials])
    strengths = np.where(strengths > 0.0, strengths, np.where(soft, strengths[own], math.inf))
    return 1e6 * BOND_STRENGTH * np.sqrt(strengths[hosts])


def _pitch_in_model(state: State, chain: Integers, own: Integers, size: Floats) -> Floats:
    """From some segments, of bars of these sizes, to the nearest bar that runs beside them."""
    middles, along = state.nodes.reference[state.segments["nodes"]].mean(axis=1), directions(state)
    near = tree_of(middles).query(middles[own], np.arange(min(_NEIGHBORS, len(middles))) + 1)[1]
    offset = middles[near] - middles[own, None]
    ahead = (offset * along[own, None]).sum(axis=2)
    aside = np.linalg.norm(offset - ahead[:, :, None] * along[own, None], axis=2)
    beside = abs((along[near] * along[own, None]).sum(axis=2)) > ALIKE_DOWELS
    beside &= (chain[near] != chain[own, None]) & (abs(ahead) < state.segments["length"][near])
    # Those that are drawn in one place lie side by side through the thickness.
    return np.where(beside & (aside > size[:, None]), aside, math.inf).min(axis=1)


def _stirrups(state: State, chain: Integers, links: Records) -> Floats:
    """The area of the bars that cross near each link, for a unit of its own bar's length."""
    X, segments, along = state.nodes.reference, state.segments, directions(state)
    middles, own = X[segments["nodes"]].mean(axis=1), links["segments"][:, 0]
    tree, found = tree_of(middles), np.zeros(len(links))
    for number in np.unique(chain[own]):
        rows = np.flatnonzero(chain[own] == number)
        places, lengths = X[links["node"][rows]], segments["length"][own[rows]]
        size = links["diameter"][rows[0]]
        reach = lengths.max() + STIRRUP_REACH * size
        near = tree_of(places).sparse_distance_matrix(tree, reach, output_type="ndarray")
        across = abs((along[near["j"]] * along[own[rows[near["i"]]]]).sum(axis=1)) < ALIKE_DOWELS
        near = near[across & (chain[near["j"]] != number) & ~are_hoops(segments[near["j"]])]
        near = near[np.argsort(near["v"], kind="stable")]
        near = near[np.unique(chain[near["j"]], return_index=True)[1]]  # each stirrup once
        areas = np.bincount(near["i"], segments["area"][near["j"]], len(rows))
        way = np.cumsum(lengths)
        first, last = (np.searchsorted(way, way + s * STIRRUP_WINDOW * size) for s in (-1, 1))
        sums = np.cumsum([[0.0, *areas], [0.0, *lengths]], axis=1)
        found[rows] = np.divide(*(sums[:, last] - sums[:, first]))
    return found


def rate_splitting(scenario: Scenario, state: State, mirrors: Collection[Mirror]) -> None:
    """Give each link that slips the share of its bond at which the concrete round it splits."""
    segments, hosts = state.segments, state.elements.material[state.links["host"]]
    strengths = np.array([mean_strength(one) for one in scenario.materials.values()])[hosts]
    slips = np.isfinite(state.links["peak_bond"]) & (state.links["host"] >= 0)
    rows = np.flatnonzero(slips & (strengths > 0.0))
    splits = np.array([bar.bond == "model_code" for bar in scenario.bars.values()], bool)
    rows = rows[splits[segments["bar"][state.links["segments"][rows, 0]]]]
    clamped = state.nodes.detail["held"][state.links["hosts"][rows]] == 2**scenario.dimension - 1
    if not len(rows := rows[~clamped.all(axis=1)]):
        return
    links, f_c = state.links[rows], strengths[rows]
    chain = components(segments["nodes"].max() + 1, *segments["nodes"].T)[segments["nodes"][:, 0]]
    own, size = links["segments"][:, 0], links["diameter"]
    number = np.maximum(segments["area"][own] / (0.25 * math.pi * size**2), 1.0)
    pitch, corners = _pitch_in_model(state, chain, own, size), np.zeros(len(rows))
    for way, place, _ in mirrors:  # a bar that runs beside one has its image for a neighbour
        gap = 2.0 * abs(state.nodes.reference[links["node"], way] - place)
        beside = (abs(directions(state)[own, way]) < ALIKE_DOWELS) & (gap > size)
        pitch = np.minimum(pitch, np.where(beside, gap, math.inf))
    if scenario.dimension == 2:  # they are taken to be evenly spread through the thickness
        lone = (scenario.model.type == "axisymmetric") & (number < 2.0)
        across = np.where(lone, math.inf, state.elements.thickness[links["host"]] / number)
        pitch, corners = np.minimum(pitch, across), np.minimum(2.0 / number, 1.0)
    axis = [Mirror(0, 0.0, 1.0)] * (scenario.model.type == "axisymmetric")  # which is no face
    cover = covers(state, [*mirrors, *axis])[own]
    least, most = np.sort(np.array([cover, 0.5 * pitch]) / size - 0.5, axis=0)
    counted = np.clip(least, LEAST_COVER, SPLITTING_COVER)
    stirrups = np.minimum(_stirrups(state, chain, links) / (number * size), MOST_STIRRUPS)
    held = counted**0.33 * np.clip(most / counted, 1.0, 5.0) ** 0.1
    held += 0.5 * STIRRUP_WORTH * (1.0 + corners) * stirrups
    stress = SPLITTING_BOND * (f_c / 25.0) ** 0.25 * np.minimum(0.025 / size, 2.0) ** 0.2 * held
    share = np.minimum(stress / (BOND_STRENGTH * np.sqrt(f_c)), 1.0)
    whole = np.interp(np.minimum(least, WHOLE_COVER), [SPLITTING_COVER, WHOLE_COVER], [0.0, 1.0])
    share += whole * (1.0 - share)
    state.links["splits_at"][rows] = np.where(share < 1.0, share, 0.0)
    state.links["stirrups"][rows] = np.minimum(stirrups / FULL_STIRRUPS, 1.0)
