"""LS-DYNA, Nastran, MED and DXF files, and the corners of the other formats."""

import math

import ezdxf
import meshio
import numpy as np
import pytest
from mesh_files import CUBE, Imported, inp, lattice, mutated
from pytest import approx

import dem
from dem.mesh.formats import nastran as bulk_data
from dem.mesh.formats.included import with_includes

BAR, BRICKS = lattice(3, 1, 1)
PLATE, SQUARES = lattice(4, 2)


def dyna(style):
    """Three bricks in two parts, a truss, and a set of the nodes at x = 0."""

    def line(widths, *values):
        if style == "commas":
            return ",".join(map(str, values))
        sizes = {"long": [20] * 10, "i10": [max(w, 10) for w in widths]}.get(style, widths)
        return "".join(f"{value:>{size}}" for value, size in zip(values, sizes, strict=False))

    lines = ["$ a comment", "*KEYWORD" + {"long": " LONG=Y", "i10": " I10=Y"}.get(style, "")]
    lines.append("*element_solid")
    for label, nodes in enumerate(BRICKS + 1, 1):
        head = label, 1 + (label == 3)
        rows = (head, nodes) if style == "two lines" else ((*head, *nodes),)
        lines += [line([8] * 10, *row) for row in rows]
    points = [*BAR, (0.25, 0.5, 0.5), (2.75, 0.5, 0.5)]
    lines += ["*NODE", "$# nid x y z"]
    lines += [line([8, 16, 16, 16], k, *(f"{v:.10E}" for v in x)) for k, x in enumerate(points, 1)]
    lines += ["*ELEMENT_BEAM", line([8] * 5, 1, 3, 17, 18, 1)]
    lines += ["*PART", "Tip", line([10] * 3, 2, 1, 1), "*PART", "Rebar", line([10] * 3, 3, 7, 1)]
    lines += ["*SECTION_BEAM", line([10] * 2, 7, 3), line([10], 0.002)]
    lines += ["*SET_NODE_LIST_GENERATE_TITLE", "Root", line([10], 5), line([10] * 2, 1, 4)]
    return "\n".join([*lines, "*MAT_ELASTIC", "1,2400,3e10,0.2", "*END", "rubbish"]) + "\n"


def nastran(style):
    """The same model."""

    def entry(name, *values):
        if style == "commas":
            rows = [",".join(map(str, values[k : k + 8])) for k in range(0, len(values), 8)]
            return f"{name}," + "\n,".join(rows)
        count, width, star = (4, 16, "*") if style == "large" else (8, 8, "")
        text = [f"{v}\t" if style == "tabs" else f"{v:>{width}}" for v in values]
        rows = ["".join(text[k : k + count]) for k in range(0, len(text), count)]
        return f"{name + star:<8}" + f"\n{star or '+':<8}".join(rows)

    lines = ["SOL 101", "CEND", "TITLE = a, b", "BEGIN BULK", "$ a comment"]
    lines += [entry("GRID", k, "", *(f"{10 * v:.1f}-1" for v in x)) for k, x in enumerate(BAR, 1)]
    # The bar's ends are in a cylindrical system whose axis is x.
    lines.append(entry("CORD2C", 4, "", 0.0, 0.0, 0.5, 1.0, 0.0, 0.5, 0.0, 0.0, 1.5))
    lines += [entry("GRID", 17, 4, 0.5, -90.0, 0.25), entry("grid", 18, 4, 0.5, -90.0, 2.75)]
    lines += [entry("CHEXA", k, 1 + (k == 3), *nodes) for k, nodes in enumerate(BRICKS + 1, 1)]
    lines += [entry("CROD", 4, 3, 17, 18), entry("PROD", 3, 1, "2.D-3")]
    return "\n".join([*lines, entry("SET3", 5, "GRID", 1, "THRU", 4), "ENDDATA"]) + "\n"


