"""The element phases of the step, for triangles or tetrahedra."""

from kernels.elements import intact, plane, rings, solid
from kernels.jit import by_dimension, kernel
from kernels.layout import Floats, Model, State


def _nothing(model: Model, state: State) -> None:
    pass


elastic_forces = by_dimension(intact.triangle_forces, intact.tetrahedron_forces)
inelastic_forces = by_dimension(plane.inelastic_forces, solid.inelastic_forces)
strain_energy = by_dimension(plane.strain_energy, solid.strain_energy)
stretch_hoops = by_dimension(rings.stretch_hoops, _nothing)
_cauchy_stresses = by_dimension(plane.cauchy_stresses, solid.cauchy_stresses)


@kernel
def cauchy_stresses(model: Model, state: State, out: Floats) -> None:
    """Fill `out` (m, 6) with xx, yy, zz, xy, yz, xz."""
    _cauchy_stresses(model, state, out)
