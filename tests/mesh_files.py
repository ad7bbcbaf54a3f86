"""Small mesh files for the tests of importing, and what is asked of them."""

import re
import struct

import numpy as np
from support import ELASTIC, SLOW, scenario

from dem.mesh.mesh import measures, neighbors, side_measures
from dem.model.assembly import assemble, select
from dem.scenario.tables.loads import Selection

CUBE = np.array([(x, y, z) for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))], float)


class Imported:
    def __init__(self, file, content=None, solid=False, tables=None, **keys):
        if content is not None:
            file.write_bytes(content.encode() if isinstance(content, str) else content)
        part = {"material": "body", "mesh": str(file)} | keys
        kind = "3d" if solid else "plane_stress"
        self.scenario = scenario(ELASTIC, {"part": part}, SLOW, kind, **tables or {})
        self.mesh = assemble(self.scenario)
        self.points, self.cells = self.mesh.points, self.mesh.cells
        self.measures = measures(self.points, self.cells)
        self.notices = "\n".join(self.mesh.notices)
        self.bars = self.mesh.bars
        assert self.measures.min() > 0
        assert len(np.unique(self.cells)) == len(self.points) - len(self.bars.points)

    @property
    def skin(self):
        """The measure of all free sides, which any mismatch between elements adds to."""
        return side_measures(self.points, self.cells)[neighbors(self.cells) < 0].sum()

    @property
    def steel(self):
        return self.measures[self.mesh.material == 2].sum()

    def group(self, name):
        return self.selected(group=name)

    def selected(self, **keys):
        nodes = select(self.scenario, self.mesh, Selection(**keys), "at")
        return sorted(np.round(self.points[nodes], 9).tolist())


def lattice(*counts):
    """Points, and the quadrilaterals or hexahedra between them, of side 1."""
    shape = np.add(counts, 1)
    corners = CUBE[: 2 ** len(counts), : len(counts)].astype(int)
    places = np.array(list(np.ndindex(*counts)))[:, None] + corners
    return np.array(list(np.ndindex(*shape)), float), np.ravel_multi_index(places.T, shape).T


def inp(points, blocks):
    """Blocks are (parameters, cells)."""
    lines, label = ["*Node"], 0
    lines += [", ".join(map(repr, [i, *x])) for i, x in enumerate(np.asarray(points).tolist(), 1)]
    for parameters, cells in blocks:
        lines.append(f"*Element, type={parameters}")
        for cell in cells:
            lines.append(", ".join(map(str, [label := label + 1, *np.add(cell, 1)])))
    return "\n".join(lines) + "\n"


def msh41(points, entities, names=(), binary=False, partitioned=False):
    """Entities are (dimension, groups, Gmsh type, cells), lowest dimension first."""

    def pack(kinds, *values):
        return (
            struct.pack("<" + kinds, *values)
            if binary
            else f"{' '.join(map(str, values))}\n".encode()
        )

    def section(name, body):
        return b"$%s\n%s\n$End%s\n" % (name, body, name)

    table = pack("2Q", 1, 0) if partitioned else b""
    table += pack("4Q", *(sum(e[0] == d for e in entities) for d in range(4)))
    total, count = sum(len(e[3]) for e in entities), len(points)
    elements = pack("4Q", len(entities), total, 1, total)
    for tag, (dimension, groups, kind, cells) in enumerate(entities, 1):
        table += pack("i", tag) + (pack("iiQi", dimension, tag, 1, 1) if partitioned else b"")
        table += pack("3d", 0, 0, 0) * (2 if dimension else 1)
        table += pack(f"Q{len(groups)}i", len(groups), *groups) + pack("Q", 0) * bool(dimension)
        elements += pack("3iQ", dimension, tag, kind, len(cells))
        elements += b"".join(pack(f"{len(c) + 1}Q", 1, *(10 * (n + 1) for n in c)) for c in cells)
    nodes = pack("4Q", 1, count, 10, 10 * count) + pack("3iQ", 2, 1, 0, count)
    nodes += pack(f"{count}Q", *range(10, 10 * count + 1, 10))
    nodes += b"".join(pack("3d", *[*x, 0][:3]) for x in points)
    listed = "\n".join([str(len(names)), *(f'{d} {tag} "{name}"' for d, tag, name in names)])
    return (
        section(b"MeshFormat", b"4.1 1 8\n\1\0\0\0" if binary else b"4.1 0 8")
        + section(b"PhysicalNames", listed.encode())
        + section(b"PartitionedEntities" if partitioned else b"Entities", table)
        + section(b"Nodes", nodes)
        + section(b"Elements", elements)
    )


def mutated(data, random):
    start = random.integers(len(data))
    end = start + random.integers(1, 12)
    words = list(re.finditer(rb"[\w.+-]+", data))
    word, other = (words[i] for i in random.integers(len(words), size=2))
    odd = [b"-1", b"0", b"", b"9" * 9, b"9" * 30, b"1e308", b"nan", b"2.5", b"\xff", other[0]]
    lines = data.split(b"\n")
    line, place = random.integers(len(lines), size=2)
    return [
        data[:start] + data[end:],
        data[:start] + random.bytes(1) + data[start + 1 :],
        data[:start] + random.bytes(end - start) + data[end:],
        b"\n".join(lines[:line] + lines[line + 1 :]),
        b"\n".join([*lines[:place], lines[line], *lines[place:]]),
        *(data[: word.start()] + odd[i] + data[word.end() :] for i in random.integers(10, size=4)),
    ][random.integers(9)]
