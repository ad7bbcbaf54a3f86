"""Input as engineers write it, and saving it again."""

import numpy as np
import pytest
from pytest import approx
from support import ELASTIC, SLOW, block, box, grid, scenario, write_gmsh

import dem
from dem.common.tables import plain_tables
from dem.scenario.files import bundled
from dem.scenario.values.units import to_si

PART = {"beam": block([0, 0], [1, 0.2], 0.1)}
BAR = {"from": [0, 0.05], "to": [1, 0.05], "material": "bar"}


def with_bar(steel, **bar):
    return scenario(ELASTIC, PART, SLOW, materials={"bar": steel}, bars={"bar": BAR | bar})


@pytest.mark.parametrize(
    ("name", "first", "last", "elongation"),
    [
        ("B500A", 500, 525, 0.025),
        ("b500 b", 500, 540, 0.05),
        ("B500C", 500, 575, 0.075),
        ("ASTM A615 Grade 60", 413.7, 551.6, 0.07),
        ("Y1860S7", 1640, 1860, 0.035),
    ],
)
def test_a_bar_of_a_grade_yields_hardens_and_breaks_as_its_standard_has_it(
    name, first, last, elongation
):
    model = with_bar({"class": name}, area=1e-4, bond="unbonded")
    steel = model.materials["bar"]
    strain, peak = steel.hardening_table[-1]
    assert [steel.yield_stress, peak] == approx([1e6 * first, 1e6 * last], rel=1e-3)
    assert strain + peak / steel.young == approx(elongation, abs=1e-4)
    assert steel.rupture_strain == strain


def test_keys_beside_a_grade_take_its_place():
    steel = with_bar({"class": "B500B", "yield_stress": "550 MPa"}, area=1e-4).materials["bar"]
    assert steel.hardening_table[-1][1] == 594e6
    assert (
        not with_bar({"class": "B500B", "hardening": 0}, area=1e-4).materials["bar"].hardening_table
    )


def test_the_released_name_of_a_concretes_class_still_works():
    body = scenario({"concrete_class": "C30/37"}, PART, SLOW).materials["body"]
    assert body.concrete_class == "C30/37" and body.compressive_strength == 38e6


@pytest.mark.parametrize(
    ("grade", "diameter", "each"),
    [("B500B", "20 mm", 314.16e-6), ("Grade 60", "#9", 645e-6), ("Y1860", "15.2 mm", 139e-6)],
)
def test_a_number_of_bars_gives_their_area(grade, diameter, each):
    model = with_bar({"class": grade}, number=3, diameter=diameter)
    assert model.bar_area("bar") == approx(3 * each, rel=0.006)


@pytest.mark.parametrize(
    ("steel", "bar", "words"),
    [
        ({"class": "B550"}, {"area": 1e-4}, "class: .* no class of concrete.* Choose from: B500A"),
        ({"class": "C30/37", "law": "von_mises"}, {"area": 1e-4}, "class: .* no class of steel"),
        ({"class": "B500B", "law": "rankine"}, {"area": 1e-4}, "class: .* no class of concrete"),
        ({"class": "B500B"}, {"number": 2}, "diameter: missing"),
        ({"class": "B500B"}, {"diameter": 0.02}, "area: missing"),
        ({"class": "B500B"}, {"number": 2, "diameter": 0.02, "area": 1e-4}, "number: cannot go"),
        ({"class": "B500B"}, {"number": 2, "diameter": "#25"}, "diameter: .* no size of bar"),
    ],
)
def test_bad_steel_is_refused(steel, bar, words):
    with pytest.raises(dem.InputError, match=words):
        with_bar(steel, **bar)


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("4 ksi", "Pa", 27.579e6),
        ("100 psf", "Pa", 4788.0),
        ("2 kips", "N", 8896.4),
        ("500 lb", "N", 2224.1),
        ("500 lb", "kg", 226.80),
        ("1.5 klf", "N/m", 21891.0),
        ("1500 lb/ft", "N/m", 21891.0),
        ("150 pcf", "kg/m^3", 2402.8),
        ("0.44 in^2", "m^2", 283.87e-6),
        ("-18 °F", "K", -10.0),
        ("25 °C", "K", 25.0),
        ("5.5e-6 /°F", "1/K", 9.9e-6),
        ("-400 microstrain", "m/m", -4e-4),
        ("-0.4 ‰", "m/m", -4e-4),
        ("0.0003 rad/ft", "1/m", 9.8425e-4),
    ],
)
def test_units(text, unit, value):
    assert to_si(text, "", unit, "") == approx(value, rel=1e-4)


