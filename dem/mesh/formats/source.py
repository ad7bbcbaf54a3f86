"""What a mesh file holds, whatever its format, and what its readers share."""

import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from dem.mesh.mesh import MeshError
from dem.scenario.values.limits import MOST_ELEMENTS, MOST_MESH_GROUPS, MOST_MESH_NODES
from kernels.common.layout import Floats, Integers

SKIPPED = "elements of these types were skipped"
_MOST_MEMBERS = 400_000_000  # of all groups together
AGAIN = "Export it again."


class Shape(NamedTuple):
    dimension: int
    corners: int
    sides: tuple[tuple[int, ...], ...] = ()  # in the order of Abaqus's S1, S2..., all one way round


SHAPES = {
    "point": Shape(0, 1),
    "line": Shape(1, 2),
    "triangle": Shape(2, 3, ((0, 1), (1, 2), (2, 0))),
    "quadrilateral": Shape(2, 4, ((0, 1), (1, 2), (2, 3), (3, 0))),
    "tetrahedron": Shape(3, 4, ((0, 1, 2), (0, 3, 1), (1, 3, 2), (2, 3, 0))),
    "pyramid": Shape(3, 5, ((0, 1, 2, 3), (0, 4, 1), (1, 4, 2), (2, 4, 3), (3, 4, 0))),
    "wedge": Shape(3, 6, ((0, 1, 2), (3, 5, 4), (0, 3, 4, 1), (1, 4, 5, 2), (2, 5, 3, 0))),
    "hexahedron": Shape(
        3, 8, ((0, 1, 2, 3), (4, 7, 6, 5), (0, 4, 5, 1), (1, 5, 6, 2), (2, 6, 7, 3), (3, 7, 4, 0))
    ),
}


class Block(NamedTuple):
    """Elements of one shape and order."""

    shape: str
    nodes: Integers  # (k, nodes of an element), corners first
    first: int  # the number of its first element
    kind: str = ""  # the file's name for its type, where that says how it carries load

    @property
    def dimension(self) -> int:
        return SHAPES[self.shape].dimension

    @property
    def corners(self) -> Integers:
        return self.nodes[:, : SHAPES[self.shape].corners]


def joined(arrays: Iterable[Integers]) -> Integers:
    return np.concatenate([np.empty(0, np.int64), *arrays])


def distinct(arrays: Iterable[Integers]) -> Integers:
    """Sorted. Several times quicker than `np.unique`, which hashes."""
    values = np.sort(joined(array.ravel() for array in arrays))
    return values[np.diff(values, prepend=values[:1] - 1) != 0]


def listed(names: Iterable[str], most: int = 12) -> str:
    """Some names, for a message."""
    names = list(names)
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if names[most:] else "")


def decoded(text: bytes) -> str:
    """A name, which older tools write in a legacy code page."""
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("cp1252", "replace")


