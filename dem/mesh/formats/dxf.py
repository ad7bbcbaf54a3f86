"""Taking a plane outline, and lines for bars, from a DXF drawing."""

import logging
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

import ezdxf
import numpy as np
import shapely
from ezdxf import disassemble, path, recover, units

from dem.common.errors import suggest
from dem.mesh.formats.source import AGAIN, Source, listed
from dem.mesh.mesh import MeshError, named, spell
from dem.mesh.trees import tree_of
from dem.scenario.tables.parts import Part
from dem.scenario.values.units import unit_factor
from kernels.common.layout import Floats

_CURVES = ("LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "LWPOLYLINE", "POLYLINE")
_NOTES = {"TEXT", "MTEXT", "ATTRIB", "ATTDEF", "DIMENSION", "LEADER", "MULTILEADER", "POINT"}
_NOTES |= {"HATCH"}
_SAG = 0.025  # of the element size: how far a side may stray from its curve
_GAP = 1e-3  # of the same: ends that are this near meet
_MOST_CURVES = 200_000
_METRES = units.InsertUnits.Meters

Layers = dict[str, list[Floats]]  # the corners (k, 2) of each curve, in m


def _unit(source: Source, drawing: Any, part: Part) -> float:
    """In m. The scenario's word comes first, since templates often state one that is not meant."""
    given = float(unit_factor(part.mesh_unit, "m") or 1)
    try:
        stated = units.conversion_factor(drawing.units, _METRES) if drawing.units else None
    except (TypeError, ValueError, IndexError):
        stated = None
    if stated and part.mesh_unit != "m" and not np.isclose(stated, given):
        found = (
            f"its own unit is {stated:g} m, and mesh_unit = '{part.mesh_unit}' was taken instead"
        )
        source.notice(f"{found}.")
    return float(f"{stated:.6g}") if stated and part.mesh_unit == "m" else given


def _entities(drawing: Any) -> Iterator[tuple[str, Any]]:
    """Each with its layer. Those of a block that are on layer 0 take the layer of its insertion."""
    for top in drawing.modelspace():
        for entity in (
            disassemble.recursive_decompose([top]) if top.dxftype() == "INSERT" else [top]
        ):
            yield top.dxf.layer if entity.dxf.layer == "0" else entity.dxf.layer, entity


def read_layers(source: Source, part: Part) -> Layers:
    logging.getLogger("ezdxf").setLevel(logging.ERROR)
    layers, skipped, heights = defaultdict(list), Counter[str](), list[float]()
    try:
        with source.file.open("rb") as stream:
            binary = stream.read(18) == b"AutoCAD Binary DXF"
        drawing = ezdxf.readfile(source.file) if binary else recover.readfile(source.file)[0]
        unit = _unit(source, drawing, part)
        for count, (layer, entity) in enumerate(_entities(drawing)):
            source.limit(count, "things", _MOST_CURVES)
            if (kind := entity.dxftype()) not in _CURVES:
                skipped.update([kind] * (kind not in _NOTES))
                continue
            sag = _SAG * (part.mesh_size or 0.0) / unit
            corners = unit * np.reshape(list(path.make_path(entity).flattening(sag, 2)), (-1, 3))
            layers[layer].append(corners[:, :2])
            heights += corners[:, 2].tolist()
    except MeshError:
        raise
    except Exception as error:  # ezdxf raises all sorts on a damaged file
        raise source.error(f"it is not a readable DXF file ({error}). {AGAIN}") from None
    if heights and np.ptp(heights) > _GAP * (part.mesh_size or 0.0):
        raise source.error("it does not lie in a plane of constant z. Flatten it.")
    if skipped:
        source.notice(f"only lines and curves were read, not {listed(skipped)}.")
    return {name: [c for c in curves if len(c) > 1] for name, curves in layers.items()}


def _snapped(curves: list[Floats], gap: float) -> list[Floats]:
    """With ends that nearly meet made one."""
    ends = np.array([curve[[0, -1]] for curve in curves]).reshape(-1, 2)
    first = [min(near) for near in tree_of(ends).query_ball_point(ends, gap)]
    pairs = ends[first].reshape(-1, 2, 2)
    return [np.vstack([a, curve[1:-1], b]) for curve, (a, b) in zip(curves, pairs, strict=True)]


def outline_layers(layers: Layers, part: Part, for_bars: list[str]) -> list[str]:
    """Those that the part names, or else all but those of the bars."""
    for name in (name for name in part.group if named(name, layers) is None):
        raise MeshError("group", f"the drawing has no layer '{name}'. {suggest(name, layers)}")
    chosen = [named(name, layers) or "" for name in part.group]
    return chosen or [name for name in layers if name not in {named(b, layers) for b in for_bars}]


def as_polygon(source: Source, layers: Layers, chosen: list[str], part: Part) -> dict[str, Any]:
    """The keys `polygon` and `holes`. A loop within a loop is a hole."""
    curves, gap = [c for name in chosen for c in layers[name]], _GAP * (part.mesh_size or 0.0)
    if not curves:
        raise source.error("it has no lines or curves in its model space. Draw the outline there.")
    lines = shapely.union_all([*map(shapely.LineString, _snapped(curves, gap))])
    area = shapely.build_area(lines)
    loose = shapely.get_parts(lines.difference(shapely.buffer(shapely.boundary(area), gap) or area))
    ends = shapely.get_coordinates(
        shapely.boundary(
            shapely.line_merge(shapely.multilinestrings(loose[~shapely.is_empty(loose)]))
        )
    )
    near = f", as at {spell(ends[0])} m" if len(ends) else ""
    if area.is_empty:
        raise source.error(f"its outline is not closed{near}. Join the ends there.")
    if len(pieces := shapely.get_parts(area)) > 1:
        cure = "Give each a layer, and a part with that layer as its group."
        raise source.error(f"it has {len(pieces)} separate outlines. {cure}")
    if shapely.length(loose).sum() > area.length:  # the outline is open, and a hole is all there is
        cure = "Join the ends there, or name the outline's layers in `group`."
        raise source.error(f"most of its lines are not closed{near}. {cure}")
    if not shapely.is_empty(loose).all():
        cure = "If they should bound a hole, join their ends."
        source.notice(f"lines that bound nothing were left out{near}. {cure}")
    if len(chosen) > 1 and not part.group:
        cure = "If some hold a frame or the like, name those that do not in `group`."
        source.notice(f"the outline was taken from the layers {listed(chosen)}. {cure}")
    shape = pieces[0].simplify(1e-3 * gap)
    outer, *inner = ([*ring.coords[:-1]] for ring in (shape.exterior, *shape.interiors))
    return {"polygon": outer, "holes": [{"polygon": ring} for ring in inner]}
