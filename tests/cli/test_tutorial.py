"""The tutorial, done as its page says."""

import csv
import re
import shlex
import subprocess
import sys

import pytest
from commands import command
from paths import ROOT

import dem

PAGE = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def followed(tmp_path_factory):
    """The folder in which the tutorial was followed, and what was printed."""
    tmp_path, said = tmp_path_factory.mktemp("tutorial"), ""
    for language, text in re.findall(r"```(\w*)\n(.*?)```", PAGE, re.DOTALL):
        if language == "toml":
            (tmp_path / "beam.toml").write_text(text, encoding="utf-8")
        elif language == "python":
            said += subprocess.check_output([sys.executable, "-c", text], cwd=tmp_path, text=True)
        else:
            for program, *words in map(shlex.split, text.splitlines()):
                assert program == "dem"
                said += command(tmp_path, *words)
    return tmp_path, said


def test_the_energy_is_a_little_under_the_check_by_hand_as_on_a_fine_mesh(followed, run):
    fine = run(dem.load(followed[0] / "beam.toml", {"parts.beam.mesh_size": 0.008}))
    exact = fine.summary["energy"]["fracture"]
    assert 0.85 * 0.7 < exact < 0.7
    assert float(re.search(r"([\d.]+) J spent", followed[1])[1]) == pytest.approx(exact, rel=0.05)


def test_the_tutorial_works_as_written(followed):
    tmp_path, said = followed
    for name in re.findall(r"`([\w/]+\.png)`", PAGE):
        assert (tmp_path / name).is_file()
    assert float(re.search(r"closes within ([\d.]+)%", said)[1]) < 1
    assert float(re.search(r"kinetic over internal energy (\S+)", said)[1]) < 0.05
    assert "Convergence of ram.peak_force" in said and "warning" not in said
    with (tmp_path / "beam_sweep/table.csv").open() as file:
        coarsest = next(csv.DictReader(file))
    assert abs(float(coarsest["ram.peak_force"]) - int(re.search(r"(\d+) N at", said)[1])) < 1
