"""A file that only ever goes from one whole state to the next.

HDF5 rewrites its indexes in place, so a kill or a full disk in mid-write can ruin all that a file
holds. Here what is new goes straight to the end of the file, where nothing points to it yet. What
would change older bytes is held back until `commit`, which writes it to a journal first. The file
stays plain HDF5 throughout, and opens in any program.
"""

import io
import os
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from dem.results import locks

_PAGE = 4096  # bytes
_HEAD, _ENTRY = struct.Struct("<QI"), struct.Struct("<QI")  # length and checksum; offset and length
_PATIENCE = 10.0  # s; a reader that hangs must not stop the run, nor a run a reader


def journal_of(path: Path) -> Path:
    return path.with_name(f".{path.name}.journal")


def _write_at(file: Any, offset: int, data: Any) -> None:
    file.seek(offset)
    left = memoryview(data)
    while left:
        left = left[file.write(left) :]


def _entries(journal: bytes) -> list[tuple[int, bytes]]:
    """None if it is empty or was cut short; the file has not been touched then."""
    body, entries, at = journal[_HEAD.size :], [], 0
    whole = journal[: _HEAD.size] == _HEAD.pack(len(body), zlib.crc32(body))
    while whole and at < len(body):
        offset, length = _ENTRY.unpack_from(body, at)
        at += _ENTRY.size + length
        entries.append((offset, body[at - length : at]))
    return entries


def _finish_commit(path: Path) -> None:
    """Of a writer that was killed in the middle of one."""
    if entries := _entries(journal_of(path).read_bytes()):
        with path.open("r+b", buffering=0) as file:
            for offset, data in entries:
                _write_at(file, offset, data)
        os.truncate(journal_of(path), 0)


@contextmanager
def steady(path: Path) -> Iterator[None]:
    """Keep a file whole and unchanged while it is read."""
    try:
        journal = journal_of(path).open("rb")
    except FileNotFoundError:
        yield
        return
    with journal:
        if locks.take(journal.fileno(), shared=True, patience=_PATIENCE):
            with suppress(FileNotFoundError):  # the run has just ended
                _finish_commit(path)
        yield


class JournaledFile(io.RawIOBase):
    """For h5py to write through. A fault is raised by `commit`, since HDF5 copes badly with one."""

    def __init__(self, path: Path, final_path: Path) -> None:
        """The file may be renamed to `final_path` while it is open."""
        self._journal_path = journal_of(final_path)
        self._journal = self._journal_path.open("a+b", buffering=0)
        if path == final_path:
            _finish_commit(path)
        self._journal.truncate(0)
        self._file = path.open("r+b" if path == final_path else "w+b", buffering=0)
        self._settled = self._size = self._file.seek(0, os.SEEK_END)
        self._held: dict[int, bytearray] = {}  # pages, by their offset
        self._before: dict[int, bytes] = {}  # the same, as the file has them
        self._at = 0
        self._fault: OSError | None = None

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._at = offset + (0, self._at, self._size)[whence]
        return self._at

    def truncate(self, size: int | None = None) -> int:
        self._size = max(self._size, size or 0)
        return self._size

    def _stored(self, offset: int, length: int) -> bytearray:
        self._file.seek(offset)
        return bytearray(self._file.read(length).ljust(length, b"\0"))

    def _pages(self, length: int) -> Iterator[tuple[int, slice, slice]]:
        """Of the next bytes: each page's offset, its part of them, and their part of it."""
        start, end = self._at, self._at + length
        for page in range(start - start % _PAGE, end if length else 0, _PAGE):
            low, high = max(start, page), min(end, page + _PAGE)
            yield page, slice(low - start, high - start), slice(low - page, high - page)

    def readinto(self, buffer: Any) -> int:
        data = self._stored(self._at, len(buffer))
        for page, part, inside in self._pages(len(data)):
            if page in self._held:
                data[part] = self._held[page][inside]
        memoryview(buffer).cast("B")[:] = data
        self._at += len(data)
        return len(data)

    def write(self, buffer: Any) -> int:
        data = memoryview(buffer).cast("B")
        # Whole pages are held, so the one that holds the old end counts as old.
        old = min(max(-(-self._settled // _PAGE) * _PAGE - self._at, 0), len(data))
        if old < len(data) and not self._fault:
            try:
                _write_at(self._file, self._at + old, data[old:])
            except OSError as error:
                self._fault = error
        for page, part, inside in self._pages(len(data) if self._fault else old):
            if page not in self._held:
                self._held[page] = self._stored(page, _PAGE)
                self._before[page] = bytes(self._held[page])
            self._held[page][inside] = data[part]
        self._at += len(data)
        self._size = max(self._size, self._at)
        return len(data)

    def commit(self) -> None:
        """After a fault, the file stays as the last commit left it."""
        if not self._fault:
            locks.take(self._journal.fileno(), patience=_PATIENCE)
            try:
                self._commit()
            except OSError as error:
                self._fault = error
            finally:
                locks.release(self._journal.fileno())
        if self._fault:
            raise self._fault

    def _commit(self) -> None:
        pages = [(at, page) for at, page in self._held.items() if page != self._before[at]]
        end = self._file.seek(0, os.SEEK_END)
        self._size = max([end, self._size, *(at + _PAGE for at, _ in pages)])
        _write_at(self._file, end, bytes(self._size - end))  # so that no page needs new space
        body = b"".join(_ENTRY.pack(at, _PAGE) + page for at, page in pages)
        _write_at(self._journal, 0, _HEAD.pack(len(body), zlib.crc32(body)) + body)
        for at, page in pages:
            _write_at(self._file, at, page)
        self._journal.truncate(0)
        self._settled, self._held, self._before = self._size, {}, {}

    def sync(self) -> None:
        """Make what is committed outlast a loss of power."""
        os.fsync(self._file.fileno())

    def close(self) -> None:
        """Drops what has not been committed."""
        if not self.closed:
            self._file.close()
            self._journal.close()
            if not _entries(self._journal_path.read_bytes()):
                self._journal_path.unlink()
        super().close()
