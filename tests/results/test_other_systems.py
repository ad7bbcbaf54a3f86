"""The rules that Windows has for open files, and file systems without locks, enforced here."""

import errno
import io
import os
import sys
from contextlib import ExitStack
from pathlib import Path, PurePosixPath, PureWindowsPath

import numpy as np
import psutil
import pytest
from support import CONCRETE, block, box, dynamic, scenario

import dem
from dem.common import folders
from dem.results import journal, layout, locks
from dem.solver.run import Watcher
from dem.studies.courier import portable

QUIET = {"pictures": False, "checkpoint_every": 0}


def pulled():
    tables = {
        "supports": {"end": box([0, 0], [0, 0.02], fix=["x", "y"])},
        "loads": {"pull": box([0.06, 0], [0.06, 0.02], displacement={"x": 2e-4})},
    }
    parts, run = (
        {"a": block([0, 0], [0.06, 0.02], 0.01)},
        dynamic(2e-4, snapshots=6, history_rows=12),
    )
    return scenario(CONCRETE, parts, run, **tables)


@pytest.fixture
def windows(monkeypatch):
    """No open file is renamed, replaced or removed. One in the set given is not written either."""
    barred, plain_open = set(), io.open

    def refusing(function, count):
        def call(*paths, **options):
            for path in map(os.path.realpath, paths[:count]):
                for file in psutil.Process().open_files():
                    if Path(file.path).is_relative_to(path):
                        raise PermissionError(errno.EACCES, "It is in use", path)
            return function(*paths, **options)

        return call

    def opening(file, mode="r", *rest, **options):
        if isinstance(file, Path) and file in barred and "r" not in mode:
            raise PermissionError(errno.EACCES, "It is in use", file)
        return plain_open(file, mode, *rest, **options)

    monkeypatch.setattr(folders, "PATIENCE", 0.0)
    monkeypatch.setattr(io, "open", opening)
    if sys.platform != "win32":
        for name, count in {"replace": 2, "rename": 2, "unlink": 1, "remove": 1}.items():
            monkeypatch.setattr(os, name, refusing(getattr(os, name), count))
    return barred


def names(folder):
    return sorted(file.name for file in folder.iterdir())


def test_a_run_is_made_replaced_resumed_and_exported(tmp_path, windows):
    first = dem.run(pulled(), tmp_path, **QUIET)
    assert layout.OVERLAYS[0] in (found := names(tmp_path)) and not found[0].startswith(".")
    dem.run(pulled(), tmp_path, force=True, max_wall_time=0)
    again = dem.resume(tmp_path, **QUIET)
    assert np.array_equal(again.history["pull.force_x"], first.history["pull.force_x"])
    assert names(tmp_path) == found and dem.export(again)


def test_programs_that_hold_its_files_do_not_stop_a_run(tmp_path, windows):
    class Nosy(Watcher):
        def saved(self):
            if not windows:
                windows.add(tmp_path / layout.HISTORY)
                for name in (layout.HISTORY, layout.CHECKPOINT, layout.SNAPSHOTS):
                    held.enter_context((tmp_path / name).open("rb"))
                held.enter_context(journal.journal_of(tmp_path / layout.SNAPSHOTS).open("rb"))

    with ExitStack() as held:
        results = dem.run(pulled(), tmp_path, watcher=Nosy(), **QUIET)
        before, warnings = names(tmp_path), " ".join(results.summary["warnings"])
        with pytest.raises(dem.InputError, match="another program"):
            dem.run(pulled(), tmp_path, force=True, **QUIET)
    assert results.summary["status"] == "completed" and names(tmp_path) == before
    assert layout.SPARE_HISTORY in warnings and "checkpoint" in warnings
    rows = np.loadtxt(tmp_path / layout.SPARE_HISTORY, delimiter=",", skiprows=1)
    assert np.array_equal(rows[:, 0], results.history["time"])


@pytest.mark.long
def test_a_sweep_whose_table_is_held_says_so_and_loses_nothing(tmp_path, windows):
    vary = {"loads.pull.displacement.x": [2e-4]}
    rows, before = dem.sweep(pulled(), vary, tmp_path, jobs=1).rows, names(tmp_path)
    with (tmp_path / "table.csv").open(), pytest.raises(dem.InputError, match="another program"):
        dem.sweep(pulled(), vary, tmp_path, jobs=1)
    assert names(tmp_path) == before and dem.sweep(pulled(), vary, tmp_path, jobs=1).rows == rows


def test_without_locks_a_reader_changes_nothing_in_the_middle_of_a_commit(tmp_path, monkeypatch):
    def no_locks(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    def write_and_read(file, offset, data):
        write(file, offset, data)
        if path.exists() and journal._entries(journal.journal_of(path).read_bytes()):
            files = path, journal.journal_of(path)
            before, results = [f.read_bytes() for f in files], dem.open_results(tmp_path)
            assert results.snapshot().time == results.times[-1]
            assert [f.read_bytes() for f in files] == before
            seen.add(len(results))

    write, path, seen = journal._write_at, tmp_path / layout.SNAPSHOTS, set()
    monkeypatch.setattr(locks, "_lock", no_locks)
    monkeypatch.setattr(journal, "_write_at", write_and_read)
    assert len(dem.run(pulled(), tmp_path, pictures=False)) == max(seen) and len(seen) > 3


def test_a_lock_keeps_out_a_second_run_and_readers_share_one(tmp_path):
    with locks.owning(tmp_path), pytest.raises(dem.InputError, match="another run"):
        dem.run(pulled(), tmp_path)
    (file := tmp_path / "a").touch()
    with file.open() as a, file.open() as b, file.open() as c:
        assert locks.take(a.fileno(), shared=True) and locks.take(b.fileno(), shared=True)
        locks.release(a.fileno())
        assert not locks.take(c.fileno())
        locks.release(b.fileno())
        assert locks.take(c.fileno())


def test_paths_of_any_system_stay_apart_on_a_worker():
    paths = [*map(PureWindowsPath, (r"C:\a\b", r"D:\a\b", r"\\host\c\a\b")), PurePosixPath("/a/b")]
    assert [*map(portable, paths)] == ["C/a/b", "D/a/b", "hostc/a/b", "a/b"]
