"""Meshes and geometry from users' files."""

import meshio
import numpy as np
import pytest
from mesh_files import CUBE, Imported, inp, lattice, msh41, mutated
from pytest import approx
from support import write_gmsh

import dem

# A plate of 4 by 2 squares, whose node at (x, y) is number 3 x + y.
PLATE, SQUARES = lattice(4, 2)
ENTITIES = [
    (0, [1], 15, [[14]]),
    (1, [2], 1, [[1, 4], [4, 7]]),
    (1, [], 1, [[0, 1]]),
    (1, [9], 1, [[0, 3]]),
    (2, [1, 3], 3, SQUARES[:2]),
    (2, [], 3, SQUARES[2:]),
]
NAMES = [(0, 1, "End"), (1, 2, "internal"), (2, 1, "End"), (2, 3, "left"), (2, 4, "void")]
PLACED = """\
*Heading
 A job, with a title
** A comment, with a comma,
*PART, NAME="My block"
*NODE, NSET=All
1, 0., 0., 0.
2, 1.D0, 0., 0.
** within data
3, 1., 1.
4, , 1., 0.
5, 0., 0., 1.
6, 1., 0., 1.
7, 1., 1., 1.
8, 0., 1., 1.
*element,
 type=c3d8r, elset=Body
1, 1, 2, 3, 4,
5, 6, 7, 8
*Nset, nset=Base, generate
1, 4
*Nset, nset=Odd, generate
1, 999999999999, 2
*Nset, nset=Both
base, 8,
*Solid Section, elset=Body, material=Concrete
,
*End Part
*Part, name=Spare
*End Part
*Assembly, name=Assembly
*Instance, name=A, part="my block"
*End Instance
*Instance, name=B, part="My block"
3., 0., 0.
3., 0., 0., 3., 0., 1., 90.
*End Instance
*Node
1, 9., 9., 9.
*Element, type=MASS, elset=Lump
1, 1
*Nset, nset=Reference
1,
*Nset, nset=Tips, instance=a
7
*Nset, nset=TIPS, instance=B
7
*Nset, nset=Dotted
A.1, b.Base
*Elset, elset=_top, internal, instance=B
1,
*Surface, type=ELEMENT, name=Top
_top, S2
*Tie, name=Glue
Top, Top
*End Assembly
*Material, name=Concrete
*Step
*End Step
"""


def refused(words):
    return pytest.raises(dem.InputError, match=f"parts.part.*{words}")


@pytest.mark.parametrize("partitioned", [False, True])
@pytest.mark.parametrize("binary", [False, True])
def test_gmsh_4_with_all_elements_saved_and_a_shared_name(tmp_path, binary, partitioned):
    data = msh41(PLATE, ENTITIES, NAMES, binary, partitioned)
    plate = Imported(tmp_path / "a.msh", data, materials={"end": "steel"})
    assert (plate.measures.sum(), plate.steel, plate.skin) == approx((8, 2, 12))
    assert plate.group("End:point") == [[4, 2]] and plate.group("9") == [[0, 0], [1, 0]]
    assert plate.group("END") == [*plate.group("left"), [4, 2]]
    assert "share a name (End)" in plate.notices and "dropped: void" in plate.notices


def test_clockwise_quadrilaterals_in_unnamed_groups(tmp_path):
    def plate(cells):
        write_gmsh(tmp_path / "a.msh", PLATE, [(1, 10, [0, 3]), *((3, 15, c) for c in cells)])
        return Imported(tmp_path / "a.msh", materials={"15": "steel"})

    one, other = plate(SQUARES), plate(SQUARES[:, [0, 3, 2, 1]])
    assert other.steel == 8 and other.group("10") == [[0, 0], [1, 0]]
    assert one.points[one.cells].sum(axis=1) == approx(other.points[other.cells].sum(axis=1))


def test_an_element_written_once_for_each_group_counts_once(tmp_path):
    elements = [(3, 1, [0, 3, 4, 1]), (2, 2, [3, 6, 4]), (2, 3, [3, 6, 4]), (3, 4, [3, 4, 1, 0])]
    file = write_gmsh(tmp_path / "a.msh", PLATE, elements)
    meshio.gmsh.write(file, meshio.read(file, "gmsh"), "2.2", True)
    for group, area in {"1": 1, "2": 0.5, "3": 0.5, "4": 1}.items():
        plate = Imported(tmp_path / "a.msh", materials={group: "steel"})
        assert (plate.measures.sum(), plate.steel) == (1.5, area)
    assert "again were dropped (2)" in plate.notices and "uses were dropped (10)" in plate.notices


