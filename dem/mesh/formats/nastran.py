"""Reading the mesh and the properties of a Nastran bulk data file."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dem.mesh.formats.source import AGAIN, SHAPES, SKIPPED, Labels, Source, decoded, joined, listed
from dem.mesh.formats.text import Includes, numbered_lines, real, reals
from kernels.common.layout import Floats, Integers

# The shape of each, and the most nodes that it has.
_ELEMENTS = {
    **dict.fromkeys(("CROD", "CBAR", "CBEAM", "CTUBE", "CONROD"), ("line", 2)),
    **dict.fromkeys(("CTRIA3", "CTRIAR", "CPLSTN3", "CPLSTS3"), ("triangle", 3)),
    **dict.fromkeys(("CTRIA6", "CPLSTN6", "CPLSTS6"), ("triangle", 6)),
    **dict.fromkeys(("CQUAD4", "CQUADR", "CPLSTN4", "CPLSTS4"), ("quadrilateral", 4)),
    **dict.fromkeys(("CQUAD8", "CQUAD", "CPLSTN8", "CPLSTS8"), ("quadrilateral", 8)),
    **dict.fromkeys(("CPYRAM", "CPYRA"), ("pyramid", 13)),
    **{"CTETRA": ("tetrahedron", 10), "CPENTA": ("wedge", 15), "CHEXA": ("hexahedron", 20)},
}
_PROPERTIES = ("PROD", "PBAR", "PBEAM", "PTUBE", "PBARL", "PBEAML")
_SYSTEMS = ("CORD2R", "CORD2C", "CORD2S")
_READ = {"GRID", "GRDSET", "SET3", *_ELEMENTS, *_PROPERTIES, *_SYSTEMS}
_NAME = re.compile(rb"([A-Za-z][A-Za-z0-9]{0,7}) *(\*?)")
_BEGIN = re.compile(rb"\s*BEGIN\s+(?:BULK\s+(?=SUPER\s*=?\s*[1-9]))?(\w+)", re.I)
_INCLUDE = re.compile(rb"\s*INCLUDE\b", re.I)
_DATUM = re.compile(rb"\d+|[-+]?\d*\.\S*")  # which no mark of continuation is
_MOST_CONTROL_LINES = 1_000_000  # before BEGIN BULK, and again before any of the mesh


class _Entry(NamedTuple):
    name: str
    place: str
    fields: list[bytes]  # from the second on, without the marks of continuation

    def first(self, count: int) -> list[bytes]:
        return [*self.fields[:count], *[b""] * (count - len(self.fields))]


def _lines(source: Source, chain: list[Path], includes: Includes) -> Iterator[tuple[str, bytes]]:
    """Those that hold something, with their places."""
    pending = b""
    for where, number, whole in numbered_lines(source, chain):
        line, place = whole.partition(b"$")[0].rstrip(), f"line {number}{where}"
        if pending or _INCLUDE.match(line):
            pending += whole.strip()
            if pending.count(b"'") != 1:  # or the name goes on
                quoted = re.match(rb"""'(.*?)'|"(.*?)"|([^\s$]+)""", pending[7:].strip())
                name = decoded(quoted[quoted.lastindex or 0]) if quoted else ""
                yield from _lines(source, includes.find(name, chain, place), includes)
                pending = b""
        elif line and not line.startswith((b"#", b"//")):  # OptiStruct's comments
            yield place, line
    if pending:
        raise source.error(f"the name after an INCLUDE has no end. {AGAIN}")


def bulk_lines(source: Source) -> Iterator[tuple[str, bytes]]:
    """A file without BEGIN BULK is all bulk data."""
    lines, before, begun = _lines(source, [source.file], Includes(source)), [], False
    for place, line in lines:
        if begin := _BEGIN.match(line):
            before, begun = [] if begin[1].upper() == b"BULK" else [(place, line)], True
            break
        before.append((place, line))
        if len(before) > _MOST_CONTROL_LINES or line[:5].upper() in (b"GRID ", b"GRID,", b"GRID*"):
            break
    for group in (before, lines):
        for place, line in group:
            if line.lstrip()[:7].upper() == b"ENDDATA":
                return
            if (begin := _BEGIN.match(line)) and begin[1].upper() != b"BULK":
                raise source.error(f"{place}: superelements are not read. Save one plain mesh.")
            if not begin:
                yield place, line
    if begun:
        source.notice("it has BEGIN BULK and no ENDDATA, so it may be cut short.")


def _split(line: bytes) -> tuple[bytes, list[bytes], bytes]:
    """The first field, the data, and the mark that the next line should have."""
    if b"," in line[:10] or line.count(b",") > 1:
        head, *rest = line.split(b",")
        count = 4 if b"*" in head else 8
        marked = len(rest) == count + 1 and not _DATUM.fullmatch(rest[-1].strip())
        mark = rest.pop() if marked else b""
        return head.strip(), rest + [b""] * (-len(rest) % count), mark.strip()
    line = line.expandtabs(8)
    width = 16 if b"*" in line[:8] else 8
    return line[:8].strip(), [line[k : k + width] for k in range(8, 72, width)], line[72:80].strip()


def _entries(source: Source) -> dict[str, list[_Entry]]:
    """Those that are read, by name. The others are told of."""
    found: dict[str, list[_Entry]] = defaultdict(list)
    skipped, entry, mark = Counter[str](), None, b""
    for count, (place, line) in enumerate(bulk_lines(source)):
        if count > _MOST_CONTROL_LINES and not found:
            raise source.error(
                f"it has no node or element up to {place}, so it is no mesh. {AGAIN}"
            )
        head, fields, wanted = _split(line)
        if not head or head[:1] in b"+*":
            if entry is None or (head[1:] and mark[1:] and head[1:] != mark[1:]):
                raise source.error(f"{place} continues no line just above it. Sort the entries.")
            entry.fields.extend(fields if entry.name in _READ else ())
        elif match := _NAME.fullmatch(head):
            entry = _Entry(match[1].decode().upper(), place, fields)
            if entry.name in _READ:
                found[entry.name].append(entry)
                if len(found[entry.name]) == 1:
                    real(source, fields[0], place)
            else:
                skipped[entry.name] += 1
                source.limit(len(skipped), "kinds of entry", source.MOST_KINDS)
        else:
            cure = "Start it with an entry's name, and use fields of eight columns or commas."
            raise source.error(f"{place}: '{decoded(line)[:30]}' is no bulk data. {cure}")
        mark = wanted
    source.skipped_keywords(skipped)
    lost = {k: n for k, n in skipped.items() if k.startswith(("C", "RB")) and k[:4] != "CORD"}
    if lost:
        kinds = listed(f"{name} ({count})" for name, count in lost.items())
        source.notice(f"{SKIPPED}: {kinds}.")
    return found


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source, self.entries = source, _entries(source)
        self.systems = {
            int(real(source, one.fields[0], one.place)): one
            for name in _SYSTEMS
            for one in self.entries[name]
        }

    def _table(self, entries: list[_Entry], count: int) -> Floats:
        rows, places = [one.first(count) for one in entries], [one.place for one in entries]
        return reals(self.source, rows, places).reshape(-1, count)

    def _in_basic(self, system: int, points: Floats, seen: tuple[int, ...] = ()) -> Floats:
        if system == 0:
            return points
        if system not in self.systems or system in seen:
            cure = "Define it by CORD2R, CORD2C or CORD2S, or save the nodes in the basic system."
            raise self.source.error(f"the coordinate system {system} cannot be read. {cure}")
        entry = self.systems[system]
        values = self._table([entry], 11)[0]
        origin, up, side = self._in_basic(int(values[1]), values[2:].reshape(3, 3), (*seen, system))
        y = np.cross(up - origin, side - origin)
        if not y.any():
            raise self.source.error(f"{entry.place}: its points define no axes. Move them apart.")
        axes = np.array([np.cross(y, up - origin), y, up - origin])
        r, one, two = points[:, 0], *np.radians(points[:, 1:].T)
        if entry.name == "CORD2C":
            points = np.column_stack([r * np.cos(one), r * np.sin(one), points[:, 2]])
        elif entry.name == "CORD2S":
            ways = np.sin(one) * np.cos(two), np.sin(one) * np.sin(two), np.cos(one)
            points = r[:, None] * np.column_stack(ways)
        return origin + points @ (axes / np.linalg.norm(axes, axis=1, keepdims=True))

    def _nodes(self) -> Labels:
        grids, source = self.entries["GRID"], self.source
        rows = self._table(grids, 5)
        labels, systems = source.whole(rows[:, :2], "GRID").T
        for usual in self._table(self.entries["GRDSET"], 2)[:, 1]:
            systems[[not one.fields[1].strip() for one in grids]] = usual
        for system in np.unique(systems).tolist():
            rows[systems == system, 2:] = self._in_basic(system, rows[systems == system, 2:])
        # Nastran lets an entry be repeated exactly.
        once = np.sort(
            np.unique(np.column_stack([labels, rows[:, 2:]]), axis=0, return_index=True)[1]
        )
        return Labels(source, labels[once], source.add_points(rows[once, 2:]), "node")

    def _areas(self) -> Iterator[tuple[int, float]]:
        """By property; for a library's section, only that of a round bar."""
        for name in _PROPERTIES:
            for entry in self.entries[name]:
                fields = entry.first(9)
                if name.endswith("L") and fields[3].strip().upper() != b"ROD":
                    continue
                places = (0, 8, 8) if name.endswith("L") else (0, 2, 3 if name == "PTUBE" else 2)
                label, a, wall = (real(self.source, fields[k], entry.place) for k in places)
                if name == "PTUBE":
                    a = math.pi * (wall * (a - wall) if wall else 0.25 * a * a)
                yield int(label), math.pi * a * a if name.endswith("L") else a

    def _elements(self, nodes: Labels) -> Labels:
        source, areas, labels, numbers = self.source, dict(self._areas()), [], []
        for name, (shape, most) in _ELEMENTS.items():
            if name == "CONROD":  # it has an area, and no property
                table = self._table(self.entries[name], 5)
                rows = source.whole(table[:, [0, 0, 1, 2]] * [1, 0, 1, 1], name)
            else:
                rows = source.whole(self._table(self.entries[name], 2 + most), name)
            corners = SHAPES[shape].corners
            curved = (rows[:, 2 + corners :] > 0).any(axis=1) & (most > corners)
            middles = rows[:, 2 + corners :]
            middles += (middles == 0) * rows[:, 2:3]  # any may be left out
            for own, count in ((~curved, corners), (curved, most)):
                found = nodes.required(source, rows[own, 2 : 2 + count], rows[own, 0], name)
                labels.append(rows[own, 0])
                numbers.append(added := source.add_elements(shape, found, name))
                for label in np.unique(rows[own, 1]).tolist():
                    members = added[rows[own, 1] == label]
                    source.add_group(str(label or name), members)
                    source.give_area(
                        members, table[own, 4] if name == "CONROD" else areas.get(label)
                    )
        return Labels(source, joined(labels), joined(numbers), "element")

    def _set(self, entry: _Entry, known: dict[bytes, Labels]) -> None:
        label, kind = (word.strip().upper() for word in entry.fields[:2])
        words = [word.strip().upper() for word in entry.fields[2:] if word.strip()] + [b""]
        if kind not in known:
            self.source.notice(f"{entry.place}: only a SET3 of GRID or ELEM is a group.")
            return
        values = [
            0 if word == b"THRU" else int(real(self.source, word, entry.place)) for word in words
        ]
        spans = [k for k, word in enumerate(words) if word == b"THRU"]
        found: list[Integers] = [
            known[kind].between(values[k - 1], values[k + 1], 1) for k in spans
        ]
        alone = np.delete(values, [k + step for k in spans for step in (-1, 0, 1)] + [-1])
        found.append(known[kind].known(self.source, alone.astype(np.int64), entry.place))
        self.source.add_group(f"set_{decoded(label)}", joined(found), kind == b"GRID")

    def _tell_of_offsets(self) -> None:
        beams = self.entries["CBAR"] + self.entries["CBEAM"]
        rows, places = [one.first(16)[10:] for one in beams], [one.place for one in beams]
        if count := reals(self.source, rows, places).reshape(-1, 6).any(axis=1).sum():
            self.source.notice(
                f"the offsets of {count:,} beams were left out: they join their nodes."
            )

    def read(self) -> None:
        self._tell_of_offsets()
        known = {b"GRID": self._nodes()}
        known[b"ELEM"] = self._elements(known[b"GRID"])
        for entry in self.entries["SET3"]:
            self._set(entry, known)


def read_nastran(source: Source) -> None:
    _Reader(source).read()
