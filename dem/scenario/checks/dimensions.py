"""Checking that every key suits the model's number of dimensions."""

from collections.abc import Iterator, Sequence

from dem.scenario.tables.loads import VECTORS
from dem.scenario.tables.shapes import SOLID_SHAPES, Shape
from dem.scenario.tables.whole import Tables
from dem.scenario.values.table import STRAY_COMMA, fault

_GO_SOLID = 'or set model.type = "3d".'


def _vectors(scenario: Tables) -> Iterator[tuple[str, Sequence[object] | None]]:
    """All that has one component for each axis. Zeros that are defaults suit any model."""
    if scenario.model.gravity != (0.0, 0.0):
        yield "model.gravity", scenario.model.gravity
    for name, part in scenario.parts.items():
        if part.velocity != (0.0, 0.0):
            yield f"parts.{name}.velocity", part.velocity
        if part.velocity_gradient != ((0.0, 0.0), (0.0, 0.0)):
            yield f"parts.{name}.velocity_gradient", part.velocity_gradient
            for i, row in enumerate(part.velocity_gradient):
                yield f"parts.{name}.velocity_gradient[{i}]", row
        for i, zone in enumerate(part.refine):
            yield f"parts.{name}.refine[{i}].box[0]", zone.box[0]
    for name, bar in scenario.bars.items():
        yield f"bars.{name}.from", bar.start
        yield f"bars.{name}.to", bar.to
        yield f"bars.{name}.spacing", bar.spacing
        yield f"bars.{name}.mat.box[0]", bar.mat.box[0] if bar.mat else None
        yield f"bars.{name}.arc.center", bar.arc.center if bar.arc else None
        for i, point in enumerate(bar.points or []):
            yield f"bars.{name}.points[{i}]", point
        for i, point in enumerate(bar.parabola or []):
            yield f"bars.{name}.parabola[{i}]", point
    for key, at in scenario.selections.items():
        yield f"{key}.point", at.point
        for i, box in enumerate(at.all_boxes):
            yield f"{key}.box[0]" if at.box else f"{key}.boxes[{i}][0]", box[0]
    for name, pin in scenario.pins.items():
        yield f"pins.{name}.point", pin.point
    for kind, tables in (("dampers", scenario.dampers), ("drifts", scenario.drifts)):
        for name, between in tables.items():
            yield f"{kind}.{name}.from", between.start
            yield f"{kind}.{name}.to", between.to
    for name, load in scenario.loads.items():
        for kind in load.given(VECTORS):
            yield f"loads.{name}.{kind}", getattr(load, kind).listed
        yield f"loads.{name}.blast.at", load.blast.at if load.blast else None
    for name, support in scenario.supports.items():
        yield f"supports.{name}.springs", support.springs.listed if support.springs else None
    for name, blow in scenario.blows.items():
        yield f"blows.{name}.velocity", blow.velocity
    for name, flaw in scenario.flaws.items():
        yield f"flaws.{name}.from", flaw.start
        yield f"flaws.{name}.to", flaw.to
    for name, gauge in scenario.gauges.items():
        yield f"gauges.{name}.from", gauge.start
        yield f"gauges.{name}.to", gauge.to
    for name, monitor in scenario.monitors.items():
        yield f"monitors.{name}.point", monitor.point
    for name, section in scenario.sections.items():
        yield f"sections.{name}.from", section.start
        yield f"sections.{name}.to", section.to
        yield f"sections.{name}.point", section.point
        yield f"sections.{name}.normal", section.normal


def _solid_keys(scenario: Tables) -> Iterator[str]:
    """The keys that were given and mean something in 3D only."""
    for name, part in scenario.parts.items():
        shapes: dict[str, Shape] = {"": part}
        shapes |= {f".holes[{i}]": hole for i, hole in enumerate(part.holes)}
        shapes |= {f".regions[{i}]": region for i, region in enumerate(part.regions)}
        for place, shape in shapes.items():
            for key in shape.given((*SOLID_SHAPES, "extrude", "revolve")):
                yield f"parts.{name}{place}.{key}"
        for i, notch in enumerate(part.notches):
            if notch.corners:
                yield f"parts.{name}.notches[{i}].corners"
    for name, bar in scenario.bars.items():
        if bar.arc and bar.arc.axis:
            yield f"bars.{name}.arc.axis"
    for name, load in scenario.loads.items():
        for kind in load.given((*VECTORS, "profile")):
            if getattr(load, kind).z is not None:
                yield f"loads.{name}.{kind}.z"
    for name, support in scenario.supports.items():
        if support.springs and support.springs.z:
            yield f"supports.{name}.springs.z"
        for axis in support.rotational_springs.given("xy") if support.rotational_springs else ():
            yield f"supports.{name}.rotational_springs.{axis}"


