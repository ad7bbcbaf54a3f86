"""Time histories from files, and base acceleration."""

import random

import numpy as np
import pytest
from pytest import approx
from scipy.signal import lsim
from support import (
    CONCRETE,
    ELASTIC,
    RHO,
    SLOW,
    E,
    block,
    both_dimensions,
    box,
    dynamic,
    scenario,
    step_to_end,
)

import dem
from dem.scenario.files import bundled
from dem.scenario.tables.loads import Load
from dem.scenario.values import limits

G = 9.80665
CLEAN = np.array([[0, 0], [0.5, 1500], [1.25, -2250]])
PEER = "MADE FOR A TEST\nNowhere, 1/1/2000, 90\nACCELERATION TIME SERIES IN UNITS OF G\n"
AT2 = PEER + "NPTS=   4, DT=   .0200 SEC,\n   .1000000E-01  -.2500000E+00\n  .5E-01  -.1E-02 \n"


@pytest.fixture
def read(tmp_path):
    """The history that a load gets from a file with this content."""

    def read(content, name="load.csv", load=None, **keys):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        load = load or {"at": {"part": "a"}, "force": {"y": -1}}
        loads = {"jack": load | {"history": {"file": str(tmp_path / name), **keys}}}
        model = scenario(ELASTIC, {"a": block([0, 0], [1, 1], 1)}, dynamic(1), loads=loads)
        return model.loads["jack"].history_points()

    return read


def test_a_history_is_the_same_however_it_is_saved(read):
    rng = random.Random(0)
    headers = [
        [["Time (s)", "Load [kN]"]],
        [["time_s", "load_kN"]],
        [["t", "F"], ["s", "kN"]],
        [["[s]", "[KN]"], ["Zeit", "Prüfkraft"]],
        [["TIME (SEC)", "F / kN"]],
    ]
    for _ in range(600):
        mark, decimal, quoted = rng.choice(",;\t|"), rng.choice(".,"), rng.random() < 0.3
        head = rng.choice(headers)
        rows = [[f"{x:g}".replace(".", decimal) for x in row] for row in CLEAN / [1, 1e3]]
        if rng.random() < 0.3:
            head = [["", *row] for row in head]
            rows = [["Träger 2", *row] for row in rows]
        titles = rng.choice([[], [["Beam 3"], []], [["Rate:", "100"], ["Test of 1 May"], ["", ""]]])
        table = [*titles, *head, *rows[:2], *[[]] * rng.randrange(2), rows[2], []]
        empty = [""] * rng.randrange(3)
        lines = [[f'"{c}"' if quoted or mark in c else c for c in row] + empty for row in table]
        lines = [[f"sep={mark}"]] * (rng.random() < 0.2) + lines
        text = rng.choice(["\n", "\r\n", "\r"]).join(map(mark.join, lines))
        codes = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "mac-roman"]
        assert read(text.encode(rng.choice(codes))) == approx(CLEAN), text


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("0,0\n0.5,1500\n1.25,-2250", {}),
        ("# t (ms)  F (kN)\n0  0\n500  1.5\n1250 -2.25", {}),
        ("0 0\n0,5 1500\n1,25 −2250", {}),
        ("0;0\n500;1,500\n1250;-2,250", {"unit": "kN", "time_unit": "ms", "decimal": ","}),
        ("t;F (kN)\n0;0\n0,5;1,500\n1,25;-2,250", {}),
        ("n,F (kN),u (mm),time\n1,0,0,0\n2,3,,.5\n3,-4.5,1,1.25", {"column": "f", "scale": 0.5}),
        ("0,7,0\n1500,7,.5\n-2250,7,1.25", {"column": 1, "time_column": 3}),
        ('"Time\n(s)","Load\n(kN)"\n0,0\n.5,1.5\n1.25,-2.25', {}),
        ("t,share (%)\n0,0\n.5,150000\n1.25,-225000", {}),
        ("t,u (mm)\n0,0\n.5,1500\n1.25,-2250", {"unit": "1"}),
        ("Время;Сила\n0;0\n0,5;1,5\n1,25;-2,25".encode("cp1251"), {"unit": "kN"}),
    ],
)
def test_columns_and_units_can_be_chosen(read, text, keys):
    assert read(text, **keys) == approx(CLEAN)


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        ("0;0\n1;1,234", {}, "line 2: in '1,234', ',' may be a decimal mark or a thousands"),
        ("0;0\n1;1.234", {}, "'1.234'.*thousands"),
        ('0,0\n0.5,"1,234"', {}, "'1,234'.*thousands"),
        ("0\t0\n0,5\t1.234", {}, "'1.234'.*thousands"),
        ("0;0\n1;1.234,5", {}, "has a thousands mark"),
        ("0;0.5\n1;1,5", {}, "both points and commas"),
        ("t,F\n0,0\n1,1,234", {}, "decimal commas"),
        ("Load (kN)\n0,5\n1,5", {}, "decimal commas"),
        ("0,\n1,1\n2,2", {}, "line 1 .* column 2 is empty"),
        ("0,0\n1,#N/A\n2,2", {}, "line 2 .*#N/A"),
        ('0,0,a\n1,1,"b\n2,2,c\n3,3,d', {}, "line 2: a quotation mark"),
        ("0,0\n1,1\n1,2", {}, "line 3: 1 follows 1"),
        ("0,0\n1,1e999", {}, "out of all range"),
        ("t,a,b\n0,0,0\n1,1,1", {}, "column: missing.*'a', 'b'"),
        ("t,load\n0,0\n1,1", {"column": "lode"}, "Did you mean 'load'"),
        ("t,u (mm)\n0,0\n1,1", {}, "in mm, which does not measure force"),
        ("t,F (kN)\n0,0\n1,1", {"unit": "N"}, "is 'N', but .* says 'kN'"),
        ("t;F (кН)\n0;0\n1;1".encode("cp1251"), {}, "no unit of time or of a load"),
        ("u (mm),F (kN)\n0,0\n1,1", {}, "'mm' is not a time"),
        (b"PK\x03\x04", {}, "is a workbook"),
        ("0,0\n1,1", {"load": {"at": {"part": "a"}, "force": [0, 5]}, "unit": "kN"}, "direction"),
        (AT2, {"name": "a.AT2", "load": {"base_acceleration": {"x": "1 g"}}}, "direction"),
        (AT2, {"name": "a.AT2"}, "in g, which does not measure force"),
        (AT2.replace("=   4", "=   5"), {"name": "a.AT2"}, "NPTS is 5, but it holds only 4"),
        (AT2.replace("=   4", "=   3"), {"name": "a.AT2"}, "NPTS is 3, but it holds more"),
        (AT2.replace("=   4", "=99999999999"), {"name": "a.AT2"}, "limit"),
        (AT2.replace(".5E", "x5E"), {"name": "a.AT2"}, "line 6: 'X5E-01' is not a number"),
    ],
)
def test_what_is_doubtful_is_refused_with_its_cause(read, text, keys, words):
    with pytest.raises(dem.InputError, match=f"loads.jack.*{words}"):
        read(text, **keys)


