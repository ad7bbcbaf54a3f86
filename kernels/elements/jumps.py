"""Cracks within an element, each a jump of displacement between two groups of its corners.

An opening j strains the element by j ⊗ g, where g is the gradient of the corners' levels. That is
taken into the stress-free shape, so the element's law sees only the bulk. The traction that works
on j is σ g / (g·n) = σ n + σ lean. Its second part comes from the way the mesh lies, and would make
a strut along the crack slide it; so the crack may resist with that `pull` too.
"""

from kernels.common.constants import (
    BARRIER_START,
    BEGUN,
    CLEARLY_WIDER,
    DISTORTING,
    FIRM_FLOW,
    FIRM_RATE,
    FIRST_OPENING,
    MOST_EXCESS,
    MOST_LEAN,
    MOST_SLANT,
    PULL_SLIP,
    SAME_SHEET,
    UNLOADED,
)
from kernels.common.cracks import JUMPS
from kernels.common.layout import Elements, Model, Record, State
from kernels.compiler.algebra import (
    TINY,
    Matrix,
    Vector,
    determinant,
    inverse,
    norm,
    read,
    stack,
    unit,
    write,
    zero_like,
)
from kernels.compiler.jit import by_dimension, inline, routine
from kernels.geometry import kinematics, marks
from kernels.geometry.levels import jump_of, lead_of, slope
from kernels.geometry.rates import strain_rate
from kernels.geometry.simplex import edges
from kernels.geometry.strain import Strain
from kernels.geometry.stress import bulk_stress
from kernels.materials import crack
from kernels.materials.failure import is_coarse, resolution


@inline
def area_of(elements: Elements, e: int, jump: Record) -> float:
    return elements.volume[e] * (1.0 + elements.flow[e].stronger) / jump.width


def _held_in_solid(jump: Record, shape: Matrix) -> float:
    """Tetrahedra lean so far, and every way, that the pull would lock a sliding band.

    So it fades with the slip across the lean. A plane state has none, and is as in a triangle.
    """
    opening, n, lean = read(jump.opening), read(jump.normal), read(jump.lean)
    slip = opening - (opening @ n) * n - (opening @ lean) / (lean @ lean + TINY) * lean
    return max(1.0 - (slip @ slip) / ((PULL_SLIP * jump.width) ** 2 + TINY), 0.0)


# The share of its pull with which a jump can resist.
_held = by_dimension(lambda jump, shape: 1.0, _held_in_solid)


def _solid_firmness(material: Record, state: State, e: int) -> float:
    if state.elements.flow[e].crushing > 0.0:  # its law already stands for the sliding of bands
        return 1.0
    flowed = state.elements.flow[e].plastic_strain * (1.0 / FIRM_FLOW) - 1.0
    if material.ground == 0 or not flowed > 0.0:
        return 0.0
    return min(flowed, max(strain_rate(state, e) * (1.0 / FIRM_RATE) - 1.0, 0.0), 1.0)


# firmness(material, state, e): the share of their pull that its jumps keep, however they slip.
firmness = by_dimension(lambda material, state, e: 0.0, _solid_firmness)


@inline
def note_stress(jump: Record, shape: Matrix, stress: Matrix, firm: float) -> None:
    """Keep the bulk's traction, and what compression along the crack adds to its shear."""
    n, lean = read(jump.normal), read(jump.lean)
    pull = stress @ lean
    write(jump.traction, jump.width * (stress @ slope(jump, shape)))
    held = max(_held(jump, shape), firm)
    write(jump.pull, held * (pull @ lean < 0.0) * (pull - (pull @ n) * n))


@routine
def stored(elements: Elements, e: int) -> float:
    """The energy that cohesion would give back if an element's cracks closed."""
    energy = 0.0
    for k in range(elements.detail[e].jumps):
        jump = jump_of(elements, e, k)
        if jump.width > 0.0:
            energy += crack.stored(jump.secant, read(jump.opening)) * area_of(elements, e, jump)
    return energy


@inline
def close_step(material: Record, state: State, lane: Record, e: int, strain: Strain) -> float:
    """Book the work that an element's bulk has done on its cracks, and return what they store.

    The crack law has taken its own share off `numerical`. What stays is the work of the pull, and
    what the sweeps and the bulk's flow have left out of balance.
    """
    elements, firm = state.elements, firmness(material, state, e)
    stress, work, energy = bulk_stress(material, elements, e, strain), 0.0, 0.0
    for k in range(elements.detail[e].jumps):
        jump = jump_of(elements, e, k)
        if jump.width > 0.0:
            before, area = read(jump.traction), area_of(elements, e, jump)
            note_stress(jump, read(elements.shape, e), stress, firm)
            work += 0.5 * area * (before + read(jump.traction)) @ read(jump.change)
            energy += area * crack.stored(jump.secant, read(jump.opening))
    lane.numerical += work
    return energy


