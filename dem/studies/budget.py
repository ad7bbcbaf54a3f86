"""Keeping the cases on a Dask worker within its memory limit. Dask cannot see their processes."""

import threading
import time
from collections import defaultdict
from contextlib import suppress
from typing import Self

_LOOK_EVERY = 0.25  # s

_lock = threading.Lock()
_running: list["Share"] = []  # on this worker, oldest first
_greatest: dict[str, float] = defaultdict(float)  # bytes that a case has taken, by sweep


def _resident(pid: int) -> float:
    """In bytes, with its children."""
    import psutil  # it comes with Dask

    total = 0.0
    with suppress(psutil.Error):
        for process in (own := psutil.Process(pid), *own.children(recursive=True)):
            total += process.memory_info().rss
    return total


class Share:
    """One case's. A `limit` of 0 is none."""

    def __init__(self, sweep: str, limit: float) -> None:
        self._sweep, self._limit, self._looked = sweep, limit, 0.0
        self._used, self._yielding, self.is_hopeless = 0.0, False, False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.leave()

    def admit(self) -> bool:
        """Whether it may start. Each is expected to take as much as the greatest so far."""
        with _lock:
            expected = sum(_greatest[share._sweep] for share in (self, *_running))
            if fits := not (self._limit and _running and expected > self._limit):
                _running.append(self)
            return fits

    def must_yield(self, pid: int) -> bool:
        """The youngest does, when they have too much between them."""
        if self._limit and time.monotonic() > self._looked + _LOOK_EVERY:
            self._used, self._looked = _resident(pid), time.monotonic()
            with _lock:
                _greatest[self._sweep] = max(_greatest[self._sweep], self._used)
                self.is_hopeless = self._used > self._limit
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
