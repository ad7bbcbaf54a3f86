"""Reading VTK's XML files of unstructured grids."""

import base64
import lzma
import re
import zlib
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from dem.mesh.formats.source import AGAIN, SHAPES, Source, is_whole, listed
from dem.scenario.values.limits import MOST_MESH_NODES
from kernels.common.layout import Integers

_TYPES = {
    "point": (1, 2),
    "line": (3, 4, 21, 35, 68),
    "triangle": (5, 22, 34, 69),
    "quadrilateral": (8, 9, 23, 28, 30, 70),
    "tetrahedron": (10, 24, 71),
    "hexahedron": (11, 12, 25, 29, 33, 72),
    "wedge": (13, 26, 31, 32, 73),
    "pyramid": (14, 27),
}
_SHAPES = {kind: shape for shape, kinds in _TYPES.items() for kind in kinds}
_LINEAR = (1, 2, 3, 4, 5, 8, 9, 10, 11, 12, 13, 14)
_POLYGON = 7
_RASTER = {8: [0, 1, 3, 2], 11: [0, 1, 3, 2, 4, 5, 7, 6]}  # pixels and voxels count row by row
_NUMBER = re.compile(r"U?Int(8|16|32|64)|Float(32|64)")
_MOST_VALUES = 1000  # an array with more is a field or a numbering
_MOST_NODES_OF_A_CELL = 216


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        head, tag, tail = source.file.read_bytes().partition(b"<AppendedData")
        attributes, _, tail = tail.partition(b">")
        self.raw, self.appended = b"raw" in attributes, tail.partition(b"_")[2]
        if b"<!DOCTYPE" in head or b"\0" in head:  # entities could swell without bound
            raise source.error(f"it is not plain VTK XML. {AGAIN}")
        try:
            self.root = ElementTree.fromstring(head + (b"</VTKFile>" if tag else b""))
        except (ElementTree.ParseError, LookupError, ValueError) as error:
            raise source.error(f"it is not a readable VTU file ({error}). {AGAIN}") from None
        self.order = ">" if self.root.get("byte_order") == "BigEndian" else "<"
        self.header = np.dtype(
            self.order + ("u8" if self.root.get("header_type") == "UInt64" else "u4")
        )
        self.compressor = self.root.get("compressor", "")

    def _count(self, element: Element, key: str, default: str = "") -> int:
        if not re.fullmatch(r"[0-9]{1,18}", text := element.get(key, default).strip()):
            raise self.source.error(f"<{element.tag}> has no usable {key}. {AGAIN}")
        return int(text)

    def _bytes(self, array: Element, size: int) -> bytes:
        """An array's data, which should be `size` bytes. Raises ValueError if they are damaged."""
        inline = array.get("format") != "appended"
        text = "".join((array.text or "").split()).encode() if inline else self.appended
        start, word = 0 if inline else self._count(array, "offset"), self.header.itemsize

        def read(at: int, count: int) -> tuple[bytes, int]:
            if self.raw and not inline:
                return text[at : at + count], at + count
            end = at + 4 * -(-count // 3)
            return base64.b64decode(text[at:end])[:count], end

        def words(count: int) -> tuple[list[int], int]:
            data, end = read(start, count * word)
            if len(data) != count * word:
                raise ValueError("cut short")
            return np.frombuffer(data, self.header).tolist(), end

        [first], end = words(1)
        if not self.compressor:
            if first != size:
                raise ValueError("of the wrong length")
            apart = (inline or not self.raw) and text[end - 1 : end] == b"="  # encoded on its own
            return read(end, size)[0] if apart else read(start, word + size)[0][word:]
        (_, _, _, *lengths), end = words(3 + first)
        packed, blocks, place = read(end, sum(lengths))[0], [], 0
        for length in lengths:
            unpacker = (
                zlib.decompressobj() if "ZLib" in self.compressor else lzma.LZMADecompressor()
            )
            blocks.append(unpacker.decompress(packed[place : place + length], size + 1))
            place, size = place + length, size - len(blocks[-1])
            if size < 0 or not unpacker.eof:
                raise ValueError("of the wrong length")
        return b"".join(blocks)

    def _values(self, array: Element | None, count: int, name: str) -> Any:
        place = f"the array '{name}'"
        if array is None or not _NUMBER.fullmatch(array.get("type", "")):
            raise self.source.error(f"{place} is missing, or does not hold numbers. {AGAIN}")
        kind = np.dtype(self.order + np.dtype(array.attrib["type"].lower()).str[1:])
        if array.get("format", "ascii") == "ascii":
            text = (array.text or "").encode()
            values = self.source.numbers(text, float if kind.kind == "f" else int, place)
        elif self.compressor not in ("", "vtkZLibDataCompressor", "vtkLZMADataCompressor"):
            cure = "Save it with ZLib, or none."
            raise self.source.error(f"{self.compressor[:60]} cannot be read. {cure}")
        else:
            try:
                values = np.frombuffer(self._bytes(array, count * kind.itemsize), kind)
            except (ValueError, zlib.error, lzma.LZMAError) as error:
                raise self.source.error(f"{place} is damaged ({error}). {AGAIN}") from None
        if len(values) != count:
            raise self.source.error(f"{place} has {len(values)} values, not {count}. {AGAIN}")
        with np.errstate(invalid="ignore"):
            return values.astype(float if kind.kind == "f" else np.int64)

    def _cells(self, piece: Element, count: int, nodes: Integers) -> Integers:
        """Returns our number for each cell."""

        def column(name: str, count: int) -> Integers:
            array = piece.find(f"Cells/DataArray[@Name='{name}']")
            return self.source.whole(self._values(array, count, name), f"the array '{name}'")

        kinds, ends = column("types", count), column("offsets", count)
        sizes = np.diff(ends, prepend=0)
        if sizes.min() < 1 or sizes.max() > _MOST_NODES_OF_A_CELL:
            raise self.source.error(f"the array 'offsets' is damaged. {AGAIN}")
        links, numbers = column("connectivity", int(ends[-1])), np.empty(count, np.int64)
        if links.min() < 0 or links.max() >= len(nodes):
            raise self.source.error(f"an element names a missing node. {AGAIN}")
        for kind in np.unique(kinds).tolist():
            for size in np.unique(sizes[kinds == kind]).tolist():
                shape = _SHAPES.get({3: 5, 4: 9}.get(size, 0) if kind == _POLYGON else kind, "")
                spare = size - SHAPES[shape].corners if shape else -1
                if spare < 0 or (spare and kind in _LINEAR):
                    what = f"cells of VTK type {kind} with {size} nodes cannot be read"
                    raise self.source.error(f"{what}. Triangulate or tetrahedralize them first.")
                chosen = np.flatnonzero((kinds == kind) & (sizes == size))
                rows = links[(ends[chosen] - size)[:, None] + _RASTER.get(kind, np.arange(size))]
                numbers[chosen] = self.source.add_elements(shape, nodes[rows])
        return numbers

    def _groups(self, pieces: list[tuple[Element, Integers]], data: str) -> None:
        """Each value of an array of whole numbers is a group; so is an array of 0 and 1."""
        arrays: dict[str, list[tuple[Any, Integers]]] = {}
        skipped = set()
        for piece, members in pieces:
            for array in piece.findall(f"{data}/*"):
                name, single = (
                    array.get("Name", ""),
                    self._count(array, "NumberOfComponents", "1") == 1,
                )
                if single and _NUMBER.fullmatch(array.get("type", "")):
                    arrays.setdefault(name, []).append(
                        (self._values(array, len(members), name), members)
                    )
                else:
                    skipped.add(name)
        for name, parts in arrays.items():
            values, members = map(np.concatenate, zip(*parts, strict=True))
            if not is_whole(values) or len(levels := np.unique(values)) > _MOST_VALUES:
                skipped.add(name)
                continue
            for level in levels:
                self.source.add_group(
                    f"{name}={int(level)}", members[values == level], data == "PointData"
                )
            if 1 in levels and np.isin(levels, (0, 1)).all():
                self.source.add_group(name, members[values == 1], data == "PointData")
        if skipped:
            reason = f"a group needs one whole number an item, and at most {_MOST_VALUES:,} values"
            self.source.notice(f"arrays were skipped ({listed(sorted(skipped))}): {reason}.")

    def read(self) -> None:
        pieces = self.root.findall("UnstructuredGrid/Piece")
        if not pieces:
            raise self.source.error("it holds no unstructured grid. Save the mesh as .vtu.")
        cells = [self._count(piece, "NumberOfCells") for piece in pieces]
        points = [self._count(piece, "NumberOfPoints") for piece in pieces]
        self.source.limit(sum(cells), "elements")
        self.source.limit(sum(points), "nodes", MOST_MESH_NODES)
        nodes, elements = [], []
        for piece, cell_count, count in zip(pieces, cells, points, strict=True):
            if cell_count:
                values = self._values(piece.find("Points/DataArray"), 3 * count, "Points")
                nodes.append((piece, self.source.add_points(values.reshape(-1, 3))))
                elements.append((piece, self._cells(piece, cell_count, nodes[-1][1])))
        self._groups(nodes, "PointData")
        self._groups(elements, "CellData")


def read_vtu(source: Source) -> None:
    _Reader(source).read()
