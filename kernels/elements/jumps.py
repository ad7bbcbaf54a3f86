"""Cracks within an element, each a jump of displacement between two groups of its corners.

An opening j strains the element by j ⊗ g, where g is the gradient of the corners' levels. That is
taken into the stress-free shape, so the element's law sees only the bulk. The traction that works
on j is σ g / (g·n) = σ n + σ lean. Its second part comes from the way the mesh lies, and would make
a strut along the crack slide it; so the crack may resist with that `pull` too.
"""

from math import sqrt

from kernels.bars.dowels import dowel_traction
from kernels.common.constants import (
    BARRIER_START,
    BEGUN,
    CLEARLY_WIDER,
    COARSE_MESH,
    CRACK_SWEEPS,
    CRACK_TOLERANCE,
    DISTORTING,
    FIRST_OPENING,
    MOST_EXCESS,
    MOST_LEAN,
    MOST_SLANT,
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
    outer,
    over_size,
    read,
    shifted,
    stack,
    unit,
    write,
    zero_like,
)
from kernels.compiler.jit import by_dimension, inline, routine
from kernels.elements.surroundings import is_crushing
from kernels.geometry import kinematics
from kernels.geometry.levels import jump_of, lead_of, slope
from kernels.geometry.simplex import edges
from kernels.geometry.strain import Strain, biot, from_biot
from kernels.materials import crack
from kernels.materials.failure import resolution


@inline
def bulk_stress(material: Record, elements: Elements, e: int, strain: Strain) -> Matrix:
    """Biot's, in the stress-free shape, and true whatever stiffness the element has lost."""
    mean = strain.mean + material.poisson * kinematics.lateral_strain(elements, e)
    weight = 2.0 / (1.0 + elements.flow[e].stronger)
    return shifted(weight * material.shear * (strain.R.T @ strain.D), weight * material.bulk * mean)


@inline
def _area(elements: Elements, e: int, jump: Record) -> float:
    return elements.volume[e] * (1.0 + elements.flow[e].stronger) / jump.width


@inline
def _pull(jump: Record, stress: Matrix) -> Vector:
    """What compression along a crack adds to the shear on an askew element's jump."""
    n, lean = read(jump.normal), read(jump.lean)
    pull = stress @ lean
    return pull - (pull @ n) * n if pull @ lean < 0.0 else zero_like(n)


@inline
def _stored(jump: Record) -> float:
    """On a unit of area."""
    return 0.5 * jump.secant * (read(jump.opening) @ read(jump.opening))


@routine
def stored(elements: Elements, e: int) -> float:
    """The energy that cohesion would give back if an element's cracks closed."""
    energy = 0.0
    for k in range(elements.detail[e].jumps):
        jump = jump_of(elements, e, k)
        if jump.width > 0.0:
            energy += _stored(jump) * _area(elements, e, jump)
    return energy


@inline
def close_step(material: Record, elements: Elements, lane: Record, e: int, strain: Strain) -> None:
    """Book what an element's cracks store, and the work that its bulk has done on them.

    The crack law has taken its own share off `numerical`. What stays is the work of the pull, and
    what the sweeps and the bulk's flow have left out of balance.
    """
    stress = bulk_stress(material, elements, e, strain)
    for k in range(elements.detail[e].jumps):
        jump = jump_of(elements, e, k)
        if jump.width > 0.0:
            traction = jump.width * (stress @ slope(jump, read(elements.shape, e)))
            work = 0.5 * (read(jump.traction) + traction) @ read(jump.change)
            lane.numerical += _area(elements, e, jump) * work
            lane.strain += _area(elements, e, jump) * _stored(jump)
            write(jump.traction, traction)
            write(jump.pull, _pull(jump, stress))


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
    write(jump.traction, jump.width * (stress @ g))
    write(jump.pull, _pull(jump, stress))
    jump.pull_share = 1.0


@routine
def aim(jump: Record, shape: Matrix, normal: Vector, apart: int, stress: Matrix) -> None:
    """Have a jump part a set of corners, given as bits, from the others."""
    for corner in range(1, len(jump.rises) + 1):
        jump.rises[corner - 1] = (apart >> corner & 1) - (apart & 1)
    if slope(jump, shape) @ normal < 0.0:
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
    jump.new_share, jump.index, jump.piece = 1.0, 0.0, 0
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
def _open(
    model: Model, state: State, lane: Record, e: int, jump: Record, g: Vector, stress: Matrix
) -> Vector:
    """Balance one jump with the bulk, and book its work. Returns the change of its opening."""
    elements, flow = state.elements, state.elements.flow[e]
    material, left = model.materials[elements.material[e]], 1.0 - flow.worn
    scale, start = jump.width / (1.0 + flow.stronger), read(jump.opening)
    mu = scale * material.shear
    Q = (scale * material.bulk + mu - over_size(stress, 2.0 * mu)) * outer(g, g)
    Q = shifted(Q, mu * (g @ g))
    load = jump.width * (stress @ g) + Q @ start
    hold = jump.new_share * crack.roughness(material, jump)
    if len(state.segments) and elements.dowels[e].dowel_strength[0] > 0.0:
        X, axes = state.nodes.reference, shifted(zero_like(Q), 1.0)
        hold += dowel_traction(state, elements.dowels[e], jump, X, axes)
    grip = crack.Grip(left * hold, model.settings[0].friction, read(jump.pull))
    secant, found = jump.secant, crack.Sliding(start, start, start, 0.0, 0.0)
    for again in range(2):
        found = crack.slide(jump, grip, inverse(shifted(Q, jump.secant)), load, jump.pull_share)
        squared = found.opening @ found.opening
        if again or not squared > jump.widest**2:
            break
        if jump.index == 1.0:
            jump.widest = sqrt(squared)
            break
        stiffness = found.opening @ Q @ found.opening / squared
        crack.soften(material, jump, stiffness, sqrt(squared), left)
    change, area = found.opening - start, elements.volume[e] / scale
    broken = max(0.5 * (secant - jump.secant) * (start @ found.opening), 0.0)
    rubbed, ground = max(crack.accept(jump, found), 0.0), 0.0
    if is_crushing(flow):  # sliding against the pull is then one of the ways in which it crushes
        ground = max(0.5 * (jump.pull_share + found.pull_share) * (grip.pull @ change), 0.0)
    lane.fracture += area * broken
    lane.friction += area * rubbed
    lane.plastic += area * ground
    gathered = _stored(jump) - 0.5 * secant * (start @ start)
    lane.numerical -= area * (broken + rubbed + ground + gathered)
    jump.pull_share = found.pull_share
    return change


