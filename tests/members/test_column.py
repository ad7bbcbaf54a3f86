"""`dem column` against beam finite elements, closed forms and published values."""

import json
import math
import subprocess
import sys
from itertools import pairwise, product

import numpy as np
import pytest
from scipy.linalg import eigh

import dem
from dem.members import buckling
from dem.scenario.files import bundled
from dem.validation import columns
from dem.validation.columns import TAPERED, UNIT, square_law_moment, taper
from dem.validation.tools.study import Study

PINNED = ["pinned", "pinned"]
SQUARE = {"length": 6, "young": 25e9, "section": {"width": 0.3, "depth": 0.3}, "ends": PINNED}
SPRINGS = {"pinned": (math.inf, 0), "clamped": (math.inf, math.inf), "free": (0, 0)}
SPRINGS["guided"] = (0, math.inf)


def rigidity(keys, x):
    tables = [keys | {"at": 0.0}, *(step for step in keys["steps"] if "inertia" in step)]
    k = max(i for i, table in enumerate(tables) if table["at"] <= x)
    table, end = tables[k], [*(t["at"] for t in tables), keys["length"]][k + 1]
    s, law = (x - table["at"]) / (end - table["at"]), table["taper"] or {"law": None}
    factor = {
        None: lambda: 1.0,
        "power": lambda: (1 - law["b"] * s) ** law["exponent"],
        "exponential": lambda: math.exp(-law["b"] * s),
        "polynomial": lambda: np.polyval(law["coefficients"][::-1], s),
    }[law["law"]]()
    return keys["young"] * table["inertia"] * factor


class Beam:
    """Cubic elements, with a rotation of its own above each open crack."""

    def __init__(self, keys, opened):
        length, steps, cracks = keys["length"], keys["steps"], keys["cracks"]
        places = sorted({0.0, length, *(item["at"] for item in steps + cracks)})
        parts = [np.linspace(a, b, 2 + int(50 * (b - a) / length))[1:] for a, b in pairwise(places)]
        self.x = x = np.concatenate([[0.0], *parts])
        node, n = {at: int(np.abs(x - at).argmin()) for at in places}, len(x)
        size = 2 * n + len(cracks)
        K, G, f = np.zeros((size, size)), np.zeros((size, size)), np.zeros(size)
        above, self.hinges, held = np.arange(n, 2 * n), [], []
        for j, crack in enumerate(cracks):
            self.hinges.append(pair := [n + node[crack["at"]], 2 * n + j])
            if opened[j]:
                above[node[crack["at"]]] = pair[1]
                K[np.ix_(pair, pair)] += crack["stiffness"] * np.array([[1, -1], [-1, 1]])
            else:
                held.append(pair[1])
        self.total = keys["load"] + sum(step["load"] for step in steps)
        points, weights = np.polynomial.legendre.leggauss(4)
        for i, h in enumerate(np.diff(x)):
            dofs = [i, above[i], i + 1, n + i + 1]
            force = keys["load"] + sum(step["load"] for step in steps if step["at"] > x[i] + h / 2)
            for t, weight in zip((points + 1) / 2, weights * h / 2, strict=True):
                d1 = np.array([6 * (t * t - t) / h, 1 - 4 * t + 3 * t * t, 0, 3 * t * t - 2 * t])
                d2 = np.array([(12 * t - 6) / h, 6 * t - 4, (6 - 12 * t) / h, 6 * t - 2]) / h
                d1[2], at = -d1[0], x[i] + t * h
                K[np.ix_(dofs, dofs)] += weight * rigidity(keys, at) * np.outer(d2, d2)
                G[np.ix_(dofs, dofs)] += weight * force * np.outer(d1, d1)
                f[dofs] += weight * force * d1 * 4 * keys["bow"] * (1 - 2 * at / length) / length
        f[n] += self.total * keys["base_eccentricity"]
        f[2 * n - 1] -= keys["load"] * keys["eccentricity"]
        for step in steps:
            f[n + node[step["at"]]] -= step["load"] * step["eccentricity"]
        for i, end in zip((0, n - 1), keys["ends"], strict=True):
            springs = SPRINGS[end] if isinstance(end, str) else (end["lateral"], end["rotation"])
            for dof, spring in zip((i, n + i), springs, strict=True):
                if spring == math.inf:
                    held.append(dof)
                else:
                    K[dof, dof] += spring
        self.basis = B = np.delete(np.eye(size), held, axis=1)
        self.K, self.G, self.f = B.T @ K @ B, B.T @ G @ B, B.T @ f

    def modes(self):
        values, vectors = eigh(self.G, self.K)
        return self.total / values[:-4:-1], (self.basis @ vectors[:, :-4:-1]).T

    def deflection(self, factor):
        w = self.basis @ np.linalg.solve(self.K - factor * self.G, factor * self.f)
        return w[: len(self.x)]


