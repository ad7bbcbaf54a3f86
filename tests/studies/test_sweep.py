"""Sweeps, in local processes and on a real Dask cluster."""

import csv
import json
import random
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager, suppress

import psutil
import pytest
from commands import COMMAND, command
from distributed import Client
from pytest import approx
from support import grid, meshed

import dem
from dem.studies import budget, cluster, courier, remote
from dem.studies.cases import checked_cases
from dem.studies.convergence import extrapolate
from dem.studies.courier import Courier
from dem.studies.values import parse_variations

BAR = """
[model]
type = "plane_stress"
thickness = 0.1
[materials.body]
law = "elastic"
density = 2400
young = "30 GPa"
poisson = 0
[parts.bar]
material = "body"
mesh = "../meshes/bar.msh"
[supports.grip]
at = { box = [[0, 0], [0, 1]] }
fix = ["x", "y"]
[loads.pull]
at = { box = [[0.4, 0], [0.4, 1]] }
displacement = { x = "0.1 mm" }
[run]
analysis = "quasi_static"
snapshots = 2
history_rows = 50
"""
FILE = "modèle/bar.toml"
# The first case takes a second or so, which gives time to kill it.
LONG_AND_SHORT = ["sweep", FILE, "--vary", "run.duration=12,0.1,0.2"]


def lay_out(folder):
    for name in ("modèle", "meshes"):
        (folder / name).mkdir()
    (folder / FILE).write_text(BAR)
    meshed(folder / "meshes/bar.msh", *grid(4, 1, 0.1))
    return folder


@pytest.fixture
def here(tmp_path):
    return lay_out(tmp_path)


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = lay_out(tmp_path_factory.mktemp("unbroken"))
    command(folder, *LONG_AND_SHORT)
    return (folder / "bar_sweep/table.csv").read_text()


def until(condition):
    deadline = time.monotonic() + 300  # only so that a fault cannot hang the tests
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return result


@contextmanager
def started(folder, *words):
    process = psutil.Popen(words, cwd=folder, stderr=subprocess.PIPE, text=True)
    try:
        yield process
    finally:
        with suppress(psutil.NoSuchProcess):
            process.kill()
        process.communicate()


def gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def test_values_are_split_outside_brackets_and_quotes():
    given = ["a=5 mm, 1e-3,linear", 'b=[0,-1],[0,"2 m/s"],{x=1,y=2}', "c=1..3,7", 'd="x,y",true']
    assert parse_variations(given) == {
        "a": ["5 mm", 1e-3, "linear"],
        "b": [[0, -1], [0, "2 m/s"], {"x": 1, "y": 2}],
        "c": [1, 2, 3, 7],
        "d": ["x,y", True],
    }
    for bad in ("a", "a=", "a=1,,2", "a=[1,2", "a=3..1", "a=0..99999999", "a=5,10 mm", "a=[5 mm]"):
        with pytest.raises(dem.InputError, match="--vary a"):
            parse_variations([bad])


def test_any_text_gives_values_or_a_clean_error():
    draw, read = random.Random(1), 0
    for _ in range(3000):
        text = "".join(draw.choices([*"[]{}\"',.=-\\ 019e\n", "..", "mm"], k=draw.randint(1, 9)))
        with suppress(dem.InputError):
            read += bool(parse_variations([f"a={text}"])["a"])
    assert 100 < read < 2900


def test_extrapolation_finds_a_power_law_and_refuses_the_rest():
    draw = random.Random(2)
    for _ in range(100):
        order, limit, scale = draw.uniform(0.6, 3.9), draw.uniform(-5, 5), draw.choice([-2, 3])
        sizes = [draw.uniform(1.3, 3), 1, draw.uniform(0.3, 0.8)]
        found = extrapolate(sizes, [limit + scale * h**order for h in sizes])
        assert found[:2] == approx((order, limit))
    for values in ([1, 2, 1.5], [1, 2, 4], [1, 2, 3], [1, 1, 1], [1, 2, 2.0001]):
        assert extrapolate([4, 2, 1], values)[:2] == (None, None)
    assert extrapolate([1.1, 1.05, 1], [1, 2, 2.9])[2] == "sizes too close"


@pytest.mark.parametrize(
    ("vary", "told"),
    [
        ({"materials.body.young": [1e9, "3 m"]}, "case materials.body.young=3 m"),
        ({"materials.body.yung": [1e9]}, "Did you mean 'young'"),
        ({"materials.body.young": [1e9, "1 GPa"]}, "the same model"),
        ({"parts.bar.mesh": ["../meshes/bar.msh", "lost.msh"]}, "lost.msh"),
        ({"run.snapshots": range(1, 999), "run.history_rows": range(1, 999)}, "at most"),
        ({"title": "abc"}, "list of values"),
    ],
)
def test_every_case_is_checked_before_any_runs(here, vary, told):
    with pytest.raises(dem.InputError, match=told):
        dem.sweep(here / FILE, vary, here / "out")
    assert not (here / "out").exists()


