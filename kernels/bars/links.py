"""The links that hold a node to a point of an element: a bar's bond, hooks, and ties between parts.

They work by increments, so that remeshing under them changes no force.
"""

from math import copysign, exp, inf, sqrt

from kernels.common.constants import (
    BOND_CRACK_SQUARE,
    BOND_CRACKED,
    BOND_FALL_SLIP,
    BOND_INTERVAL,
    BOND_NEAR_LINKS,
    BOND_RECOVERY,
    BOND_RESIDUAL,
    BOND_RISE_POWER,
    BOND_RISE_SLIP,
    BOND_YIELD_LOSS,
    BOND_YIELD_RATE,
    MOST_HARDENED,
    UNIFORM_STRAIN,
)
from kernels.common.lanes import forces_of
from kernels.common.layout import (
    Elements,
    Floats,
    Model,
    Record,
    State,
)
from kernels.compiler.algebra import (
    TINY,
    Vector,
    add_to,
    norm,
    read,
    read_column,
    stack,
    unit,
    write,
    write_column,
)
from kernels.compiler.jit import by_dimension, inline, kernel, routine
from kernels.compiler.views import keep_scalar, scratch, unsigned
from kernels.geometry.simplex import gradients
from kernels.materials.hardening import hardening

BLOCK = 64  # links or segments
_TANGENT_REACH = 1.0003  # within which it is right to 1e-8
_NO_TURN = 1e-12  # squared angle, by which a bar turns too little in a step to shorten a force


@inline
def _rise(link: Record) -> float:
    """The power is found only now and then, and followed along its tangent in between."""
    slip = min(link.largest_slip, BOND_RISE_SLIP)
    if not slip <= _TANGENT_REACH * link.rise_slip:
        link.rise_slip, link.rise = slip, (slip / BOND_RISE_SLIP) ** BOND_RISE_POWER
        link.rise_slope = BOND_RISE_POWER * link.rise / slip
    return link.rise + link.rise_slope * (slip - link.rise_slip)


@inline
def _bond_share(link: Record) -> float:
    """Bond stress over its peak, for pull-out in the fib Model Code 2010."""
    slip, left = link.largest_slip, (1.0 - link.bond_lost) * (1.0 - link.bond_yielded)
    if slip < BOND_FALL_SLIP:
        return left * _rise(link)
    fall = (1.0 - BOND_RESIDUAL) * (slip - BOND_FALL_SLIP) / (link.rib_spacing - BOND_FALL_SLIP)
    return left * max(1.0 - fall, BOND_RESIDUAL)


_crack_normal = by_dimension(
    lambda state, element: stack(-element.course[1], element.course[0]),
    lambda state, element: read(element.normal),
)


@routine
def _weaken_near_cracks(state: State, k: int) -> None:
    """In the Model Code, bond rises from none at a crack to all at two diameters from it."""
    X, link = state.nodes.reference, state.links[k]
    element, (i, j) = state.elements.detail[link.host], link.along
    along = read(X, j) - read(X, i)
    if element.index > BOND_CRACKED and (
        _crack_normal(state, element) @ along
    ) ** 2 > BOND_CRACK_SQUARE * (along @ along):
        for other in state.links[max(k - BOND_NEAR_LINKS, 0) : k + BOND_NEAR_LINKS + 1]:
            if other.diameter == link.diameter:
                # A link stands for half a segment each way, so even the nearest keeps some bond.
                away = max(norm(read(X, link.node) - read(X, other.node)), norm(along) / 8)
                other.bond_lost = max(other.bond_lost, 1.0 - away / (BOND_RECOVERY * link.diameter))


@inline
def _lost_to_yield(model: Model, segment: Record) -> float:
    """A bar that yields in tension gets thinner, and its ribs let go: 1 − Ω_y of the Model Code."""
    if not segment.permanent_strain > 0.0:
        return 0.0
    steel = model.materials[segment.material]
    last = min(steel.rupture_strain, UNIFORM_STRAIN)
    gained = hardening(steel.hardening_strain, steel.hardening_stress, last)[0]
    power = (1.0 - min(gained / segment.strength, MOST_HARDENED)) ** 2
    return BOND_YIELD_LOSS * (
        1.0 - exp(-BOND_YIELD_RATE * (segment.permanent_strain / last) ** power)
    )


@routine
def weaken_bond(model: Model, state: State) -> None:
    """Now and then, and before splitting can heal a crack."""
    due = state.clock[0].steps % BOND_INTERVAL == 0 or state.clock[0].split_due
    for k in range(len(state.links) if due else 0):
        link = state.links[k]
        if link.peak_bond < inf:
            _weaken_near_cracks(state, k)
            one, two = state.segments[link.segments[0]], state.segments[link.segments[1]]
            lost = 0.5 * (_lost_to_yield(model, one) + _lost_to_yield(model, two))
            link.bond_yielded = max(link.bond_yielded, lost)


