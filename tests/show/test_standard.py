"""The processes that draw a run's pictures."""

import os
import subprocess
import sys

import numpy as np
import psutil
import pytest
from made_results import punched_slab
from paths import ROOT
from PIL import Image
from support import struck

import dem
from dem.results.layout import PICTURES
from dem.show import standard
from dem.show.standard import drawing_ahead
from viz import opengl


@pytest.fixture
def started(monkeypatch):
    """The processes that a test starts, on what seems to be two cores."""
    processes, start = [], subprocess.Popen

    def noted(*arguments, **options):
        processes.append(start(*arguments, **options))
        return processes[-1]

    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1}, raising=False)
    monkeypatch.setattr(subprocess, "Popen", noted)
    return processes


def taken(folder):
    pictures = [(folder / name).read_bytes() for name in PICTURES]
    for name in PICTURES:
        (folder / name).unlink()
    return pictures


def test_they_draw_the_same_pictures_as_the_runs_own_process(tmp_path, started, monkeypatch):
    results = punched_slab(tmp_path, steps=1)
    standard.draw_standard_pictures(results)
    own = taken(tmp_path)
    monkeypatch.delattr(standard, "draw_standard_picture")
    with drawing_ahead() as draw:
        draw.expect(3, 100)
        draw(results)
    assert taken(tmp_path) == own


def test_the_run_draws_for_those_that_have_gone(tmp_path, started):
    results = punched_slab(tmp_path, steps=1)
    with drawing_ahead() as draw:
        draw.expect(3, 100)
        for process in started:
            process.kill()
            process.wait()
        draw(results)
    assert all(taken(tmp_path))


def test_none_outlasts_a_run_that_never_draws(started):
    with pytest.raises(KeyboardInterrupt), drawing_ahead() as draw:
        draw.expect(3, 100)
        raise KeyboardInterrupt
    assert len(started) == len(PICTURES)
    assert not any(psutil.pid_exists(process.pid) for process in started)


FLAT = """
import sys
from pathlib import Path
from dem.results.reader import StoredResults
from dem.show.standard import draw_standard_pictures

draw_standard_pictures(StoredResults(Path(sys.argv[1])))
assert not {"numba", "scipy", "vtkmodules"} & set(sys.modules)
"""


def test_a_small_flat_model_is_drawn_as_by_vtk_without_loading_that(tmp_path, monkeypatch):
    results = dem.run(struck("plane_stress"), tmp_path, pictures=False)
    subprocess.run([sys.executable, "-c", FLAT, tmp_path], cwd=ROOT, check=True)
    monkeypatch.setattr(opengl, "_FEW_CELLS", 0)
    plain, usual = np.array(Image.open(tmp_path / PICTURES[0]), int), np.array(results.picture())
    assert (np.abs(plain - usual).max(axis=2) > 60).mean() < 0.01