DECKS = [("k", dyna, s) for s in ("standard", "commas", "long", "i10", "two lines")]
DECKS += [("bdf", nastran, s) for s in ("small", "large", "commas", "tabs")]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("suffix, write, style", DECKS)
def test_decks_in_each_of_their_formats(tmp_path, suffix, write, style, encoding):
    tip, root, rebar = ("Tip", "Root", "Rebar") if suffix == "k" else ("2", "set_5", "3")
    text = write(style).replace("\n", "\n" if encoding == "utf-8" else "\r\n").encode(encoding)
    bars = {"bars": {"a": {"part": "part", "group": rebar, "material": "steel"}}}
    bar = Imported(tmp_path / f"a.{suffix}", text, True, bars, materials={tip: "steel"})
    assert (bar.measures.sum(), bar.skin, bar.steel) == approx((3, 14, 1))
    assert bar.group(root) == [[0, y, z] for y in (0, 1) for z in (0, 1)]
    assert bar.bars.points[[0, -1]] == approx(np.array([[0.25, 0.5, 0.5], [2.75, 0.5, 0.5]]))
    assert bar.bars.number == approx(0.002)
    assert ("*MAT_ELASTIC" in bar.notices) == (suffix == "k")


def test_dyna_solids_that_repeat_nodes(tmp_path):
    nodes = "".join(f"{k},{x},{y},{z}\n" for k, (x, y, z) in enumerate(CUBE, 1))
    for cell, volume in (("1,2,4,5,5,5,5,5", 1 / 6), ("1,2,3,4,5,5,8,8", 0.5)):
        body = Imported(tmp_path / "a.k", f"*NODE\n{nodes}*ELEMENT_SOLID\n1,1,{cell}\n", True)
        assert body.measures.sum() == approx(volume)


@pytest.mark.parametrize(
    "suffix, include",
    [
        ("k", "*INCLUDE\nsub\\b.k\n"),
        ("k", "*INCLUDE_PATH_RELATIVE\nsub\n*INCLUDE\nb.k\n"),
        ("k", "*INCLUDE\n$ *** the mesh ***\nsub/ +\nb.k\n"),
        ("k", " *include_path $ a remark\nsub\n *INCLUDE $ another\nb.k\n"),
        ("bdf", "BEGIN BULK\nINCLUDE 'sub/\n b.bdf'\n"),
        ("bdf", "BEGIN BULK\ninclude sub/b.bdf$ a remark\n"),
        ("inp", "*Include,\n input = sub/b.inp\n"),
    ],
)
def test_decks_include_others(tmp_path, suffix, include):
    (tmp_path / "sub").mkdir()
    texts = {"k": dyna("commas"), "bdf": nastran("small").partition("BULK\n")[2]}
    (tmp_path / "sub" / f"b.{suffix}").write_text(texts.get(suffix, inp(BAR, [("C3D8", BRICKS)])))
    assert Imported(tmp_path / f"a.{suffix}", include, True).measures.sum() == approx(3)
    assert with_includes(tmp_path / f"a.{suffix}")[1:] == [tmp_path / "sub" / f"b.{suffix}"]


@pytest.mark.parametrize(
    "suffix, old, new, notice",
    [
        ("bdf", "ENDDATA", "", "may be cut short"),
        ("k", "*END\nrubbish", "", "may be cut short"),
        ("bdf", "CROD,4,3,17,18", "CBAR,4,3,17,18,0.,1.,0.\n,,,0.,0.,.3", "offsets of 1 beams"),
        ("bdf", "$ a comment", "// one\n# another", ""),
        ("k", "Rebar", "2", "the part of that number"),
        ("k", "*PART\nTip\n2,1,1", "*PART_CONTACT\nTip\n2,1,1\n0.1", ""),
    ],
)
def test_decks_as_other_tools_leave_them(tmp_path, suffix, old, new, notice):
    text, tip = (dyna("commas"), "Tip") if suffix == "k" else (nastran("commas"), "2")
    bar = Imported(tmp_path / f"a.{suffix}", text.replace(old, new), True, materials={tip: "steel"})
    assert old in text and notice in bar.notices
    assert (bar.measures.sum(), bar.steel, len(bar.group("2"))) == approx((3, 1, 8))


@pytest.mark.parametrize(
    "option, more",
    [
        ("", ""),
        ("_CONTACT", "0.1\n"),
        ("_CONTACT_PRINT", "\n1\n"),
        ("_INERTIA", "0,0,0,&mass,0\n1,0,0,1,0,1\n0,0,0\n"),
        ("_INERTIA_CONTACT", "0,0,0,5,1\n1,0,0,1,0,1\n0,0,0\n1,0,0,0,1,0\n0.1\n"),
    ],
)
def test_several_parts_under_one_keyword(tmp_path, option, more):
    old = "*PART\nTip\n2,1,1\n*PART\nRebar\n3,7,1\n"
    text = dyna("commas").replace(old, f"*PART{option}\nTip\n2,1,1\n{more}Rebar\n3,7,1\n{more}")
    bars = {"bars": {"a": {"part": "part", "group": "Rebar", "material": "steel"}}}
    bar = Imported(tmp_path / "a.k", text, True, bars, materials={"Tip": "steel"})
    assert old not in text and bar.steel == approx(1) and bar.bars.number == approx(0.002)


