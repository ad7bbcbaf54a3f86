"""Bars, and the links that hold a node to a point of an element.

A bar has nodes of its own, each linked to the concrete round it, so it bridges whatever cracks
open between them. Ties between parts are links too. Links work by increments, so that remeshing
under them changes no force.
"""

from math import copysign, inf, sqrt

from kernels.elements import triangle
from kernels.jit import inline, kernel, routine
from kernels.layout import Floats, Integers, Model, Record, State
from kernels.materials.hardening import hardening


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
            for _ in range(3):  # each pass settles one piece of the hardening curve
                gained, slope = hardening(material, segment.plastic_strain)
                flow = max(abs(stress) - segment.strength - gained, 0.0) / (material.young + slope)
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


@inline
def _bond_share(link: Record) -> float:
    """Bond stress over its peak, for pull-out in the fib Model Code 2010."""
    slip = link.largest_slip
    if slip < 2e-3:
        return min(slip / 1e-3, 1.0) ** 0.4
    return max(1.0 - 0.6 * (slip - 2e-3) / (link.rib_spacing - 2e-3), 0.4)


@routine
def add_link_forces(state: State) -> None:
    x, v, force = state.nodes.position, state.nodes.velocity, state.nodes.force
    nodes, ledger, step = state.elements.nodes, state.ledger[0], state.clock[0].last_step
    for link in state.links:
        e, i, j = link.host, link.along[0], link.along[1]
        if i < 0:
            i, j = nodes[e, 0], nodes[e, 1]
        tx, ty = x[j, 0] - x[i, 0], x[j, 1] - x[i, 1]
        size = sqrt(tx * tx + ty * ty)
        tx, ty, dx, dy = tx / size, ty / size, step * v[link.node, 0], step * v[link.node, 1]
        for c in range(3):
            dx -= step * link.weights[c] * v[nodes[e, c], 0]
            dy -= step * link.weights[c] * v[nodes[e, c], 1]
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
                force[nodes[e, c], axis] += link.weights[c] * pull


@inline
def _weights(X: Floats, nodes: Integers, e: int, point: Floats) -> tuple[float, float, float]:
    g = triangle.inverse(triangle.edges(X, nodes, e))
    x, y = point[0] - X[nodes[e, 0], 0], point[1] - X[nodes[e, 0], 1]
    one, two = g[0] * x + g[1] * y, g[2] * x + g[3] * y
    return 1.0 - one - two, one, two


@kernel
def rehost(state: State, first_new: int) -> None:
    """Move each link to the piece of its element that now holds its point."""
    X, elements = state.nodes.reference, state.elements
    for link in state.links:
        point = X[link.node]
        best = _weights(X, elements.nodes, link.host, point)
        if abs(best[0] - link.weights[0]) + abs(best[1] - link.weights[1]) < 1e-9:
            continue
        part = elements.detail[link.host].part
        for e in range(first_new, state.clock[0].elements):
            weights = _weights(X, elements.nodes, e, point)
            if min(weights) > min(best) and elements.detail[e].part == part:
                link.host, best = e, weights
        link.weights[0], link.weights[1], link.weights[2] = best
