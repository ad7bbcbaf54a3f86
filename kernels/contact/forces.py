"""The local search and the contact forces.

Two overlapping triangles store W = ½ k t A² / ℓ, where A is the area of the overlap and
ℓ = √(12 I / A) its length, from its polar moment I. Between flat faces that is the usual pressure
k × penetration. Because the forces are the exact gradient of W, corners and coincident nodes need
no special cases and cannot make energy.
"""

from math import sqrt

from kernels.contact import overlap
from kernels.contact.overlap import POLYGON_ROWS
from kernels.jit import inline, kernel, routine
from kernels.layout import Elements, Floats, Integers, Model, Record, State
from kernels.views import scratch

_NOISE = 1e-12  # of the smallest element; shallower overlaps are round-off

# Area, centroid x and y, polar moment, length, and A / √ℓ.
Patch = tuple[float, float, float, float, float, float]


@kernel
def track_surfaces(model: Model, state: State) -> None:
    """Count the coming step's travel, and ask for a global search before it leaves the Zone."""
    nodes, contacts, clock = state.nodes, state.contacts, state.clock[0]
    top_speed = furthest = 0.0
    for e in contacts.exposed:
        speed = 0.0
        for corner in range(3):
            i = state.elements.nodes[e, corner]
            vx, vy = nodes.velocity[i, 0], nodes.velocity[i, 1]
            dx = nodes.position[i, 0] + clock.step * vx - nodes.anchor[i, 0]
            dy = nodes.position[i, 1] + clock.step * vy - nodes.anchor[i, 1]
            speed, furthest = max(speed, vx * vx + vy * vy), max(furthest, dx * dx + dy * dy)
        speed = sqrt(speed)
        contacts.odometer[e] += clock.step * speed
        top_speed = max(top_speed, speed)
    clock.top_speed = top_speed
    clock.search_due = sqrt(furthest) > 0.5 * model.settings[0].zone


@inline
def _stiffness(elements: Elements, a: int, b: int) -> float:
    """k t of a pair: that of the lighter side, so that both stay stable."""
    first, second = elements.detail[a], elements.detail[b]
    return min(first.penalty, second.penalty) * min(first.thickness, second.thickness)


