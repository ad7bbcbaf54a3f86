"""Reading the mesh, sets and surfaces of an Abaqus input file."""

import io
import math
import re
from array import array
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import numpy as np
from scipy.spatial.transform import Rotation

from dem.mesh.formats.cards import GENERATORS, READ, Card, in_full, read_cards
from dem.mesh.formats.source import AGAIN, SHAPES, SKIPPED, Labels, Source, distinct, joined, listed
from dem.mesh.mesh import MeshError, node_set_keys
from dem.scenario.values.limits import MOST_MESH_NODES
from kernels.common.layout import Floats, Integers

_FLAT = {3: "triangle", 6: "triangle"} | dict.fromkeys((4, 8, 9), "quadrilateral")
_SOLID = {4: "tetrahedron", 10: "tetrahedron", 5: "pyramid", 6: "wedge", 15: "wedge"}
_SOLID |= dict.fromkeys((8, 20, 27), "hexahedron")
# The names of each family's types, which end in their count of nodes and then letters.
_FAMILIES = {
    "CPEG|CPE|CPS|CGAX|CAX|DCAX|DC2D|AC2D|ACAX|S|STRI|DS|M3D|R3D|SFM3D": _FLAT,
    "C3D|DC3D|AC3D|SC|CSS": _SOLID,
    "T2D|T3D|R2D|RAX|RB2D|RB3D|DC1D": {2: "line", 3: "line"},
}
_HARMLESS = ("heading", "preprint", "assembly")
_REWRITE = "Write the file from Abaqus/CAE, which lists every node and element."
_LABEL = re.compile(r"[0-9]{1,18}")


def _type(name: str) -> tuple[str, int] | None:
    """The shape, and the count of nodes."""
    if beam := re.fullmatch(r"(?:B|PIPE)[23]([123])[A-Z]*|[SM]AX([12])", name):
        return "line", 3 if "2" in beam.groups() else 2
    name = {"STRI65": "STRI6", "S4R5": "S4", "S8R5": "S8", "S9R5": "S9"}.get(name, name)
    for family, shapes in _FAMILIES.items():
        if (match := re.fullmatch(rf"(?:{family})([0-9]{{1,2}})[A-Z]*", name)) and (
            int(match[1]) in shapes
        ):
            return shapes[int(match[1])], int(match[1])
    return None


def _reals(source: Source, card: Card, row: list[str], count: int) -> list[float]:
    """What is left blank is zero."""
    with suppress(ValueError):
        values = [float(text.lower().replace("d", "e") or 0) for text in row[:count]]
        if all(abs(value) < 1e24 for value in values):
            return values + [0.0] * (count - len(values))
    raise source.error(f"{card.place}: '{', '.join(row)[:60]}' is not a row of numbers. Mend it.")


def _unit(source: Source, card: Card, vector: Floats) -> Floats:
    if not (length := np.linalg.norm(vector)) > 0.0:
        raise source.error(f"{card.place}: its points do not define an axis. Move them apart.")
    return vector / length


def _system(source: Source, card: Card) -> tuple[Floats, Floats]:
    """The origin and the axes, as rows, of the coordinates that follow."""
    first, second = [*islice(card.rows(), 2), [], []][:2]
    origin, ahead = np.reshape(_reals(source, card, first, 6), (2, 3))
    if not any(first[3:]):
        return origin, np.eye(3)
    x, z = ahead - origin, np.array([0.0, 0.0, 1.0])
    if second:
        z = _unit(source, card, np.cross(x, _reals(source, card, second, 3) - origin))
    y = _unit(source, card, np.cross(z, x))
    return origin, np.array([np.cross(y, z), y, z])


