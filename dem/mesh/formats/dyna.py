"""Reading the mesh, parts and sets of an LS-DYNA keyword file."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import accumulate
from pathlib import Path

import numpy as np

from dem.mesh.formats.source import (
    AGAIN,
    SKIPPED,
    Labels,
    Source,
    decoded,
    distinct,
    joined,
    listed,
)
from dem.mesh.formats.text import Includes, numbered_lines, real, reals
from dem.scenario.values.limits import MOST_MESH_NODES
from kernels.common.layout import Floats, Integers

_SET = re.compile(r"SET_(NODE|SOLID|TSHELL|SHELL|BEAM|PART|SEGMENT)(?:_LIST)?(_GENERATE)?(_TITLE)?")
# The lines that follow each element's own, for the options that are read.
_ELEMENTS = dict.fromkeys(("SOLID", "SOLID_TET4TOTET10", "TSHELL", "SHELL", "BEAM"), 0)
_ELEMENTS |= {"SOLID_ORTHO": 2, "SOLID_H20": 1, "BEAM_ELBOW": 0}
_ELEMENTS |= {f"SHELL_{option}": 1 for option in ("THICKNESS", "BETA", "MCID", "OFFSET")}
_ELEMENTS |= {"SHELL_THICKNESS_OFFSET": 2, "BEAM_ORIENTATION": 1}
# Likewise after each part's title and its own line.
_PARTS = {"INERTIA": 3, "CONTACT": 1, "PRINT": 1, "REPOSITION": 1, "AVERAGED": 0, "COMPOSITE": 0}
_MOVING = ("INCLUDE_", "NODE_TRANSFORM", "NODE_MERGE", "PART_MOVE", "PART_DUPLICATE")
_READ = re.compile(
    rf"NODE|SECTION_BEAM(_TITLE)?|ELEMENT_({'|'.join(_ELEMENTS)})|{_SET.pattern}"
    rf"|INCLUDE(_PATH(_RELATIVE)?)?|PART(_({'|'.join(_PARTS)}))*"
)
_HARMLESS = ("KEYWORD", "TITLE", "COMMENT")
_WORDY = ("INCLUDE", "SECTION", "PART_")  # any of whose lines may hold words
_FLATTEN = "Save it from LS-PrePost as one file, with every node in its place."
_CHECKED_AT = 1000  # lines of a keyword, after which they must have been numbers


@dataclass
class _Keyword:
    name: str
    place: str
    width: int  # that of an integer in the standard format's eight columns
    lines: list[bytes] = field(default_factory=list)

    def fields(self, line: bytes, widths: list[int]) -> list[bytes]:
        """`widths` are those of the standard format."""
        widths = [20 if self.width == 20 else max(width, self.width) for width in widths]
        if b"," in line:
            found = line.split(b",")
        else:
            found = [line[end - w : end] for w, end in zip(widths, accumulate(widths), strict=True)]
            if b"\t" in line or any(b" " in text.strip() for text in found):  # not in its columns
                found = line.split()
        return [*found, *[b""] * len(widths)][: len(widths)]


def _keywords(
    source: Source, chain: list[Path], includes: Includes, width: int
) -> Iterator[_Keyword]:
    """Each once it has all its lines; those that are not read have none."""
    keyword, kept, begun = None, False, False
    for where, number, line in numbered_lines(source, chain):
        if not line.lstrip().startswith(b"*"):
            if keyword is None and line.strip() and not line.startswith(b"$"):
                raise source.error(f"line {number}{where} comes before any keyword. {AGAIN}")
            if keyword and kept and not line.lstrip().startswith(b"$"):
                keyword.lines.append(line)
                if len(keyword.lines) == _CHECKED_AT and not keyword.name.startswith(_WORDY):
                    reals(source, [keyword.fields(line, [8])], keyword.place)
            continue
        yield from _followed(source, keyword, chain, includes, width)
        name, rest = re.findall(r"\*\s*([\w]*)(.*)", decoded(line).upper())[0]
        if name == "KEYWORD":
            begun = True
            width = 20 if re.search(r"LONG\s*=\s*[YK]", rest) else width
            width = 10 if re.search(r"I10\s*=\s*Y", rest) else width
        if name == "END":
            return
        own = {"+": 20, "%": 10, "-": 8}.get(rest.strip()[:1], width)
        keyword, kept = (
            _Keyword(name, f"*{name[:40]} (line {number}{where})", own),
            bool(_READ.fullmatch(name)),
        )
    yield from _followed(source, keyword, chain, includes, width)
    if begun and not chain[1:]:
        source.notice("it has *KEYWORD and no *END, so it may be cut short.")


def all_keywords(source: Source) -> Iterator[_Keyword]:
    return _keywords(source, [source.file], Includes(source), 8)


def _paths(keyword: _Keyword) -> list[str]:
    """One to a line, unless that ends in " +"."""
    names = decoded(b"\n".join(keyword.lines)).replace(" +\n", "").split("\n")
    return [name for name in map(str.strip, names) if name]


def _followed(
    source: Source, keyword: _Keyword | None, chain: list[Path], includes: Includes, width: int
) -> Iterator[_Keyword]:
    """Itself, or those of the files that it includes."""
    if keyword and keyword.name == "INCLUDE":
        for name in _paths(keyword):
            yield from _keywords(source, includes.find(name, chain, keyword.place), includes, width)
    elif keyword and keyword.name in ("INCLUDE_PATH", "INCLUDE_PATH_RELATIVE"):
        includes.folders += _paths(keyword)
    elif keyword:
        yield keyword


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        # By the kind of element: the file's labels, and our numbers.
        self.labels: dict[str, list[Integers]] = defaultdict(list)
        self.numbers: dict[str, list[Integers]] = defaultdict(list)
        self.parts: dict[int, list[Integers]] = defaultdict(list)

    def _table(self, keyword: _Keyword, lines: list[bytes], widths: list[int]) -> Floats:
        rows = [keyword.fields(line, widths) for line in lines]
        return reals(self.source, rows, keyword.place).reshape(-1, len(widths))

    def _whole(self, keyword: _Keyword, lines: list[bytes], widths: list[int]) -> Integers:
        return self.source.whole(self._table(keyword, lines, widths), keyword.place)

    def _nodes(self, keyword: _Keyword) -> None:
        lines = [line for line in keyword.lines if line.strip()]
        self.source.limit(len(lines), "nodes", MOST_MESH_NODES)
        rows = self._table(keyword, lines, [8, 16, 16, 16])
        self.labels["NODE"].append(self.source.whole(rows[:, 0], keyword.place))
        self.numbers["NODE"].append(self.source.add_points(rows[:, 1:]))

    def _element_rows(self, keyword: _Keyword, option: str) -> Integers:
        """(k, 12): the label, the part, and ten nodes."""
        lines, kind = list(keyword.lines), option.partition("_")[0]
        while lines and not lines[-1].strip():
            lines.pop()
        if not _ELEMENTS[option]:
            lines = [line for line in lines if line.strip()]
        if (
            kind == "SOLID"
            and lines
            and lines[0].count(b",") > 10
            and lines[0].split(b",")[10].strip()
        ):
            # Gmsh writes the nodes of second order straight on, over lines that end in a comma.
            lines = re.sub(rb",\s*\n", b",", b"\n".join(lines)).split(b"\n")
            return self._whole(keyword, lines, [8] * 12)
        two = kind == "SOLID" and lines and not self._whole(keyword, lines[:1], [8] * 3)[0, 2]
        each, count = 1 + bool(two) + _ELEMENTS[option], 4 if kind == "BEAM" else 10
        rows = self._whole(keyword, lines[::each], [8] * (2 if two else count))
        if two:
            if len(lines[1::each]) < len(rows):
                raise self.source.error(f"{keyword.place}: its last element is cut short. {AGAIN}")
            rows = np.hstack([rows, self._whole(keyword, lines[1::each], [8] * 10)])
        return np.pad(rows, ((0, 0), (0, 12 - rows.shape[1])))

    def _elements(self, keyword: _Keyword, nodes: Labels) -> None:
        option = keyword.name.removeprefix("ELEMENT_")
        rows, kind = self._element_rows(keyword, option), option.partition("_")[0]
        if option == "SOLID_H20":
            self.source.notice("20-node hexahedron elements were reduced to first order.")
            rows[:, 10:] = 0
        for shape, own, corners in _shapes(kind, rows[:, 2:]):
            found = nodes.required(self.source, corners, rows[own, 0], keyword.place)
            numbers = self.source.add_elements(shape, found, kind.lower())
            self.labels[kind].append(rows[own, 0])
            self.numbers[kind].append(numbers)
            for part in np.unique(rows[own, 1]).tolist():
                self.parts[part].append(numbers[rows[own, 1] == part])

    def _areas(self, keyword: _Keyword) -> Iterator[tuple[bytes, float]]:
        """Of trusses' sections, and of beams' that are given by an area, or round or square."""
        each, lines = 2 + keyword.name.endswith("TITLE"), keyword.lines
        for first, second in zip(lines[each - 2 :: each], lines[each - 1 :: each], strict=False):
            label, *rest = keyword.fields(first, [10] * 5)
            if re.match(rb"\s*[A-Za-z]", second):  # a standard profile
                continue
            form, _, rule, is_round = reals(self.source, [rest], keyword.place)[0]
            a, _, b = self._table(keyword, [second], [10] * 3)[0]
            if form in (2, 3):
                yield label.strip(), a
            elif form in (0, 1, 4, 5) and rule >= 0 and is_round < 2:
                yield label.strip(), 0.25 * math.pi * (a * a - b * b) if is_round else a * b

    def _add_titled(
        self, title: bytes, members: Integers, part: int, of_nodes: bool = False
    ) -> None:
        """A part's number goes before a title that is the same."""
        name = decoded(title).strip()
        if re.fullmatch(r"[1-9][0-9]{0,17}", name) and int(name) in self.parts:
            if int(name) != part:
                self.source.notice(
                    f"the group '{name}' is the part of that number, not of that title."
                )
        elif name:
            self.source.add_group(name, members, of_nodes)

    def _part_lines(self, keyword: _Keyword) -> Iterator[tuple[bytes, bytes]]:
        """Each part's title, and the line that gives its number and its section."""
        options, lines, at = keyword.name.split("_")[1:], keyword.lines, 0
        while at + 1 < len(lines):
            yield lines[at], lines[at + 1]
            if "COMPOSITE" in options:  # its layers go on to the next keyword
                return
            if "INERTIA" in options:  # a line more where it is in axes of its own
                flag = keyword.fields(b"".join(lines[at + 2 : at + 3]), [10] * 5)[4]
                at += bool(real(self.source, flag, keyword.place))
            at += 2 + sum(_PARTS[option] for option in options)

    def _name_parts(self, keywords: list[_Keyword]) -> None:
        sections = [keyword for keyword in keywords if keyword.name.startswith("SECTION")]
        areas = dict(pair for keyword in sections for pair in self._areas(keyword))
        for part, runs in self.parts.items():
            self.source.add_group(str(part), joined(runs))
        for keyword in (keyword for keyword in keywords if keyword.name.startswith("PART")):
            for title, line in self._part_lines(keyword):
                part = int(self._whole(keyword, [line], [10])[0, 0])
                members = joined(self.parts.get(part, []))
                self._add_titled(title, members, part)
                if area := areas.get(keyword.fields(line, [10, 10])[1].strip()):
                    self.source.give_area(members, area)

    def _set(self, keyword: _Keyword, known: dict[str, Labels]) -> None:
        kind, generated, titled = _SET.findall(keyword.name)[0]
        title, lines = keyword.lines[: bool(titled)], keyword.lines[bool(titled) :]
        label, lines = self._whole(keyword, lines[:1], [10]), [x for x in lines[1:] if x.strip()]
        rows = self._whole(keyword, lines, [10] * (4 if kind == "SEGMENT" else 8))
        if kind == "SEGMENT":
            members = joined(
                self.source.add_elements(
                    shape,
                    known["NODE"].required(self.source, corners, corners[:, 0], keyword.place),
                )
                for shape, _, corners in _shapes("SHELL", np.pad(rows, ((0, 0), (0, 6))))
            )
        else:
            own, labels = known[kind], rows[rows > 0]
            if generated:
                members = joined(own.between(a, b, 1) for a, b in rows.reshape(-1, 2).tolist() if b)
            else:
                members = own.known(self.source, labels, keyword.place)
            if kind == "PART":
                members = joined(one for part in members.tolist() for one in self.parts[part])
        for name in [f"{kind.lower()}_set_{number}".encode() for number in label.ravel()] + title:
            self._add_titled(name, distinct([members]), 0, kind == "NODE")

    def read(self) -> None:
        source, keywords, skipped = self.source, list[_Keyword](), dict[str, None]()
        for keyword in all_keywords(source):
            if keyword.name.startswith(_MOVING):
                raise source.error(f"{keyword.place} cannot be read. {_FLATTEN}")
            if _READ.fullmatch(keyword.name):
                source.limit(len(keywords) + 1, "keywords", source.MOST_KEYWORDS)
                keywords.append(keyword)
            elif keyword.name not in _HARMLESS:
                source.limit(len(skipped), "kinds of keyword", source.MOST_KINDS)
                skipped[f"*{keyword.name[:40]}"] = None
        source.skipped_keywords(skipped)
        if lost := [name for name in skipped if name.startswith("*ELEMENT")]:
            source.notice(f"{SKIPPED}: {listed(lost)}.")
        for keyword in (keyword for keyword in keywords if keyword.name == "NODE"):
            self._nodes(keyword)

        def labels(kind: str) -> Labels:
            thing = "node" if kind == "NODE" else f"{kind.lower()} element"
            return Labels(source, joined(self.labels[kind]), joined(self.numbers[kind]), thing)

        known = {"NODE": labels("NODE")}
        for keyword in (keyword for keyword in keywords if keyword.name.startswith("ELEMENT")):
            self._elements(keyword, known["NODE"])
        known |= {kind: labels(kind) for kind in ("SOLID", "TSHELL", "SHELL", "BEAM")}
        parts = np.array(list(self.parts), np.int64)
        known["PART"] = Labels(source, parts, parts, "part")
        self._name_parts(keywords)
        for keyword in (keyword for keyword in keywords if keyword.name.startswith("SET")):
            self._set(keyword, known)


def _shapes(kind: str, nodes: Integers) -> Iterator[tuple[str, Integers, Integers]]:
    """Each shape, which rows (k, 10) have it, and their nodes. The lesser ones repeat a node."""
    if kind == "BEAM":
        yield "line", np.ones(len(nodes), bool), nodes[:, :2]
        return
    if kind == "SHELL":
        three = (nodes[:, 3] == 0) | (nodes[:, 3] == nodes[:, 2])
        curved = nodes[:, 4] > 0
        kinds = {("triangle", 3): three, ("quadrilateral", 4): ~three}
        for (shape, count), own in kinds.items():
            yield shape, own & ~curved, nodes[own & ~curved, :count]
            yield shape, own & curved, nodes[own & curved][:, [*range(count), *range(4, 4 + count)]]
        return
    ten = nodes[:, 8] > 0
    four = ~ten & ((nodes[:, 4:8] == nodes[:, 3:4]) | (nodes[:, 4:8] == 0)).all(axis=1)
    yield "tetrahedron", ten, nodes[ten]
    yield "tetrahedron", four, nodes[four, :4]
    yield "hexahedron", ~(ten | four), nodes[~(ten | four), :8]


def read_dyna(source: Source) -> None:
    _Reader(source).read()
