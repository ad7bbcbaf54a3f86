"""The bond of a bar that slips, after the fib Model Code 2010, and what weakens it."""

from math import exp, inf, tanh

from kernels.common.constants import (
    BOND_CRACK_SQUARE,
    BOND_CRACKED,
    BOND_FALL_SLIP,
    BOND_INTERVAL,
    BOND_RECOVERY,
    BOND_RESIDUAL,
    BOND_RISE_POWER,
    BOND_RISE_SLIP,
    BOND_YIELD_LOSS,
    BOND_YIELD_RATE,
    MOST_HARDENED,
    PRESSED_BOND,
    SPLIT_FALL,
    SPLIT_RESIDUAL,
    UNIFORM_STRAIN,
)
from kernels.common.layout import Model, Record, State
from kernels.compiler.algebra import norm, read, stack, trace, unit
from kernels.compiler.jit import by_dimension, inline, routine
from kernels.geometry.kinematics import strain_of
from kernels.geometry.stress import bulk_stress
from kernels.materials.hardening import hardening

_TANGENT_REACH = 1.0003  # within which it is right to 1e-8


@inline
def _rise(link: Record) -> float:
    """The power is found only now and then, and followed along its tangent in between."""
    slip = min(link.largest_slip, BOND_RISE_SLIP)
    if not slip <= _TANGENT_REACH * link.rise_slip:
        link.rise_slip, link.rise = slip, (slip / BOND_RISE_SLIP) ** BOND_RISE_POWER
        link.rise_slope = BOND_RISE_POWER * link.rise / slip
    return link.rise + link.rise_slope * (slip - link.rise_slip)


@inline
def _after_splitting(link: Record) -> float:
    brittle, residual = SPLIT_FALL * link.split_slip, SPLIT_RESIDUAL
    end = brittle + link.stirrups * max(0.5 * link.rib_spacing - brittle, 0.0)
    residual += link.stirrups * (BOND_RESIDUAL - residual)
    fall = (1.0 - residual) * (link.largest_slip - link.split_slip) / (end - link.split_slip)
    return link.split_share * max(1.0 - fall, residual)


@inline
def bond_share(link: Record) -> float:
    """Bond stress over its peak for pull-out."""
    slip, left = link.largest_slip, (1.0 - link.bond_lost) * (1.0 - link.bond_yielded)
    if 0.0 < link.split_slip < slip:
        return left * _after_splitting(link)
    if slip < BOND_FALL_SLIP:
        return left * _rise(link)
    fall = (1.0 - BOND_RESIDUAL) * (slip - BOND_FALL_SLIP) / (link.rib_spacing - BOND_FALL_SLIP)
    return left * max(1.0 - fall, BOND_RESIDUAL)


@routine
def _review_splitting(model: Model, state: State, link: Record) -> None:
    """Pressure across the bar puts splitting off. Once the cover has split, it stays so."""
    elements, X, share = state.elements, state.nodes.reference, link.splits_at
    material = model.materials[elements.material[link.host]]
    if material.root_strength > 0.0 and _rise(link) > 0.75 * share:
        strain = strain_of(state.nodes.position, elements, link.host)
        stress = bulk_stress(material, elements, link.host, strain)
        along = unit(read(X, link.along[1]) - read(X, link.along[0]))
        pressure = max(0.5 * (along @ stress @ along - trace(stress)), 0.0)
        share *= 1.0 + tanh(PRESSED_BOND * pressure / material.root_strength**2)
    link.split_share = share
    link.split_slip = BOND_RISE_SLIP * share ** (1.0 / BOND_RISE_POWER) if share < 1.0 else inf


_crack_normal = by_dimension(
    lambda state, element: stack(-element.course[1], element.course[0]),
    lambda state, element: read(element.normal),
)


@routine
def _weaken_onward(state: State, k: int, nearest: float, way: int) -> None:
    """From the link at a crack, one way along its bar, whose links are in order."""
    X, links, away = state.nodes.reference, state.links, 0.0
    reach = BOND_RECOVERY * links[k].diameter
    while away < reach:
        links[k].bond_lost = max(links[k].bond_lost, 1.0 - max(away, nearest) / reach)
        node, ahead = links[k].node, links[k].along[max(way, 0)]
        k += way
        if ahead == node or not 0 <= k < len(links) or links[k].node != ahead:
            return
        away += norm(read(X, ahead) - read(X, node))


@routine
def _weaken_near_cracks(state: State, k: int) -> None:
    """In the Model Code, bond rises from none at a crack to all at two diameters from it."""
    X, link = state.nodes.reference, state.links[k]
    element, (i, j) = state.elements.detail[link.host], link.along
    along = read(X, j) - read(X, i)
    if element.index > BOND_CRACKED and (
        _crack_normal(state, element) @ along
    ) ** 2 > BOND_CRACK_SQUARE * (along @ along):
        # A link stands for half a segment each way, so even the nearest keeps some bond.
        nearest = norm(along) / 8
        _weaken_onward(state, k, nearest, -1)
        _weaken_onward(state, k, nearest, 1)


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
        if link.peak_bond < inf and link.host >= 0:
            _weaken_near_cracks(state, k)
            one, two = state.segments[link.segments[0]], state.segments[link.segments[1]]
            lost = 0.5 * (_lost_to_yield(model, one) + _lost_to_yield(model, two))
            link.bond_yielded = max(link.bond_yielded, lost)
            if link.splits_at > 0.0 and not 0.0 < link.split_slip < link.largest_slip:
                _review_splitting(model, state, link)