@inline
def _span(x: Floats, link: Record) -> Vector:
    i, j = link.along[0], link.along[1]
    if i < 0:
        i, j = link.hosts[0], link.hosts[1]
    return read(x, unsigned(j)) - read(x, unsigned(i))


@inline
def link_tangent(x: Floats, link: Record) -> Vector:
    return unit(_span(x, link))


@inline
def _bear(link: Record, tangent: Vector, moved: Vector) -> Vector:
    """The force across the bar, after a move of the node from its hosts."""
    bearing = read(link.bearing)
    along, squared = bearing @ tangent, bearing @ bearing
    bearing -= along * tangent  # it stays square to the bar, and keeps its size
    if along * along > _NO_TURN * squared:
        bearing *= sqrt(squared / (bearing @ bearing + TINY))
    return bearing + link.stiffness * (moved - (moved @ tangent) * tangent)


@routine
def pull_links(state: State, lane: Record, first: int, last: int) -> None:
    """In short loops, so that one link's roots and divisions do not hold up the next."""
    x, v, force = state.nodes.position, state.nodes.velocity, forces_of(state, lane)
    step, stored, rubbed, d = state.clock[0].last_step, 0.0, 0.0, state.dimension
    tangents, moves, slides = scratch(d, BLOCK), scratch(BLOCK, d), scratch(1, BLOCK)
    for start in range(first, last, BLOCK):
        links, count = state.links[start:], min(BLOCK, last - start)
        for i in range(count):
            keep_scalar()
            link = links[i]
            moved = read(v, unsigned(link.node))
            for c in range(d + 1):
                moved -= link.weights[c] * read(v, unsigned(link.hosts[c]))
            write(moves, i, step * moved)
            write_column(tangents, i, _span(x, link))
        for i in range(count):
            write_column(tangents, i, unit(read_column(tangents, i)))
        for i in range(count):
            link, tangent, moved = links[i], read_column(tangents, i), read(moves, i)
            slides[0, i] = moved @ tangent
            write(link.bearing, _bear(link, tangent, moved))
        for i in range(count):
            link, slid = links[i], slides[0, i]
            half_give, bond = 0.5 / link.stiffness, link.bond + link.stiffness * slid
            link.slip += slid
            if link.peak_bond < inf:
                link.largest_slip = max(link.largest_slip, abs(link.slip))
                held = copysign(min(abs(bond), link.peak_bond * _bond_share(link)), bond)
                rubbed += half_give * (held + link.bond) * (bond - held)
                bond = held
            link.bond = bond
            stored += half_give * (bond**2 + read(link.bearing) @ read(link.bearing))
        for i in range(count):
            link = links[i]
            pull = link.bond * read_column(tangents, i) + read(link.bearing)
            add_to(force, unsigned(link.node), -pull)
            for c in range(d + 1):
                add_to(force, unsigned(link.hosts[c]), link.weights[c] * pull)
    lane.strain += stored
    lane.friction += rubbed


@inline
def _weights(X: Floats, elements: Elements, e: int, node: int) -> Vector:
    """A triangle's shape functions where a node started."""
    w = gradients(X, elements, e) @ (read(X, node) - read(X, elements.nodes[e, 0]))
    return stack(1.0 - w[0] - w[1], w[0], w[1])


@inline
def _least(w: Vector) -> float:
    return min(w[0], w[1], w[2])


@routine
def _find_piece(state: State, link: Record, first_new: int) -> None:
    """Move a link to the piece of its triangle that now holds its point."""
    X, elements = state.nodes.reference, state.elements
    best, part = _weights(X, elements, link.host, link.node), elements.part[link.host]
    if abs(best[0] - link.weights[0]) + abs(best[1] - link.weights[1]) > 1e-9:
        for e in range(first_new, state.clock[0].elements):
            weights = _weights(X, elements, e, link.node)
            if _least(weights) > _least(best) and elements.part[e] == part:
                link.host, best = e, weights
        write(link.weights, best)


@kernel
def rehost(state: State, first_new: int) -> None:
    """Have each link follow its element through splitting."""
    for link in state.links:
        if link.host >= 0:
            if first_new < state.clock[0].elements:
                _find_piece(state, link, first_new)
            for c in range(state.dimension + 1):
                link.hosts[c] = state.elements.nodes[link.host, c]
