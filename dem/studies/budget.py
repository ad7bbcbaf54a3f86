"""Keeping the cases on a Dask worker within its memory limit. Dask cannot see their processes."""

import math
import threading
import time
from contextlib import suppress
from typing import Self

_LOOK_EVERY = 0.25  # s

_lock = threading.Lock()
_running: list["Share"] = []  # on this worker, oldest first


def _resident(pid: int) -> float:
    """In bytes, with its children."""
    import psutil  # it comes with Dask

    total = 0.0
    with suppress(psutil.Error):
        for process in (own := psutil.Process(pid), *own.children(recursive=True)):
            total += process.memory_info().rss
    return total


def left_for_cases(limit: float | None) -> float:
    """Of the worker's limit, in bytes."""
    import psutil

    return max(limit - psutil.Process().memory_info().rss, 1.0) if limit else math.inf


class Share:
    """One case's."""

    def __init__(self, limit: float) -> None:
        self._limit, self._looked, self._yielding = limit, 0.0, False
        self._used = self._peak = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.leave()

    @property
    def is_hopeless(self) -> bool:
        return self._peak > self._limit

    def admit(self) -> bool:
        """Whether it may start. One that has not yet run is taken to be like the least that do."""
        with _lock:
            peaks = [share._peak for share in _running]
            if fits := not peaks or sum(peaks) + (self._peak or min(peaks)) <= self._limit:
                _running.append(self)
            return fits

    def must_yield(self, pid: int) -> bool:
        """The youngest does, when they have too much between them."""
        if time.monotonic() > self._looked + _LOOK_EVERY:
            self._used, self._looked = _resident(pid), time.monotonic()
            with _lock:
                self._peak = max(self._peak, self._used)
                staying = [share for share in _running if not share._yielding]
                if sum(share._used for share in staying) > self._limit and staying[-1] is self:
                    self._yielding = True
        return self._yielding

    def leave(self) -> bool:
        """Returns whether it had to yield."""
        with _lock:
            if self in _running:
                _running.remove(self)
            yielded, self._yielding, self._used = self._yielding, False, 0.0
            return yielded