def test_derived_properties_follow_a_varied_class():
    model = dem.load("strip", {"materials.concrete": {"class": "C30/37"}})
    vary = {"materials.concrete.class": ["C20/25", "C50/60"]}
    weak, strong = (c.tables["materials"]["concrete"] for c in checked_cases(model, vary, {}))
    assert (weak["compressive_strength"], strong["compressive_strength"]) == (28e6, 58e6)


def test_a_change_in_an_included_file_makes_another_case(here):
    (here / "modèle/a.inp").write_text("*Heading\n*INCLUDE, Input=more nodes.inp\n")
    names = set()
    for node in (1, 1, 2):
        (here / "modèle/more nodes.inp").write_text(f"*Include,input=a.inp\n*Node\n{node},0,0\n")
        (case,) = checked_cases(here / FILE, {"parts.bar.mesh": ["a.inp"]}, {})
        names.add(case.name)
    assert len(names) == 2 and [file.name for file in case.inputs] == ["a.inp", "more nodes.inp"]


def test_a_failed_case_stops_no_other_and_only_what_is_due_runs_again(here):
    boxes = [[[9, 9], [9, 9]], [[0.4, 0], [0.4, 1]]]
    news = []

    def sweep():
        vary, title = {"loads.pull.at.box": boxes}, {"title": "$x^$"}
        return dem.sweep(here / FILE, vary, here / "out", overrides=title, tell=news.append)

    failed, done = sweep().rows
    assert failed["status"] == "failed" and "selects no node" in failed["reason"]
    assert done["pull.peak_force"] == approx(30e9 * 0.01 * 1e-4 / 0.4, rel=0.01)  # E A u / L
    summary = here / "out/cases" / done["case"] / "summary.json"
    written = summary.stat().st_mtime_ns
    assert sweep().rows == [failed, done] and summary.stat().st_mtime_ns == written
    assert "2 cases: 1 finished already, 1 to run." in news
    points, cells = grid(4, 1, 0.1)
    meshed(here / "meshes/bar.msh", points * [1, 2], cells)
    assert sweep().rows[1]["pull.peak_force"] == approx(2 * done["pull.peak_force"], rel=0.01)
    with (here / "out/table.csv").open() as file:
        assert [json.loads(row["loads.pull.at.box"]) for row in csv.DictReader(file)] == boxes


@pytest.mark.long
def test_ctrl_c_and_a_killed_process_cost_only_time(here, unbroken):
    words = [*COMMAND, *LONG_AND_SHORT, "--jobs", "1"]
    with started(here, *words) as sweep:
        folder = until(lambda: list(here.glob("bar_sweep/cases/*/results.vtkhdf")))[0].parent
        (case,) = sweep.children(recursive=True)
        sweep.send_signal(signal.SIGINT)
        assert sweep.wait() == 130 and gone(case)
    assert dem.open_results(folder).summary["status"] == "interrupted"
    with started(here, *words) as sweep:
        until(sweep.children)[0].kill()
        assert sweep.wait() == 3 and "1 of 3 cases" in sweep.stderr.read()
    assert "killed by signal 9" in (here / "bar_sweep/table.csv").read_text()
    with started(here, *words) as sweep:
        assert "2 finished already" in sweep.stderr.readline()
        while sweep.poll() is None:  # a case that started again would lose its checkpoint
            assert (folder / "checkpoint.h5").exists()
            time.sleep(0.01)
    assert (here / "bar_sweep/table.csv").read_text() == unbroken


@contextmanager
def dask_cluster(away, names, *options):
    """Gives a client, and the workers' processes."""
    dask = [sys.executable, "-m", "dask"]
    private = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    private += ["--scheduler-file", str(away / "scheduler.json")]
    worker = [*dask, "worker", *private, "--no-nanny", *options, "--local-directory"]
    with ExitStack() as stack:
        stack.enter_context(started(away, *dask, "scheduler", *private, "--port", "0"))
        workers = [stack.enter_context(started(away, *worker, name)) for name in names]
        client = stack.enter_context(Client(scheduler_file=away / "scheduler.json", timeout=120))
        client.wait_for_workers(len(names), timeout=120)
        yield client, workers


def time_saved(pattern, folder):
    """The simulated time of the last snapshot in such a folder, if there is one just now."""
    with suppress(dem.InputError, OSError, StopIteration):
        return dem.open_results(next(folder.glob(pattern))).history["time"][-1]
    return 0.0