@pytest.mark.parametrize(
    "text",
    [
        AT2,
        AT2.replace("\n", "\r\n").encode("utf-16"),
        PEER.replace("G\n", "G. FILTER: 0.1 Hz\n") + " 4  0.02  NPTS, DT\n.01 -.25 .05 -.001 0\n",
        AT2.replace(" ", "\u00a0"),
        PEER + "NPTS=4, DT=2.0E-02 SEC\n1.0000E-02-2.5000D-015.0000E-02-1.0000E-03\n",
    ],
)
def test_peer_records(read, text):
    points = read(text, "quake.at2", {"base_acceleration": {"x": 1}})
    assert (
        approx(np.array([np.arange(5) / 50, [0.01, -0.25, 0.05, -1e-3, 0]]) * [[1], [G]])
        == points.T
    )


@pytest.mark.parametrize(
    ("name", "clean"),
    [("a.AT2", AT2), ("a.csv", 'Test\n"t";a;note\ns;g;\n0;0;x\n0,5;1,5;\n1;-2e-1;y\n2;1;\n')],
)
def test_mutated_records_are_read_or_give_a_clean_error(read, name, clean):
    rng, refused = random.Random(1), 0
    for _ in range(1500):
        data = bytearray(clean.encode(rng.choice(["utf-8"] * 4 + ["utf-16"])))
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data))
            new = rng.choices(b'019,;|\t\n\r" .eE-+=#x\0\xff([)', k=rng.randrange(3))
            data[at : at + rng.choice([0, 1, 1, 5])] = new
        try:
            points = read(bytes(data), name, {"base_acceleration": {"x": 1}})
            assert np.isfinite(points).all() and (np.diff(points[:, 0]) > 0).all()
        except dem.InputError as error:
            assert "loads.jack" in str(error)
            refused += 1
    assert 300 < refused < 1400


def test_a_long_record_is_kept_whole_and_a_huge_one_refused(read, tmp_path):
    rows = np.column_stack([np.arange(200_000) / 1e3, np.sin(np.arange(200_000))])
    assert (read("\n".join(f"{t},{y}" for t, y in rows.tolist())) == rows).all()
    with pytest.raises(dem.InputError, match="limit is 2,000,000"):
        read("0,0\n" * (limits.MOST_RECORD_ROWS + 2))
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.MOST_RECORD_BYTES + 1)
    with pytest.raises(ValueError, match="limit is 100,000,000"):
        Load(base_acceleration=[1, 0], history=tmp_path / "huge.csv")


