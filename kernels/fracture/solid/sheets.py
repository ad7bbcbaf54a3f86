"""Tracking the surfaces that crack bands follow. They lie in the reference configuration.

Each node beside a sheet holds its signed distance from it, and the sheet's normal. The band is the
elements that have nodes on both sides, so it is one element thick and has no holes. Sheets have no
names: those that run the same way join where they meet.
"""

from math import copysign, inf

from kernels.common.constants import (
    ALONG_ROOT,
    LEAST_NEW_CRACK,
    MOST_SHEET_STEP,
    MOST_SLANT,
    NEAR_ROOT,
    ON_ROOT,
    SAME_SHEET,
    SHEET_INERTIA,
)
from kernels.common.layout import RIM_FULL, SHEETS, SHEETS_FULL, Floats, Model, Record, State
from kernels.compiler.algebra import (
    TINY,
    Matrix,
    Vector,
    inverse,
    norm,
    outer,
    read,
    shifted,
    stack,
    unit,
    write,
)
from kernels.compiler.jit import inline, routine
from kernels.compiler.views import scratch, scratch_integers
from kernels.elements import rest
from kernels.fracture.common import tracking
from kernels.fracture.solid.fans import ALL, following, walk
from kernels.geometry import tetrahedron
from kernels.geometry.kinematics import first_size
from kernels.geometry.levels import opened
from kernels.geometry.simplex import halfway
from kernels.geometry.strain import direction
from kernels.geometry.tetrahedron import deformation, principal_direction

_WAITING = 1024  # elements at the rim of a sheet that is being spread


@routine
def mean_stress(model: Model, state: State, e: int, corner: int) -> Matrix:
    """2 μ × strain, averaged round a node."""
    elements = state.elements
    walk(state, e, elements.nodes[e, corner], -1)
    total, volume = 0.0 * read(elements.shape, e), 0.0
    while e >= 0:
        F = opened(elements, e, deformation(state.nodes.position, elements, e))
        weight = elements.volume[e] * model.materials[elements.material[e]].shear
        total, volume = total + weight * shifted(F.T @ F, -1.0), volume + elements.volume[e]
        e = following(elements, e)
    return total / volume


@inline
def _matching(node: Record, normal: Vector) -> int:
    best, best_cosine = -1, SAME_SHEET
    for k in range(node.sheets):
        cosine = abs(read(node.normals, k) @ normal)
        if cosine > best_cosine:
            best, best_cosine = k, cosine
    return best


@inline
def _note(state: State, node: Record, level: float, normal: Vector) -> None:
    if node.sheets == SHEETS:
        state.clock[0].met[SHEETS_FULL] = True
        return
    node.levels[node.sheets] = level
    write(node.normals, node.sheets, normal)
    node.sheets += 1


@inline
def _root_level(state: State, e: int, normal: Vector) -> float:
    """Just to one side, and to the same side for every sheet that starts on this front."""
    return copysign(ON_ROOT * first_size(state, e), normal @ stack(0.61, 0.67, 0.42))


@inline
def _is_root(node: Record, normal: Vector) -> bool:
    return norm(read(node.root)) > 0.0 and abs(read(node.root) @ normal) < ALONG_ROOT


@routine
def _known(state: State, e: int, normal: Vector, levels: Floats, normals: Floats) -> int:
    """The corners that a sheet of about this normal has reached, and what they hold."""
    known = 0
    for corner in range(4):
        node = state.nodes.detail[state.elements.nodes[e, corner]]
        k = _matching(node, normal)
        if k >= 0:
            sign = copysign(1.0, read(node.normals, k) @ normal)
            levels[corner, 0], known = sign * node.levels[k], known | 1 << corner
            write(normals, corner, sign * read(node.normals, k))
    return known


@inline
def _mean_normal(corners: int, normals: Floats) -> Vector:
    total = stack(0.0, 0.0, 0.0)
    for corner in range(4):
        if corners >> corner & 1:
            total += read(normals, corner)
    return unit(total)