def random_column(seed, faces=(None,), most_cracks=4):
    rng = np.random.default_rng(seed)
    length, ei = rng.uniform(2, 9), 2e7

    def shape():
        laws = [
            None,
            taper(rng.uniform(-0.5, 0.6), rng.uniform(0.5, 4)),
            taper(rng.uniform(-1, 2), None),
            {"law": "polynomial", "coefficients": [1, *rng.uniform(-0.3, 0.6, 3)]},
        ]
        return {"inertia": 1e-4 * rng.uniform(0.4, 2), "taper": laws[rng.integers(4)]}

    def springs():
        lateral, rotation = 10 ** rng.uniform(-0.5, 2, 2) * ei / [length**3, length]
        return {"lateral": lateral, "rotation": rotation}

    def load():
        return {"load": rng.uniform(1, 9), "eccentricity": rng.uniform(-0.1, 0.1)}

    ends = [["clamped", springs()][rng.integers(2)], [*SPRINGS, springs()][rng.integers(5)]]
    places = rng.permutation(np.arange(1, 20)) * length / 20
    steps = [
        {"at": at} | load() | (shape() if rng.random() < 0.7 else {})
        for at in sorted(places[: rng.integers(4)])
    ]
    cracks = [
        {
            "at": at,
            "stiffness": 10 ** rng.uniform(-0.5, 1.5) * ei / length,
            "face": rng.choice(faces),
        }
        for at in places[3 : 3 + rng.integers(most_cracks - 3, most_cracks + 1)]
    ]
    keys = {"length": length, "young": 2e11, "steps": steps, "cracks": cracks}
    keys |= {"ends": [PINNED, ends, ends, ends[::-1]][rng.integers(4)]}
    return keys | shape() | load() | {"bow": rng.uniform(-0.1, 0.1), "base_eccentricity": 0.03}


def scaled(keys, factor):
    steps = [step | {"load": factor * step["load"]} for step in keys["steps"]]
    return keys | {"load": factor * keys["load"], "steps": steps}


@pytest.mark.parametrize("seed", range(30))
def test_mixed_columns_agree_with_finite_elements(seed):
    keys = random_column(seed)
    beam = Beam(keys, [True] * 4)
    loads, shapes = beam.modes()
    result = dem.column(**scaled(keys, factor := 0.7 * loads[0] / beam.total))
    assert result.critical_loads == pytest.approx(loads, rel=2e-4)
    for ours, theirs in zip(result.mode_shapes, shapes[:, : len(beam.x)], strict=True):
        ours = np.interp(beam.x, result.x, ours)
        assert ours == pytest.approx(theirs * (ours @ theirs) / (theirs @ theirs), abs=3e-3)
    w, expected = np.interp(beam.x, result.x, result.at_load.deflection), beam.deflection(factor)
    assert w == pytest.approx(expected, abs=1e-3 * np.abs(expected).max())


@pytest.mark.parametrize("seed", range(8))
def test_closure_finds_the_lowest_state_in_which_no_crack_overlaps(seed):
    keys = random_column(100 + seed, ("left", "right"))
    sides = np.array([1 if crack["face"] == "right" else -1 for crack in keys["cracks"]])
    possible = {}
    for opened in product([False, True], repeat=len(sides)):
        beam = Beam(keys, opened)
        (load, *_), (mode, *_) = beam.modes()
        gaps = (sides * [mode[below] - mode[above] for below, above in beam.hinges])[list(opened)]
        if (gaps > 0).all() or (gaps < 0).all():
            possible[opened] = load
    result = dem.column(**keys)
    assert result.critical_load == pytest.approx(min(possible.values()), rel=1e-4)
    assert tuple(crack.open for crack in result.cracks) == min(possible, key=possible.get)


@pytest.mark.parametrize("seed", range(6))
def test_the_search_among_many_cracks_finds_what_trying_every_state_does(seed, monkeypatch):
    keys = random_column(200 + seed, ("left", "right"), most_cracks=9)
    exact = dem.column(**keys).critical_load
    monkeypatch.setattr(buckling, "EXHAUSTIVE", 0)
    assert dem.column(**keys).critical_load == pytest.approx(exact, rel=1e-9)


@pytest.mark.parametrize("seed", [0, 1, 2, 10, 12, 24, 27, 29, 45, 50, 52, 54])
def test_under_load_the_open_cracks_are_those_in_tension(seed):
    """From seed 10 on, opening every crack in tension at once would make the column unstable."""
    keys = random_column(1000 + seed, ("left", "right"), most_cracks=8)
    for crack in keys["cracks"]:
        crack["stiffness"] /= 10
    factor = 0.97 * dem.column(**keys).load_factor
    result = dem.column(**scaled(keys, factor))
    for crack, is_open in zip(result.cracks, result.at_load.open_cracks, strict=True):
        moment = np.interp(crack.at, result.x, result.at_load.moment)
        assert is_open == ((moment > 0) == (crack.face == "right"))
    beam = Beam(keys, result.at_load.open_cracks)
    w, expected = np.interp(beam.x, result.x, result.at_load.deflection), beam.deflection(factor)
    assert w == pytest.approx(expected, abs=2e-3 * np.abs(expected).max())