@pytest.mark.parametrize("ends", ["17,18", "18,17", "17,17"])
def test_a_line_that_is_given_again_gets_a_notice(tmp_path, ends):
    again = f"CROD,5,3,{ends}\nCROD,6,3,{ends}\n"
    bars = {"bars": {"a": {"part": "part", "group": "3", "material": "steel"}}}
    bar = Imported(
        tmp_path / "a.bdf", nastran("commas").replace("PROD", again + "PROD"), True, bars
    )
    assert ("of its lines lie on others" in bar.notices) == (ends != "17,17")


def test_lines_of_no_length_make_no_bar(tmp_path):
    text = nastran("commas").replace("CROD,4,3,17,18", "CROD,4,3,17,17")
    bars = {"bars": {"a": {"part": "part", "group": "3", "material": "steel"}}}
    with pytest.raises(dem.InputError, match="have no length"):
        Imported(tmp_path / "a.bdf", text, True, bars)


def test_a_bar_whose_elements_were_skipped_is_told_so(tmp_path):
    text = dyna("commas").replace("*ELEMENT_BEAM", "*ELEMENT_BEAM_OFFSET")
    bars = {"bars": {"a": {"part": "part", "group": "Rebar", "material": "steel"}}}
    with pytest.raises(dem.InputError, match=r"skipped: \*ELEMENT_BEAM_OFFSET"):
        Imported(tmp_path / "a.k", text, True, bars)


def test_bulk_data_of_nonsense_is_not_read_to_its_end(tmp_path, monkeypatch):
    monkeypatch.setattr(bulk_data, "_MOST_CONTROL_LINES", 10)
    with pytest.raises(dem.InputError, match="up to line 13, so it is no mesh"):
        Imported(tmp_path / "a.bdf", "BEGIN BULK\n" + "no,mesh,at,all\n" * 100, True)


def med(file):
    mesh = meshio.Mesh(BAR, [("hexahedron", BRICKS)], cell_data={"cell_tags": [[0, 0, -1]]})
    mesh.point_data["point_tags"] = 1 * (BAR[:, 0] == 0)
    mesh.cell_tags, mesh.point_tags = {-1: ["Tip", "End"]}, {1: ["Root"]}
    mesh.write(file)
    return file.read_bytes()


def test_med(tmp_path):
    bar = Imported(tmp_path / "a.med", med(tmp_path / "a.med"), True, materials={"Tip": "steel"})
    assert (bar.measures.sum(), bar.skin, bar.steel, len(bar.group("Root"))) == approx(
        (3, 14, 1, 4)
    )


def drawing(file, form="asc", version="R2010", gap=0.0):
    """In mm: 400 by 200 with a half round end and a hole, and a bar."""
    document = ezdxf.new(version)
    space = document.modelspace()
    if version != "R12":
        document.units = ezdxf.units.MM
    space.add_polyline2d([(400, 200), (0, 200), (0, gap)])
    space.add_line((400, 0), (0, 0), {"layer": "Base"})
    space.add_arc((-400, 100), 100, 90, 270, dxfattribs={"extrusion": (0, 0, -1)})  # mirrored
    document.blocks.new("hole").add_circle((0, 0), 20)
    space.add_blockref("hole", (200, 120), {"xscale": 2, "yscale": 2})
    space.add_line((20, 30), (380, 30), {"layer": "Rebar"})
    space.add_text("a note")
    document.saveas(file, fmt=form)
    return file.read_bytes()


@pytest.mark.parametrize("form, version", [("asc", "R2018"), ("bin", "R2010"), ("asc", "R12")])
def test_dxf(tmp_path, form, version):
    bars = {"a": {"part": "part", "group": "Rebar", "material": "steel", "area": 1e-4}}
    file, unit = tmp_path / "a.dxf", {"mesh_unit": "mm"} if version == "R12" else {}
    data = drawing(file, form, version, 1e-3)
    plate = Imported(file, data, tables={"bars": bars}, mesh_size=0.01, **unit)
    assert plate.measures.sum() == approx(0.08 + math.pi * (0.005 - 0.04**2), rel=2e-3)
    assert max(y for _, y in plate.group("Base")) <= 1e-6 and len(plate.group("Base")) > 30
    assert plate.bars.points[[0, -1]] == approx(np.array([[0.02, 0.03], [0.38, 0.03]]))


