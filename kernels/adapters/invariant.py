"""Laws that work on the mean and the radius of strain, with a form of their own for a plane.

They are quicker than laws on tensors and can reach an element's records, so they are no part of
the public interface.
"""

from typing import Any, ClassVar, NamedTuple

from kernels.common.layout import Floats, Model, Record, State
from kernels.compiler.jit import inline, routine
from kernels.compiler.plugins import slots
from kernels.compiler.views import wide_vectors
from kernels.elements.laws import ACTS, J2, MEAN, first_of_history
from kernels.geometry.kinematics import relax
from kernels.geometry.strain import Strain
from kernels.materials.law import Law


class Site(NamedTuple):
    """An element, as such a law sees it."""

    model: Model
    state: State
    lane: Record
    e: int
    elastic: Record  # its MATERIAL
    strain: Strain


class Rubble(NamedTuple):
    """A law's powder, as `MATERIAL` names it. The law has a `compaction` in its history."""

    crushing_strength: float
    surface: tuple[float, ...]
    rubble_friction: float
    compaction_start: float
    compaction_slope: float
    porosity: float


class InvariantLaw(Law):
    """Each function here serves a plane model too, unless the law has its `plane_` twin."""

    plane_is_sound: Any = None
    plane_flow: Any = None
    is_timeless: ClassVar[bool] = False  # but for `rate_effect`, so that its elements may rest

    @staticmethod
    def is_sound(material: Any, elastic: Record, stress: float, shear_squared: float) -> bool:
        """Whether an element that has never flowed stays so. It must have no branches."""
        return False

    @staticmethod
    def flow(material: Any, history: Any, site: Site) -> Strain:
        """Advance the history, and return the elastic strain that is left.

        A timeless law that leaves the element alone may set `site.lane.reserve`.
        """
        return site.strain

    @staticmethod
    def flows(material: Any) -> bool:
        """False where the keys leave the two functions above nothing to do."""
        return True

    @staticmethod
    def smoothing(material: Any) -> float:
        """The length over which `FLOW`'s means of the surroundings are taken; 0 for none."""
        return 0.0

    @staticmethod
    def crush_zone(material: Any) -> float:
        """The length over which `FLOW.zone` is measured, if it has a `smoothing`."""
        return 0.0

    @staticmethod
    def rubble(material: Any) -> Rubble | None:
        """What an element becomes when it has been crushed out of shape, if anything."""
        return None


@inline
def leave(site: Site, strain: Strain, work: float) -> Strain:
    """Leave an element with only this elastic strain, at this cost for a unit of its volume."""
    elements, lane = site.state.elements, site.lane
    lane.plastic += elements.volume[site.e] * work
    elements.slow[site.e] = elements.flow[site.e].flowed = True
    relax(site.state, site.e, strain)
    return strain


@routine
def screen(law: Any, model: Model, kind: int, stresses: Floats, count: int) -> None:
    wide_vectors()
    elastic = model.materials[kind]
    material = slots(law, "material", model.properties, elastic.first_property)
    for i in range(count):
        stresses[ACTS, i] = not law.is_sound(material, elastic, stresses[MEAN, i], stresses[J2, i])


@routine
def update(law: Any, model: Model, state: State, lane: Record, e: int, strain: Strain) -> Strain:
    elastic = model.materials[state.elements.material[e]]
    material = slots(law, "material", model.properties, elastic.first_property)
    history = slots(law, "history", state.elements.history, first_of_history(model, e))
    return law.flow(material, history, Site(model, state, lane, e, elastic, strain))
