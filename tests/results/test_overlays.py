"""The files of cracks and bars, read as ParaView reads them."""

import numpy as np
import pyvista
from pytest import approx
from support import CONCRETE, block, both_dimensions, box, dynamic, scenario

import dem


def tie(kind):
    tables = {
        "bars": {"a": {"from": [0, 0.01], "to": [0.06, 0.01], "area": 1e-7, "material": "steel"}},
        "supports": {"end": box([0, 0], [0, 0.02], fix=["x", "y"])},
        "loads": {"pull": box([0.06, 0], [0.06, 0.02], displacement={"x": 4e-4})},
    }
    parts, run = {"a": block([0, 0], [0.06, 0.02], 0.01)}, dynamic(4e-4, snapshots=10)
    return scenario(CONCRETE, parts, run, kind, thickness=0.02, **tables)


def series(file):
    reader = pyvista.get_reader(file).reader
    reader.UpdateInformation()
    for step in range(reader.GetNumberOfSteps()):
        reader.SetStep(step)
        reader.Update()
        yield reader.GetTimeValue(), pyvista.wrap(reader.GetOutputDataObject(0)).copy()


@both_dimensions
def test_each_snapshot_has_its_cracks_and_bars_even_after_a_resume(tmp_path, kind):
    dem.run(tie(kind), tmp_path, pictures=False)
    results, bands = dem.resume(tmp_path, end_time=5e-4, pictures=False), 0
    steps = zip(
        results, series(tmp_path / "cracks.vtkhdf"), series(tmp_path / "bars.vtkhdf"), strict=True
    )
    for snapshot, (time, cracks), (_, bars) in steps:
        assert time == snapshot.time
        assert bars["stress"] == approx(snapshot.bars.stress)
        assert bars["displacement"] == approx(snapshot.bars.displacement.reshape(-1, 3))
        if cracks.n_cells:
            sizes = cracks.compute_cell_sizes()
            areas = sizes["Area"] + 0.02 * sizes["Length"]
            assert areas[cracks["split"] > 0] == approx(snapshot.cracks.area, rel=1e-4)
            assert np.unique(cracks["crack_width"][cracks["split"] == 0]) == approx(
                np.unique(snapshot.bands.opening)
            )
            bands += len(snapshot.bands.cell)
    assert bands and len(snapshot.cracks.area) and cracks["split"].any()