def test_names_that_differ_in_case_only_must_be_spelt_exactly(tmp_path):
    names = [(0, 1, "Tip"), (1, 9, "TIP")]
    plate = Imported(tmp_path / "a.msh", msh41(PLATE, ENTITIES, names))
    assert plate.group("Tip") == [[4, 2]]
    with pytest.raises(dem.InputError, match="no mesh has a group 'tip'"):
        plate.group("tip")


def test_an_embedded_line_opens_as_a_crack(tmp_path):
    file = tmp_path / "a.msh"
    plate = Imported(file, msh41(PLATE, ENTITIES, NAMES), cracks=["Internal"])
    assert plate.skin == approx(12 + 2 * 2)
    assert plate.group("internal") == [[0, 1], [0, 1], [1, 1], [1, 1], [2, 1]]
    for name, words in {
        "9": "not a line between",
        "left": "not a line",
        "inner": "no group",
    }.items():
        with refused(rf"cracks\[0\]: .*{words}"):
            Imported(file, cracks=[name])
    with refused("cannot open"):
        Imported(file, msh41(PLATE, [(1, [2], 1, [[4, 7]]), (2, [], 3, SQUARES)]), cracks=["2"])


@pytest.mark.parametrize("name", ["faces", "nodes"])
def test_a_surface_between_hexahedra_opens_as_a_crack(tmp_path, name):
    points, cells = lattice(2, 2, 2)
    nodes = 1 + np.flatnonzero((points[:, 0] == 1) & (points[:, 1] <= 1))
    text = inp(points, [("C3D8", cells)]) + "*Surface, name=faces\n1, S4\n2, S4\n"
    text += f"*Nset, nset=nodes\n{', '.join(map(str, nodes))}"
    assert Imported(tmp_path / "a.inp", text, True, cracks=[name]).skin == approx(24 + 2 * 2)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_abaqus_instances_sets_and_surfaces(tmp_path, encoding):
    data = PLACED.replace("\n", "\r\n").encode(encoding)
    two = Imported(tmp_path / "a.INP", data, True, materials={"b.body": "steel"})
    assert (len(two.points), two.measures.sum(), two.steel) == approx((16, 2, 1))
    base = [[2, 0, 0], [2, 1, 0], [3, 0, 0], [3, 1, 0]]
    assert two.group("B.Base") == base and two.group("Dotted") == [[0, 0, 0], *base]
    assert two.group("tips") == [[1, 1, 1], [2, 1, 1]]
    assert two.group("Top") == [[x, y, 1] for x, y, _ in base]
    assert [len(two.group(name)) for name in ("Base", "A.Odd", "A.Both", "A")] == [8, 4, 5, 8]
    for word in ("*Solid Section", "*Tie", "*Material", "*Step", "MASS (1)", "Spare", "Reference"):
        assert word in two.notices


def test_a_node_set_selects_and_its_namesake_gives_the_material(tmp_path):
    blocks = [("CPS4R", SQUARES[1:]), ("CPE3", [[0, 3, 4], [0, 4, 1]]), ("T2D3", [[12, 13, 14]])]
    text = inp(PLATE, blocks) + "*Nset, nset=Edge\n1, 4\n*Elset, elset=Edge\n8, 9, 77\n"
    plate = Imported(
        tmp_path / "a.inp", text + "*Elset, elset=Rod\n10", materials={"Edge": "steel"}
    )
    assert plate.group("Edge") == [[0, 0], [1, 0]] and (plate.steel, plate.skin) == (1, 12)
    assert plate.group("Rod") == [[4, 0], [4, 2]]
    assert "lists 77" in plate.notices and "line elements carry nothing" in plate.notices


