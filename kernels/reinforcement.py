"""Bars, and the links that hold a node to a point of an element.

A bar has nodes of its own, each linked to the concrete round it, so it bridges whatever cracks
open between them. Ties between parts are links too. Links work by increments, so that remeshing
under them changes no force.
"""

from math import atan2, copysign, inf, log, sqrt

from kernels.elements import triangle
from kernels.jit import inline, kernel, routine
from kernels.layout import Floats, Integers, Model, Record, State
from kernels.materials.hardening import hardening

# The Model Code's rise of a bar's yield stress: 6 MPa × ln(rate / this one), up to 10 a second.
_RATE_STRESS, _SLOW_RATE = 6e6, 5e-5
_CRACKED = 0.25  # failure index from which a band counts as a crack for bond
_NEAR_LINKS = 8  # each way along a bar


@routine
def add_bar_forces(model: Model, state: State) -> None:
    x, force, ledger = state.nodes.position, state.nodes.force, state.ledger[0]
    for segment in state.segments:
        if segment.ruptured:
            continue
        material, i, j = model.materials[segment.material], segment.nodes[0], segment.nodes[1]
        length, volume = triangle.distance(x, i, j), segment.area * segment.length
        stress = material.young * (length / segment.length - 1.0 - segment.permanent_strain)
        if abs(stress) > segment.strength:
            strength = segment.strength
            if material.rate_effect:
                rate = abs(stress - segment.stress) / (material.young * state.clock[0].last_step)
                strength += _RATE_STRESS * log(min(max(rate, _SLOW_RATE), 10.0) / _SLOW_RATE)
            for _ in range(3):  # each pass settles one piece of the hardening curve
                gained, slope = hardening(material, segment.plastic_strain)
                flow = max(abs(stress) - strength - gained, 0.0) / (material.young + slope)
                change = copysign(flow, stress)
                stress -= material.young * change
                ledger.plastic += 0.5 * volume * (stress + segment.stress) * change
                segment.plastic_strain += flow
                segment.permanent_strain += change
        segment.stress, energy = stress, 0.5 * volume * stress * stress / material.young
        if segment.permanent_strain > material.rupture_strain:
            segment.ruptured, segment.stress = True, 0.0
            ledger.fracture += energy
            continue
        ledger.strain += energy
        for axis in range(2):
            pull = stress * segment.area * (x[j, axis] - x[i, axis]) / length
            force[i, axis] += pull
            force[j, axis] -= pull


@routine
def add_dowel_forces(state: State) -> None:
    """Bend bars at the joints between their segments, elastically up to the plastic moment."""
    x, force, ledger = state.nodes.position, state.nodes.force, state.ledger[0]
    for k in range(len(state.segments) - 1):
        one, two = state.segments[k], state.segments[k + 1]
        if one.joint_stiffness == 0.0:
            continue
        if one.ruptured or two.ruptured:
            ledger.fracture += 0.5 * one.moment**2 / one.joint_stiffness
            one.joint_stiffness = 0.0
            continue
        i, j, m = one.nodes[0], one.nodes[1], two.nodes[1]
        ax, ay, bx, by = x[j, 0] - x[i, 0], x[j, 1] - x[i, 1], x[m, 0] - x[j, 0], x[m, 1] - x[j, 1]
        trial = one.joint_stiffness * (atan2(ax * by - ay * bx, ax * bx + ay * by) - one.rest_angle)
        moment = min(max(trial, -one.joint_strength), one.joint_strength)
        turn = (trial - moment) / one.joint_stiffness
        one.rest_angle += turn
        ledger.plastic += 0.5 * (moment + one.moment) * turn
        ledger.strain += 0.5 * moment * moment / one.joint_stiffness
        one.moment = moment
        a, b = moment / (ax * ax + ay * ay), moment / (bx * bx + by * by)
        for axis, (first, last) in enumerate(((a * ay, b * by), (-a * ax, -b * bx))):
            force[i, axis] += first
            force[j, axis] -= first + last
            force[m, axis] += last


