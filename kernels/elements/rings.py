"""What an axisymmetric model adds to the triangle: stretch round the axis, and radial cracks."""

from kernels.jit import inline, routine
from kernels.layout import Elements, Floats, Model, Record, State

_RADIAL_CRACKS = 12  # assumed round the axis; they share the hoop strain


@inline
def mean_radius(x: Floats, elements: Elements, e: int) -> float:
    nodes = elements.nodes
    return (x[nodes[e, 0], 0] + x[nodes[e, 1], 0] + x[nodes[e, 2], 0]) / 3.0


@routine
def stretch_hoops(model: Model, state: State) -> None:
    """Follow each ring's stretch round the axis."""
    if model.settings[0].axisymmetric:
        nodes, elements, step = state.nodes, state.elements, state.clock[0].last_step
        for e in range(state.clock[0].elements):
            radius = mean_radius(nodes.position, elements, e)
            growth = step * mean_radius(nodes.velocity, elements, e)
            element = elements.detail[e]
            element.lateral_strain += (1.0 + element.lateral_strain) * growth / (radius - growth)


@inline
def crack_radially(material: Record, element: Record, hoop_stress: float, radius: float) -> float:
    """Open or close smeared radial cracks; returns the energy density dissipated."""
    opening = element.widest_hoop_crack * 6.283 * radius / _RADIAL_CRACKS
    left = max(1.0 - opening * element.strength / (2.0 * material.fracture_energy), 0.0)
    # Short of their widest, they are slack.
    bearable = left * element.strength if element.hoop_crack >= element.widest_hoop_crack else 0.0
    modulus = material.young if element.damage > 0.5 else material.bulk + material.shear
    if hoop_stress > bearable:
        change, stress = (hoop_stress - bearable) / modulus, bearable
    else:
        change = max(min(hoop_stress, 0.0) / modulus, -element.hoop_crack)
        stress = hoop_stress - modulus * change
    element.hoop_crack += change
    element.widest_hoop_crack = max(element.widest_hoop_crack, element.hoop_crack)
    element.lateral_strain -= change
    return stress * change


@routine
def add_hoop_stiffness(model: Model, state: State) -> None:
    """Add to the bound on each node's stiffness."""
    nodes, elements = state.nodes, state.elements
    for e in range(state.clock[0].elements if model.settings[0].axisymmetric else 0):
        hoop = elements.volume[e] * model.materials[elements.material[e]].wave_modulus
        for i in elements.nodes[e]:
            nodes.stiffness[i] += hoop / (3.0 * mean_radius(nodes.reference, elements, e) ** 2)