def test_abaqus_local_coordinates(tmp_path):
    text = "*System\n5, 0, 0, 5, 1, 0\n4, 0, 0\n" + inp(PLATE, [("CAX4", SQUARES)])
    points = Imported(tmp_path / "a.inp", text).points
    assert (points.min(axis=0).tolist(), points.max(axis=0).tolist()) == ([3, 0], [5, 4])


def test_coincident_nodes_are_merged_only_when_asked(tmp_path):
    text = inp(
        np.vstack([CUBE, CUBE + np.array([1 + 1e-12, 0, 0])]),
        [("C3D8", np.arange(16).reshape(2, 8))],
    )
    apart = Imported(tmp_path / "a.inp", text + "*Nset, nset=Seam\n9", True)
    assert apart.skin == approx(12) and "kept apart (4)" in apart.notices
    welded = Imported(tmp_path / "a.inp", None, True, merge_nodes="1 mm")
    assert welded.skin == approx(10) and welded.group("Seam") == [[1, 0, 0]]
    with refused("merge_nodes: .*collapse"):
        Imported(tmp_path / "a.inp", None, True, merge_nodes=0.6)


def test_second_order_abaqus_elements_leave_no_loose_nodes(tmp_path):
    tips = CUBE[[0, 1, 3, 4]]
    middles = tips[[(0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3)], :].mean(axis=1)
    one = Imported(tmp_path / "a.inp", inp([*tips, *middles], [("C3D10M", [range(10)])]), True)
    assert one.measures == approx([1 / 6]) and len(one.points) == 4
    assert one.notices == "a.inp: 10-node tetrahedron elements were reduced to first order."


def test_includes_and_their_loops(tmp_path):
    nodes, elements = inp(PLATE, [("CPS4", SQUARES)]).removeprefix("*Node\n").split("*")
    (tmp_path / "sub").mkdir()
    (tmp_path / "sub/nodes.txt").write_text(nodes)
    (tmp_path / "sub/mesh.inp").write_text(f"*Node\n*Include, input=nodes.txt\n*{elements}")
    assert Imported(tmp_path / "a.inp", "*INCLUDE, INPUT=sub\\mesh.inp").measures.sum() == 8
    (tmp_path / "sub/nodes.txt").write_text("*Include, input=../a.inp")
    with refused(r"include each other \(a.inp > mesh.inp > nodes.txt > a.inp"):
        Imported(tmp_path / "a.inp")