@pytest.mark.parametrize(
    ("kind", "at", "length"),
    [
        ("plane_stress", {"box": [[0.2, 0.2], [0.9, 0.2]]}, 0.7),
        ("axisymmetric", {"point": [0.5, 0.2]}, np.pi),
        ("3d", {"box": [[0.2, 0.2, 0], [0.9, 0.2, 0.2]]}, 0.7),
        ("3d", {"box": [[0.2, 0.2, 0], [0.9, 0.2, 0]]}, 0.7),
    ],
)
def test_a_line_load_is_for_each_metre(run, kind, at, length):
    z, solid = [0.2] * (kind == "3d"), kind == "3d"
    part = {"beam": PART["beam"] | ({"extrude": [0, 0.2]} if solid else {})}
    bed = {"bed": box([0, 0, 0][: 2 + solid], [1, 0, *z], fix=["x", "y", "z"][: 2 + solid])}
    loads = {"wall": {"at": at, "line_load": {"y": "-20 kN/m"}}}
    history = run(scenario(ELASTIC, part, SLOW, kind, supports=bed, loads=loads)).history
    assert history["bed.force_y"][-1] == approx(20e3 * length, rel=1e-3)


def test_a_line_load_is_even_whatever_the_thickness(run):
    thick = {"rectangle": [[0, 0], [0.5, 0.2]], "thickness": 0.6}
    ends = {name: {"at": {"point": [x, 0]}, "fix": ["y"]} for name, x in (("a", 0), ("b", 1))}
    loads = {"wall": box([0, 0.2], [1, 0.2], line_load={"y": -1e4})}
    parts = {"beam": PART["beam"] | {"regions": [thick]}}
    history = run(scenario(ELASTIC, parts, SLOW, supports=ends, loads=loads)).history
    assert history["a.force_y"][-1] == approx(5e3, rel=2e-3)


def test_a_line_load_on_no_line_is_refused(run):
    loads = {"wall": {"at": {"part": "beam"}, "line_load": {"y": -2e4}}}
    with pytest.raises(dem.InputError, match=r"loads\.wall\.at: makes no line"):
        run(scenario(ELASTIC, PART, SLOW, loads=loads))


@pytest.mark.parametrize("name", bundled())
def test_a_saved_scenario_loads_as_it_was(tmp_path, name):
    model = dem.load(name)
    model.save(tmp_path / "saved.toml")
    again = dem.load(tmp_path / "saved.toml")
    assert again.model_dump() == model.model_dump()


def test_a_saved_scenario_finds_its_mesh_and_keeps_its_history(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    points, cells = grid(2, 2, 0.1)
    write_gmsh(tmp_path / "beam.msh", points, [(2, 1, cell) for cell in cells])
    (tmp_path / "load.csv").write_text("time,factor\n0,0\n1,2\n")
    loads = {"top": box([0, 0.2], [0.2, 0.2], force=[0, -1e3], history="load.csv")}
    bed = {"bed": box([0, 0], [0.2, 0], fix=["x", "y"])}
    parts = {"beam": {"material": "body", "mesh": "beam.msh"}}
    model = scenario({"class": "C30/37"}, parts, SLOW, loads=loads, supports=bed)
    model.materials["body"].tensile_strength = 2e6
    (folder := tmp_path / "other").mkdir()
    model.save(folder / "beam.toml")
    (tmp_path / "load.csv").unlink()
    again = dem.load(folder / "beam.toml", {"materials.body.class": "C50/60"})
    assert plain_tables(again)["materials"]["body"]["compressive_strength"] == 58e6
    assert again.materials["body"].tensile_strength == 2e6
    assert run(again).history["bed.force_y"][-1] == approx(2e3, rel=1e-3)
    with pytest.raises(dem.InputError, match="cannot be written"):
        model.save(tmp_path / "nowhere" / "beam.toml")
