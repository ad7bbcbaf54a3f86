"""A file that only ever goes from one whole state to the next.

HDF5 rewrites its indexes in place, so a kill or a full disk in mid-write can ruin all that a file
holds. Here what is new goes straight to the end of the file, where nothing points to it yet. What
would change older bytes is held back until `commit`, which writes it to a journal first. The file
stays plain HDF5 throughout, and opens in any program.
"""

import io
import os
import struct
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from dem.common.folders import replace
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


class _Patched(io.FileIO):
    """A file as it will be once a commit is finished."""

    def __init__(self, path: Path, entries: list[tuple[int, bytes]]) -> None:
        super().__init__(path)
        self._entries = entries

    def readinto(self, buffer: Any) -> int:
        start, count = self.tell(), super().readinto(buffer) or 0
        for offset, data in self._entries:
            low, high = max(start, offset), min(start + count, offset + len(data))
            if low < high:
                part = data[low - offset : high - offset]
                memoryview(buffer).cast("B")[low - start : high - start] = part
        return count


@contextmanager
def steady(path: Path) -> Iterator[Path | io.FileIO]:
    """Keep a file whole and unchanged while it is read. Gives what to read it from.

    This never writes: where there are no locks, a writer that seems dead may be at work.
    """
    try:
        journal = journal_of(path).open("rb")
    except (FileNotFoundError, PermissionError):  # the latter on Windows, as it is removed
        yield path
        return
    with journal:
        locks.take(journal.fileno(), shared=True, patience=_PATIENCE)
        try:
            if entries := _entries(journal.read()):
                with _Patched(path, entries) as patched:
                    yield patched
            else:
                yield path
        finally:
            locks.release(journal.fileno())  # Windows may take its time to do so


class JournaledFile(io.RawIOBase):
    """For h5py to write through. A fault is raised by `commit`, since HDF5 copes badly with one."""

    def __init__(self, path: Path, final_path: Path) -> None:
        """`final_path` is the name that it is to have, if it is written under another."""
        self._journal_path = journal_of(final_path)
        self._journal = self._journal_path.open("a+b", buffering=0)
        if path == final_path:
            _finish_commit(path)
        self._journal.truncate(0)
        self._open(path, "r+b" if path == final_path else "w+b")
        self._settled = self._size = self._file.seek(0, os.SEEK_END)
        self._held: dict[int, bytearray] = {}  # pages, by their offset
        self._before: dict[int, bytes] = {}  # the same, as the file has them
        self._at = 0
        self._fault: OSError | None = None

    def _open(self, path: Path, mode: str) -> None:
        self._path = path
        self._file: Any = path.open(mode, buffering=0)
        if sys.platform == "win32":  # or a viewer's lock on the whole file would bar our writing
            locks.take(self._file.fileno())

    def rename(self, path: Path) -> None:
        """Windows renames no file that is open."""
        self._file.close()
        try:
            replace(self._path, path)
            self._path = path
        finally:
            self._open(self._path, "r+b")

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
        if sys.platform == "darwin":  # where that leaves it in the drive's own cache
            import fcntl

            with suppress(OSError):
                fcntl.fcntl(self._file.fileno(), fcntl.F_FULLFSYNC)

    def close(self) -> None:
        """Drops what has not been committed."""
        if not self.closed:
            self._file.close()
            self._journal.close()
            if not _entries(self._journal_path.read_bytes()):
                with suppress(PermissionError):  # on Windows, a reader has it open
                    self._journal_path.unlink()
        super().close()