class Source:
    """Nodes and elements are numbered from 0, in the order in which they are added."""

    MOST_KEYWORDS, MOST_KINDS = 500_000, 2_000  # in a deck; and different ones

    def __init__(self, file: Path, notices: list[str]) -> None:
        self.file, self._notices = file, notices
        self.included: list[Path] = []
        self.points: list[Floats] = []  # each (k, 3), in the file's unit
        self.blocks: list[Block] = []
        self.node_count = self.element_count = self._members = 0
        self.element_sets: dict[str, list[Integers]] = defaultdict(list)
        self.areas: list[tuple[Integers, Floats | float]] = []  # of lines, in the file's unit
        self.twins = joined([])  # for each element, the first that has the same corners
        self.node_sets: dict[str, list[Integers]] = defaultdict(list)

    def error(self, message: str) -> MeshError:
        return MeshError("mesh", f"{self.file}: {message}")

    def notice(self, message: str) -> None:
        if (message := f"{self.file.name}: {message}") not in self._notices:
            self._notices.append(message)

    def skipped_keywords(self, names: Iterable[str]) -> None:
        if names := list(names):
            cure = "Give materials, supports, loads and ties in the scenario."
            self.notice(f"only the mesh was read, not {listed(names, 60)}. {cure}")

    def limit(self, count: int, things: str, most: int = MOST_ELEMENTS) -> int:
        if count < 0:
            raise self.error(f"it claims to hold {count} {things}. {AGAIN}")
        if count > most:
            raise self.error(f"{count:,} {things} are too many. The limit is {most:,}; use fewer.")
        return count

    def numbers(self, text: bytes, kind: type, place: str) -> Any:
        """All the numbers in a text, which white space separates."""
        if not text or text.isspace():
            return np.empty(0, kind)
        try:
            with warnings.catch_warnings(action="error"):  # older NumPy only warns, and stops there
                return np.fromstring(text, kind, sep=" ")
        except (ValueError, DeprecationWarning):
            wanted = "a number" if kind is float else "a whole number"
            raise self.error(f"{place} holds something that is not {wanted}. {AGAIN}") from None

    def whole(self, values: Any, place: str) -> Integers:
        if values.dtype.kind == "f" and not is_whole(values):
            raise self.error(f"{place} holds a fraction in place of a whole number. {AGAIN}")
        return values.astype(np.int64, copy=False)

    def add_points(self, points: Floats) -> Integers:
        first = self.node_count
        self.node_count = self.limit(first + len(points), "nodes", MOST_MESH_NODES)
        if not (np.abs(points) < 1e24).all():
            raise self.error(f"a node has a coordinate that is huge, or not a number. {AGAIN}")
        self.points.append(points.astype(float))
        return np.arange(first, self.node_count)

    def add_elements(self, shape: str, nodes: Integers, kind: str = "") -> Integers:
        first = self.element_count
        self.element_count = self.limit(first + len(nodes), "elements")
        if len(nodes):
            if nodes.min() < 0 or nodes.max() >= self.node_count:
                raise self.error(f"an element names a missing node. {AGAIN}")
            self.blocks.append(Block(shape, nodes.astype(np.int32), first, kind))
        return np.arange(first, self.element_count)

    def give_area(self, elements: Integers, area: Floats | float | None) -> None:
        if area is not None and len(elements):
            self.areas.append((elements, area))

    def add_group(self, name: str, members: Integers, of_nodes: bool = False) -> None:
        (self.node_sets if of_nodes else self.element_sets)[name].append(members)
        self.limit(len(self.node_sets) + len(self.element_sets), "groups", MOST_MESH_GROUPS)
        self.spend(len(members))

    def spend(self, members: int) -> None:
        self._members = self.limit(self._members + members, "members of groups", _MOST_MEMBERS)

    def pick(self, elements: Integers) -> Iterator[Block]:
        """The sorted elements, block by block."""
        starts = np.searchsorted(elements, [*(b.first for b in self.blocks), self.element_count])
        for i in np.flatnonzero(np.diff(starts)):
            block = self.blocks[i]
            rows = elements[starts[i] : starts[i + 1]] - block.first
            yield block._replace(nodes=block.nodes[rows])


def is_whole(values: Any) -> bool:
    return bool((np.abs(values) < 2.0**53).all() and (values == np.rint(values)).all())


class Labels:
    """Finds our numbers for the labels that a file gives its nodes or elements."""

    def __init__(self, source: Source, labels: Integers, numbers: Integers, thing: str) -> None:
        order = np.argsort(labels, kind="stable")
        self.labels, self.numbers = labels[order], numbers[order]
        if len(twice := self.labels[1:][self.labels[1:] == self.labels[:-1]]):
            raise source.error(f"{thing} {twice[0]} is defined twice. Give each its own number.")

    def find(self, labels: Integers) -> Integers:
        """-1 for a label that is not defined."""
        if not len(self.labels):
            return np.full(labels.shape, -1)
        low, count = int(self.labels[0]), len(self.labels)
        gapless = int(self.labels[-1]) - low == count - 1
        places = labels - low if gapless else np.searchsorted(self.labels, labels)
        np.clip(places, 0, count - 1, out=places)
        return np.where(self.labels[places] == labels, self.numbers[places], -1)

    def required(self, source: Source, labels: Integers, owners: Integers, place: str) -> Integers:
        """For the nodes (k, n) of the elements with the labels `owners`."""
        if ((found := self.find(labels)) < 0).any():
            row, column = np.argwhere(found < 0)[0]
            node = labels[row, column]
            fault = f"names the missing node {node}" if node else "has a node that is blank or 0"
            raise source.error(f"{place}: element {owners[row]} {fault}. {AGAIN}")
        return found

    def known(self, source: Source, labels: Integers, place: str) -> Integers:
        """For the members of a set."""
        if ((found := self.find(labels)) < 0).any():
            lost = labels[found < 0]
            more = f" and {len(lost) - 4} more" * (len(lost) > 4)
            names = ", ".join(map(str, lost[:4])) + more
            source.notice(f"{place} lists {names}, undefined or skipped, and so left out.")
        return found[found >= 0]

    def between(self, first: int, last: int, step: int) -> Integers:
        span = slice(self.labels.searchsorted(first), self.labels.searchsorted(last, "right"))
        return self.numbers[span][(self.labels[span] - first) % step == 0]