@inline
def _patch(corners: Floats, polygon: Floats) -> tuple[int, Patch]:
    """The overlap's corner count and measures; no corners if there is none."""
    if overlap.twice_area(corners, 0) > 0.0 and overlap.twice_area(corners, 3) > 0.0:
        count = overlap.clip(corners, polygon)
        area, x, y, polar = overlap.moments(polygon, count)
        if polar > 0.0:
            length = sqrt(12.0 * polar / area)
            return count, (area, x, y, polar, length, area / sqrt(length))
    return 0, (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


@inline
def _press(
    corners: Floats, polygon: Floats, count: int, patch: Patch, scale: float, forces: Floats
) -> None:
    """Fill `forces` (6, 2) with −scale × the gradient of ln(A / √ℓ).

    That is a pressure, quadratic about the centroid, on each side where it lies in the other
    triangle. Simpson's rule shares it exactly between the side's ends.
    """
    area, cx, cy, polar = patch[0], patch[1], patch[2], patch[3]
    level, fall = 1.25 * scale / area, 0.25 * scale / polar
    for i in range(6):
        forces[i, 0] = forces[i, 1] = 0.0
    p = count - 1
    for q in range(count):
        start = int(polygon[p, 2])
        end = overlap.following(start)
        px, py = polygon[p, 0] - cx, polygon[p, 1] - cy
        qx, qy = polygon[q, 0] - cx, polygon[q, 1] - cy
        at_p, at_q = level - fall * (px * px + py * py), level - fall * (qx * qx + qy * qy)
        middle = level - 0.25 * fall * ((px + qx) ** 2 + (py + qy) ** 2)
        on_p, on_q = (at_p + 2.0 * middle) / 6.0, (at_q + 2.0 * middle) / 6.0
        sx, sy = corners[start, 0] - cx, corners[start, 1] - cy
        dx, dy = corners[end, 0] - corners[start, 0], corners[end, 1] - corners[start, 1]
        along_p, along_q = (px - sx) * dx + (py - sy) * dy, (qx - sx) * dx + (qy - sy) * dy
        on_end = (on_p * along_p + on_q * along_q) / (dx * dx + dy * dy)
        on_start = on_p + on_q - on_end
        forces[start, 0] += on_start * (py - qy)
        forces[start, 1] += on_start * (qx - px)
        forces[end, 0] += on_end * (py - qy)
        forces[end, 1] += on_end * (qx - px)
        p = q


@inline
def _slip(velocity: Floats, nodes: Integers, pair: Record, touch: Record) -> tuple[float, float]:
    """Velocity of a past b at the centre of their overlap."""
    x = y = 0.0
    for i in range(3):
        m, n = nodes[pair.a, i], nodes[pair.b, i]
        x += touch.weights[i] * velocity[m, 0] - touch.weights[3 + i] * velocity[n, 0]
        y += touch.weights[i] * velocity[m, 1] - touch.weights[3 + i] * velocity[n, 1]
    return x, y


@inline
def _book_half_step(ledger: Record, touch: Record, slip: tuple[float, float], step: float) -> None:
    ledger.friction -= 0.5 * step * (touch.friction[0] * slip[0] + touch.friction[1] * slip[1])
    ledger.damping -= 0.5 * step * (touch.damping[0] * slip[0] + touch.damping[1] * slip[1])


@inline
def _resist(
    settings: Record,
    touch: Record,
    forces: Floats,
    slip: tuple[float, float],
    stiffness_step: float,
) -> None:
    """Set a touch's damping and Coulomb friction. `stiffness_step` is its stiffness times Δt."""
    nx = forces[0, 0] + forces[1, 0] + forces[2, 0]
    ny = forces[0, 1] + forces[1, 1] + forces[2, 1]
    normal = sqrt(nx * nx + ny * ny)
    if normal > 0.0:
        nx, ny = nx / normal, ny / normal
    # Never more than the elastic force, so that it starts from zero and does not pull.
    viscous = -settings.contact_damping * stiffness_step * (slip[0] * nx + slip[1] * ny)
    viscous = min(max(viscous, -normal), normal)
    shear = touch.shear - settings.tangential_ratio * stiffness_step * (slip[1] * nx - slip[0] * ny)
    most = settings.friction * (normal + viscous)
    touch.shear = min(max(shear, -most), most)
    touch.damping[0], touch.damping[1] = viscous * nx, viscous * ny
    touch.friction[0], touch.friction[1] = -touch.shear * ny, touch.shear * nx


@routine
def add_contact_forces(model: Model, state: State) -> None:
    settings, clock, ledger = model.settings[0], state.clock[0], state.ledger[0]
    contacts, nodes, step = state.contacts, state.elements.nodes, clock.last_step
    velocity, force = state.nodes.velocity, state.nodes.force
    corners, forces = scratch(6, 2), scratch(6, 2)
    polygon = scratch(POLYGON_ROWS, 3)
    noise = _NOISE * settings.smallest_size
    ledger.contact = 0.0
    for k in range(len(contacts.pairs)):
        pair = contacts.pairs[k]
        travelled = contacts.odometer[pair.a] + contacts.odometer[pair.b]
        if travelled < pair.wake:
            continue
        touch, touched = contacts.touches[k], pair.touching
        if touched:
            _book_half_step(ledger, touch, _slip(velocity, nodes, pair, touch), step)
            pair.touching = False

        overlap.gather(state.nodes.position, nodes, pair.a, pair.b, corners)
        gap = overlap.clearance(corners, pair.axis)
        if gap < -noise:
            gap, pair.axis = overlap.separation(corners)
        if not gap < -noise:
            pair.wake = travelled + gap - settings.field
            continue
        count, patch = _patch(corners, polygon)
        if count == 0:
            continue
        if not touched:
            touch.offset = touch.shear = 0.0
        pair.touching = True
        clock.penetration = max(clock.penetration, -gap)

        stiffness = _stiffness(state.elements, pair.a, pair.b)
        touch.offset = min(touch.offset, patch[5])
        squeeze = patch[5] - touch.offset
        touch.energy = 0.5 * stiffness * squeeze * squeeze
        ledger.contact += touch.energy
        _press(corners, polygon, count, patch, stiffness * squeeze * patch[5], forces)

        overlap.shape_functions(corners, 0, patch[1], patch[2], touch.weights)
        overlap.shape_functions(corners, 3, patch[1], patch[2], touch.weights)
        slip = _slip(velocity, nodes, pair, touch)
        _resist(settings, touch, forces, slip, stiffness * patch[4] * step)
        _book_half_step(ledger, touch, slip, step)
        for axis in range(2):
            resistance = touch.friction[axis] + touch.damping[axis]
            for i in range(3):
                force[nodes[pair.a, i], axis] += forces[i, axis] + touch.weights[i] * resistance
                share = touch.weights[3 + i] * resistance
                force[nodes[pair.b, i], axis] += forces[3 + i, axis] - share


@kernel
def forgive_overlaps(model: Model, state: State) -> float:
    """Let no pair store more energy than it did: at the start, and after the mesh has changed.

    Overlap beyond that becomes an offset, which shrinks as the pair parts. Returns the energy
    that is now stored.
    """
    contacts, stored = state.contacts, 0.0
    corners = scratch(6, 2)
    polygon = scratch(POLYGON_ROWS, 3)
    noise = _NOISE * model.settings[0].smallest_size
    for k in range(len(contacts.pairs)):
        pair, touch = contacts.pairs[k], contacts.touches[k]
        if pair.wake > 0.0:
            continue
        overlap.gather(state.nodes.position, state.elements.nodes, pair.a, pair.b, corners)
        if not pair.touching and not overlap.clearance(corners, pair.axis) < -noise:
            continue
        count, patch = _patch(corners, polygon)
        if not pair.touching:
            if count == 0:
                continue
            pair.touching = True
            touch.energy = touch.shear = 0.0
            touch.weights[:] = 0.0
            touch.friction[:] = 0.0
            touch.damping[:] = 0.0
        stiffness = _stiffness(state.elements, pair.a, pair.b)
        squeeze = min(sqrt(2.0 * touch.energy / stiffness), patch[5])
        touch.offset = patch[5] - squeeze
        touch.energy = 0.5 * stiffness * squeeze * squeeze
        stored += touch.energy
    return stored