def _placed(source: Source, instance: Card, points: Floats) -> Floats:
    """Moved, and then turned about the line between two points."""
    move, turn = [*islice(instance.rows(), 2), [], []][:2]
    points = points + _reals(source, instance, move, 3)
    *ends, degrees = _reals(source, instance, turn, 7)
    if not degrees:
        return points
    start, end = np.reshape(ends, (2, 3))
    turned = Rotation.from_rotvec(np.radians(degrees) * _unit(source, instance, end - start))
    return start + (points - start) @ np.round(turned.as_matrix(), 15).T


def _node_rows(source: Source, card: Card) -> Floats:
    """(k, 4): the label and the coordinates."""
    data = card.data
    if card.parameters.get("system", "R").upper()[:1] != "R":
        raise source.error(f"{card.place}: only rectangular coordinates are read. {_REWRITE}")
    if data:
        with suppress(ValueError):  # the quick way, for rows that are all alike
            rows = np.loadtxt(io.BytesIO(data), delimiter=",", ndmin=2, comments=None)[:, :4]
            if (np.abs(rows) < 1e24).all():
                return np.pad(rows, ((0, 0), (0, 4 - rows.shape[1])))
    return np.reshape([_reals(source, card, row, 4) for row in card.rows()], (-1, 4))


def _element_rows(source: Source, card: Card, width: int) -> Integers:
    """(k, 1 + width): the label and the nodes. An element may go on over several lines."""
    data = card.data
    data = data.replace(b",", b" ")
    values = source.numbers(data, int, card.place)
    text = np.frombuffer(b" " + data, np.uint8)
    words = np.flatnonzero((text[1:] > 32) & (text[:-1] <= 32))
    line_starts = np.append(0, np.searchsorted(words, np.flatnonzero(text == 10)))
    if (
        len(values) % (width + 1)
        or not np.isin(range(0, len(values), width + 1), line_starts).all()
    ):
        raise source.error(f"{card.place}: each element needs a number and {width} nodes. {AGAIN}")
    return values.reshape(-1, width + 1)


def _beam_rows(source: Source, card: Card, width: int) -> Integers:
    """The same for beams, any of which may end with a node that gives its orientation."""
    rows = [[word for word in row if word] for row in card.rows()]
    if any(len(row) - width not in (1, 2) for row in rows):
        raise source.error(f"{card.place}: each element needs a number and {width} nodes. {AGAIN}")
    words = " ".join(word for row in rows for word in row[: width + 1])
    return source.numbers(words.encode(), int, card.place).reshape(-1, width + 1)


def _section_area(source: Source, card: Card) -> float | None:
    """What it gives a line. Abaqus takes a truss's blank area for 1, which nobody means."""
    row = next(card.rows(), [])
    shape = card.parameters.get("section", "general").lower()
    if card.keyword == "solidsection" or "general".startswith(shape):
        return _reals(source, card, row, 1)[0] or None
    if shape[:4] not in ("circ", "rect", "pipe"):
        return None
    a, b = _reals(source, card, row, 2)
    return {"circ": math.pi * a * a, "rect": a * b, "pipe": math.pi * b * (2.0 * a - b)}[shape[:4]]


def _free_sides(source: Source, elements: Integers) -> Iterator[tuple[str, Integers]]:
    """Those of some of the body's elements that no other element has."""
    highest = max((block.dimension for block in source.blocks), default=0)
    by_corners: dict[int, list[tuple[Integers, Integers]]] = {}
    for block in (block for block in source.blocks if block.dimension == highest):
        chosen = np.isin(block.first + np.arange(len(block.nodes)), elements)
        for side in SHAPES[block.shape].sides:
            by_corners.setdefault(len(side), []).append((block.nodes[:, side], chosen))
    for corners, found in by_corners.items():
        sides, chosen = map(np.concatenate, zip(*found, strict=True))
        _, same, counts = np.unique(node_set_keys(sides), return_inverse=True, return_counts=True)
        yield _FLAT.get(corners, "line"), sides[chosen & (counts[same] == 1)]


