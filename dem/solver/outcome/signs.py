"""What has opened, crushed and yielded at one time, in a few plain numbers.

Directions are taken against the growing loads. In bending, cracks open, concrete crushes and bars
yield square to the load. In shear the two sides part along it. A long member is taken to be loaded
across its axis, whatever else it bears.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dem.mesh.mesh import spell
from dem.model.machine import pattern
from dem.model.setup import Setup
from dem.model.state import model_size
from dem.results.snapshot import TENSOR
from dem.show.words.units import quantity
from dem.solver.outcome.cracks import stretches
from dem.solver.outcome.loose import LoosePieces
from kernels.common.constants import ALONG_LOAD, LONG_MEMBER, PULLED_OUT, SLENDER, SQUARE_TO_LOAD
from kernels.common.layout import Floats, Integers, Records, State
from kernels.elements.response import cauchy_stresses

SQUARE, INCLINED, ALONG = range(3)


@dataclass
class Signs:
    """Lists of three go by direction."""

    work: float  # J, of the loads
    inertia: float  # the kinetic energy of the steady motion, over that
    pushed: float  # share of the squared principal stresses that is compression,
    pushing: float  # and the same of what the growing loads are adding to them
    slender: bool  # the stress is near to that at which a column of this frequency buckles
    sway: float  # motion across the loads over that along them
    opened: list[float]  # m³ of crack
    burst: float  # m³ of radial crack, under a load that is radial
    crushed: list[float]  # m³ by which concrete has shortened
    main_work: float  # J, plastic, of the bars but for
    stirrup_work: float  # those that lie across both the most steel and the member
    solid_work: float  # the same of the materials that do not crack
    solid_trace: list[float]  # there: the trace over the equivalent stress, above and below 0
    end_slip: float  # m, the most of any bar's end
    words: dict[str, str]  # where each sign is strongest
    facing: float = 1.0  # mean squared cosine of the cracks' normals with the load, by volume
    broken: bool = False  # a main bar has
    brace_work: float = 0.0  # J: the part of the bars' that is in braces


def _load_ways(state: State) -> Floats:
    """The matrix that gives a unit vector's squared cosine with the loads, by their sizes."""
    forces = pattern(state)
    sizes = np.linalg.norm(forces, axis=1, keepdims=True)
    return forces.T @ (forces / (sizes + 1e-300)) / sizes.sum()


def _across_member(setup: Setup, centers: Floats, weights: Floats, ways: Floats) -> Floats:
    """The same for the way across a long member that is loaded along its axis too."""
    spreads, axes = np.linalg.eigh(np.cov(centers.T, aweights=weights, bias=True))
    long, axis = spreads[-1] > LONG_MEMBER**2 * spreads[-2], axes[:, -1]
    if long and axis @ ways @ axis > SQUARE_TO_LOAD and setup.scenario.model.type != "axisymmetric":
        return np.eye(len(axis)) - np.outer(axis, axis)
    return ways


def _directions(ways: Floats, vectors: Floats) -> Integers:
    return np.digitize(((vectors @ ways) * vectors).sum(axis=1), [SQUARE_TO_LOAD, ALONG_LOAD])


def _by_direction(ways: Floats, vectors: Floats, weights: Floats) -> list[float]:
    return np.bincount(_directions(ways, vectors), weights, 3).astype(float).tolist()


def _stresses(setup: Setup, state: State) -> Floats:
    count = int(setup.clock["elements"])
    stresses = np.empty((count, 6))
    cauchy_stresses(setup.model, state, np.arange(count), stresses)
    return np.nan_to_num(stresses)[:, TENSOR]


def _pushed(principal: NDArray[Any], weights: Floats) -> float:
    squares = weights[:, None] * principal**2
    return float(squares[principal < 0.0].sum() / (squares.sum() + 1e-300))


def _sway(state: State, ways: Floats) -> float:
    nodes = state.nodes
    moved, mass = nodes.position - nodes.reference, nodes.true_mass * (nodes.detail["body"] < 0)
    along, whole = mass @ ((moved @ ways) * moved).sum(axis=1), mass @ (moved**2).sum(axis=1)
    return math.sqrt(max(whole - along, 0.0) / (along + 1e-300))


def _plastic_work(segments: Records) -> Floats:
    strain, volume = segments["plastic_strain"], segments["area"] * segments["length"]
    return np.where(strain > 0.0, segments["strength"], 0.0) * strain * volume


def _bars(setup: Setup, ways: Floats, words: dict[str, str]) -> tuple[float, float, bool]:
    """The plastic work of the main bars and of the stirrups, and whether a main bar has broken."""
    segments = setup.state.segments
    ends, strain = setup.state.nodes.reference[segments["nodes"]], segments["plastic_strain"]
    if not strain.any():
        return 0.0, 0.0, False
    k, volume = strain.argmax(), segments["area"] * segments["length"]
    name, place = list(setup.scenario.bars)[segments["bar"][k]], spell(ends[k].mean(0).round(4))
    broken = " and broken" if segments["ruptured"][k] else ""
    words["bars"] = f"bar '{name}' had yielded{broken} at {place} m, by {100 * strain[k]:.3g} %"
    work = _plastic_work(segments)
    along = (ends[:, 1] - ends[:, 0]) / segments["length"][:, None]
    main = np.linalg.eigh(along.T @ (volume[:, None] * along))[1][:, -1]
    stirrup = (_directions(ways, along) != SQUARE) & ((along @ main) ** 2 < ALONG_LOAD)
    parted = bool(segments["ruptured"][~stirrup].any())
    return float(work[~stirrup].sum()), float(work[stirrup].sum()), parted


