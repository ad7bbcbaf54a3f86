"""Runs that are stopped, killed or starved of space, and then go on."""

import json
import multiprocessing
import os
import re
import resource
import shutil
import signal
import time

import h5py
import numpy as np
import pytest
import pyvista
from paths import FIXTURES
from pytest import approx
from support import CONCRETE, ELASTIC, SLOW, block, box, dynamic, grid, meshed, scenario
from vtkmodules.vtkIOHDF import vtkHDFReader

import dem
from dem.common.tables import plain_tables
from dem.results import journal, layout
from dem.results.checkpoint import read_checkpoint
from dem.scenario.files import bundled
from dem.solver.restart import restore
from dem.solver.run import Watcher

KILLS = int(os.environ.get("DEM_TEST_KILLS", 50))


def busy(kind="plane_stress", end=4e-4):
    """Sliding and cracking under a ramped load, with a bar, a gauge and a rigid body."""
    parts = {
        "slab": block([0, 0], [0.12, 0.03], 0.006 if kind == "plane_stress" else 0.01),
        "sled": block([0.02, 0.03], [0.05, 0.04], 0.01, "rigid", velocity=[5, -8]),
    }
    tables = {
        "bars": {
            "bar": {"from": [0, 0.007], "to": [0.12, 0.007], "area": 1e-6, "material": "steel"}
        },
        "supports": {"end": box([0, 0], [0, 0.03], fix=["x", "y"])},
        "loads": {"pull": box([0.12, 0], [0.12, 0.03], displacement={"x": 3e-4})},
        "gauges": {"gap": {"from": [0.03, 0], "to": [0.09, 0]}},
    }
    settings = dynamic(end, snapshots=12, history_rows=100)
    return scenario(CONCRETE, parts, settings, kind, thickness=0.012, **tables)


def contents(folder):
    """All that a run has found, as bytes."""
    results = dem.open_results(folder)
    summary = {key: value for key, value in results.summary.items() if key != "seconds"}
    found = [summary, np.array(list(results.history.values())).tobytes()]
    found += [(folder / name).read_bytes() for name in (layout.HISTORY, layout.FRAGMENTS)]
    return found + [as_bytes(snapshot) for snapshot in results]


def as_bytes(s):
    arrays = [s.points, s.cells, *s.point_data.values(), *s.cell_data.values()]
    return s.time, b"".join(
        a.tobytes() for a in [*arrays, *vars(s.cracks).values(), *vars(s.bars).values()]
    )


class Interrupter(Watcher):
    def __init__(self, share, number=signal.SIGTERM):
        self.share, self.number = share, number

    def progress(self, share):
        if share > self.share:
            self.share = 2.0
            os.kill(os.getpid(), self.number)


def interrupted(work, *arguments, share, **options):
    with pytest.raises(KeyboardInterrupt):
        work(*arguments, pictures=False, watcher=Interrupter(share), **options)


@pytest.mark.parametrize(
    ("kind", "threads"), [("plane_stress", 1), ("plane_stress", 2), ("extruded", 2)]
)
def test_an_interrupted_run_resumes_to_the_same_bits(tmp_path, kind, threads):
    whole = dem.run(busy(kind), tmp_path / "whole", pictures=False, threads=threads)
    assert min(whole.summary["energy"]["friction"], whole.summary["crack_area"]) > 0
    interrupted(dem.run, busy(kind), tmp_path / "broken", share=0.3, threads=threads)
    assert dem.open_results(tmp_path / "broken").summary["status"] == "interrupted"
    moved = (tmp_path / "broken").rename(tmp_path / "déplacé ailleurs")
    interrupted(dem.resume, moved, share=0.7)
    for _ in range(2):  # a finished run stays as it is
        dem.resume(moved, pictures=False)
        assert contents(moved) == contents(whole.folder)
    reader = vtkHDFReader()
    reader.SetFileName(str(moved / layout.SNAPSHOTS))
    for index, snapshot in enumerate(whole):
        reader.SetStep(index)
        reader.Update()
        assert (
            pyvista.wrap(reader.GetOutput())["displacement"] == snapshot.point_data["displacement"]
        ).all()
    assert not [file for file in moved.iterdir() if file.name.startswith(".")]