@inline
def _overtakes(jump: Record, lead: Record) -> bool:
    """Of two that have failed, one must be clearly wider, or they would keep changing places."""
    return jump.index > lead.index or (
        jump.index == 1.0 and jump.widest > CLEARLY_WIDER * lead.widest
    )


@inline
def _is_flattened(state: State, e: int) -> bool:
    """Whether slip has left so little of an element that its bulk must take any more squeezing."""
    sides = edges(state.nodes.reference, state.elements, e)
    return BARRIER_START * determinant(read(state.elements.shape, e) @ sides.T) > 1.0


@routine
def relieve(
    model: Model, state: State, lane: Record, e: int, strain: Strain, again: bool
) -> Strain:
    """Let an element's cracks take up what they will of a trial strain, and return the rest.

    `again` says that they have already moved in this step.
    """
    elements, element = state.elements, state.elements.detail[e]
    material, shape = model.materials[elements.material[e]], read(elements.shape, e)
    for k in range(0 if again else element.jumps):
        jump_of(elements, e, k).change[:] = 0.0
    if element.peak_strain > DISTORTING and strain.mean < 0.0 and _is_flattened(state, e):
        return strain
    stress, weight = bulk_stress(material, elements, e, strain), 1 / (1 + elements.flow[e].stronger)
    mu, taken, largest = weight * material.shear, zero_like(shape), 0.0
    lame, k = weight * material.bulk - over_size(shape, 2.0 * mu), element.lead
    for turn in range(CRACK_SWEEPS * element.jumps if element.jumps > 1 else 1):
        jump, k = jump_of(elements, e, k), k + 1 if k + 1 < element.jumps else 0
        if jump.width > 0.0:
            g = slope(jump, shape)
            change = _open(model, state, lane, e, jump, g, stress)
            write(jump.change, read(jump.change) + change)
            L, size = outer(change, g), (change @ change) * (g @ g)
            stress, taken = shifted(stress - mu * (L + L.T), -lame * (change @ g)), taken + L
            if turn + 1 >= element.jumps and size <= CRACK_TOLERANCE**2 * largest:
                break
            largest = max(largest, size)
    for k in range(element.jumps):
        jump = jump_of(elements, e, k)
        if jump.width > 0.0 and k != element.lead and _overtakes(jump, lead_of(elements, e)):
            lead_with(elements, e, k)
    lead = lead_of(elements, e)
    element.peak_strain, element.index = lead.widest / element.width, lead.index
    loaded = read(lead.opening) @ read(lead.opening) > (UNLOADED * lead.widest) ** 2
    element.softening = BEGUN < lead.index < 1.0 and loaded
    # Slip turns the element but not its bulk, in whose axes the normals are held.
    spin = 0.5 * (taken - taken.T)
    R = strain.R @ shifted(0.5 * (spin @ spin) - spin, 1.0)
    strain = from_biot(R, biot(strain) - taken + spin)
    kinematics.relax(state, e, strain)
    return strain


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


@routine
def crack_again(
    model: Model, state: State, e: int, strain: Strain, largest: float, gain: float
) -> bool:
    """Start one more jump, if the bulk's `largest` stress is well above what its cracks bear.

    `gain` is what the rate of strain multiplies the strength by.
    """
    elements, flow = state.elements, state.elements.flow[e]
    material = model.materials[elements.material[e]]
    coarse = resolution(material, elements, e, kinematics.first_size(state, e)) < COARSE_MESH
    branching, weight = 1.0 if coarse else model.method[0].branching, 1.0 / (1.0 + flow.stronger)
    strength = branching ** elements.detail[e].jumps * gain * weight * elements.strength[e]
    bearable = strength
    for k in range(elements.detail[e].jumps):
        jump = jump_of(elements, e, k)
        bearable = max(bearable, branching * jump.secant * norm(read(jump.opening)))
    if elements.detail[e].jumps == JUMPS or not weight * largest > bearable:
        return False
    normal = kinematics.principal_axis(strain)
    apart = best_parting(elements, e, normal)
    if not apart:
        return False
    last = bulk_stress(material, elements, e, kinematics.last_strain(state, e, strain))
    energy = gain * material.fracture_energy
    add(elements, e, normal, apart, strength / (1.0 - flow.worn), energy, last)
    return True