@pytest.mark.parametrize("gap", [0.0, 1e-7, -1e-3])
def test_double_and_close_roots_are_both_found(gap):
    """On a spring of π² EI/L³, a pinned bar tips over and bends at the same load."""
    result = dem.column(**UNIT, ends=["pinned", {"lateral": math.pi**2 * (1 + gap)}])
    assert result.critical_loads / math.pi**2 == pytest.approx(sorted([1, 1 + gap, 4]), rel=1e-9)
    assert np.linalg.matrix_rank(result.mode_shapes, tol=0.1) == 3


def test_many_modes_and_cracks_at_the_ends_or_side_by_side():
    loads = dem.column(**UNIT, ends=PINNED, modes=50).critical_loads
    assert loads == pytest.approx((math.pi * np.arange(1, 51)) ** 2, rel=1e-9)
    cracks = [{"at": at, "stiffness": 6.0} for at in (0, 1e-12, 1)]
    cracked = dem.column(**UNIT, ends=["clamped", "clamped"], cracks=cracks)
    sprung = dem.column(**UNIT, ends=[{"rotation": 3.0}, {"rotation": 6.0}])
    assert cracked.critical_loads == pytest.approx(sprung.critical_loads, rel=1e-9)


def test_a_chain_of_hinges_buckles_as_rigid_links():
    cracks = [{"at": 0.06 * i, "stiffness": "0.001 Nm/rad"} for i in range(1, 100)]
    exact = 1e-3 / 0.06 * 4 * np.sin(np.arange(1, 4) * math.pi / 200) ** 2
    assert dem.column(**SQUARE, cracks=cracks).critical_loads == pytest.approx(exact)


@pytest.mark.parametrize("law", TAPERED)
def test_tabulated_tapers(law):
    loads = [dem.column(**UNIT, ends=e, taper=taper(*law)).critical_load for e in columns.ENDS]
    assert loads == pytest.approx(TAPERED[law], rel=1e-4)


@pytest.mark.parametrize("b", [0.9, 0.999, -9.0])
def test_steep_tapers_agree_with_closed_forms(b):
    square, fourth = (dem.column(**UNIT, ends=PINNED, taper=taper(b, n)) for n in (2, 4))
    waves = math.pi * np.arange(1, 4)
    assert square.critical_loads == pytest.approx(b**2 * (0.25 + (waves / math.log(1 - b)) ** 2))
    assert fourth.critical_loads == pytest.approx(((1 - b) * waves) ** 2)


@pytest.mark.parametrize("case", [columns.cracked_columns, columns.imperfect_columns])
def test_reference_cases(case, tmp_path):
    case(study := Study(tmp_path))
    assert study.findings and all(finding.met for finding in study.findings)


def test_closure_by_strain_needs_the_moment_to_outweigh_the_axial_force():
    # The crack's centre is 0.1 m off the axis, and opens once w > I/(A y) = 75 mm.
    keys = SQUARE | {"cracks": [{"at": 3, "depth": 0.1, "face": "left"}], "closure": "strain"}
    shut, gaping = (dem.column(**keys, closure_deflection=w) for w in (0.074, 0.076))
    assert shut.critical_load == shut.uncracked_load and not shut.cracks[0].open
    assert gaping.critical_load == gaping.all_open_load and gaping.closure == "strain"
    assert gaping.mode_shapes[0].min() == -1
    for e, state in ((-0.074, False), (-0.076, True), (0.2, False)):
        assert dem.column(**keys, load=1e3, eccentricity=e).at_load.open_cracks == [state]