def test_a_settled_slow_run_resumes_without_its_mesh_file(tmp_path):
    parts = {"soil": meshed(tmp_path / "soil.msh", *grid(3, 6, 0.1))}
    supports = {"foot": box([0, 0], [0.3, 0], absorbing=True)}
    loads = {"top": box([0, 0.6], [0.3, 0.6], pressure=1e4)}
    for number, settings in enumerate([dynamic(2e-3, settle=True), SLOW]):
        supports["foot"] |= {"fix": ["y"]} if number else {}
        model = scenario(
            ELASTIC, parts, settings, "axisymmetric", (0, -10), supports=supports, loads=loads
        )
        dem.run(model, tmp_path / f"whole{number}", pictures=False)
        interrupted(dem.run, model, tmp_path / f"broken{number}", share=0.5)
    (tmp_path / "soil.msh").unlink()
    for number in range(2):
        assert contents(
            dem.resume(tmp_path / f"broken{number}", pictures=False).folder
        ) == contents(tmp_path / f"whole{number}")


def in_child(work, *arguments, **options):
    """A forked process starts at once, with the kernels already loaded."""
    child = multiprocessing.get_context("fork").Process(
        target=work, args=arguments, kwargs=options | {"pictures": False}
    )
    child.start()
    return child


def finished_snapshots(folder):
    if not (folder / layout.SNAPSHOTS).exists():
        return []
    return [as_bytes(snapshot) for snapshot in dem.open_results(folder)]


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.long
def test_a_run_that_is_killed_at_any_moment_keeps_its_snapshots_and_resumes(tmp_path):
    dem.run(busy(), tmp_path / "warm", pictures=False)
    began = time.monotonic()
    in_child(dem.run, busy(), tmp_path / "whole", checkpoint_every=0.05).join()
    seconds, whole = time.monotonic() - began, contents(tmp_path / "whole")
    rng, kills, seen = np.random.default_rng(0), 0, set()
    while kills < KILLS:
        folder, kept = tmp_path / f"run{kills}", []
        for _ in range(3):
            started = any((folder / name).exists() for name in (layout.ORDER, layout.CHECKPOINT))
            work = (dem.resume, folder) if started else (dem.run, busy(), folder)
            child = in_child(*work, checkpoint_every=0.05)
            time.sleep(seconds * rng.random() ** 2 * 0.7)
            before = finished_snapshots(folder) if rng.random() < 0.5 else []  # while it writes
            child.kill()
            child.join()
            kills, least, kept = kills + 1, max(len(kept), len(before)), finished_snapshots(folder)
            assert len(kept) >= least and kept == whole[4 : 4 + len(kept)]
            seen.add((bool(kept), (folder / layout.CHECKPOINT).exists()))
        if started:
            assert contents(dem.resume(folder, pictures=False).folder) == whole
    assert {(True, False), (True, True)} <= seen


@pytest.mark.parametrize("seed", range(20))
def test_a_journaled_file_is_always_as_some_commit_left_it(tmp_path, monkeypatch, seed):
    rng, path, model, commits = np.random.default_rng(seed), tmp_path / "file", bytearray(), [b""]
    path.touch()
    store, write, left = journal.JournaledFile(path, path), journal._write_at, rng.integers(60)

    def dying(file, offset, data):
        nonlocal left
        left -= 1
        write(file, offset, data if left >= 0 else bytes(data)[: len(data) // 2])
        if left < 0:
            raise KeyboardInterrupt

    monkeypatch.setattr(journal, "_write_at", dying)
    with pytest.raises(KeyboardInterrupt):
        while True:
            for _ in range(3):
                at, data = rng.integers(len(model) + 1), rng.bytes(rng.integers(1, 9000))
                model[at : at + len(data)] = data
                store.seek(at)
                store.write(data)
                store.seek(0)
                assert store.read(len(model)) == model
            commits.append(bytes(model))
            store.commit()
    monkeypatch.undo()
    store.close()
    with journal.steady(path) as source:
        seen = source.read_bytes() if source is path else bytearray(path.stat().st_size)
        assert source is path or source.readinto(seen)
    journal.JournaledFile(path, path).close()  # as a resumed run does, it finishes the commit
    assert path.read_bytes() == seen and any(seen.startswith(commit) for commit in commits[-2:])


def starved(limit, *arguments, **options):
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))
    try:
        dem.run(*arguments, **options)
    except dem.RunStopped as stop:
        os._exit(3 if "dem resume" in str(stop) else 1)


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("share", [0.05, 0.6, 0.8, 0.97])
def test_a_run_out_of_space_stops_with_readable_results_and_resumes(tmp_path, share):
    dem.run(busy(), tmp_path / "whole", pictures=False)
    limit = int(share * (tmp_path / "whole" / layout.SNAPSHOTS).stat().st_size)
    child = in_child(starved, limit, busy(), tmp_path / "full", checkpoint_every=0.03)
    child.join()
    assert child.exitcode == 3
    kept, whole = finished_snapshots(tmp_path / "full"), contents(tmp_path / "whole")
    assert kept == whole[4 : 4 + len(kept)] and bool(kept) == (share > 0.5)
    assert contents(dem.resume(tmp_path / "full", pictures=False).folder) == whole


