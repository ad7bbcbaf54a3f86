"""What the formats that are decks of text share: reading by blocks, includes, and numbers."""

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from dem.mesh.formats.source import AGAIN, Source, decoded
from dem.scenario.values.limits import MOST_MESH_BYTES
from kernels.common.layout import Floats

DYNA, NASTRAN = (".k", ".key", ".dyn"), (".bdf", ".nas", ".fem")
_BLOCK, _LONGEST_LINE = 1 << 24, 1 << 24  # bytes
_MOST_FILES, _DEEPEST = 10_000, 50
# Fortran may write an exponent with a D, or with its sign alone.
_REAL = re.compile(rb"([-+]?(?:\d+\.?\d*|\.\d+))(?:[eEdD]([-+]?\d{1,3})|([-+]\d{1,3}))?")


def _raw_blocks(file: Path) -> Iterator[bytes]:
    """In UTF-8 or a code page, without a byte order mark."""
    with file.open("rb") as stream:
        head = stream.read(4)
        wide = "utf-16" if head[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else None
        decoder = codecs.getincrementaldecoder(wide)("replace") if wide else None
        data = head.removeprefix(codecs.BOM_UTF8) + stream.read(_BLOCK)
        while data:
            if data.endswith(b"\r") and not wide:  # its line feed must not start the next
                data += stream.read(1)
            yield decoder.decode(data).encode() if decoder else data
            data = stream.read(_BLOCK)


def plain_line_ends(data: bytes) -> bytes:
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def text_blocks(source: Source, file: Path) -> Iterator[bytes]:
    """Whole lines, each after a plain line feed. So nonsense is found before much has been read."""
    left = b"\n"
    for data in _raw_blocks(file):
        if b"\0" in data:
            raise source.error(f"{file.name} is not a text file. {AGAIN}")
        data = left + data
        if b"\r" in data:
            data = plain_line_ends(data[:-1]) + data[-1:]
        cut = data.rfind(b"\n")
        for _ in range(_DEEPEST):  # an Abaqus keyword may go on over lines that start with a word
            if cut <= 0 or re.match(rb"\n[ \t]*[^A-Za-z \t]", data[cut : cut + 80]):
                break
            cut = data.rfind(b"\n", 0, cut)
        left = data[cut:]
        if len(left) > _LONGEST_LINE:
            raise source.error(f"{file.name} has no line ends, so it is no mesh. {AGAIN}")
        yield data[:cut]
    yield left.rstrip(b"\r\n\x1a")  # DOS ends a file with Ctrl-Z


def numbered_lines(source: Source, chain: list[Path]) -> Iterator[tuple[str, int, bytes]]:
    """Of the last file of the chain: what follows a line's number in messages, that, and it."""
    where, number = f" of {chain[-1].name}" if chain[1:] else "", 0
    for block in text_blocks(source, chain[-1]):
        for line in block.split(b"\n")[1:]:
            yield where, (number := number + 1), line


class Includes:
    """Finds the files that a deck names, within limits."""

    def __init__(self, source: Source) -> None:
        self._source, self._count, self._size = source, 1, source.file.stat().st_size
        self.folders: list[str] = []  # others to look in

    def find(self, name: str, chain: list[Path], place: str) -> list[Path]:
        """The chain of files that include each other, with this one added."""
        source, name = self._source, name.replace("\\", "/")
        file = next(filter(os.path.isfile, _candidates(name, chain, self.folders)), None)
        if file is None:
            cure = "Paths start at the folder of the file that names them."
            raise source.error(f"{place}: there is no file '{name[:200]}'. {cure}")
        source.included.append(file)
        if any(map(file.samefile, chain)):
            loop = " > ".join(link.name for link in (*chain, file))
            raise source.error(f"{place}: files include each other ({loop}). Remove it.")
        source.limit(len(chain) + 1, "files within files", _DEEPEST)
        self._count = source.limit(self._count + 1, "included files", _MOST_FILES)
        self._size = source.limit(self._size + file.stat().st_size, "bytes", MOST_MESH_BYTES)
        return [*chain, file]


def _candidates(name: str, chain: list[Path], folders: list[str]) -> list[Path]:
    others = [chain[0].parent / folder.strip().replace("\\", "/") for folder in folders]
    return [folder / name for folder in (chain[-1].parent, chain[0].parent, *others)]


def real(source: Source, text: bytes, place: str) -> float:
    """A field that is left blank is zero."""
    if not (text := text.strip()):
        return 0.0
    if not (match := _REAL.fullmatch(text)):
        raise source.error(f"{place}: '{decoded(text)[:30]}' is not a number. Mend it.")
    return float(match[1] + b"e" + (match[2] or match[3] or b"0"))


def reals(source: Source, rows: list[list[bytes]], places: list[str] | str) -> Floats:
    """Of rows of one length. `places` name each row in messages, or all of them."""
    with suppress(ValueError):  # the quick way
        values = np.array([[float(text.strip() or 0) for text in row] for row in rows])
        if np.isfinite(values).all():
            return values
    names = [places] * len(rows) if isinstance(places, str) else places
    pairs = zip(rows, names, strict=True)
    return np.array([[real(source, text, place) for text in row] for row, place in pairs])
