"""Reading Gmsh files of versions 2 and 4.1, text or binary."""

import mmap
import re
from array import array
from typing import Any

import numpy as np

from dem.mesh.formats.source import AGAIN, SHAPES, Labels, Source, decoded, joined, listed
from dem.mesh.formats.text import plain_line_ends
from dem.scenario.values.limits import MOST_MESH_NODES
from kernels.common.layout import Integers

# Gmsh's number for each type of element, and how many nodes that has.
_NODE_COUNTS = {
    "point": {15: 1},
    "line": {1: 2, 8: 3, 26: 4, 27: 5, 28: 6, 62: 7, 63: 8, 64: 9, 65: 10, 66: 11},
    "triangle": {2: 3, 9: 6, 20: 9, 21: 10, 22: 12, 23: 15, 24: 15, 25: 21}
    | {42: 28, 43: 36, 44: 45, 45: 55, 46: 66},
    "quadrilateral": {3: 4, 10: 9, 16: 8, 36: 16, 37: 25, 38: 36, 39: 12}
    | {47: 49, 48: 64, 49: 81, 50: 100, 51: 121},
    "tetrahedron": {4: 4, 11: 10, 29: 20, 30: 35, 31: 56}
    | {71: 84, 72: 120, 73: 165, 74: 220, 75: 286},
    "hexahedron": {5: 8, 12: 27, 17: 20, 92: 64, 93: 125},
    "wedge": {6: 6, 13: 18, 18: 15, 90: 40, 91: 75},
    "pyramid": {7: 5, 14: 14, 19: 13, 118: 30, 119: 55},
}
_TYPES = {kind: (shape, n) for shape, kinds in _NODE_COUNTS.items() for kind, n in kinds.items()}
_READ = ("MeshFormat", "PhysicalNames", "Entities", "PartitionedEntities", "Nodes", "Elements")
_PARAMETRIC = "ParametricNodes"  # in version 2, in place of Nodes
_HARMLESS = ("Comments", "Comment", "GhostElements", "Parametrizations", "InterpolationScheme")
_OPENING = re.compile(rb"\s*(?:\xef\xbb\xbf)?\$(\w{1,40})[ \t\r]*\n")
_SAVE = "Save it from Gmsh as version 2.2 or 4.1."


class _Stream:
    """The numbers of one section. Kinds are "int", "size" and "real"."""

    def __init__(self, source: Source, name: str, data: bytes, types: dict[str, str]) -> None:
        self.source, self.name, self.types, self.place = source, f"${name}", types, 0
        kind = int if name == "Elements" else float
        self.data: Any = data if types else source.numbers(data, kind, self.name)

    def broken(self) -> Exception:
        return self.source.error(f"{self.name} does not match the counts that it states. {AGAIN}")

    def take(self, kind: str, count: int) -> Any:
        width = np.dtype(self.types[kind]).itemsize if self.types else 1
        start, self.place = self.place, self.place + count * width
        if count < 0 or self.place > len(self.data):
            raise self.broken()
        if self.types:
            values = np.frombuffer(self.data, self.types[kind], count, start)
        else:
            values = self.data[start : self.place]
        return values if kind == "real" else self.source.whole(values, self.name)

    def one(self, kind: str) -> int:
        return int(self.take(kind, 1)[0])

    def tags(self) -> list[int]:
        return self.take("int", self.one("size")).tolist()

    def finish(self) -> None:
        rest = self.data[self.place :]
        if len(rest.strip() if self.types else rest):
            raise self.broken()


