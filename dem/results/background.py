"""Writing snapshots on a thread of their own, while the run goes on."""

from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from dem.results.snapshot import Array, Snapshot
from dem.results.writer import Writer


class BackgroundWriter:
    """A fault in writing is raised by the next call that waits."""

    def __init__(
        self, folder: Path, scenario_json: str, columns: list[str], parts: list[str]
    ) -> None:
        self._writer, self._parts = Writer(folder, scenario_json, columns), parts
        self._thread = ThreadPoolExecutor(1, "crackdem writer")
        self._pending: Future[None] | None = None
        self._rows: list[Array] = []

    def add_row(self, row: Array) -> None:
        self._rows.append(row)

    def _write(self, rows: list[Array], snapshot: Snapshot | None, last: bool) -> None:
        for row in rows:
            self._writer.add_row(row)
        with np.errstate(all="ignore"):  # a run that blew up has infinite positions
            if snapshot:
                self._writer.add_snapshot(snapshot)
                if last:
                    self._writer.add_fragments(snapshot.fragments, self._parts)

    def add_snapshot(self, snapshot: Snapshot, last: bool) -> None:
        """The last one also gives the table of fragments."""
        self.wait()
        self._pending, self._rows = self._thread.submit(self._write, self._rows, snapshot, last), []

    def wait(self) -> None:
        pending, self._pending = self._pending, None
        if pending:
            pending.result()

    def close(self, summary: dict[str, Any]) -> None:
        self._thread.shutdown()
        self._write(self._rows, None, False)
        self._writer.close(summary)
