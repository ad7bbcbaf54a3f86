"""The files that a run writes."""

import csv
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
import pyvista
from pytest import approx
from support import ELASTIC, block, dynamic, scenario
from vtkmodules.vtkIOHDF import vtkHDFReader

import dem

COARSE = {"bars": {}, "parts.slab.mesh_size": "25 mm", "run.end_time": "1 ms", "run.snapshots": 8}


@pytest.fixture(scope="module")
def slab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("slab")
    dem.run(dem.load("slab_impact", COARSE), folder / "first", pictures=False)
    return dem.open_results(shutil.move(folder / "first", folder / "béton armé 2"))


def assert_vtk_reads(results):
    reader = vtkHDFReader()
    reader.SetFileName(str(results.folder / "results.vtkhdf"))
    reader.UpdateInformation()
    assert reader.GetNumberOfSteps() == len(results)
    for index, snapshot in enumerate(results):
        reader.SetStep(index)
        reader.Update()
        mesh = pyvista.wrap(reader.GetOutput())
        assert reader.GetTimeValue() == snapshot.time
        assert np.array_equal(mesh.points, snapshot.points)
        assert np.array_equal(mesh.cells_dict[5], snapshot.cells)
        for name, values in (snapshot.point_data | snapshot.cell_data).items():
            assert np.array_equal(mesh[name], values)


def test_the_slab_is_cut_and_broken_and_keeps_its_mass(slab):
    summary, end = slab.summary, slab.snapshot()
    assert summary["elements"]["final"] == len(end.cells) > summary["elements"]["initial"]
    assert summary["fragments"] == len(end.fragments.mass) > 20
    assert summary["energy"]["friction"] > 0
    assert summary["mass"]["final"] == approx(summary["mass"]["initial"], rel=1e-13)
    assert summary["energy"]["error"] < 0.01
    assert summary["time_step"]["minimum"] > 0.25 * summary["time_step"]["initial"]
    assert end.cracks.area.sum() == approx(summary["crack_area"])
    assert summary["time"] == approx(1e-3, rel=1e-9)


def test_vtk_reads_every_snapshot(slab):
    assert len(slab) == 9
    assert_vtk_reads(slab)


def test_the_history_agrees_with_the_snapshots_and_the_csv(slab):
    with (slab.folder / "history.csv").open() as file:
        header, *rows = csv.reader(file)
    assert header == list(slab.history)
    assert np.array_equal(np.array(rows, float).T, list(slab.history.values()))
    end = slab.snapshot()
    mass, velocity = end.point_data["mass"], end.point_data["velocity"]
    assert 0.5 * mass @ (velocity**2).sum(1) == approx(slab.history["energy.kinetic"][-1], rel=0.01)
    striker = end.fragments.velocity[end.fragments.part == 1]
    assert striker[0, 1] == approx(slab.history["striker.velocity_y"][-1])


def test_the_fragment_table_adds_up(slab):
    with (slab.folder / "fragments.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["part"] == "slab"]
    mass, speed = (np.array([float(row[key]) for row in rows]) for key in ("mass", "velocity_y"))
    assert len(rows) == slab.summary["fragments"] - 1
    assert mass @ speed / mass.sum() == approx(slab.history["slab.velocity_y"][-1])


def test_the_same_input_gives_the_same_bits_however_it_is_sampled(slab, run):
    again = run(dem.load("slab_impact", COARSE | {"run.snapshots": 3, "run.history_rows": 7}))
    assert np.array_equal(again.snapshot().positions, slab.snapshot().positions)


def test_results_of_format_1_open():
    results = dem.open_results(Path(__file__).parent / "fixtures" / "format_1")
    end = results.snapshot()
    assert results.summary["fragments"] == len(end.fragments.mass) > 2
    assert end.cracks.area.sum() == approx(results.history["crack.area"][-1])
    assert results.scenario["parts"]["striker"]["velocity"] == [0, -170]
    assert_vtk_reads(results)


def test_newer_and_damaged_files_are_refused(slab, tmp_path):
    file = Path(shutil.copytree(slab.folder, tmp_path / "copy"), "results.vtkhdf")
    with h5py.File(file, "r+") as opened:
        opened.attrs["format_version"] = 99
    with pytest.raises(dem.InputError, match="Upgrade"):
        dem.open_results(file.parent)
    file.write_bytes(file.read_bytes()[:5000])
    with pytest.raises(dem.InputError, match="damaged"):
        dem.open_results(file.parent)


def test_names_stay_text_in_the_csv(run):
    parts = {'=SUM(1,"2")': block([0, 0], [1, 1], 1, velocity=[1, 0])}
    with (run(scenario(ELASTIC, parts, dynamic(1e-3))).folder / "history.csv").open() as file:
        assert next(csv.reader(file))[1] == '\'=SUM(1,"2").velocity_x'