@routine
def fit_band(jump: Record, shape: Matrix, stress: Matrix) -> None:
    """Find a jump's width and lean from its levels, and what the bulk's stress puts on it.

    Volume over width adds up along a band to the crack's true area, however the band zigzags.
    """
    n, g = read(jump.normal), slope(jump, shape)
    along = g - (g @ n) * n
    across = max(abs(g @ n), norm(along) / MOST_SLANT)
    jump.width = 1.0 / across if across > 0.0 else 0.0
    write(jump.lean, along * (1.0 / (max(across, norm(along) / MOST_LEAN) + TINY)))
    note_stress(jump, shape, stress, 0.0)
    jump.pull_share = 1.0


def _between_groups(shape: Matrix, rises: Vector) -> Vector:
    """In an obtuse tetrahedron, the gradient of the levels can point the other way."""
    return inverse(shape) @ (rises - 0.25 * (rises @ stack(1.0, 1.0, 1.0)))


# The way from the corners of the lower level to those of the higher.
_way_up = by_dimension(lambda shape, rises: rises @ shape, _between_groups)


@routine
def aim(jump: Record, shape: Matrix, normal: Vector, apart: int, stress: Matrix) -> None:
    """Have a jump part a set of corners, given as bits, from the others."""
    for corner in range(1, len(jump.rises) + 1):
        jump.rises[corner - 1] = (apart >> corner & 1) - (apart & 1)
    if _way_up(shape, read(jump.rises)) @ normal < 0.0:
        write(jump.rises, -read(jump.rises))
    write(jump.normal, unit(normal))
    jump.interlock[:] = jump.friction[:] = jump.pressure = 0.0
    fit_band(jump, shape, stress)


@routine
def add(
    elements: Elements,
    e: int,
    normal: Vector,
    apart: int,
    strength: float,
    energy: float,
    stress: Matrix,
) -> Record:
    """Give an element one more jump, which bears this true stress so far.

    `strength` and the fracture `energy` are as they would be had nothing crushed.
    """
    element = elements.detail[e]
    jump = jump_of(elements, e, element.jumps)
    element.jumps += 1
    aim(jump, read(elements.shape, e), normal, apart, stress)
    jump.strength, jump.unit = strength, energy / strength
    jump.new_share, jump.index, jump.piece, jump.mark = 1.0, 0.0, 0, 0
    traction, left = stress @ read(jump.normal), strength * (1.0 - elements.flow[e].worn)
    traction -= min(traction @ read(jump.normal), 0.0) * read(jump.normal)
    jump.excess = min(max(norm(traction) / left, 1.0), MOST_EXCESS)
    jump.widest = FIRST_OPENING * jump.unit
    jump.secant = jump.excess * left / jump.widest
    write(jump.opening, traction * (jump.widest / max(norm(traction), left)))
    write(jump.change, zero_like(normal))
    return jump


def _leave_line(elements: Elements, e: int, normal: Vector) -> None:
    write(elements.detail[e].course, stack(-normal[1], normal[0]))
    elements.trail[e].exit_side = -1


def _leave_sheet(elements: Elements, e: int, normal: Vector) -> None:
    write(elements.detail[e].normal, normal)
    elements.detail[e].beyond = 0


# Give an element a normal that is not that of the crack which was tracked through it.
_leave_track = by_dimension(_leave_line, _leave_sheet)


@routine
def lead_with(elements: Elements, e: int, k: int) -> None:
    """Let the element's own record stand for one of its jumps."""
    element, jump = elements.detail[e], jump_of(elements, e, k)
    if k != element.lead:
        _leave_track(elements, e, read(jump.normal))
        element.new_share, element.review_strain = jump.new_share, 0.0
    element.lead, element.width, element.reach = k, jump.width, jump.unit / jump.width
    element.band_strength = jump.strength
    element.peak_strain, element.index = jump.widest / jump.width, jump.index


@inline
def _overtakes(jump: Record, lead: Record) -> bool:
    """Of two that have failed, one must be clearly wider, or they would keep changing places."""
    wider = (jump.index == 1.0) & (jump.widest > CLEARLY_WIDER * lead.widest)
    return (jump.index > lead.index) | (wider & ((jump.mark != 0) | (lead.mark == 0)))