@routine
def _carry(state: State, e: int, known: int, corner: int, levels: Floats, normals: Floats) -> None:
    """Find a corner's level from those of the known ones."""
    X, nodes, normal = state.nodes.reference, state.elements.nodes, read(normals, corner)
    total = count = 0.0
    point = read(X, nodes[e, corner])
    for other in range(4):
        root = read(state.nodes.detail[nodes[e, other]].root)
        if root @ (point - read(X, nodes[e, other])) < 0.0 and known >> other & 1:
            # On a notch's face only the material tells which side a node is on.
            point = 0.5 * (point + tetrahedron.center(X, state.elements, e))
    for other in range(4):
        if known >> other & 1:
            slope = 0.5 * (normal + read(normals, other))
            total, count = (
                total + levels[other, 0] + slope @ (point - read(X, nodes[e, other])),
                count + 1.0,
            )
    levels[corner, 0] = total / count
    near = abs(levels[corner, 0]) < NEAR_ROOT * first_size(state, e)
    if near and _is_root(state.nodes.detail[nodes[e, corner]], normal):
        levels[corner, 0] = _root_level(state, e, normal)


@inline
def _step_between(state: State, e: int, known: int, levels: Floats, normal: Vector) -> float:
    """How far the known corners disagree on where the sheet lies."""
    low, high = inf, -inf
    for corner in range(4):
        if known >> corner & 1:
            place = normal @ read(state.nodes.reference, state.elements.nodes[e, corner])
            low, high = min(low, place - levels[corner, 0]), max(high, place - levels[corner, 0])
    return high - low


@inline
def _above(levels: Floats) -> int:
    corners = 0
    for corner in range(4):
        corners |= (levels[corner, 0] > 0.0) << corner
    return corners


@routine
def _new_share(state: State, e: int, above: int, normal: Vector) -> float:
    """An element that only a notch's front puts in the band reaches back along the notch."""
    X, nodes, roots, root = state.nodes.reference, state.elements.nodes, 0, 0
    for corner in range(4):
        if _is_root(state.nodes.detail[nodes[e, corner]], normal):
            roots, root = roots | 1 << corner, nodes[e, corner]
    if above & ~roots and ALL & ~above & ~roots:
        return 1.0
    way = read(state.nodes.detail[root].root)
    way, ahead, span = way - (way @ normal) * normal, 0.0, TINY
    for corner in range(4):
        if not roots >> corner & 1:
            x = way @ (read(X, nodes[e, corner]) - read(X, root))
            ahead, span = ahead + max(x, 0.0), span + abs(x)
    return max(ahead / span, LEAST_NEW_CRACK)


@routine
def orient(state: State, e: int, levels: Floats, normal: Vector) -> None:
    """Set an element's crack, which is to part the corners above it from the others.

    An opening w then strains it by w ∇φ, φ being the sum of their shape functions. So the band is
    1 / (∇φ·n) wide, and volume over width adds up to the crack's true area.
    """
    element, above = state.elements.detail[e], _above(levels)
    gradient = tetrahedron.gradient(read(state.elements.shape, e), above)
    along = gradient - (gradient @ normal) * normal
    across = copysign(max(abs(gradient @ normal), norm(along) / MOST_SLANT), gradient @ normal)
    write(element.normal, normal)
    element.apart = above
    write(element.lean, along / across)
    element.slant, element.width = norm(along) / abs(across), 1.0 / abs(across)
    element.new_share = _new_share(state, e, above, normal)
    # The line between two elements' circumcentres is square to their face. So sides taken by
    # those leave no overhang, which would hook the banks together.
    edges = tetrahedron.edges(state.nodes.reference, state.elements, e)
    squares = stack(edges[0] @ edges[0], edges[1] @ edges[1], edges[2] @ edges[2])
    rises = stack(levels[1, 0], levels[2, 0], levels[3, 0]) - levels[0, 0]
    center = levels[0, 0] + 0.5 * (inverse(edges) @ squares) @ (inverse(edges) @ rises)
    element.beyond = ALL ^ above if center > 0.0 else above


