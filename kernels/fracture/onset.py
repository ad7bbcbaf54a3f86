"""The phase in which elements start to crack or to tear."""

from kernels.common.constants import HIGHEST_RATE
from kernels.common.layout import RATE_TOO_HIGH, Model, State
from kernels.compiler.jit import by_dimension, routine
from kernels.elements.forces import add_admitted_force
from kernels.elements.response import tensile_gain
from kernels.fracture.common import starting
from kernels.fracture.plane import onset as plane
from kernels.fracture.solid import onset as solid
from kernels.fracture.tear import tear
from kernels.geometry import kinematics
from kernels.geometry.strain import Strain


def _admit_solid(model: Model, state: State, e: int, stress: float, strain: Strain) -> float:
    return solid.admit(model, state, e, stress, kinematics.principal_axis(strain))


_admit = by_dimension(
    lambda model, state, e, stress, strain: plane.admit(model, state, e, stress), _admit_solid
)


@routine
def _begin_softening(model: Model, state: State, e: int) -> None:
    """Take an element that has passed its limit off the elastic path, if it may go."""
    elements = state.elements
    material = model.materials[elements.material[e]]
    strain = kinematics.strain_of(state.nodes.position, elements, e)
    largest = starting.extreme_stresses(material, state, e, strain)[0]
    gain = tensile_gain(material, state, e)
    strength = gain * _admit(model, state, e, largest / gain, strain)
    if strength == 0.0:
        return
    if material.rate_effect and kinematics.strain_rate(state, e) > HIGHEST_RATE:
        state.clock[0].met[RATE_TOO_HIGH] = True
    starting.start_jump(material, state, e, strain, strength, gain)


@routine
def start_cracks(model: Model, state: State) -> None:
    """An element that starts to crack changes its neighbours, so those that wait take turns."""
    queue = state.elements.queue
    for k in range(state.clock[0].queued):
        if queue[k] < 0:
            queue[k] = ~queue[k]
            if state.elements.flow[queue[k]].tear >= 1.0:
                tear(model, state, queue[k])
            elif not state.elements.detail[queue[k]].jumps:  # a later one is there already
                _begin_softening(model, state, queue[k])
            add_admitted_force(model, state, k)
