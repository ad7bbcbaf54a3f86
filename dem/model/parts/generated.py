"""Meshing a part that is given by its shape."""

from dem.mesh.cache import has_netgen
from dem.mesh.generate import solid
from dem.mesh.generate.plane import checked_count, generate
from dem.mesh.generate.solid import generate_solid
from dem.mesh.mesh import Mesh
from dem.mesh.subdivide import subdivided
from dem.scenario.schema import Scenario
from dem.scenario.tables.parts import Part
from dem.scenario.tables.shapes import Box, Point

_MOST_FROM_NETGEN = 400_000  # elements
_NO_NETGEN = "Netgen is missing, so a simpler mesher made this mesh. It differs from Netgen's."

Marks = tuple[list[Point], list[Box]]


def marks_of(scenario: Scenario, name: str) -> Marks:
    """The selected points and boxes, at which a part gets nodes as it is meshed."""
    places = [at for at in scenario.selections.values() if at.part in (None, name)]
    gauges = [gauge for gauge in scenario.gauges.values() if gauge.part in (None, name)]
    places = [at for at in places if at.bar is None]
    points = [at.point for at in places if at.point]
    points += [end for gauge in gauges for end in (gauge.start, gauge.to)]
    return points, [box for at in places for box in at.all_boxes]


def generated(part: Part, dimension: int, marks: Marks, notices: list[str]) -> Mesh:
    """Netgen takes minutes over a million elements, so that many are made by halving fewer."""
    assert part.mesh_size is not None
    counter = solid.checked_count if dimension == 3 else checked_count
    count = counter(part, part.mesh_size)
    if count > _MOST_FROM_NETGEN:
        zones = [zone.model_copy(update={"size": 2.0 * zone.size}) for zone in part.refine]
        coarse = part.model_copy(update={"mesh_size": 2.0 * part.mesh_size, "refine": zones})
        if counter(coarse, 2.0 * part.mesh_size) < 1.5 * count / 2**dimension:  # not a thin part
            return subdivided(generated(coarse, dimension, marks, notices))
    if dimension == 3:
        return generate_solid(part, *marks, notices)
    if not has_netgen() and _NO_NETGEN not in notices:
        notices.append(_NO_NETGEN)
    return generate(part, *marks)