@pytest.mark.parametrize("resistance", ["elastic", "plastic"])
def test_the_governing_section_of_a_tapered_i_column(resistance):
    """By the closed form for I ∝ x², with each depth found from the section's own formula."""
    section = {"shape": "I", "depth": 0.4, "width": 0.2}
    section |= {"flange_thickness": 0.015, "web_thickness": 0.01}
    keys = {"length": 12, "young": 210e9, "ends": PINNED, "section": section, "bow": 0.04}
    keys |= {"yield_stress": 275e6, "partial_factor": 1.1, "resistance": resistance}
    result = dem.column(**keys, taper=taper(0.5, 2), eccentricity=0.02)
    depths, s = np.linspace(0.1, 0.4, 3000), np.linspace(0, 1, 2001)
    inertias = (0.2 * depths**3 - 0.19 * (depths - 0.03) ** 3) / 12
    h = np.interp(inertia := inertias[-1] * (1 - 0.5 * s) ** 2, inertias, depths)
    plastic = 0.2 * 0.015 * (h - 0.015) + 0.01 * (h - 0.03) ** 2 / 4
    modulus, unit = (
        plastic if resistance == "plastic" else 2 * inertia / h,
        210e9 * inertia[0] / 144,
    )
    moment = 12 * unit * square_law_moment(result.capacity / unit, s, 0.5, 0.04 / 12, 0.02 / 12)
    used = (result.capacity / (0.006 + 0.01 * (h - 0.03)) + moment / modulus) / 250e6
    assert used.max() == pytest.approx(1, abs=1e-4)
    assert result.governing_section == pytest.approx(12 * s[used.argmax()], abs=0.05)


def test_a_straight_column_squashes_or_buckles():
    weak, strong = (dem.column(**SQUARE, yield_stress=stress) for stress in (20e6, 90e6))
    assert weak.capacity == pytest.approx(1.8e6) and weak.governed_by == "section"
    assert strong.capacity == pytest.approx(strong.critical_load)
    assert strong.governed_by == "buckling" and strong.governing_section is None
    overloaded = dem.column(**SQUARE, load="9 MN", bow=0.01)
    assert overloaded.at_load is None and "buckles" in overloaded.warnings[0]


def test_a_tapering_depth_is_a_cubic_law():
    deep = dem.column(**SQUARE | {"section": {"width": 0.3, "depth": 0.3, "end_depth": 0.15}})
    assert deep.load_parameter == pytest.approx(TAPERED[0.5, 3][0], rel=1e-4)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"lenght": 1}, "column.lenght: unknown key. Did you mean 'length'"),
        ({"young": "3 m"}, "column.young: .* is not a stress"),
        ({"ends": ["pinned", "free"]}, "column.ends: the column is a mechanism"),
        ({"ends": ["pined", "free"]}, r"ends\[0\]: .* Did you mean 'pinned'"),
        ({"taper": taper(1.0, 2)}, "taper.b: leaves no stiffness"),
        ({"taper": taper(-900, None)}, "taper: EI vanishes or varies too much"),
        ({"taper": {"law": "polynomial", "coefficients": [1, -4, 4]}}, "taper: EI vanishes"),
        ({"taper": {"law": "power", "b": 0.1}}, "taper.exponent: missing"),
        ({"cracks": [{"at": 7, "depth": 0.1}]}, r"cracks\[0\].at: 7 m is beyond"),
        ({"cracks": [{"at": 1, "depth": 100}]}, r"cracks\[0\].depth: cuts the column through"),
        ({"cracks": [{"at": 1}]}, r"cracks\[0\]: has no size"),
        ({"cracks": [{"at": 1, "depth": 0.1}] * 1001}, "cracks: too many"),
        ({"steps": [{"at": 2, "load": 5}]}, "column.load: missing"),
        ({"steps": [{"at": 6, "inertia": 1}]}, r"steps\[0\].at: 6 m is out of place"),
        ({"section": None, "inertia": 1, "yield_stress": 1e6}, "column.section: missing"),
        ({"modes": 10**6}, "modes: .* at most 50"),
    ],
)
def test_bad_input_names_the_key(keys, words):
    with pytest.raises(dem.InputError, match=words):
        dem.column(**SQUARE | keys)


def test_bundled_columns_are_kept_apart_from_scenarios(tmp_path):
    assert set(bundled(columns=True)) == {"cracked_column", "stepped_column", "tapered_column"}
    for name in bundled(columns=True):
        result = dem.column(name)
        assert not result.warnings
        with pytest.raises(dem.InputError, match=f"Use: dem column {name}"):
            dem.load(name)
    with pytest.raises(dem.InputError, match="Use: dem run strip"):
        dem.column("strip")
    with pytest.raises(dem.InputError, match="not written"):
        result.plot(tmp_path / "absent" / "plot.png")


def test_the_command(tmp_path):
    def command(*words):
        line = [sys.executable, "-X", "importtime", "-m", "dem", *words]
        done = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, check=True)
        assert "numba" not in done.stderr
        return done.stdout

    assert "stepped_column" in command("examples")
    assert "dem column stepped_column.toml" in command("examples", "stepped_column")
    assert "x = 7 m governs" in command("column", "stepped_column.toml", "-o", "plot.png")
    assert (tmp_path / "plot.png").stat().st_size > 10_000
    printed = json.loads(command("column", "tapered_column", "--json", "--set", "column.length=3m"))
    assert printed["critical_load"] == pytest.approx(1.3364 * 25e9 * 6.75e-4 / 9, rel=1e-4)