def test_the_wall_time_ends_a_run_that_can_go_on(tmp_path):
    results = dem.run(busy(), tmp_path, max_wall_time="0 s")
    assert results.summary["status"] == "interrupted"
    assert (
        dem.resume(tmp_path, max_wall_time="0:10:00", pictures=False).summary["status"]
        == "completed"
    )
    with pytest.raises(dem.InputError, match=r"max_wall_time: .*not a time"):
        dem.resume(tmp_path, max_wall_time="2 m")


def test_an_extended_run_goes_on_as_a_longer_one_would(run):
    def pulled(end):
        loads = {"pull": box([0.2, 0], [0.2, 0.02], displacement={"x": 0.01 * end})}
        parts, supports = (
            {"bar": block([0, 0], [0.2, 0.02], 0.01)},
            {"end": box([0, 0], [0, 0.02], fix=["x"])},
        )
        return run(
            scenario(ELASTIC, parts, dynamic(end, time_step=1e-6), supports=supports, loads=loads)
        )

    longer, results = pulled(5e-4), pulled(2e-4)
    for end in ("0.3 ms", 5e-4):
        results = dem.resume(results.folder, end_time=end, pictures=False)
    assert results.snapshot().positions == approx(longer.snapshot().positions, abs=1e-12)
    assert results.summary["energy"] == approx(longer.summary["energy"], rel=1e-6, abs=1e-9)
    assert results.scenario["run"]["end_time"] == 5e-4 and (np.diff(results.times) > 0).all()
    assert len(results) == 126
    with pytest.raises(dem.InputError, match="before the run's own end"):
        dem.resume(results.folder, end_time=1e-4)


def test_two_runs_cannot_write_to_one_folder(tmp_path):
    class Rival(Watcher):
        def stage(self, name):
            for work in (
                lambda: dem.run(busy(), tmp_path, force=True),
                lambda: dem.resume(tmp_path),
            ):
                with pytest.raises(dem.InputError, match="another run is writing here"):
                    work()

    assert (
        dem.run(busy(), tmp_path, pictures=False, watcher=Rival()).summary["status"] == "completed"
    )


def test_bad_input_leaves_no_folder(tmp_path):
    model = busy()
    model.supports["end"].at.box = [[5, 5], [6, 6]]
    with pytest.raises(dem.InputError, match="selects no node"):
        dem.run(model, tmp_path / "a" / "b")
    with pytest.raises(dem.InputError, match="has no checkpoint"):
        dem.resume(tmp_path / "a")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("seed", range(12))
def test_a_damaged_checkpoint_is_named_or_harmless(tmp_path, seed):
    folder, rng = (
        shutil.copytree(FIXTURES / "checkpoint_1", tmp_path / "run"),
        np.random.default_rng(seed),
    )
    data = bytearray((folder / layout.CHECKPOINT).read_bytes())
    at = rng.integers(len(data))
    data[at : at + 40 if seed % 3 else None] = rng.bytes(40)
    (folder / layout.CHECKPOINT).write_bytes(data)
    try:
        results = dem.resume(folder, pictures=False)
    except dem.InputError as error:
        assert "checkpoint.h5: is damaged" in str(error)
    else:
        assert_fixture_ends_well(results)


def assert_fixture_ends_well(results):
    expected = json.loads((FIXTURES / "checkpoint_1" / "expected.json").read_text())
    assert results.summary["status"] == "completed" and results.summary["energy"]["error"] < 0.01
    assert results.summary["energy"]["external_work"] == approx(expected["external_work"], rel=0.2)
    assert len(results) == expected["snapshots"]


