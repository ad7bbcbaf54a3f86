"""Laying sections through the mesh as it started, and finding what they cross."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from dem.mesh.mesh import sides, spatial
from dem.mesh.trees import tree_of
from dem.model.boundary.bodies import body_of
from dem.model.instruments.readings import reading_rows
from dem.scenario.schema import Scenario
from dem.scenario.tables.outputs import Section
from kernels.common.instruments import CUT_ELEMENTS, SECTION, Instruments
from kernels.common.joints import CARRIER, FRICTION, PIN, VISCOUS
from kernels.common.layout import Floats, Integers, Record, Records, State

_ON_PLANE = 1e-6  # of an element's depth: a node this near a cut lies on it
_GRAZING = 0.01  # of that depth: a smaller slice is only of a corner that touches the plane
_CROWDED = 3.0  # elements' depths, within which material that is not cut may be taken in
_APART = 1.5  # elements' depths, from which a load's nodes count as at two places
_CONCENTRATED = 4.0  # elements' depths, within which a load's nodes count as at one place


def _plane(section: Section, record: Record) -> None:
    if section.start and section.to:
        start, end = spatial(np.array([section.start, section.to]))
        along = (end - start) / np.linalg.norm(end - start)
        record["point"], record["normal"] = 0.5 * (start + end), (along[1], -along[0], 0.0)
        record["reach"] = 0.5 * np.linalg.norm(end - start)
        record["axes"] = record["normal"], -along, (0.0, 0.0, 1.0)
        return
    normal = np.array(section.normal) / np.abs(np.array(section.normal)).max()
    record["point"], record["normal"] = section.point, normal / np.linalg.norm(normal)
    record["reach"], record["axes"] = section.radius or np.inf, np.eye(3)


def _levels(record: Record, points: Floats) -> Floats:
    d = points.shape[-1]
    return (points - record["point"][:d]) @ record["normal"][:d]


def _within_reach(record: Record, points: Floats) -> Integers:
    d = points.shape[-1]
    offsets = points - record["point"][:d] - _levels(record, points)[:, None] * record["normal"][:d]
    return np.asarray(np.linalg.norm(offsets, axis=1) <= record["reach"])


def _slices(corners: Floats, levels: Floats) -> tuple[Floats, Floats]:
    """The size and the centre of the slice of each cell (k, corners, d) that lies at level 0."""
    count, each, d = corners.shape
    order = np.argsort(levels, axis=1)
    levels = np.take_along_axis(levels, order, axis=1)
    corners, behind = np.take_along_axis(corners, order[:, :, None], axis=1), (levels <= 0).sum(1)
    sizes, centers = np.zeros(count), np.zeros((count, d))
    for k in range(1, each):
        own = behind == k
        x, s = corners[own], levels[own, :, None]
        edges = [(i, j) for i, j in combinations(range(each), 2) if i < k <= j]
        a, b, *more = (
            x[:, i] + s[:, i] / (s[:, i] - s[:, j]) * (x[:, j] - x[:, i]) for i, j in edges
        )
        if not more:
            sizes[own], centers[own] = np.linalg.norm(b - a, axis=1), 0.5 * (a + b)
        # A quadrilateral's corners come in the order that makes b and c a diagonal.
        for apex in (a, *more[1:]) if more else ():
            area = 0.5 * np.linalg.norm(np.cross(b - apex, more[0] - apex), axis=1)
            centers[own] += area[:, None] * (apex + b + more[0]) / 3.0
            sizes[own] += area
    return sizes, centers / (sizes[:, None] + 1e-300 if d == 3 else 1.0)


def _reach_out(record: Record, middles: Floats, sizes: Floats, far: float) -> None:
    """Where a plane cut ends at or beyond the surface, take it on halfway to the next material.

    It then has all the elements that it crosses, however far they lie along a slanting surface.
    """
    along, half = -record["axes"][1], float(record["reach"])
    places = (spatial(middles) - record["point"]) @ along
    ends = []
    for sign in (-1.0, 1.0):
        near, slack = sign * places - 0.5 * sizes - half, 1e-3 * sizes.mean()
        inside = ((near < slack) & (near + sizes > slack)).any()
        ends.append(sign * (half + (0.0 if inside else 0.5 * near[near > slack].min(initial=far))))
    record["point"] += 0.5 * (ends[0] + ends[1]) * along
    record["reach"] = 0.5 * (ends[1] - ends[0])


def _widen(record: Record, middles: Floats, depth: float, far: float) -> None:
    """The same for a radius that clears the member."""
    distances = np.linalg.norm(middles - record["point"], axis=1)
    inner, outer = (
        distances[distances <= record["reach"]].max(),
        distances[distances > record["reach"]].min(initial=far),
    )
    if outer - inner > depth:
        record["reach"] = max(record["reach"], 0.5 * (inner + outer))


def _blur(levels: Floats, loaded: Sequence[Floats], depth: float) -> float:
    """Half an element; less if that would take in the body's end, or a load that is not cut."""
    ends = [levels.min(), levels.max()]
    for places in (np.sort(own) for own in loaded if len(own)):
        for own in np.split(places, np.flatnonzero(np.diff(places) > _APART * depth) + 1):
            if np.ptp(own) < _CONCENTRATED * depth or own[0] * own[-1] > 0.0:
                ends += [own[0], own[-1]]
    return float(np.clip(np.abs(ends).min(), 0.5 * _ON_PLANE * depth, 0.5 * depth))