def test_a_record_lies_beside_the_scenario_and_is_kept_in_it(tmp_path):
    text = bundled()["notched_beam"].read_text()
    (tmp_path / "beam.toml").write_text(text.replace('"-0.5 mm" }', '-1 }\nhistory = "u.csv"'))
    (tmp_path / "u.csv").write_text("t,u (mm)\n0,0\n1,0.5\n")
    beam = dem.load(tmp_path / "beam.toml", {"loads.ram.history.scale": 2})
    (tmp_path / "u.csv").unlink()
    again = dem.Scenario(**beam.model_dump(mode="json", by_alias=True, exclude_defaults=True))
    assert again.loads["ram"].history_points().tolist() == [[0, 0], [1, 1e-3]]
    with pytest.raises(dem.InputError, match=r"beam.toml: loads.ram.history: .*u.csv: cannot be"):
        dem.load(tmp_path / "beam.toml")


@both_dimensions
def test_a_shaken_oscillator_follows_its_equation_and_resumes_without_the_file(tmp_path, kind):
    """A heavy steel block on a light elastic bar."""
    length, side, damping = 0.2, 0.1, 30.0
    time = np.arange(41) * 1e-3
    ground = np.random.default_rng(0).normal(0.0, 0.3, len(time)) * (time > 0)
    file = tmp_path / "made.AT2"
    file.write_text(f"{PEER}NPTS= 41, DT= .001 SEC\n" + "".join(f"{a:15.7E}" for a in ground))
    head = {"material": "steel", "rectangle": [[length, 0], [length + side, side]]}
    parts = {"mass": block([0, 0], [length + side, side], 0.05, regions=[head])}
    model = scenario(
        ELASTIC | {"young": 1e8, "density": 40, "poisson": 0.0},
        parts,
        dynamic(0.04, damping=damping, snapshots=1),
        kind,
        supports={"foot": box([0, 0], [0, side], fix=["x", "y"])},
        loads={"quake": {"base_acceleration": {"x": 1}, "history": str(file)}},
    )
    file.unlink()
    stopped = dem.run(model, tmp_path / "out", pictures=False, max_wall_time=0)
    assert stopped.summary["status"] == "interrupted"
    results = dem.resume(tmp_path / "out", pictures=False)
    bar, steel = 40 * length * side**2, 7850 * side**3
    mass, fine = steel + bar / 3, np.linspace(0, 0.04, 8001)
    system = [1.0, 0.0], [1.0, damping, 1e8 * side**2 / length / mass]
    speed = lsim(system, -(steel + bar / 2) / mass * G * np.interp(fine, time, ground), fine)[1]
    expected = np.interp(results.history["time"], fine, speed)
    assert results.history["mass.velocity_x"] == approx(expected, abs=0.03 * np.abs(speed).max())
    assert results.summary["energy"]["error"] < 0.01


@both_dimensions
def test_base_acceleration_is_gravity_reversed_through_splitting_and_mass_scaling(kind):
    def burst(**load):
        plate = block([0, 0], [0.1, 0.06], 0.02, velocity_gradient=[[300, 0], [0, 0]])
        parts = {"plate": plate, "lump": block([1, 0], [1.1, 0.1], 0.1, "rigid")}
        bars = {"bar": {"material": "steel", "area": 1e-5, "from": [0, 0.03], "to": [0.1, 0.03]}}
        run = dynamic(2e-4, mass_scaling=0.3)
        simulation = step_to_end(scenario(CONCRETE, parts, run, kind, bars=bars, **load))
        nodes, count = simulation.state.nodes, simulation.clock["nodes"]
        assert (nodes.detail["parents"][count - 1] < count - 1).all()
        return simulation, nodes.mass[:count, 1] @ nodes.velocity[:count, 1]

    shaken, momentum = burst(loads={"lift": {"base_acceleration": {"y": "50 g"}}})
    nodes = shaken.state.nodes
    assert shaken.state.loading.entries["force"][:, 1] == approx(
        -50 * G * nodes.true_mass[: shaken.clock["nodes"]]
    )
    assert momentum == approx(burst(gravity=(0, -50 * G))[1], rel=0.01)
    assert momentum == approx(
        -50 * G * shaken.state.loading.entries["weight"].sum() * 2e-4, rel=0.02
    )


def test_a_slow_base_acceleration_is_borne_by_the_supports(run):
    model = scenario(
        ELASTIC | {"young": E / 10},
        {"wall": block([0, 0], [0.2, 0.4], 0.1)},
        SLOW,
        supports={"foot": box([0, 0], [0.2, 0], fix=["x", "y"])},
        loads={"push": {"base_acceleration": ["0.3 g", 0]}},
    )
    assert run(model).history["foot.force_x"][-1] == approx(0.3 * G * RHO * 0.008, rel=0.01)