@pytest.mark.long
def test_a_cluster_that_loses_a_worker_gives_the_local_table(here, unbroken, tmp_path_factory):
    away, stepping = tmp_path_factory.mktemp("cluster"), "**/results/results.vtkhdf"
    with dask_cluster(away, ["one", "two"], "--nthreads", "1") as (client, (one, two)):
        words = [*COMMAND, *LONG_AND_SHORT, "--scheduler", client.scheduler.address, "--jobs", "1"]
        with started(here, *words) as sweep:  # Ctrl-C leaves nothing on the workers
            until(lambda: list(away.glob(stepping)))
            (case,) = one.children() + two.children()
            sweep.send_signal(signal.SIGINT)
            assert sweep.wait() == 130
        until(lambda: gone(case) and not list(away.glob("*/*/*/crackdem-*")))

        with started(here, *words, "--checkpoint-every", "0.1 s") as sweep:
            saved = until(lambda: (t := time_saved("bar_sweep/cases/12*", here)) > 6 and t)
            victim, heir = (one, "two") if one.children() else (two, "one")
            (case,) = victim.children()
            victim.kill()
            (here / "meshes/bar.msh").unlink()  # the other worker must manage without our files
            assert until(lambda: time_saved(f"{heir}/{stepping}", away)) >= saved
            assert sweep.wait() == 0, sweep.stderr.read()
        until(lambda: gone(case))
    assert (here / "bar_sweep/table.csv").read_text() == unbroken
    assert [len(dem.open_results(f)) for f in here.glob("bar_sweep/cases/*")] == [3, 3, 3]


@pytest.mark.long
def test_a_worker_gets_a_mesh_once_and_keeps_within_its_memory(
    here, unbroken, tmp_path_factory, monkeypatch
):
    def counting(courier, news, function, *arguments):
        if function is remote.write_piece:
            sent.append(len(arguments[-1]))
        return ask(courier, news, function, *arguments)

    def sweep(limit, out):
        away, options = tmp_path_factory.mktemp("cluster"), ["--nthreads", "3", "--memory-limit"]
        with dask_cluster(away, ["one"], *options, limit) as (client, _):
            vary = {"run.duration": [12, 0.1, 0.2]}
            return dem.sweep(here / FILE, vary, here / out, scheduler=client.scheduler.address)

    sent, ask = [], Courier._ask
    monkeypatch.setattr(Courier, "_ask", counting)
    sweep("450 MB", "tight")  # room for one case, and not for three
    assert (here / "tight/table.csv").read_text() == unbroken
    assert sum(sent) == (here / "meshes/bar.msh").stat().st_size
    assert "higher --memory-limit" in sweep("150 MB", "hopeless").rows[0]["reason"]


def test_the_youngest_case_yields_its_memory_and_waits_for_room(monkeypatch):
    monkeypatch.setattr(budget, "_resident", float)
    monkeypatch.setattr(budget, "_LOOK_EVERY", -1.0)
    with budget.Share(100) as old, budget.Share(100) as young:
        assert old.admit() and young.admit()
        assert not young.must_yield(45) and not old.must_yield(60) and young.must_yield(45)
        assert young.leave() and not young.admit() and not old.is_hopeless
        assert not old.leave() and young.admit()
        assert young.must_yield(101) and young.is_hopeless


def test_a_fetch_that_fails_keeps_the_last_checkpoint(tmp_path, monkeypatch):
    def refusing(source, target):
        if source.name == "new":
            raise KeyboardInterrupt
        source.replace(target)

    (tmp_path / "new").mkdir()
    (tmp_path / "case").mkdir()
    (tmp_path / "case/checkpoint.h5").touch()
    monkeypatch.setattr(courier, "replace", refusing)
    with pytest.raises(KeyboardInterrupt):
        courier._swap_in(tmp_path / "new", tmp_path / "case")
    assert (tmp_path / "case/checkpoint.h5").exists()


def test_a_missing_scheduler_or_dask_is_explained(here, monkeypatch):
    monkeypatch.setattr(cluster, "_PATIENCE", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(dem.InputError, match="no Dask scheduler answers"):
            dem.sweep(here / FILE, {"title": ["a"]}, here / "out", scheduler=address)
        monkeypatch.setitem(sys.modules, "distributed", None)
        with pytest.raises(dem.InputError, match=r"crackdem\[cluster\]"):
            dem.sweep(here / FILE, {"title": ["a"]}, here / "out", scheduler=address)
    assert not (here / "out").exists()


@pytest.mark.parametrize(
    ("given", "softening"), [({}, "bilinear"), ({"softening": "linear"}, "linear")]
)
def test_a_softening_that_was_chosen_stays_when_the_strength_varies(given, softening):
    model = dem.load("compression", {f"materials.concrete.{key}": v for key, v in given.items()})
    (case,) = checked_cases(model, {"materials.concrete.compressive_strength": [50e6]}, {})
    assert dem.Scenario(**case.tables).materials["concrete"].softening == softening