def test_what_else_a_drawing_holds_does_not_change_its_outline(tmp_path):
    document = ezdxf.new()
    space = document.modelspace()
    space.add_lwpolyline([(4, 0), (4, 2), (0, 2), (0, 0)], dxfattribs={"layer": "Edge"})
    space.add_line((0, 0), (4, 0), {"layer": "EDGE"})
    document.blocks.new("hole").add_lwpolyline([(1, 0.5), (2, 0.5), (2, 1.5), (1, 1.5)], close=True)
    document.blocks.new("detail").add_blockref("hole", (0, 0), {"layer": "Holes"})
    space.add_blockref("detail", (0, 0))
    space.add_line((-1, 1), (5, 1), {"layer": "Centre"})
    space.add_circle((3, 0.5), 0.2, {"layer": "Edge", "invisible": 1})
    document.layers.add("Old").freeze()
    space.add_circle((3, 1.5), 0.2, {"layer": "Old"})
    document.saveas(file := tmp_path / "a.dxf")
    plate = Imported(file, mesh_size=0.5)
    assert plate.measures.sum() == approx(7) and "frozen were left out: Old" in plate.notices
    space.add_line((0, 0, 0), (1, 1, 1), {"layer": "Sketch"})
    document.saveas(file)
    plate = Imported(file, mesh_size=0.5, group=["edge", "Holes", "Old"])
    assert plate.measures.sum() == approx(7 - math.pi * 0.04, abs=0.02)


@pytest.mark.parametrize("hide, area", [("freeze", 8), ("off", 7)])
def test_a_frozen_layer_hides_the_whole_of_a_block(tmp_path, hide, area):
    document = ezdxf.new()
    getattr(document.layers.add("Old"), hide)()
    document.layers.add("Holes")
    hole = [(1, 0.5), (2, 0.5), (2, 1.5), (1, 1.5)]
    document.blocks.new("hole").add_lwpolyline(hole, close=True, dxfattribs={"layer": "Holes"})
    document.modelspace().add_lwpolyline([(4, 0), (4, 2), (0, 2), (0, 0)], close=True)
    document.modelspace().add_blockref("hole", (0, 0), {"layer": "Old"})
    document.layers.add("Grid").freeze()  # it has no block, so the error must not blame it
    document.modelspace().add_line((0, 1), (4, 1), {"layer": "Grid"})
    document.saveas(file := tmp_path / "a.dxf")
    assert Imported(file, mesh_size=0.5).measures.sum() == approx(area)
    if hide == "freeze":
        with pytest.raises(dem.InputError, match=r"'Holes' has no lines.*frozen layer \(Old\)"):
            Imported(file, mesh_size=0.5, group=["0", "Holes"])


@pytest.mark.parametrize("end", [b"\r", b"\r\r\n", b"  \r\n", b" \n"])
def test_line_ends_in_a_drawing(tmp_path, end):
    data = drawing(file := tmp_path / "a.dxf").replace(b"\n", end)
    data = data.replace(b"a note", b"a\rnote") if b"\n" in end else data
    plate = Imported(file, data, mesh_size=0.01, group=["0", "Base"])
    assert plate.measures.sum() == approx(0.08 + math.pi * (0.005 - 0.04**2), rel=2e-3)
    assert "frame" not in plate.notices


def test_a_frame_round_the_body_gets_a_notice(tmp_path):
    document = ezdxf.new()
    for x, y, a, b in (0, 0, 4.2, 3), (1, 1, 3, 2):
        document.modelspace().add_lwpolyline([(x, y), (a, y), (a, b + 1e-9), (x, b)], close=True)
    document.saveas(file := tmp_path / "a.dxf")
    assert "sheet's frame" in Imported(file, mesh_size=0.5).notices


@pytest.mark.parametrize("version", ["2.2", "4.1"])
def test_bare_carriage_returns_in_a_gmsh_file(tmp_path, version):
    mesh = meshio.Mesh(np.pad(PLATE, ((0, 0), (0, 1))), [("quad", SQUARES)])
    meshio.gmsh.write(file := tmp_path / "a.msh", mesh, version, binary=False)
    assert Imported(file, file.read_bytes().replace(b"\n", b"\r")).measures.sum() == approx(8)


