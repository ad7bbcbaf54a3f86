"""Writing snapshots on a thread of their own, while the run goes on."""

from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import numpy as np

from dem.results.snapshot import Array, Snapshot
from dem.results.writer import Writer


class BackgroundWriter:
    """A fault in writing is raised by the next call that waits."""

    def __init__(self, writer: Writer, parts: list[str]) -> None:
        self._writer, self._parts = writer, parts
        self._thread = ThreadPoolExecutor(1, "crackdem writer")
        self._pending: Future[None] | None = None
        self._rows: list[Array] = []

    def add_row(self, row: Array) -> None:
        self._rows.append(row)

    def add_rows(self, rows: Array) -> None:
        self._rows.extend(rows)

    def _hand_over_rows(self) -> None:
        self.wait()
        for row in self._rows:
            self._writer.add_row(row)
        self._rows = []

    def _write(self, snapshot: Snapshot, last: bool) -> None:
        with np.errstate(all="ignore"):  # a run that blew up has infinite positions
            self._writer.add_snapshot(snapshot)
            if last:
                self._writer.add_fragments(snapshot.fragments, self._parts)

    def add_snapshot(self, snapshot: Snapshot, last: bool) -> None:
        """The last one also gives the table of fragments."""
        self._hand_over_rows()
        self._pending = self._thread.submit(self._write, snapshot, last)

    def wait(self) -> None:
        pending, self._pending = self._pending, None
        if pending:
            pending.result()

    def sync(self) -> None:
        self._hand_over_rows()
        self._writer.sync()

    def close(self, summary: dict[str, Any], cracks: dict[str, Array]) -> None:
        self._hand_over_rows()
        self._writer.close(summary, cracks)

    def abandon(self) -> None:
        """Let go of the files, whatever has happened."""
        self._thread.shutdown()
        self._writer.abandon()