@pytest.mark.parametrize("seed", range(12))
def test_mixed_solids_are_divided_conformingly(tmp_path, seed):
    """Hexahedra, whole or as pyramids, some halved into tetrahedra; and columns of wedges."""
    random = np.random.default_rng(seed)
    points, cubes = lattice(3, 3, 3)
    inner = ((points > 0) & (points < 3)).all(axis=1)
    points[inner] += random.uniform(-0.25, 0.25, (8, 3))
    faces = [(0, 1, 2, 3), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (3, 2, 6, 7), (0, 3, 7, 4)]
    cells, wedges = [], random.random(9) < 0.4
    for i, cube in enumerate(cubes):
        if wedges[i // 3]:  # one as such, and one as a collapsed hexahedron
            cells += [cube[[0, 1, 2, 4, 5, 6]], cube[[0, 2, 3, 3, 4, 6, 7, 7]]]
        elif random.random() < 0.6:
            cells.append(cube if random.random() < 0.5 else np.roll(cube, 4))
        else:
            tip, points = len(points), np.vstack([points, points[cube].mean(axis=0)])
            for a, b, c, d in cube[np.array(faces)]:
                halved = random.random() < 0.5
                cells += [[a, b, c, tip], [a, c, d, tip]] if halved else [[a, b, c, d, tip]]
    order = random.permutation(len(points))
    blocks = [(f"C3D{len(cell)}", [np.argsort(order)[cell]]) for cell in cells]
    block = Imported(tmp_path / "a.inp", inp(points[order], blocks), True)
    assert (block.measures.sum(), block.skin) == approx((27, 54))


@pytest.mark.parametrize("turn", range(4))
def test_a_pyramid_on_a_dart_is_cut_along_its_inner_diagonal(tmp_path, turn):
    base = np.roll([[0, 0, 0], [2, 0, 0], [0.8, 0.8, 0], [0, 2, 0]], turn, axis=0)
    text = inp([*base, [0.5, 0.5, 3]], [("C3D5", [range(5)])])
    assert Imported(tmp_path / "a.inp", text, True).measures == approx([0.8, 0.8])


def vtu(file, **options):
    points = np.vstack([CUBE, [0.5, 0.5, 2]])
    cells = [("hexahedron", [range(8)]), ("pyramid", [range(4, 9)]), ("quad", [range(4)])]
    marks = {"zone": [[3], [7], [9]], "stress": [[0.5], [1.5], [0.0]]}
    data = meshio.Mesh(points, cells, {"tip": np.arange(9) // 8}, marks)
    meshio.vtu.write(file, data, **options)
    return file


def check_vtu(file):
    house = Imported(file, None, True, materials={"zone=7": "steel"})
    assert (house.measures.sum(), house.steel) == approx((4 / 3, 1 / 3))
    assert house.group("tip") == [[0.5, 0.5, 2]] and house.group("zone=9") == sorted(
        CUBE[:4].tolist()
    )
    assert "skipped (stress)" in house.notices


@pytest.mark.parametrize("packing", ["None", "ZLib", "LZMA"])
@pytest.mark.parametrize("mode", ["Ascii", "Binary", "Appended", "raw"])
def test_vtu_as_vtk_and_meshio_write_it(tmp_path, mode, packing):
    from vtkmodules import vtkIOXML

    file = vtu(tmp_path / "a.vtu", compression=None if packing == "None" else packing.lower())
    check_vtu(file)
    reader, writer = (
        vtkIOXML.vtkXMLUnstructuredGridReader(),
        vtkIOXML.vtkXMLUnstructuredGridWriter(),
    )
    reader.SetFileName(str(vtu(file)))
    writer.SetInputConnection(reader.GetOutputPort())
    writer.SetFileName(str(tmp_path / "b.vtu"))
    getattr(writer, f"SetDataModeTo{mode.replace('raw', 'Appended')}")()
    getattr(writer, f"SetCompressorTypeTo{packing}")()
    writer.SetEncodeAppendedData(mode != "raw")
    for header in (32, 64):
        writer.SetHeaderType(header)
        writer.Write()
        check_vtu(tmp_path / "b.vtu")


def test_step_solids_with_names_and_their_own_unit(tmp_path):
    from netgen import occ

    soft, hard = occ.Box((100, 0, 0), (130, 20, 20)), occ.Box((130, 0, 0), (150, 20, 20))
    soft.faces.Min(occ.X).name, soft.faces.Max(occ.X).name = "Left", "joint"
    occ.Compound([soft.mat("soft"), hard.mat("hard")]).WriteStep(str(tmp_path / "a.step"))
    text = (tmp_path / "a.step").read_text().replace(".MILLI.,.METRE.", ".CENTI.,.METRE.")
    keys = {"mesh_size": 0.1, "materials": {"hard": "steel"}}
    keys["tables"] = {"supports": {"pin": {"at": {"point": [1.13, 0.2, 0.07]}, "fix": ["x"]}}}
    beam = Imported(tmp_path / "a.step", text, True, **keys)
    assert (beam.measures.sum(), beam.steel, beam.skin) == approx((0.02, 0.008, 0.48))
    assert beam.group("left") == sorted(np.round(beam.points[beam.points[:, 0] == 1], 9).tolist())
    assert np.linalg.norm(beam.points - [1.13, 0.2, 0.07], axis=1).min() < 1e-9
    assert "meshed as one body" in beam.notices
    assert Imported(tmp_path / "a.step", None, True, cracks=["joint"], **keys).skin == approx(0.56)
    with refused("mesh_size: 1e-09 m would make"):
        Imported(tmp_path / "a.step", None, True, mesh_size=1e-9)
    with refused("cut short"):
        Imported(tmp_path / "a.step", text[:900], True, mesh_size=0.1)
    with refused("a.step"):
        Imported(tmp_path / "a.step", text[:900] + text[-200:], True, mesh_size=0.1)


def test_a_step_face_is_a_plane_model(tmp_path):
    from netgen import occ

    face = occ.Rectangle(100, 50).Face()
    face.name, face.edges.Max(occ.X).name = "plate", "right"
    face.Move(occ.Vec(0, 0, 7)).WriteStep(str(tmp_path / "a.stp"))
    refine = [{"box": [[0.09, 0], [0.1, 0.05]], "size": 0.005}]
    plate = Imported(
        tmp_path / "a.stp", mesh_size=0.02, refine=refine, materials={"plate": "steel"}
    )
    x, y = np.transpose(plate.group("right"))
    assert plate.steel == approx(0.005) and x == approx(0.1) and np.diff(y).max() < 0.006


FORMAT = "$MeshFormat\n{} 0 8\n$EndMeshFormat\n"
HUGE = "$Nodes\n{0}\n$EndNodes\n$Elements\n{0}\n$EndElements\n"
PIECE = '<VTKFile><UnstructuredGrid><Piece NumberOfPoints="3" NumberOfCells="{}"/>'
ROWS = "*Part, name=P\n*Element, type=CPS3\n" + "1, 1, 2, 3\n" * 30_000 + "*End Part\n"
REFUSALS = [
    ("a.msh", FORMAT.format(4), "format 4 cannot be read. Save it from Gmsh as version 2.2"),
    ("a.msh", FORMAT.format(2.2) + HUGE.format(10**12), "elements are too many"),
    ("a.msh", FORMAT.format(4.1) + HUGE.format("1 30000000 1 9"), "elements are too many"),
    ("a.msh", FORMAT.format(2.2) + "$Nodes\n1\n", "cut short"),
    ("a.vtu", PIECE.format(10**12) + "</UnstructuredGrid></VTKFile>", "too many"),
    (
        "a.inp",
        ROWS + "".join(f"*Instance, name={i}, part=P\n*End Instance\n" for i in range(999)),
        "too many",
    ),
    ("a.inp", "*Ngen\n1, 9", r"\*Ngen \(line 1\) cannot be read"),
    ("a.inp", "*Include, input=gone.inp", "no file 'gone.inp'"),
    ("a.inp", inp(PLATE, [("CPS4", SQUARES[:5, :3])]), "needs a number and 4 nodes"),
    ("a.inp", inp(PLATE, [("CPS3", [[0, 1, 98]])]), "element 1 names the missing node 99"),
    ("a.inp", inp(PLATE, [("COH2D4", SQUARES)]), r"no triangles.*COH2D4 \(8\)"),
    ("a.k", "*NODE\n1, 0, 0\n1, 1, 0", "node 1 is defined twice"),
    ("a.stl", "solid", "format is not known"),
    ("a.vtu", "", "empty"),
]


@pytest.mark.parametrize("case", range(len(REFUSALS)))
def test_what_cannot_be_read_is_refused_with_the_cause(tmp_path, case):
    name, text, words = REFUSALS[case]
    with refused(f"mesh: .*{name}.*{words}"):
        Imported(tmp_path / name, text)


def sample(kind, file):
    if kind == "inp":
        return PLACED.encode()
    if kind.startswith("vtu"):
        packing = "zlib" if "zlib" in kind else None
        return vtu(file, binary="text" not in kind, compression=packing).read_bytes()
    if "4.1" in kind:
        return msh41(PLATE, ENTITIES, NAMES, "binary" in kind, "partitioned" in kind)
    write_gmsh(file, PLATE, [(1, 2, [1, 4]), *((3, 1, cell) for cell in SQUARES)], NAMES[1:])
    meshio.gmsh.write(file, meshio.read(file, "gmsh"), "2.2", "binary" in kind)
    return file.read_bytes()


MUTATIONS = 250


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "kind",
    [
        *("msh 2.2", "msh 2.2 binary", "msh 4.1 partitioned", "msh 4.1 binary"),
        *("inp", "vtu text", "vtu", "vtu zlib"),
    ],
)
def test_damaged_files_give_a_sound_mesh_or_a_clean_error(tmp_path, kind):
    file, random, errors = tmp_path / f"a.{kind[:3]}", np.random.default_rng(7), 0
    data, solid = sample(kind, file), not kind.startswith("msh")
    Imported(file, data, solid)
    for _ in range(MUTATIONS):
        try:
            Imported(file, mutated(data, random), solid)
        except dem.InputError as error:
            assert file.name in str(error)
            errors += 1
    assert 0 < errors < MUTATIONS