class _Reader:
    def __init__(self, source: Source, data: mmap.mmap | bytes) -> None:
        self.source, self.data = source, data
        self.spans = self._sections()
        self.parametric = _PARAMETRIC in self.spans
        if self.parametric:
            self.spans["Nodes"] = self.spans[_PARAMETRIC]
        self.types: dict[str, str] = {}  # of the numbers in a binary file
        self.old = self._format()
        self.names = self._names()

    def _sections(self) -> dict[str, tuple[int, int]]:
        spans, place = {}, 0
        while opening := _OPENING.match(self.data, place):
            name, closing = opening[1].decode(), b"$End" + opening[1]
            if (end := self.data.find(closing, opening.end())) < 0:
                raise self.source.error(f"${name} has no end, so the file is cut short. {AGAIN}")
            if name in spans and name in _READ:
                raise self.source.error(f"it has several ${name} sections. {_SAVE}")
            spans[name], place = (opening.end(), end), end + len(closing)
        if "MeshFormat" not in spans or self.data[place : place + 4096].strip():
            raise self.source.error(f"it is not a readable Gmsh mesh. {_SAVE}")
        if skipped := [
            f"${name}" for name in spans if name not in (*_READ, *_HARMLESS, _PARAMETRIC)
        ]:
            self.source.notice(f"only the mesh and its groups were read, not {listed(skipped)}.")
        return spans

    def _format(self) -> bool:
        """Whether it is of version 2."""
        line, _, rest = self.data[slice(*self.spans["MeshFormat"])].partition(b"\n")
        version, binary, size, *_ = [*decoded(line).split(), "", "", ""]
        if version not in ("2", "2.0", "2.1", "2.2", "4.1"):
            raise self.source.error(f"Gmsh's format {version[:9]} cannot be read. {_SAVE}")
        if binary != "0":
            order = {b"\1\0\0\0": "<", b"\0\0\0\1": ">"}.get(rest[:4])
            if order is None or size not in ("4", "8"):
                raise self.source.error(f"$MeshFormat is damaged. {AGAIN}")
            self.types = {"int": f"{order}i4", "size": f"{order}i{size}", "real": f"{order}f8"}
        return version != "4.1"

    def _names(self) -> dict[tuple[int, int], str]:
        names = {}
        for line in self.data[slice(*self.spans.get("PhysicalNames", (0, 0)))].splitlines()[1:]:
            if entry := re.fullmatch(rb'(\d)\s+(\d{1,18})\s+"?(.*?)"?', line.strip()):
                names[int(entry[1]), int(entry[2])] = decoded(entry[3])
            elif line.strip():
                raise self.source.error(f"$PhysicalNames is damaged. {AGAIN}")
        for name in filter(None, names.values()):
            self.source.add_group(name, joined([]))
        return names

    def _count(self, name: str) -> tuple[int, int]:
        """How many nodes or elements a section's header claims, and where its stream starts."""
        if name not in self.spans:
            raise self.source.error(f"it has no ${name}. Mesh the geometry. {_SAVE}")
        start, end = self.spans[name]
        head = self.data[start : min(start + 200, end)]
        if self.old:
            line = head.partition(b"\n")[0]
            return _Stream(self.source, name, line, {}).one("size"), start + len(line) + 1
        head = head if self.types else b" ".join(head.split()[:2])
        return int(_Stream(self.source, name, head, self.types).take("size", 2)[1]), start

    def _stream(self, name: str, start: int) -> _Stream:
        return _Stream(self.source, name, self.data[start : self.spans[name][1]], self.types)

    def _type(self, kind: int) -> tuple[str, int]:
        if kind not in _TYPES:
            cure = "Mesh with ordinary elements of first or second order."
            raise self.source.error(f"Gmsh's element type {kind} cannot be read. {cure}")
        return _TYPES[kind]

    def _group(self, shape: str, tag: int, elements: Integers) -> None:
        tag = abs(tag)  # the sign is an orientation
        if tag:
            name = self.names.get((SHAPES[shape].dimension, tag)) or str(tag)
            self.source.add_group(name, elements)

    def _old_nodes(self, stream: _Stream, count: int) -> Labels:
        if self.parametric:
            # After its place come its entity's dimension and tag; on a curve u, on a face u, v.
            rows = np.empty((min(count, len(stream.data)), 4))
            for row in rows:
                row[0], row[1:] = stream.one("int"), stream.take("real", 3)
                dimension = stream.one("int")
                stream.one("int")
                stream.take("real", dimension if dimension in (1, 2) else 0)
            labels, points = rows[:, 0], rows[:, 1:]
        elif self.types:
            self.types["node"] = f"{self.types['int']},(3,){self.types['real']}"
            size = np.dtype(self.types["node"]).itemsize
            if len(stream.data) < count * size:
                raise stream.broken()
            own, stream.place = np.frombuffer(stream.data, self.types["node"], count), count * size
            labels, points = own["f0"], own["f1"]
        else:
            rows = stream.take("real", 4 * count).reshape(-1, 4)
            labels, points = rows[:, 0], rows[:, 1:]
        stream.finish()
        labels = self.source.whole(labels, "$Nodes")
        return Labels(self.source, labels, self.source.add_points(points), "node")

    def _old_elements(self, stream: _Stream, count: int, nodes: Labels) -> None:
        """Each row is a number, a type and a count of tags; the tags; and the nodes.

        In a binary file the type and the count of tags stand in a header before a run of rows.
        """
        values = stream.take("int", len(stream.data) // (4 if self.types else 1))
        quick, place, found = values.data, 0, 0
        starts: dict[tuple[int, int], array[int]] = {}  # of the tags, by type and count of tags
        while found < count and place + 3 <= len(values):
            if self.types:
                kind, run, tags = quick[place : place + 3]
                lead, place = 1, place + 3
            else:
                kind, run, tags, lead = quick[place + 1], 1, quick[place + 2], 3
            width = lead + tags + self._type(kind)[1]
            end = place + run * width
            if tags < 0 or run < 0 or end > len(values):
                raise stream.broken()
            if (kind, tags) not in starts:
                starts[kind, tags] = array("q")
            starts[kind, tags].extend(range(place + lead, end, width))
            place, found = end, found + run
        if found != count or place != len(values):
            raise stream.broken()
        for kind in dict.fromkeys(kind for kind, _ in starts):
            runs = [(np.array(s, np.int64), tags) for (k, tags), s in starts.items() if k == kind]
            firsts = joined(start + tags for start, tags in runs)
            order = np.argsort(firsts, kind="stable")
            groups = joined(values[start] * (tags > 0) for start, tags in runs)[order]
            (shape, width), firsts = _TYPES[kind], firsts[order]
            rows = np.column_stack([nodes.find(values[firsts + i]) for i in range(width)])
            elements = self.source.add_elements(shape, rows)
            order = np.argsort(groups, kind="stable")
            for members in np.split(order, np.flatnonzero(np.diff(groups[order])) + 1):
                if len(members):
                    self._group(shape, int(groups[members[0]]), elements[members])

    def _entities(self, name: str) -> dict[tuple[int, int], list[int]]:
        """The physical groups of each entity, by its dimension and tag."""
        if name not in self.spans:
            return {}
        stream, groups, partitions = self._stream(name, self.spans[name][0]), {}, 0
        partitioned, seen = name == "PartitionedEntities", set()
        if partitioned:
            partitions = stream.one("size")
            stream.take("int", 2 * stream.one("size"))  # ghosts
        for dimension, count in enumerate(stream.take("size", 4).tolist()):
            for _ in range(count):
                tag, parent = stream.one("int"), dimension
                if partitioned:
                    parent, owners = int(stream.take("int", 2)[0]), stream.tags()
                    seen.update(owners if len(owners) == 1 else [])
                stream.take("real", 6 if dimension else 3)
                tags = stream.tags()
                # A border between partitions carries the groups of the entity that it cuts.
                groups[dimension, tag] = tags if parent == dimension else []
                if dimension:
                    stream.tags()
        if len(seen) < partitions:
            cure = "For the whole mesh, save all partitions in one file."
            self.source.notice(f"it holds {len(seen)} of {partitions} partitions. {cure}")
        return groups

    def _nodes(self, stream: _Stream) -> Labels:
        labels, numbers = [], []
        blocks, total, _, _ = stream.take("size", 4).tolist()
        for _ in range(blocks):
            (dimension, _, parametric), count = stream.take("int", 3).tolist(), stream.one("size")
            if not 0 <= dimension <= 3:
                raise stream.broken()
            width = 3 + (dimension if parametric else 0)
            labels.append(stream.take("size", count))
            points = stream.take("real", count * width).reshape(count, width)
            numbers.append(self.source.add_points(points[:, :3]))
        stream.finish()
        if total != self.source.node_count:
            raise stream.broken()
        return Labels(self.source, joined(labels), joined(numbers), "node")

    def _elements(self, stream: _Stream, nodes: Labels) -> None:
        groups = self._entities("Entities") | self._entities("PartitionedEntities")
        blocks, total, _, _ = stream.take("size", 4).tolist()
        for _ in range(blocks):
            (dimension, entity, kind), count = stream.take("int", 3).tolist(), stream.one("size")
            shape, width = self._type(kind)
            rows = stream.take("size", count * (1 + width)).reshape(count, 1 + width)
            elements = self.source.add_elements(shape, nodes.find(rows[:, 1:]))
            for tag in groups.get((dimension, entity), []):
                self._group(shape, tag, elements)
        stream.finish()
        if total != self.source.element_count:
            raise stream.broken()

    def read(self) -> None:
        node_count, nodes_at = self._count("Nodes")
        count, elements_at = self._count("Elements")
        self.source.limit(count, "elements")
        self.source.limit(node_count, "nodes", MOST_MESH_NODES)
        if self.old:
            nodes = self._old_nodes(self._stream("Nodes", nodes_at), node_count)
            self._old_elements(self._stream("Elements", elements_at), count, nodes)
            if self.names and not any(len(m) for s in self.source.element_sets.values() for m in s):
                cure = "Save it as version 4.1, or without 'Save all elements'."
                self.source.notice(f"version 2.2 loses its groups when all is saved. {cure}")
        else:
            nodes = self._nodes(self._stream("Nodes", nodes_at))
            self._elements(self._stream("Elements", elements_at), nodes)


def read_gmsh(source: Source) -> None:
    with source.file.open("rb") as file:
        data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)  # headers are checked first
    bare_returns = b"$MeshFormat\r" in data[:4096] and b"\n" not in data[:4096]
    _Reader(source, plain_line_ends(data[:]) if bare_returns else data).read()