class _Scope:
    """An instance, or the model round the instances. Each has its own labels and names."""

    def __init__(self, source: Source, instances: dict[str, "_Scope"]) -> None:
        self.source, self.instances = source, instances
        self.labels: dict[str, Labels] = {}  # by "nset" and "elset"
        self.sets: dict[tuple[str, str], list[Integers]] = {}  # by kind and name in lower case
        self.names: dict[str, str] = {}  # as first written
        self.skipped: Counter[str] = Counter()

    def _add(self, kind: str, name: str | None, members: Integers) -> None:
        if name:
            self.source.spend(len(members))
            self.names.setdefault(name.lower(), name)
            self.sets.setdefault((kind, name.lower()), []).append(members)

    def _nodes(self, cards: list[Card], instance: Card | None) -> None:
        source, labels, points, system = self.source, [], [np.zeros((0, 3))], None
        for card in cards:
            if card.keyword == "system":
                system = _system(source, card)
            elif card.keyword == "node":
                rows = _node_rows(source, card)
                own = system[0] + rows[:, 1:] @ system[1] if system else rows[:, 1:]
                points.append(_placed(source, instance, own) if instance else own)
                labels.append(source.whole(rows[:, 0], card.place))
        given = joined(labels)
        last = np.sort(len(given) - 1 - np.unique(given[::-1], return_index=True)[1])
        if twice := len(given) - len(last):
            source.notice(f"nodes were given again ({twice:,}). As in Abaqus, the last counts.")
        numbers = source.add_points(np.concatenate(points)[last])
        self.labels["nset"] = Labels(source, given[last], numbers, "node")
        for card, own in zip((c for c in cards if c.keyword == "node"), labels, strict=True):
            self._add("nset", card.parameters.get("nset"), self.labels["nset"].find(own))

    def _elements(self, cards: list[Card]) -> None:
        labels, numbers = [], []
        for card in (card for card in cards if card.keyword == "element"):
            name = card.parameters.get("type", "").upper()
            if (known := _type(name)) is None:
                self.skipped[name[:20] or "(none)"] += sum(
                    bool(row[-1:] != [""]) for row in card.rows()
                )
                self._add("elset", card.parameters.get("elset"), joined([]))
                continue
            read = _beam_rows if name.startswith(("B", "PIPE")) else _element_rows
            rows = read(self.source, card, known[1])
            nodes = self.labels["nset"].required(self.source, rows[:, 1:], rows[:, 0], card.place)
            nodes = nodes[:, [0, 2, 1]] if known == ("line", 3) else nodes
            labels.append(rows[:, 0])
            numbers.append(self.source.add_elements(known[0], nodes, name))
            self._add("elset", card.parameters.get("elset"), numbers[-1])
        self.labels["elset"] = Labels(self.source, joined(labels), joined(numbers), "element")

    def _labelled(self, kind: str, labels: Integers, card: Card) -> Integers:
        return self.labels[kind].known(self.source, labels, card.place)

    def _members(self, kind: str, word: str, card: Card) -> Integers:
        """Of a label or a set, either of which may follow the name of an instance."""
        if _LABEL.fullmatch(word):
            return self._labelled(kind, np.array([int(word)]), card)
        if (key := (kind, word.lower())) in self.sets:
            self.source.spend(sum(map(len, self.sets[key])))
            return distinct(self.sets[key])
        for name, instance in self.instances.items():
            if word.lower().startswith(name + "."):
                return instance._members(kind, word[len(name) + 1 :], card)
        raise self.source.error(f"{card.place}: no {kind} '{word[:80]}' is defined above. Mend it.")

    def _generated(self, card: Card) -> list[Integers]:
        found = []
        for row in card.rows():
            words = [word for word in row if word]
            if len(words) not in (2, 3) or not all(map(_LABEL.fullmatch, words)):
                raise self.source.error(f"{card.place}: write each row as first, last, step.")
            first, last, step = map(int, [*words, "1"][:3])
            if last < first:
                raise self.source.error(f"{card.place}: {last} is below {first}. Swap them.")
            found.append(self.labels[card.keyword].between(first, last, step or 1))
            self.source.spend(len(found[-1]))
        return found

    def _set(self, card: Card) -> None:
        kind, owner = card.keyword, self
        if not card.parameters.get(kind):
            raise self.source.error(f"{card.place} has no name. Add {kind}=NAME.")
        if self.instances and (name := card.parameters.get("instance")):
            if name.lower() not in self.instances:
                raise self.source.error(f"{card.place}: there is no instance '{name}'. Mend it.")
            owner = self.instances[name.lower()]
        if "generate" in card.parameters:
            found = owner._generated(card)
        elif kind == "nset" and (name := card.parameters.get("elset")):
            found = [b.nodes for b in self.source.pick(owner._members("elset", name, card))]
        else:
            self.source.spend(sum(chunk.count(b",") for chunk in card.chunks))
            labels, found = array("q"), []
            for word in (word for row in card.rows() for word in row if word):
                if _LABEL.fullmatch(word):
                    labels.append(int(word))
                else:
                    found.append(owner._members(kind, word, card))
            found.append(owner._labelled(kind, np.array(labels, np.int64), card))
        self._add(kind, card.parameters[kind], distinct(found))

    def _surface(self, card: Card) -> None:
        """Its faces become elements of their own, which only mark it."""
        name, kind = card.parameters.get("name"), card.parameters.get("type", "element").lower()
        kind = in_full(self.source, kind, ("element", "node"), card.place)
        if card.parameters.keys() & {"combine", "crop"}:
            kind = "combined"
        rows = ([*row, "", ""] for row in card.rows())
        if kind == "node":
            self._add("nset", name, distinct(self._members("nset", row[0], card) for row in rows))
            return
        by_side: dict[int, list[Integers]] = {}  # 0 for the elements themselves, -1 for free sides
        for row in rows:
            face = re.fullmatch(r"[SE]([1-6])|SPOS|SNEG|", row[1].upper())
            if kind != "element" or not face:
                cure = "Give elements and their faces, such as S1."
                self.source.notice(f"the surface '{name}' was skipped. {cure}")
                return
            side = int(face[1] or 0) if face[0] else -1
            by_side.setdefault(side, []).append(self._members("elset", row[0], card))
        self._add("surface", name, distinct(by_side.pop(0, [])))
        if len(whole := distinct(by_side.pop(-1, []))):
            highest = max(block.dimension for block in self.source.blocks)
            lower = [b for b in self.source.pick(whole) if b.dimension < highest]
            for shape, nodes in [
                *_free_sides(self.source, whole),
                *((b.shape, b.nodes) for b in lower),
            ]:
                self._add("surface", name, self.source.add_elements(shape, nodes))
        for side, elements in by_side.items():
            for block in list(self.source.pick(distinct(elements))):
                if side > len(SHAPES[block.shape].sides):
                    raise self.source.error(
                        f"{card.place}: a {block.shape} has no S{side}. Mend it."
                    )
                nodes = block.nodes[:, SHAPES[block.shape].sides[side - 1]]
                shape = _FLAT.get(nodes.shape[1], "line")
                self._add("surface", name, self.source.add_elements(shape, nodes))

    def _section(self, card: Card) -> None:
        with suppress(MeshError):  # a fault in what is mostly skipped only leaves an area unknown
            members = self._members("elset", card.parameters.get("elset", ""), card)
            if any(block.shape == "line" for block in self.source.pick(members)):
                self.source.give_area(members, _section_area(self.source, card))

    def read(self, cards: list[Card], instance: Card | None = None) -> None:
        self._nodes(cards, instance)
        self._elements(cards)
        for card in cards:
            if card.keyword in ("nset", "elset"):
                self._set(card)
        for card in cards:
            if card.keyword == "surface":
                self._surface(card)
            elif card.keyword.endswith("section"):
                self._section(card)