def test_an_open_outline_is_never_passed_over(tmp_path):
    with pytest.raises(dem.InputError, match=r"not closed, as at \(0, 0"):
        Imported(tmp_path / "a.dxf", drawing(tmp_path / "a.dxf", gap=5), mesh_size=0.01)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("suffix", ["k", "bdf", "med"])
def test_damaged_files_give_a_sound_mesh_or_a_clean_error(tmp_path, suffix):
    file, random, errors = tmp_path / f"a.{suffix}", np.random.default_rng(7), 0
    texts = {"k": dyna("standard"), "bdf": nastran("small")}
    data = texts[suffix].encode() if suffix in texts else med(file)
    for _ in range(200):
        try:
            Imported(file, mutated(data, random), True)
        except dem.InputError as error:
            assert file.name in str(error)
            errors += 1
    assert 0 < errors < 200


@pytest.mark.parametrize(
    "name, text, cause",
    [
        ("a.k", "*INCLUDE_TRANSFORM\nb.k", "cannot be read. Save it"),
        ("a.k", "*NODE\n1,&x,0,0", "'&x' is not a number"),
        ("a.k", "*NODE\n1,0,0,0\n*ELEMENT_SPH\n1,1", r"no tetrahedra.*\*ELEMENT_SPH"),
        ("a.bdf", "GRID,1,9,0.,0.,0.", "coordinate system 9"),
        ("a.bdf", "BEGIN BULK\nBEGIN SUPER=1\n", "superelements"),
        ("a.bdf", "BEGIN BULK SUPER=2\n", "superelements"),
        ("a.bdf", "GRID,1,,0.,0.,0.\nCTETRA,7,1,1,1", "element 7 has a node that is blank"),
        ("a.k", "*PART\n" + "no mesh at all\n" * 1000 + "*INCLUDE\nb.k", "is not a number"),
        ("a.inp", "*Node\n1 0 0 0\n*Include, input=b.inp", "has no commas"),
        ("a.med", "text", "not a readable MED file"),
        ("a.inp", "*Node\n" + "no, mesh, at, all\n" * 100_000, r"\*Node \(line 1\)"),
    ],
    ids=range(11),
)
def test_refusals_name_their_cause(tmp_path, name, text, cause):
    with pytest.raises(dem.InputError, match=cause):
        Imported(tmp_path / name, text, True)


def test_abaqus_as_its_manual_defines_it(tmp_path):
    text = inp(PLATE, [("CPS4", SQUARES)]).replace("*Element, type", "*ELEMENT, TYP")
    text = text.replace("*Node\n", "*Node\n15, 9., 9.\n")  # the later one counts
    text += "*Element, type=B21, els=Beam\n20, 1, 4, 15\n*Nse, nse=Base, GEN\n1, 13, 3\n"
    text += "*Elset, elset=Corner\n1\n*Surface, name=Free\nCorner,\n"
    plate = Imported(tmp_path / "a.inp", text)
    assert plate.measures.sum() == approx(8)
    assert plate.group("Base") == [[x, 0] for x in range(5)]
    assert plate.group("Beam") == [[0, 0], [1, 0]]
    assert plate.group("Free") == [[0, 0], [0, 1], [1, 0]]


def test_gmsh_with_parametric_nodes(tmp_path):
    nodes = "1 0 0 0 0 1\n2 1 0 0 1 1 0.5\n3 0 1 0 2 1 0.1 0.2"
    text = f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$ParametricNodes\n3\n{nodes}\n"
    text += "$EndParametricNodes\n$Elements\n1\n1 2 0 1 2 3\n$EndElements\n"
    assert Imported(tmp_path / "a.msh", text).measures.sum() == approx(0.5)


def test_a_text_vtu_of_single_precision_that_names_a_compressor(tmp_path):
    points = np.pad(0.1 * PLATE + 100.0, ((0, 0), (0, 1))).astype(np.float32)
    meshio.Mesh(points, [("quad", SQUARES)]).write(file := tmp_path / "a.vtu", binary=False)
    text = file.read_text().replace("<VTKFile ", '<VTKFile compressor="vtkZLibDataCompressor" ')
    assert len(Imported(file, text).selected(box=[[100.1, 100.0], [100.1, 100.2]])) == 3