def _check_plane(scenario: Tables) -> None:
    for name, load in scenario.loads.items() if scenario.model.type == "axisymmetric" else ():
        if load.base_acceleration and load.base_acceleration.x:
            cure = f"Shake it along y, {_GO_SOLID}"
            raise fault(f"loads.{name}.base_acceleration.x", f"is not axisymmetric. {cure}")
        if load.blast and load.blast.at[0]:
            cure = f"Put the charge at x = 0, {_GO_SOLID}"
            raise fault(f"loads.{name}.blast.at", f"is off the axis. {cure}")
    for key in _solid_keys(scenario):
        cure = "Use rectangle" if key.endswith(".box") else "Remove it"
        raise fault(key, f"is for 3D models. {cure}, {_GO_SOLID}")
    for name, support in scenario.supports.items():
        if "z" in support.fix:
            key = f"supports.{name}.fix[{support.fix.index('z')}]"
            raise fault(key, f"a plane model has only the axes x, y. Remove it, {_GO_SOLID}")


def _check_solid(scenario: Tables) -> None:
    no_thickness = "is for plane models. Remove it: in 3D a part's shape gives its depth."
    if scenario.model.thickness:
        raise fault("model.thickness", no_thickness)
    for name, part in scenario.parts.items():
        if part.thickness:
            raise fault(f"parts.{name}.thickness", no_thickness)
        if part.has_outline and not (part.extrude or part.revolve):
            cure = "In 3D an outline needs its range of z, such as [0, 0.1], or else revolve."
            raise fault(f"parts.{name}.extrude", f"missing. {cure}")


def _check_kind(scenario: Tables) -> None:
    """The keys that tell an axisymmetric model from a plane one."""
    kind = scenario.model.type
    for name, part in scenario.parts.items() if not kind.startswith("plane") else ():
        for i, region in enumerate(part.regions):
            if region.thickness:
                key = f"parts.{name}.regions[{i}].thickness"
                raise fault(key, "is for plane stress and plane strain. Remove it.")
    for name, part in scenario.parts.items() if kind == "plane_strain" else ():
        if any(r.thickness for r in part.regions) and not (
            part.thickness or scenario.model.thickness
        ):
            raise fault(
                "model.thickness", f"missing. A region of '{name}' has one, so give the rest's."
            )
    for name, bar in scenario.bars.items() if kind != "axisymmetric" else ():
        if bar.hoop:
            cure = "Use arc." if kind == "3d" else 'Set model.type = "axisymmetric", or use arc.'
            raise fault(f"bars.{name}.hoop", f"is for axisymmetric models. {cure}")
        if bar.mat and kind != "3d":
            cure = f"Lay a row of bars with count and spacing, {_GO_SOLID}"
            raise fault(f"bars.{name}.mat", f"is for 3D and axisymmetric models. {cure}")


def check_dimensions(scenario: Tables) -> None:
    solid = scenario.dimension == 3
    _check_kind(scenario)
    for name in scenario.flaws if not scenario.model.type.startswith("plane") else ():
        raise fault(f"flaws.{name}", "is for plane stress and plane strain. Cut a notch instead.")
    for name, section in scenario.sections.items():
        if solid != bool(section.normal):
            keys = "point and normal" if solid else "'from' and 'to'"
            kind = "3D" if solid else "plane"
            raise fault(f"sections.{name}", f"a {kind} model is cut by {keys}. Give those.")
    for key, vector in _vectors(scenario):
        if vector is not None and len(vector) != scenario.dimension:
            cure = "A 3D model needs [x, y, z]." if solid else f"Write [x, y], {_GO_SOLID}"
            cure += "" if solid else f" {STRAY_COMMA}"
            raise fault(key, f"has {len(vector)} components. {cure}")
    (_check_solid if solid else _check_plane)(scenario)
