"""The processes that draw a run's pictures."""

import os
import subprocess

import psutil
import pytest
from made_results import punched_slab

from dem.results.layout import PICTURES
from dem.show import standard
from dem.show.standard import drawing_ahead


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