def _on_free_sides(state: State, cut: Integers, on_plane: Integers) -> Integers:
    """Which elements have a side of the surface in the plane, given which corners lie in it."""
    corners = sides(np.arange(state.dimension + 1)[None])[0]
    return np.asarray(
        (on_plane[:, corners].all(axis=2) & (state.elements.neighbors[cut] < 0)).any(1)
    )


def _lay(
    scenario: Scenario,
    name: str,
    state: State,
    loaded: Sequence[Integers],
    record: Record,
    notices: list[str],
) -> Integers:
    """Fill a section's record. Returns the numbers of the parts that it cuts."""
    section, X, elements = scenario.sections[name], state.nodes.reference, state.elements
    _plane(section, record)
    record["given_point"] = record["point"]
    record["given_reach"] = record["reach"] if section.part is None else -1.0
    wanted = body_of(scenario, state) < 0
    if section.part is not None:
        wanted &= elements.part == list(scenario.parts).index(section.part)
    rows = np.flatnonzero(wanted)
    levels = _levels(record, X)[elements.nodes[rows]]
    slack = _ON_PLANE * np.ptp(levels, axis=1)
    touched = (levels.min(axis=1) <= slack) & (levels.max(axis=1) >= -slack)
    cut, own = rows[touched], levels[touched]
    near = _within_reach(record, X[elements.nodes[cut]].reshape(-1, state.dimension))
    near = near.reshape(own.shape).any(1) | _within_reach(record, X[elements.nodes[cut]].mean(1))
    depth = float(np.ptp(own[near], axis=1).mean()) if near.any() else 0.0
    # Nodes on the plane go to one side; at the body's end, with what holds them, to the empty one.
    shift = 2.0 * _ON_PLANE * depth
    shift *= 1.0 if own[near].max(initial=0.0) > shift else -1.0
    record["point"] += shift * record["normal"]
    sizes, middles = _slices(X[elements.nodes[cut]], own - shift)
    sliced = (sizes > 0.0) & _within_reach(record, middles)
    # A notch's face is no material, but a body's end is, if the cut has nothing else.
    facing = _on_free_sides(state, cut, np.abs(own) < abs(shift))
    grazing = sizes < (_GRAZING * depth) ** (state.dimension - 1)
    if (sliced & ~facing & ~grazing).any():
        sizes[facing] = 0.0
    sizes[grazing] = 0.0
    sliced &= sizes > 0.0
    if not (depth and sliced.any()):
        cure = "Check its coordinates and units. A rigid part has no section forces."
        raise scenario.error(f"sections.{name}", f"cuts no material. {cure}")
    parts = np.unique(elements.part[cut[sliced]])
    pivot = np.average(middles[sliced], axis=0, weights=sizes[sliced])
    nearest = cut[sliced][np.linalg.norm(middles[sliced] - pivot, axis=1).argmin()]
    record["pivot"][: state.dimension] = pivot
    record["carriers"][: state.dimension + 1] = elements.nodes[nearest]
    far = 4.0 * np.ptp(state.nodes.reference[: state.clock[0]["nodes"]], axis=0).max()
    real = (sizes > 0.0) & np.isin(elements.part[cut], parts)
    if (real & ~sliced).any():
        apart = tree_of(middles[sliced]).query(middles[real & ~sliced])[0].min()
        if apart < _CROWDED * depth:
            notices.append(
                f"sections.{name}: ends within the material, or near more of it. Its forces there "
                "are good to an element's width only. To balance the loads, cut right through."
            )
    if state.dimension == 2:
        _reach_out(record, middles[real], sizes[real], far)
    elif section.radius:
        _widen(record, middles[real], depth, far)
    member = np.isin(elements.part[rows], parts) & _within_reach(
        record, X[elements.nodes[rows]].mean(1)
    )
    body = np.vstack([levels[member], own[sliced]]) - shift
    places = [_levels(record, X[nodes[_within_reach(record, X[nodes])]]) for nodes in loaded]
    record["blur"] = _blur(body, places, depth)
    return parts


