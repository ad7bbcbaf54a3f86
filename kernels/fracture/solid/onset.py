"""Which overstressed tetrahedra may start to soften."""

from kernels.common.constants import PULLED_ACROSS
from kernels.common.layout import Model, State
from kernels.compiler.algebra import Vector, read, write
from kernels.compiler.jit import routine
from kernels.fracture.common import tracking
from kernels.fracture.solid import sheets
from kernels.geometry.kinematics import first_size
from kernels.materials.failure import resolution


@routine
def admit(model: Model, state: State, e: int, stress: float, pull: Vector) -> float:
    """Give an element its crack, and return its strength; or 0 if it must bear more first."""
    elements, element = state.elements, state.elements.detail[e]
    if not element.beyond:
        sheets.start_at_root(model, state, e, pull)
        sheets.join(model, state, e, pull, stress)
    if element.beyond and abs(pull @ read(element.normal)) > PULLED_ACROSS:
        sheets.spread(model, state, e)
        return elements.strength[e]
    beside = False
    for node in elements.nodes[e]:
        beside |= state.nodes.detail[node].sheets > 0
    if beside:
        material = model.materials[elements.material[e]]
        count = resolution(material, elements, e, first_size(state, e))
        elements.limit[e] = tracking.branching(model, count) * elements.strength[e]
        if stress < elements.limit[e]:
            return 0.0
    write(element.normal, pull)
    if sheets.start(model, state, e):
        sheets.spread(model, state, e)
    return elements.limit[e]