def test_a_checkpoint_of_format_1_resumes(tmp_path):
    folder = shutil.copytree(FIXTURES / "checkpoint_1", tmp_path / "run")
    assert_fixture_ends_well(dem.resume(folder, pictures=False))
    with h5py.File(folder / layout.CHECKPOINT, "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(dem.InputError, match=r"format 99.*Upgrade"):
        dem.resume(folder)


@pytest.mark.parametrize(
    "name",
    [
        "checkpoint_1_crushed",
        "format_2",
        "format_3",
        "checkpoint_4",
        "checkpoint_5",
        "checkpoint_6",
        "checkpoint_7",
        "checkpoint_8",
        "checkpoint_9",  # and the results' format 4
        "checkpoint_10",
        "checkpoint_11",  # a solid, and the results' format 5
        "checkpoint_12",  # with powder
    ],
)
def test_stored_histories_go_on_much_as_in_the_release_that_wrote_them(name, tmp_path):
    """Each holds compacted and cracked concrete and yielded steel, and that release's answer."""
    folder = shutil.copytree(FIXTURES / name, tmp_path / "run")
    expected = json.loads((folder / "expected.json").read_text())
    results = dem.resume(folder, end_time=4.5e-5, pictures=False, threads=1)
    stored = dem.open_results(FIXTURES / name)
    energy, columns = results.summary["energy"], list(stored.history)
    warnings = " ".join(results.summary["warnings"])
    assert ("made by an older release" in warnings) == (
        name in ("checkpoint_1_crushed", "format_2")
    )
    then, now = (one.summary.get("constants", {}) for one in (stored, results))
    changed = {key for key in then.keys() & now.keys() if then[key] != now[key]}
    assert set(re.findall(r"The constant (\S+) was", warnings)) == changed
    assert (
        changed
        or "under the present laws" in warnings
        or name in [f"checkpoint_{version}" for version in (5, 8, 9, 10, 11, 12)]
    )
    assert list(results.history) == columns
    for column in columns:
        if ".force_" in column:
            assert abs(results.summary["peaks"][column]) >= abs(results.history[column]).max() * (
                1 - 1e-12
            )
    # The laws of concrete have changed between releases, and with them the shares of energy.
    assert energy["error"] < 0.01
    shown = {term: energy[term] for term in expected}
    assert shown == approx(expected, abs=0.05 * max(expected.values()))


def test_the_lines_of_format_9_still_leave_their_elements_where_they_did():
    checkpoint = read_checkpoint(FIXTURES / "checkpoint_9" / layout.CHECKPOINT)
    old = checkpoint.arrays["state/elements/trail"].copy()
    state = restore(dem.Scenario(**checkpoint.notes["scenario"]), checkpoint, 1).state
    rows = np.flatnonzero((old["line"] != 0) & (old["exit_side"] >= 0))
    sides = (old["exit_side"][rows, None] + [0, 1]) % 3
    ends = state.nodes.reference[np.take_along_axis(state.elements.nodes[rows], sides, axis=1)]
    across = state.elements.detail["course"][rows, ::-1] * [1, -1]
    start, end = np.einsum("kex,kx->ek", ends, across) - state.elements.trail["level"][rows]
    assert len(rows) > 20
    assert start / (start - end) == approx(old["exit"][rows], abs=1e-6)


def test_a_slow_run_of_format_7_goes_on_at_rest_with_the_present_damping(tmp_path):
    """It is an elastic bar of 100 × 50 × 100 mm that has been pulled by 10 kN."""
    folder = shutil.copytree(FIXTURES / "checkpoint_7_slow", tmp_path / "run")
    then = dem.open_results(folder).summary
    results = dem.resume(folder, end_time=2 * then["time"], pictures=False, threads=1)
    later = results.history["time"] >= then["time"]
    assert results.history["end.displacement_x"][later] == approx(1e3 / (30e9 * 5e-3), rel=2e-3)
    assert results.summary["time_step"]["minimum"] < 0.85 * then["time_step"]["initial"]
    assert results.summary["energy"]["error"] < 1e-4


def test_results_that_do_not_go_with_the_checkpoint_are_refused(run, tmp_path):
    folder = run(busy()).folder
    shutil.copy(FIXTURES / "format_1" / layout.SNAPSHOTS, folder)
    with pytest.raises(dem.InputError, match="does not go with"):
        dem.resume(folder)
    assert (folder / layout.SUMMARY).exists()


@pytest.mark.parametrize("name", bundled())
def test_a_scenario_survives_its_checkpoint(name):
    model = dem.load(name)
    assert (
        dem.Scenario(**json.loads(json.dumps(plain_tables(model)))).model_dump()
        == model.model_dump()
    )