@routine
def join(model: Model, state: State, e: int, normal: Vector, stress: float) -> bool:
    """Carry a sheet of about this normal across an element, if one is heading there."""
    levels, normals = scratch(4, 1), scratch(4, 3)
    known = _known(state, e, normal, levels, normals)
    if not known:
        return False
    heading = _mean_normal(known, normals)
    material = model.materials[state.elements.material[e]]
    if _step_between(state, e, known, levels, heading) > MOST_SHEET_STEP * first_size(state, e):
        return False
    inertia = SHEET_INERTIA * tracking.inertia(
        material, state.elements, e, first_size(state, e), stress
    )
    # First straight on, which is cheap and rules most elements out; then steered by the stress.
    for steered in range(2):
        for corner in range(4):
            if not known >> corner & 1:
                way = heading
                if steered:
                    around = mean_stress(model, state, e, corner)
                    way = principal_direction(around + inertia * outer(heading, heading))
                write(normals, corner, way if way @ heading > 0.0 else -way)
                _carry(state, e, known, corner, levels, normals)
        if _above(levels) in (0, ALL):
            return False
    for corner in range(4):
        if not known >> corner & 1:
            node = state.nodes.detail[state.elements.nodes[e, corner]]
            _note(state, node, levels[corner, 0], read(normals, corner))
    orient(state, e, levels, _mean_normal(ALL, normals))
    return True


@routine
def start_at_root(model: Model, state: State, e: int, normal: Vector) -> None:
    """Start a sheet from a notch's front, if the element touches one that has none yet."""
    levels, normals = scratch(4, 1), scratch(4, 3)
    if _known(state, e, normal, levels, normals):
        return
    for corner in range(4):
        node = state.nodes.detail[state.elements.nodes[e, corner]]
        if not node.sheets and norm(read(node.root)) > 0.0:
            way = principal_direction(mean_stress(model, state, e, corner))
            if _is_root(node, way):
                _note(state, node, _root_level(state, e, way), way)
                return


@routine
def start(model: Model, state: State, e: int) -> bool:
    """Crack an element through its centre. Says if that starts a sheet: not beside a like one."""
    levels, normals, elements = scratch(4, 1), scratch(4, 3), state.elements
    normal, X = read(elements.detail[e].normal), state.nodes.reference
    if not _known(state, e, normal, levels, normals):  # a sheet's direction is worth smoothing
        stress = mean_stress(model, state, e, 0)
        for corner in range(1, 4):
            stress += mean_stress(model, state, e, corner)
        around = principal_direction(stress)
        normal = around if abs(around @ normal) > SAME_SHEET else normal  # or it is another crack's
    alone = not _known(state, e, normal, levels, normals)
    for corner in range(4):
        node = elements.nodes[e, corner]
        levels[corner, 0] = normal @ (read(X, node) - halfway(X, elements, e, normal))
        if alone:
            _note(state, state.nodes.detail[node], levels[corner, 0], normal)
    orient(state, e, levels, normal)
    return alone


@routine
def spread(model: Model, state: State, first: int) -> None:
    """Carry an element's sheet on: to its neighbours, and through highly stressed elements."""
    elements, waiting, done, count = state.elements, scratch_integers(_WAITING, 1), 0, 1
    waiting[0, 0] = first
    while done < count:
        e, done = waiting[done % _WAITING, 0], done + 1
        beyond, normal = elements.detail[e].beyond, read(elements.detail[e].normal)
        for face in range(4):
            other = int(elements.neighbors[e, face])
            if other < 0 or beyond | 1 << face == ALL or beyond & ~(1 << face) == 0:
                continue  # the sheet does not cross this face
            material, element = model.materials[elements.material[other]], elements.detail[other]
            if not material.cracks or element.beyond or element.peak_strain > 0.0:
                continue
            strain = tetrahedron.polar(deformation(state.nodes.position, elements, other))
            across = normal @ direction(strain) @ normal
            stress = 2.0 * (material.bulk * strain.mean + material.shear * strain.radius * across)
            wanted = (
                e == first or stress > model.method[0].tracking_reach * elements.strength[other]
            )
            if wanted and count - done == _WAITING:
                state.clock[0].met[RIM_FULL] = True
            elif wanted and join(model, state, other, normal, stress):
                rest.lower_limit(elements, other)
                waiting[count % _WAITING, 0], count = other, count + 1