def _end_slip(state: State, words: dict[str, str]) -> float:
    X, bonds = state.nodes.reference, state.links[np.isfinite(state.links["peak_bond"])]
    uses = np.bincount(state.segments["nodes"].ravel(), minlength=len(X))
    slips = np.abs(bonds["slip"]) * (uses[bonds["node"]] == 1) * (bonds["host"] >= 0)
    if slips.max(initial=0.0) > PULLED_OUT:
        place = spell(X[bonds["node"][slips.argmax()]].round(4))
        words["slip"] = f"a bar's end had slipped {quantity(slips.max(), 'm')} at {place} m"
    return float(slips.max(initial=0.0))


def _opened(
    state: State, loose: LoosePieces, ways: Floats, load_ways: Floats, words: dict[str, str]
) -> tuple[list[float], float]:
    found = stretches(state, loose)
    width = found.width * (state.elements.flow["crushing"][found.element] == 0.0)
    if width.any():
        k = width.argmax()
        way = ("square to", "at a slant to", "along")[_directions(load_ways, found.opening[[k]])[0]]
        place = f"{quantity(width[k], 'm')} at {spell(found.center[k].round(4))} m"
        words["opened"] = f"the widest crack had opened {place}, {way} the load"
    volume, cosines = width * found.area, ((found.normal @ ways) * found.normal).sum(axis=1)
    # The faces of a split in a solid can zigzag, so only its bands tell which way it lies.
    true = volume if state.dimension == 2 else volume[: found.bands]
    facing = float(true @ cosines[: len(true)] / true.sum()) if true.any() else 1.0
    return _by_direction(ways, found.opening, volume), facing


def read_signs(setup: Setup, loose: LoosePieces) -> Signs:
    state, count, d = setup.state, int(setup.clock["elements"]), setup.state.dimension
    nodes, elements, words = state.nodes, state.elements, dict[str, str]()
    kinds = setup.model.materials["whole"][elements.material[:count]]
    cracks, compliance = (setup.model.materials[key][kinds] for key in ("cracks", "compliance"))
    flow, smoothed = elements.flow[:count], setup.model.materials["smoothing"][kinds] > 0.0
    volume = elements.volume[:count] * (1.0 + flow["stronger"])
    volume *= (compliance > 0.0) | (not compliance.any())  # a frame may have only rigid parts
    strain = flow["plastic_strain"]
    centers, load_ways = nodes.reference[elements.nodes[:count]].mean(axis=1), _load_ways(state)
    ways = _across_member(setup, centers, volume, load_ways)

    stresses = _stresses(setup, state)
    added = principal = np.linalg.eigvalsh(stresses)
    # An averaged pressure is known only for the shape that the model has.
    constant = any(load.constant for load in setup.scenario.loads.values())
    if (constant or setup.scenario.is_prestressed) and not setup.model.settings[0][
        "average_volumes"
    ]:
        ahead = nodes.replaced(position=nodes.position + setup.pace.spell * nodes.drift)
        added = np.linalg.eigvalsh(_stresses(setup, state.replaced(nodes=ahead)) - stresses)
    stress = math.sqrt(volume @ (principal**2).sum(axis=1) / volume.sum())
    density = elements.mass[:count][volume > 0.0].sum() / volume.sum()
    buckling = SLENDER * density * (math.tau / setup.pace.period * model_size(state)) ** 2

    crushed = volume * np.where(cracks, np.where(smoothed, flow["crushing"], strain), 0.0)
    yielded = volume * strain * ~cracks
    radial = volume * (flow["hoop_crack"] if d == 2 else 0.0)
    for key, own, what in (
        ("crushed", crushed, "concrete had crushed"),
        ("solid", yielded, "it had yielded"),
        ("radial", radial, "radial cracks had stretched the hoop"),
    ):
        if own.any():
            e = np.argmax(own / (volume + 1e-300))
            words[key] = (
                f"{what} at {spell(centers[e].round(4))} m, by {100 * own[e] / volume[e]:.3g} %"
            )
    rows, trace = np.flatnonzero(crushed), principal.sum(axis=1)
    solid_work = float(yielded @ np.sqrt(4.5 * principal.var(axis=1)))
    opened, facing = _opened(state, loose, ways, load_ways, words)
    main_work, stirrup_work, broken = _bars(setup, ways, words)
    work = float(state.ledger[0]["external_work"])
    burst = float(radial.sum()) * bool(load_ways[0, 0] > ALONG_LOAD)
    opened[SQUARE] += float(radial.sum()) - burst
    return Signs(
        work,
        float(0.5 * (nodes.mass * nodes.drift**2).sum() / (abs(work) + 1e-300)),
        _pushed(principal, volume * compliance),
        _pushed(added, volume * compliance),
        bool(stress > buckling),
        _sway(state, load_ways),
        opened,
        burst,
        _by_direction(ways, np.linalg.eigh(stresses[rows, :d, :d])[1][:, :, 0], crushed[rows]),
        main_work,
        stirrup_work,
        solid_work,
        [float(yielded @ (s * trace).clip(min=0.0) / (solid_work + 1e-300)) for s in (1.0, -1.0)],
        _end_slip(state, words),
        words,
        facing,
        broken,
        float(np.sum(_plastic_work(state.segments) * state.segments["brace"])),
    )