def _sorted_cards(source: Source) -> tuple[list[Card], list[tuple[Card, list[Card]]]]:
    """The cards outside all parts; and each instance with its cards, and those of its part."""
    outer: list[Card] = []
    parts: dict[str, tuple[Card, list[Card]]] = {}
    instances: dict[str, tuple[Card, list[Card]]] = {}
    skipped: dict[str, str] = {}
    current = outer
    for card in read_cards(source):
        if card.keyword in ("part", "instance"):
            name = card.parameters.get("name", "").lower()
            known = parts if card.keyword == "part" else instances
            if not name or name in known:
                raise source.error(f"{card.place} needs a name of its own. Add name=NAME.")
            known[name] = card, (current := [])
        elif card.keyword in ("endpart", "endinstance"):
            current = outer
        elif card.keyword in READ:
            current.append(card)
            if card.keyword.endswith("section"):  # of which only the areas of lines are taken
                skipped.setdefault(card.keyword, card.title)
        elif card.keyword in GENERATORS:
            raise source.error(f"{card.place} cannot be read. {_REWRITE}")
        elif card.keyword not in _HARMLESS and not card.keyword.startswith("end"):
            skipped.setdefault(card.keyword, card.title)
    if current is not outer:
        raise source.error(f"a part or an instance has no end, so the file is cut short. {AGAIN}")
    source.skipped_keywords(skipped.values())
    if not instances:
        return outer, [(Card("", c.parameters, "", c.place), cards) for c, cards in parts.values()]
    placed, unused = [], dict(parts)
    for card, cards in instances.values():
        part = card.parameters.get("part", "")
        if part.lower() not in parts:
            raise source.error(f"{card.place}: there is no part '{part}'. Mend it.")
        placed.append((card, parts[part.lower()][1] + cards))
        unused.pop(part.lower(), None)
    if unused:
        names = listed(card.parameters["name"] for card, _ in unused.values())
        source.notice(f"parts without an instance were left out: {names}.")
    return outer, placed


