"""Taking a plane outline, and lines for bars, from a DXF drawing."""

import io
import logging
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import ezdxf
import numpy as np
import shapely
from ezdxf import path, recover, units
from ezdxf.lldxf.validator import is_binary_dxf_file

from dem.common.errors import suggest
from dem.mesh.formats.source import AGAIN, Source, listed
from dem.mesh.mesh import MeshError, named, spell
from dem.mesh.trees import tree_of
from dem.scenario.tables.parts import Part
from dem.scenario.values.units import unit_factor
from kernels.common.layout import Floats

_CURVES = ("LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "LWPOLYLINE", "POLYLINE")
_NOTES = {"TEXT", "MTEXT", "ATTRIB", "ATTDEF", "DIMENSION", "LEADER", "MULTILEADER", "POINT"}
_NOTES |= {"HATCH", "INSERT"}
_SAG = 0.025  # of the element size: how far a side may stray from its curve
_GAP = 1e-3  # of the same: ends that are this near meet
_MOST_CURVES = 200_000
_METRES = units.InsertUnits.Meters

Layers = dict[str, list[Floats]]  # the corners (k, 2) of each curve, in m


def _drawing(source: Source) -> Any:
    """ezdxf takes neither bare carriage returns nor spaces at the ends of lines."""
    if is_binary_dxf_file(str(source.file)):
        return ezdxf.readfile(source.file)
    # Codes and values take turns, so a stray return within a text must not end its line.
    data = source.file.read_bytes()
    lines = data.split(b"\n" if b"\n" in data.rstrip() else b"\r")
    return recover.read(io.BytesIO(b"\n".join(line.rstrip() for line in lines)))[0]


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


def _entities(
    things: Iterable[Any], frozen: set[str], outer: str = "0"
) -> Iterator[tuple[str, Any]]:
    """Each with its layer. Those of a block that are on layer 0 take the layer of its insertion.

    A frozen layer hides the whole of a block that is inserted on it; one that is off does not.
    """
    for entity in (entity for entity in things if not entity.dxf.get("invisible")):
        yield (layer := outer if entity.dxf.layer == "0" else entity.dxf.layer), entity
        if entity.dxftype() == "INSERT" and layer.lower() not in frozen:
            for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
                yield layer, copy
                yield from _entities(copy.virtual_entities(), frozen, layer)


def read_layers(source: Source, part: Part, for_bars: list[str]) -> Layers:
    """Those that are off or frozen count only where the scenario names them."""
    wanted, left = {name.lower() for name in (*part.group, *for_bars)}, dict[str, None]()
    with_blocks = dict[str, None]()  # of the frozen layers
    logging.getLogger("ezdxf").setLevel(logging.ERROR)
    layers, skipped, heights = defaultdict(list), Counter[str](), list[float]()
    try:
        drawing = _drawing(source)
        unit = _unit(source, drawing, part)
        names = {layer.dxf.name.lower(): layer.dxf.name for layer in drawing.layers}
        hidden = {one.dxf.name.lower() for one in drawing.layers if one.is_off() or one.is_frozen()}
        frozen = {one.dxf.name.lower() for one in drawing.layers if one.is_frozen()} - wanted
        for count, (written, entity) in enumerate(_entities(drawing.modelspace(), frozen)):
            source.limit(count, "things", _MOST_CURVES)
            layer = names.setdefault(key := written.lower(), written)
            if key in hidden and key not in wanted:
                left[layer] = None
                if key in frozen and entity.dxftype() == "INSERT":
                    with_blocks[layer] = None
                continue
            if (kind := entity.dxftype()) not in _CURVES:
                skipped.update([kind] * (kind not in _NOTES))
                continue
            sag = _SAG * (part.mesh_size or 0.0) / unit
            corners = unit * np.reshape(list(path.make_path(entity).flattening(sag, 2)), (-1, 3))
            layers[layer].append(corners[:, :2])
            if key in wanted or not part.group:
                heights += corners[:, 2].tolist()
    except MeshError:
        raise
    except Exception as error:  # ezdxf raises all sorts on a damaged file
        raise source.error(f"it is not a readable DXF file ({error}). {AGAIN}") from None
    if heights and np.ptp(heights) > _GAP * (part.mesh_size or 0.0):
        raise source.error("it does not lie in a plane of constant z. Flatten it.")
    lost = [name for name in (*part.group, *for_bars) if named(name, layers) is None]
    if lost and lost[0].lower() in names and with_blocks:
        cure = f"If they are in a block on a frozen layer ({listed(with_blocks)}), thaw that."
        raise source.error(f"the layer '{lost[0]}' has no lines that show. {cure}")
    if left:
        source.notice(f"layers that are off or frozen were left out: {listed(left)}.")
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


def _enclosed(curves: list[shapely.LineString], gap: float) -> shapely.Geometry:
    """A centre line must not fill the hole that it crosses. So curves with a free end count only
    where the outline needs them, as when its sides overshoot its corners."""
    owners = np.repeat(np.arange(len(curves)), 2)
    ends = shapely.get_point(np.array(curves)[owners], np.tile([0, -1], len(curves)))
    end, other = shapely.STRtree(curves).query(ends, "dwithin", gap)
    held = np.isin(np.arange(len(ends)), end[owners[end] != other]).reshape(-1, 2).all(axis=1)
    whole, tidy = (
        shapely.build_area(shapely.union_all(some))
        for some in (curves, np.array(curves)[held | shapely.is_closed(curves)])
    )
    return tidy if np.allclose(tidy.bounds, whole.bounds, rtol=0.0, atol=gap) else whole


def as_polygon(source: Source, layers: Layers, chosen: list[str], part: Part) -> dict[str, Any]:
    """The keys `polygon` and `holes`. A loop within a loop is a hole."""
    curves, gap = [c for name in chosen for c in layers[name]], _GAP * (part.mesh_size or 0.0)
    if not curves:
        raise source.error("it has no lines or curves in its model space. Draw the outline there.")
    drawn = [*map(shapely.LineString, _snapped(curves, gap))]
    lines, area = shapely.union_all(drawn), _enclosed(drawn, gap)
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
        cure = "A hole must be closed and clear of other lines, and a notch drawn in the outline."
        source.notice(f"lines that bound nothing were left out{near}. {cure}")
    if len(chosen) > 1 and not part.group:
        cure = "If some hold a frame or the like, name those that do not in `group`."
        source.notice(f"the outline was taken from the layers {listed(chosen)}. {cure}")
    shape = pieces[0].simplify(1e-3 * gap)
    if shape.interiors and shape.exterior.hausdorff_distance(shape.envelope.boundary) < gap:
        cure = "If the rectangle is a sheet's frame, give it a layer that is not in `group`."
        source.notice(f"the loops within its outer rectangle were taken as holes. {cure}")
    outer, *inner = ([*ring.coords[:-1]] for ring in (shape.exterior, *shape.interiors))
    return {"polygon": outer, "holes": [{"polygon": ring} for ring in inner]}
