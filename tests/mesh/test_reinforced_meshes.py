"""Bars and separate parts from one mesh file."""

import numpy as np
import pytest
from mesh_files import inp, lattice
from pytest import approx
from support import ELASTIC, SLOW, STEEL, E, scenario

import dem
from dem.mesh.lines import chains
from dem.model.assembly import assemble

POINTS, SQUARES = lattice(6, 2)  # the node at (x, y) is number 3 x + y
AREA = 0.002


def tie_rod(folder, kind="body", **tables):
    """A strip of 5 by 2 with a bar along its middle, and a block at its end."""
    lines = [[3 * x + 1, 3 * x + 4] for x in (2, 0, 4, 1, 3)]
    blocks = [("CPS4, elset=Strip", SQUARES[:10]), ("CPS4, elset=Block", SQUARES[10:])]
    text = inp(POINTS, [*blocks, ("T2D2, elset=Rebar", lines)])
    (folder / "a.inp").write_text(f"{text}*Solid Section, elset=Rebar, material=S\n{AREA},\n")
    parts = {
        name: {"mesh": str(folder / "a.inp"), "group": name.title(), "material": material}
        for name, material in (("strip", "body"), ("block", kind))
    }
    tables = {
        "bars": {"a": {"part": "strip", "group": "Rebar", "material": "steel"}},
        "ties": {"end": {"parts": ["block", "strip"]}},
        "supports": {"root": {"at": {"box": [[0, 0], [0, 2]]}, "fix": ["x", "y"]}},
        "loads": {"pull": {"at": {"part": "block"}, "displacement": {"x": 1e-4, "y": 0}}},
    } | tables
    return scenario(ELASTIC | {"poisson": 0}, parts, SLOW, thickness=0.01, **tables)


def forces(folder, kind, **tables):
    history = dem.run(tie_rod(folder, kind, **tables), folder / "out", pictures=False).history
    return history["pull.force_x"][-1], history["root.force_x"][-1]


def test_a_files_bar_gives_the_stiffness_of_the_section(tmp_path):
    pull = {"at": {"box": [[5, 0], [5, 2]]}, "displacement": {"x": 1e-4, "y": 0}}
    stiffness = (E * 0.02 + STEEL["young"] * AREA) / 5
    assert forces(tmp_path, "body", loads={"pull": pull})[0] == approx(1e-4 * stiffness, rel=0.01)


@pytest.mark.parametrize("kind", ["body", "rigid"])
def test_a_files_parts_can_be_tied(tmp_path, kind):
    """The tie gives a little, by less than one more element of the strip would."""
    pull, root = forces(tmp_path, kind, bars={})
    assert 1e-4 * E * 0.02 / 6 < pull < 1e-4 * E * 0.02 / 5 and root == approx(-pull, rel=0.01)
    (stiff := tmp_path / "stiff").mkdir()
    pull = forces(stiff, kind, bars={}, method={"tie_stiffness": 10})[0]
    assert pull == approx(1e-4 * E * 0.02 / 5, rel=0.01)


def test_what_is_left_out_is_told(tmp_path):
    whole = tie_rod(tmp_path, bars={})
    assert "5 line elements carry nothing (groups: Rebar)" in "".join(assemble(whole).notices)


def test_a_group_that_the_file_lacks_is_named(tmp_path):
    bars = {"a": {"part": "strip", "group": "Rebars", "material": "steel"}}
    with pytest.raises(dem.InputError, match=r"bars\.a\.group.*'Rebar'"):
        assemble(tie_rod(tmp_path, bars=bars))


@pytest.mark.parametrize("seed", range(20))
def test_joining_lines_keeps_all_their_steel(seed):
    random = np.random.default_rng(seed)
    starts = random.integers(0, 3, (40, 3))
    ends = np.stack([starts, starts + np.eye(3)[random.integers(0, 3, 40)]], axis=1)
    ends[::2], areas = ends[::2, ::-1].copy(), random.integers(1, 3, 40).astype(float)
    found = chains(ends, areas)
    volume = sum(np.linalg.norm(np.diff(c, axis=0), axis=1) @ own for c, own in found)
    assert volume == approx(areas.sum()) and len(found) < 40
