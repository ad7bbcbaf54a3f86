"""Advisory locks on files. The system drops them when their process ends, however it ends."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from dem.common.errors import InputError
from dem.common.folders import make_output_folder, writing_in
from dem.results import layout

if sys.platform == "win32":
    import ctypes
    import msvcrt

    _KERNEL = ctypes.WinDLL("kernel32", use_last_error=True)
    _AT_ONCE, _EXCLUSIVE, _HELD = 1, 2, 33

    def _call(name: str, descriptor: int, *flags: int) -> bool:
        """Windows bars others from the bytes that are locked, so ours is one far past the end."""
        place = (ctypes.c_uint64 * 4)(0, 0, 1 << 62, 0)  # an OVERLAPPED
        handle = ctypes.c_void_p(msvcrt.get_osfhandle(descriptor))
        return bool(getattr(_KERNEL, name)(handle, *flags, 0, 1, 0, place))

    def _lock(descriptor: int, shared: bool) -> None:
        if not _call("LockFileEx", descriptor, _AT_ONCE + _EXCLUSIVE * (not shared)):
            raise BlockingIOError() if ctypes.get_last_error() == _HELD else OSError()

    def _unlock(descriptor: int) -> None:
        _call("UnlockFileEx", descriptor)

else:
    import fcntl

    def _lock(descriptor: int, shared: bool) -> None:
        fcntl.flock(descriptor, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)

    def _unlock(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_UN)


def take(descriptor: int, shared: bool = False, patience: float = 0.0) -> bool:
    """Whether the lock was got within so many seconds, or the file system has none to give."""
    deadline = time.monotonic() + patience
    while True:
        try:
            _lock(descriptor, shared)
        except BlockingIOError:
            if time.monotonic() >= deadline:
                return False
            time.sleep(0.001)
            continue
        except OSError:
            pass
        return True


def release(descriptor: int) -> None:
    with suppress(OSError):
        _unlock(descriptor)


def _lock_file(file: Path) -> int:
    while True:
        descriptor = os.open(file, os.O_RDWR | os.O_CREAT, 0o666)
        if not take(descriptor):
            os.close(descriptor)
            cure = "Wait for it, stop it, or choose another folder with -o."
            raise InputError(f"{file.parent}: another run is writing here. {cure}")
        with suppress(FileNotFoundError):  # the last owner may have removed it meanwhile
            if os.path.samestat(os.fstat(descriptor), file.stat()):
                return descriptor
        os.close(descriptor)


def _remove_and_close(file: Path, descriptor: int) -> None:
    """In that order, so that no later owner's file goes. Windows removes none that is open."""
    try:
        file.unlink()
    except PermissionError:
        os.close(descriptor)
        file.unlink()
    except OSError:
        os.close(descriptor)
    else:
        os.close(descriptor)


@contextmanager
def owning(folder: Path) -> Iterator[None]:
    """Be the only run that writes to a folder. One made for nothing is removed again."""
    made = [path for path in (folder, *folder.parents) if not os.path.exists(path)]
    make_output_folder(folder)
    with writing_in(folder):
        descriptor = _lock_file(folder / layout.LOCK)
    try:
        yield
    finally:
        with suppress(OSError):
            _remove_and_close(folder / layout.LOCK, descriptor)
            for path in made:
                path.rmdir()
