"""The part of Rayleigh's damping that goes with stiffness.

Taken element by element it would shorten the step a hundredfold, and would feed a crack that
softens. So it acts on the slowest vibrations alone: f = −Σ c_k M φ_k (φ_k · M v), which can only
take energy out. Those change slowly, so the sum is made afresh only every few steps.
"""

from kernels.common.layout import Model, State
from kernels.compiler.jit import routine
from kernels.compiler.views import flat


@routine
def find_braking(model: Model, state: State) -> None:
    """Each of `nodes.shapes` has been multiplied by √c."""
    nodes, interval, d = state.nodes, model.settings[0].braking_steps, state.dimension
    if interval == 0 or state.clock[0].steps % interval:
        return
    count, width = state.clock[0].nodes, len(nodes.shapes) // len(nodes.mass)
    v, mass = flat(nodes.velocity, 0, count), flat(nodes.mass, 0, count)
    braking, modes = flat(nodes.braking, 0, count), width // d
    braking[:] = 0.0
    for k in range(modes):
        speed = 0.0
        for i in range(len(v)):
            speed += nodes.shapes[i * modes + k] * mass[i] * v[i]
        for i in range(len(v)):
            braking[i] += nodes.shapes[i * modes + k] * speed