@inline
def _bond_share(link: Record) -> float:
    """Bond stress over its peak, for pull-out in the fib Model Code 2010."""
    slip = link.largest_slip
    if slip < 2e-3:
        return (1.0 - link.bond_lost) * min(slip / 1e-3, 1.0) ** 0.4
    return (1.0 - link.bond_lost) * max(1.0 - 0.6 * (slip - 2e-3) / (link.rib_spacing - 2e-3), 0.4)


@routine
def _weaken_near_cracks(state: State, k: int) -> None:
    """In the Model Code, bond rises from none at a crack to all at two diameters from it."""
    X, link = state.nodes.reference, state.links[k]
    element, (i, j) = state.elements.detail[link.host], link.along
    along = element.course[0] * (X[j, 0] - X[i, 0]) + element.course[1] * (X[j, 1] - X[i, 1])
    if element.index > _CRACKED and abs(along) < 0.5 * triangle.distance(X, i, j):
        for other in state.links[max(k - _NEAR_LINKS, 0) : k + _NEAR_LINKS + 1]:
            if other.diameter == link.diameter:
                # A link stands for half a segment each way, so even the nearest keeps some bond.
                away = max(
                    triangle.distance(X, link.node, other.node), triangle.distance(X, i, j) / 8
                )
                other.bond_lost = max(other.bond_lost, 1.0 - 0.5 * away / link.diameter)


@routine
def add_link_forces(state: State) -> None:
    for k in range(len(state.links)):
        if state.links[k].peak_bond < inf:
            _weaken_near_cracks(state, k)
    x, v, force = state.nodes.position, state.nodes.velocity, state.nodes.force
    ledger, step = state.ledger[0], state.clock[0].last_step
    for link in state.links:
        i, j = link.along[0], link.along[1]
        if i < 0:
            i, j = link.hosts[0], link.hosts[1]
        tx, ty = x[j, 0] - x[i, 0], x[j, 1] - x[i, 1]
        size = sqrt(tx * tx + ty * ty)
        tx, ty, dx, dy = tx / size, ty / size, step * v[link.node, 0], step * v[link.node, 1]
        for c in range(3):
            dx -= step * link.weights[c] * v[link.hosts[c], 0]
            dy -= step * link.weights[c] * v[link.hosts[c], 1]
        slid, before = dx * tx + dy * ty, link.bond
        link.slip += slid
        link.bearing += link.stiffness * (dy * tx - dx * ty)
        link.bond += link.stiffness * slid
        if link.peak_bond < inf:
            link.largest_slip = max(link.largest_slip, abs(link.slip))
            held = copysign(min(abs(link.bond), link.peak_bond * _bond_share(link)), link.bond)
            ledger.friction += 0.5 * (held + before) * (link.bond - held) / link.stiffness
            link.bond = held
        ledger.strain += 0.5 * (link.bond**2 + link.bearing**2) / link.stiffness
        for axis, pull in enumerate(
            (link.bond * tx - link.bearing * ty, link.bond * ty + link.bearing * tx)
        ):
            force[link.node, axis] -= pull
            for c in range(3):
                force[link.hosts[c], axis] += link.weights[c] * pull


@inline
def _weights(X: Floats, nodes: Integers, e: int, point: Floats) -> tuple[float, float, float]:
    g = triangle.inverse(triangle.edges(X, nodes, e))
    x, y = point[0] - X[nodes[e, 0], 0], point[1] - X[nodes[e, 0], 1]
    one, two = g[0] * x + g[1] * y, g[2] * x + g[3] * y
    return 1.0 - one - two, one, two


@kernel
def rehost(state: State, first_new: int) -> None:
    """Move each link to the piece of its element that now holds its point, and to its nodes."""
    X, elements = state.nodes.reference, state.elements
    for link in state.links:
        if link.host < 0:
            continue
        point, part = X[link.node], elements.detail[link.host].part
        best = _weights(X, elements.nodes, link.host, point)
        if abs(best[0] - link.weights[0]) + abs(best[1] - link.weights[1]) > 1e-9:
            for e in range(first_new, state.clock[0].elements):
                weights = _weights(X, elements.nodes, e, point)
                if min(weights) > min(best) and elements.detail[e].part == part:
                    link.host, best = e, weights
            link.weights[0], link.weights[1], link.weights[2] = best
        for c in range(3):
            link.hosts[c] = elements.nodes[link.host, c]