def _straddling(record: Record, X: Floats, nodes: Integers) -> Integers:
    """Which sets of nodes (k, n) are in reach, and not all on one side."""
    levels, blur = _levels(record, X[nodes]), record["blur"]
    found = (levels.min(axis=1) < blur) & (levels.max(axis=1) > -blur)
    found[found] = _within_reach(record, X[nodes[found]].mean(axis=1))
    return np.asarray(found)


def _spanning(record: Record, ends: Floats) -> Integers:
    """Which lines (k, 2, d) pass through the cut as it was given, or end on it."""
    levels, blur = _levels(record, ends), record["blur"]
    share = np.clip(levels[:, 0] / (levels[:, 0] - levels[:, 1] + 1e-300), 0.0, 1.0)
    crossings = spatial(ends[:, 0] + share[:, None] * (ends[:, 1] - ends[:, 0]))
    near = np.linalg.norm(crossings - record["given_point"], axis=1) <= record["given_reach"]
    return np.asarray(near & (levels.min(axis=1) < blur) & (levels.max(axis=1) > -blur))


def _joints(record: Record, state: State, cut: Integers, segments: Integers) -> Integers:
    """The dampers that are cut, the ends of the braces that are, and pins between cut parts."""
    joints, X = state.joints, state.nodes.reference
    found = np.isin(joints["kind"], (FRICTION, VISCOUS)) & _spanning(record, joints["points"])
    found |= (joints["kind"] == CARRIER) & np.isin(joints["segment"], segments)
    inside = ((joints["hosts"] >= 0) & cut[state.elements.part[joints["hosts"]]]).all(axis=1)
    near = _straddling(record, X, joints["nodes"].reshape(-1, 2 * state.dimension + 2))
    return np.flatnonzero(found | ((joints["kind"] == PIN) & inside & near))


def _steel(record: Record, state: State, cut: Integers) -> tuple[Integers, Integers]:
    """The segments and the links. `cut` says of each part whether it is cut."""
    X, segments, links = state.nodes.reference, state.segments, state.links
    cut = np.append(cut, True)  # the bars
    inside = cut[state.nodes.detail["part"][np.column_stack([links["node"], links["hosts"]])]]
    elsewhere = np.setdiff1d(links["node"][~inside.all(axis=1)], links["node"][inside.all(axis=1)])
    ends = segments["nodes"]
    onward = np.where(segments["joint_stiffness"] > 0.0, np.roll(ends[:, 1], -1), ends[:, 1])
    bars = _straddling(record, X, np.column_stack([ends, onward]))
    bars &= ~np.isin(ends, elsewhere).all(axis=1)
    bars[segments["brace"]] = _spanning(record, X[ends[segments["brace"]]])
    joined = _straddling(record, X, np.column_stack([links["node"], links["hosts"]]))
    return np.flatnonzero(bars), np.flatnonzero(joined & inside.all(axis=1))


def with_crossings(instruments: Instruments, state: State, first_new: int) -> Instruments:
    """List what each section crosses, after elements from `first_new` on have changed."""
    sections, elements, lists = instruments.sections, state.elements, [np.zeros(0, np.int32)]
    new = np.arange(first_new, state.clock[0]["elements"])
    for record, cut in zip(sections, instruments.cut_parts.reshape(len(sections), -1), strict=True):
        known = instruments.crossed[record["first"][CUT_ELEMENTS] : record["last"][CUT_ELEMENTS]]
        rows = np.concatenate([known[known < first_new], new[cut[elements.part[new]]]])
        rows = rows[_straddling(record, state.nodes.reference, elements.nodes[rows])]
        segments, links = _steel(record, state, cut)
        for kind, found in enumerate(
            (rows, segments, links, _joints(record, state, cut, segments))
        ):
            record["first"][kind] = sum(map(len, lists))
            record["last"][kind] = record["first"][kind] + len(found)
            lists.append(found.astype(np.int32))
    return instruments.replaced(crossed=np.concatenate(lists))


def with_sections(
    instruments: Instruments,
    scenario: Scenario,
    state: State,
    loaded: Sequence[Integers],
    notices: list[str],
) -> Instruments:
    """`loaded` are the nodes of each support and load."""
    if not scenario.sections:
        return instruments
    records: Records = np.zeros(len(scenario.sections), SECTION)
    cut, rows = np.zeros((len(records), len(scenario.parts)), bool), reading_rows(scenario)
    for name, record, parts in zip(scenario.sections, records, cut, strict=True):
        parts[_lay(scenario, name, state, loaded, record, notices)] = True
        record["reading"] = rows[f"{name}.force"]
    return with_crossings(instruments.replaced(sections=records, cut_parts=cut.ravel()), state, 0)