def _check_size(source: Source, cards: list[Card]) -> None:
    """Instances multiply a part, so count its rows before any is placed."""
    nodes = elements = 0
    uses = Counter(cards)
    for card in uses:
        commas = sum(chunk.count(b",") for chunk in card.chunks)
        if card.keyword == "node":
            nodes += uses[card] * (commas // 4)
        elif card.keyword == "element" and (
            known := _type(card.parameters.get("type", "").upper())
        ):
            elements += uses[card] * (commas // (known[1] + 1))
    source.limit(elements, "or more elements")
    source.limit(nodes, "or more nodes", MOST_MESH_NODES)


def read_abaqus(source: Source) -> None:
    outer, placed = _sorted_cards(source)
    _check_size(source, outer + [card for _, cards in placed for card in cards])
    model, scopes = _Scope(source, {}), {}
    for instance, cards in placed:
        name = instance.parameters["name"]
        scopes[name] = model.instances[name.lower()] = _Scope(source, {})
        scopes[name].read(cards, instance)
    model.read(outer)
    spelling = dict(model.names)
    for (kind, key), members in model.sets.items():
        source.add_group(spelling[key], joined(members), kind == "nset")
    for name, scope in scopes.items():
        model.skipped.update(scope.skipped)
        if name.lower() not in model.names:
            source.add_group(name, scope.labels["elset"].numbers)
        for (kind, key), members in scope.sets.items():
            source.add_group(f"{name}.{scope.names[key]}", joined(members), kind == "nset")
            if key not in model.names and key not in model.instances:
                short = spelling.setdefault(key, scope.names[key])
                source.add_group(short, joined(members), kind == "nset")
    if model.skipped:
        kinds = listed(f"{name} ({count})" for name, count in model.skipped.items())
        source.notice(f"{SKIPPED}: {kinds}.")