@inline
def is_flattened(state: State, e: int) -> bool:
    """Whether slip has left little of an element, in its present cracks or in healed ones.

    Its bulk must then take any more squeezing, and it gets no more cracks.
    """
    element = state.elements.detail[e]
    if not (element.peak_strain > DISTORTING or element.scar):
        return False
    sides = edges(state.nodes.reference, state.elements, e)
    return BARRIER_START * determinant(read(state.elements.shape, e) @ sides.T) > 1.0


_is_being_split = by_dimension(
    lambda elements, e: False, lambda elements, e: elements.detail[e].foreign != 0
)


@inline
def follow_lead(elements: Elements, e: int) -> None:
    """Bring an element's own record up to date with its jumps."""
    element = elements.detail[e]
    for k in range(element.jumps if element.jumps > 1 and not _is_being_split(elements, e) else 0):
        jump = jump_of(elements, e, k)
        if jump.width > 0.0 and _overtakes(jump, lead_of(elements, e)):
            lead_with(elements, e, k)
    lead = lead_of(elements, e)
    element.peak_strain, element.index = lead.widest / element.width, lead.index
    loaded = read(lead.opening) @ read(lead.opening) > (UNLOADED * lead.widest) ** 2
    element.softening = (lead.index > BEGUN) & (lead.index < 1.0) & loaded


@routine
def best_parting(elements: Elements, e: int, normal: Vector) -> int:
    """The corners, not yet parted by a jump, whose gradient is nearest to a normal."""
    shape, d, best, most = read(elements.shape, e), elements.dimension, 0, 0.0
    spare = jump_of(elements, e, elements.detail[e].jumps)
    for apart in range(2, 2 << d, 2):
        for corner in range(d):
            spare.rises[corner] = apart >> corner + 1 & 1
        g, used = unit(slope(spare, shape)), False
        for k in range(elements.detail[e].jumps):
            used |= abs(unit(slope(jump_of(elements, e, k), shape)) @ g) > 1.0 - 1e-6
        if not used and abs(g @ normal) > most + 1e-6:
            best, most = apart, abs(g @ normal)
    return best


def _waiting_mark(elements: Elements, e: int, pull: Vector) -> tuple[int, int, Vector]:
    own, slot = elements.marks[e], marks.waiting(elements, e, pull)
    if slot < 0:
        return 0, 0, pull
    return slot + 1, marks.parted(own, slot), marks.normal_of(own, slot)


# The mark, the corners and the normal of a sheet that has come through a cracked element.
_crossing = by_dimension(lambda elements, e, pull: (0, 0, pull), _waiting_mark)


@routine
def _borne_across(elements: Elements, e: int, normal: Vector, cosine: float) -> float:
    """The most that those of an element's cracks bear which are within a cosine of a normal."""
    most = 0.0
    for k in range(elements.detail[e].jumps):
        jump = jump_of(elements, e, k)
        if abs(read(jump.normal) @ normal) >= cosine:
            most = max(most, jump.secant * norm(read(jump.opening)))
    return most


@routine
def crack_again(
    model: Model, state: State, e: int, strain: Strain, largest: float, gain: float
) -> bool:
    """Start one more jump, if the bulk's `largest` stress is well above what its cracks bear.

    On a sheet, the strength is enough. `gain` is what the rate of strain multiplies that by.
    """
    elements, flow = state.elements, state.elements.flow[e]
    material = model.materials[elements.material[e]]
    if elements.detail[e].jumps == JUMPS or not largest > gain * elements.strength[e]:
        return False
    coarse = is_coarse(resolution(material, elements, e, kinematics.first_size(state, e)))
    branching, weight = 1.0 if coarse else model.method[0].branching, 1.0 / (1.0 + flow.stronger)
    mark, apart, normal = _crossing(elements, e, kinematics.principal_axis(strain))
    times = 1.0 if mark else branching ** elements.detail[e].jumps
    strength = times * gain * weight * elements.strength[e]
    borne = _borne_across(elements, e, normal, SAME_SHEET if mark else 0.0)
    if not weight * largest > max(strength, branching * borne) or is_flattened(state, e):
        return False
    apart = apart or best_parting(elements, e, normal)
    if not apart:
        return False
    last = bulk_stress(material, elements, e, kinematics.last_strain(state, e, strain))
    energy = crack.dynamic_energy(material, gain)
    add(elements, e, normal, apart, strength / (1.0 - flow.worn), energy, last).mark = mark
    return True
