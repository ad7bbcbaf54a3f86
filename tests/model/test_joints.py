"""Masses, braces, pins, dampers, drifts and damping as a ratio."""

import math

import numpy as np
import pytest
from pytest import approx
from support import (
    CONCRETE,
    ELASTIC,
    RHO,
    SLOW,
    THICKNESS,
    E,
    block,
    both_dimensions,
    box,
    dynamic,
    scenario,
    step_to_end,
)

import dem
from dem.validation.seismic import newmark
from dem.validation.seismic.shaking import oscillation, oscillator
from dem.validation.seismic.steel import Combined

MASS, AREA, LENGTH = 2000.0, 1e-5, 2.0
K = 210e9 * AREA / LENGTH
OMEGA = math.sqrt(K / MASS)
BRACE = {"material": "steel", "area": AREA, "from": [-LENGTH, 0], "to": [0, 0]}
ON_GROUND = {"parts": ["ground", "cart"]}
LINE = {"from": [-1, 0], "to": [0, 0]} | ON_GROUND
LIGHT = {"light": {"law": "rigid", "density": 500}}


def cart(run, speed=0.0, braced=True, **tables):
    """A mass on rollers."""
    parts = {"cart": block([0, -0.5], [1, 0.5], 1, "light", thickness=0.001, velocity=[speed, 0])}
    usual = {
        "masses": {"load": {"at": {"part": "cart"}, "mass": MASS - 0.5}},
        "supports": {"rollers": {"at": {"part": "cart"}, "fix": ["y"]}},
        "bars": {"brace": BRACE | ON_GROUND} if braced else {},
    }
    return scenario(ELASTIC, parts, run, materials=LIGHT, **usual | tables)


def test_a_mass_on_a_brace_swings_as_a_sine_and_the_ground_takes_its_force(run):
    results = run(cart(dynamic(1.0), 0.05, monitors={"m": {"point": [-1, 0], "bar": "brace"}}))
    history = results.history
    exact = 0.05 / OMEGA * np.sin(OMEGA * history["time"])
    assert history["cart.displacement_x"] == approx(exact, abs=0.003 * exact.max())
    assert history["ground.reaction_x"] == approx(-K * exact, abs=0.003 * K * exact.max())
    assert history["m.acceleration_x"] == approx(-0.5 * OMEGA**2 * exact, abs=0.01)
    assert results.summary["mass"]["initial"] == approx(MASS, rel=1e-3)
    assert not results.summary["warnings"]


def test_a_rigid_mass_on_a_spring_support_is_followed_closely(run):
    supports = {"spring": {"at": {"part": "cart"}, "fix": ["y"], "springs": {"x": K}}}
    history = run(cart(dynamic(5.0), 0.05, False, supports=supports)).history
    exact = 0.05 / OMEGA * np.sin(OMEGA * history["time"])
    assert history["cart.displacement_x"] == approx(exact, abs=0.005 * exact.max())


def test_a_bar_that_meets_parts_only_at_its_ends_is_a_brace_and_does_not_fold(run):
    parts = {
        "a": block([-1, -1], [0, 1], 0.25, "rigid"),
        "b": block([2, -1], [3, 2], 0.25, "rigid"),
    }
    model = scenario(
        ELASTIC,
        parts,
        SLOW,
        bars={"strut": BRACE | {"from": [0, 0], "to": [2, 1.5]}},
        supports={"held": {"at": {"part": "a"}, "fix": ["x", "y"]}},
        loads={"push": {"at": {"part": "b"}, "displacement": [-0.001, 0]}},
    )
    results = run(model)
    assert results.history["push.force_x"][-1] == approx(-210e9 * AREA / 2.5 * 0.64e-3, rel=0.01)
    assert results.braces == ["strut"] and not results.summary["warnings"]


def test_a_free_end_of_a_brace_can_bear_a_mass_and_is_warned_of_if_nothing_holds_it(run):
    held = {"held": {"at": {"part": "cart"}, "fix": ["x", "y"]}}
    tables = {"bars": {"brace": BRACE}, "supports": held}
    assert "nothing holds it" in run(cart(dynamic(0.01), **tables)).summary["warnings"][0]
    end = {"at": {"bar": "brace", "point": [-LENGTH, 0]}}
    found = dem.modes(cart(dynamic(1.0), **tables, masses={"bob": end | {"mass": MASS}}), 1)
    assert found.frequencies == approx([OMEGA / math.tau], rel=1e-3)


def rod(run, kind, material=ELASTIC, **tables):
    """Held at x = 0, with 40 times its own mass on its end."""
    masses = {"end": box([1, 0], [1, 0.1], mass=40 * RHO * 0.1 * THICKNESS)}
    supports = {"held": box([0, 0], [0, 0.1], fix=["x", "y"])}
    parts = {"rod": block([0, 0], [1, 0.1], 0.05)}
    material = material | {"poisson": 0.0}
    return scenario(material, parts, run, kind, masses=masses, supports=supports, **tables)


@both_dimensions
@pytest.mark.parametrize("scaling", [0, 0.1])
def test_a_mass_on_a_mesh_sets_its_period_and_is_shaken_with_it(run, kind, scaling):
    omega = math.sqrt(E / RHO / (40 + 1 / 3))
    loads = {"quake": {"base_acceleration": {"x": 1.0}}}
    results = run(rod(dynamic(1.5 * math.pi / omega, mass_scaling=scaling), kind, loads=loads))
    assert results.peak("held.force_x")[0] == approx(2 * 41 * RHO * 0.1 * THICKNESS, rel=0.02)
    assert results.peak("held.force_x")[1] == approx(math.pi / omega, rel=0.05)


@both_dimensions
def test_cracks_through_a_mass_keep_it_whole_and_joints_follow_them(kind):
    parts = {"slab": block([0, 0], [0.1, 0.05], 0.01, velocity_gradient=[[300, 0], [0, 100]])}
    line = {"from": [0.021, 0.024], "to": [0.077, 0.031]}
    model = scenario(
        CONCRETE,
        parts,
        dynamic(1.5e-4, damping_ratio=0.02, damping_periods=[1e-4, 5e-5]),
        kind,
        thickness=0.012,
        masses={"spread": {"at": {"part": "slab"}, "mass": 0.1}},
        dampers={"tie": line | {"slip_force": 20.0}},
        bars={"brace": line | {"material": "steel", "area": 1e-7, "brace": True}},
    )
    simulation = step_to_end(model)
    nodes, joints = simulation.state.nodes, simulation.state.joints
    whole = 0.1 + RHO * 0.1 * 0.05 * 0.012 + 7850e-7 * math.dist(line["from"], line["to"])
    assert simulation.clock["cracks"] > 20
    assert nodes.true_mass.sum() == approx(whole, rel=1e-9) == nodes.mass[:, 0].sum()
    places = (joints["weights"][..., None] * nodes.reference[joints["nodes"]]).sum(axis=2)
    assert places == approx(joints["points"], abs=1e-7)


def test_a_friction_damper_takes_the_same_off_each_swing(run):
    dampers = {"rubber": LINE | {"slip_force": 100.0}}
    results = run(cart(dynamic(0.5), 0.05, dampers=dampers))
    u, history = results.history["cart.displacement_x"], results.history
    first = math.hypot(0.05 / OMEGA, 100 / K) - 100 / K
    assert (u.max(), -u.min()) == approx((first, first - 2 * 100 / K), rel=0.003)
    assert history["rubber.dissipated"][-1] == approx(results.summary["energy"]["friction"])
    assert history["rubber.stroke"] == approx(u, abs=1e-9)
    assert abs(results.peak("rubber.force")[0]) == 100


def test_a_viscous_damper_gives_its_ratio(run):
    dampers = {"pot": LINE | {"viscosity": 2 * 0.1 * OMEGA * MASS}}
    history = run(cart(dynamic(1.0), 0.05, dampers=dampers)).history
    t, damped = history["time"], OMEGA * math.sqrt(1 - 0.01)
    exact = 0.05 / damped * np.exp(-0.1 * OMEGA * t) * np.sin(damped * t)
    assert history["cart.displacement_x"] == approx(exact, abs=0.01 * exact.max())


@pytest.mark.parametrize("exponent", [0.15, 0.5])
def test_a_nonlinear_damper_slows_a_mass_as_its_power_says(run, exponent):
    dampers = {"pot": LINE | {"viscosity": "2 kN*s/m", "exponent": exponent}}
    history = run(cart(dynamic(0.5), 1.0, False, dampers=dampers)).history
    exact = (1 - (1 - exponent) * 2000 / MASS * history["time"]) ** (1 / (1 - exponent))
    assert history["cart.velocity_x"] == approx(exact, rel=0.002)


def test_a_viscous_damper_in_a_slow_run_carries_nothing_and_says_so(run):
    loads = {"push": {"at": {"part": "cart"}, "force": {"x": 1000}}}
    results = run(cart(SLOW, dampers={"pot": LINE | {"viscosity": 1e6}}, loads=loads))
    assert results.history["cart.displacement_x"][-1] == approx(1000 / K, rel=0.01)
    assert "carries nothing" in results.summary["warnings"][0]


@pytest.mark.parametrize("material", ["rigid", "steel"])
def test_a_pinned_rod_swings_as_a_pendulum_through_the_part_that_holds_it(run, material):
    parts = {
        "post": block([-0.1, -0.1], [0.1, 0.1], 0.1, "rigid"),
        "rod": block(
            [-0.025, -0.5], [0.025, 0], 0.05, material, velocity_gradient=[[0, -0.5], [0.5, 0]]
        ),
    }
    omega = math.sqrt(1000 * 0.25 / (0.5**2 / 3 + 0.05**2 / 12))
    model = scenario(
        ELASTIC,
        parts,
        dynamic(math.pi / omega),
        gravity=(0, -1000),
        supports={"held": {"at": {"part": "post"}, "fix": ["x", "y"]}},
        pins={"hinge": {"point": [0, 0], "parts": ["rod", "post"]}},
    )
    results = run(model)
    history = results.history
    exact = 0.25 * 0.5 / omega * np.sin(omega * history["time"])
    assert history["rod.displacement_x"] == approx(exact, abs=0.02 * exact.max())
    assert history["hinge.force_y"].mean() == approx(1000 * 7850 * 0.025 * THICKNESS, rel=0.02)
    assert not history["rod.contact_force_x"].any() and not results.summary["warnings"]


def portal(run, **tables):
    """A beam on two pinned posts, which only a diagonal keeps upright."""
    parts = {
        name: block([x - 0.1, 0], [x + 0.1, 2], 0.1) for name, x in (("left", 0), ("right", 3))
    }
    parts["beam"] = block([-0.1, 1.8], [3.1, 2.2], 0.2)
    pins = {
        f"{name}_{end}": {"point": [x, y], "parts": [name, other]}
        for name, x in (("left", 0), ("right", 3))
        for end, y, other in (("foot", 0, "ground"), ("head", 2, "beam"))
    }
    bars = {"brace": BRACE | {"from": [0, 0], "to": [3, 2], "parts": ["ground", "beam"]}}
    drifts = {"storey": {"from": [1, 0], "to": [1, 2], "parts": ["ground", "beam"]}}
    return scenario(ELASTIC, parts, run, pins=pins, bars=bars, drifts=drifts, **tables)


def test_a_slow_run_is_paced_by_a_frames_sway_and_a_section_cuts_its_brace(run):
    sections = {
        "storey": {"from": [-1, 1], "to": [4, 1]},
        "post": {"from": [2.8, 1], "to": [3.2, 1]},
    }
    loads = {"wind": box([-0.1, 1.8], [-0.1, 2.2], force={"x": 1000})}
    loads["wind"]["at"]["part"] = "beam"
    results = run(portal(SLOW, loads=loads, sections=sections))
    last = {column: values[-1] for column, values in results.history.items()}
    sway = 1000 / (210e9 * AREA / 13**0.5 * 9 / 13)
    assert last["storey.drift_x"] == approx(sway / 2, rel=0.02)
    assert abs(last["storey.shear"]) == approx(1000, rel=0.01) == -last["ground.reaction_x"]
    assert (last["post.normal"], last["post.shear"]) == approx((-2000 / 3, 0), abs=10)
    assert not results.summary["warnings"]


def decay(history, column):
    """The damping ratio of a free vibration, from its first peak and its third."""
    u = history[column]
    peaks = u[1:-1][(u[1:-1] > u[:-2]) & (u[1:-1] >= u[2:])]
    return math.log(peaks[0] / peaks[2]) / (4 * math.pi)


def test_a_ratio_at_one_period_is_that_of_a_vibration_there(run):
    settings = dynamic(1.0, damping_ratio=0.04, damping_periods=[math.tau / OMEGA])
    assert decay(run(cart(settings, 0.05)).history, "cart.displacement_x") == approx(0.04, rel=0.01)


@pytest.mark.parametrize("periods", [(1, 0.2), (5, 1), (2, 0.5)])
def test_two_periods_give_rayleighs_ratio_at_no_cost_in_steps(run, periods):
    period = math.tau * math.sqrt(RHO * (40 + 1 / 3) / E)
    loads = {"pull": box([1, 0], [1, 0.1], force={"x": 100}, stop=0.5 * period)}
    plain = dynamic(4.6 * period)
    settings = plain | {"damping_ratio": 0.05, "damping_periods": [x * period for x in periods]}
    results = run(rod(settings, "plane_stress", loads=loads))
    free = {"u": results.history["pull.displacement_x"][results.history["time"] > period]}
    one, two = 1 / np.array(periods)
    assert decay(free, "u") == approx(0.05 * (one * two + 1) / (one + two), rel=0.03)
    assert results.summary["steps"] < 1.01 * run(rod(plain, "plane_stress")).summary["steps"]


def test_a_yielding_oscillator_follows_newmarks(run):
    record = str(dem.scenario.files.bundled()["five_storeys"].with_name("ground_motion.csv"))
    model = dem.Scenario(**oscillator(record, 6.0))
    history, exact = run(model).history, oscillation(model, Combined)
    own = np.interp(newmark.times_of(model), history["time"], history["block.displacement_x"])
    assert own == approx(exact, abs=0.01 * abs(exact).max())
    assert history["energy.plastic"][-1] > 0.3 * history["energy.external_work"][-1]


def test_five_storeys_follow_newmarks(run):
    model = dem.load("five_storeys", {"run.end_time": 5.0})
    drifts = run(model).drifts
    for name, exact in newmark.Frame(model).drifts().items():
        assert abs(drifts[f"{name}.drift_x"].peak) == approx(abs(exact).max(), rel=0.03)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"dampers": {"d": LINE}}, "either slip_force or viscosity"),
        ({"dampers": {"d": LINE | {"slip_force": 1, "exponent": 0.5}}}, "d.exponent"),
        ({"dampers": {"rollers": LINE | {"slip_force": 1}}}, "a support has the same name"),
        (
            {"dampers": {"d": {"from": [-1, 0], "to": [0, 0], "slip_force": 1}}},
            "d.from: lies in no",
        ),
        ({"drifts": {"d": LINE | {"parts": ["cart", "ground"]}}}, "order of the parts"),
        ({"drifts": {"d": LINE | {"parts": ["ground", "ground"]}}}, "both ends on the ground"),
        ({"drifts": {"d": LINE | {"to": [0, 0, 0]}}}, "has 3 components"),
        ({"pins": {"p": {"point": [0, 0], "parts": ["kart", "ground"]}}}, "Did you mean 'cart'"),
        ({"pins": {"p": {"point": [0, 0], "parts": ["cart", "cart"]}}}, "one part twice"),
        ({"masses": {"m": {"at": {"part": "kart"}, "mass": 1}}}, "masses.m.at.part"),
        ({"masses": {"m": {"at": {"bar": "brace"}, "mass": 1}}}, "only the end of a brace"),
        ({"masses": {"m": {"at": {"part": "cart"}, "mass": "5 kN"}}}, "is not a mass"),
        ({"bars": {"b": BRACE | {"brace": True, "prestress": 1e8}}}, "no bond or prestress"),
    ],
)
def test_bad_joints_are_refused_by_their_keys(run, tables, words):
    with pytest.raises(dem.InputError, match=words):
        run(cart(dynamic(0.01), **tables))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (dynamic(1, damping_ratio=0.05), "damping_periods: missing"),
        (dynamic(1, damping_periods=[1]), "damping_ratio: missing"),
        (dynamic(1, damping_ratio=5, damping_periods=[1]), "damping_ratio"),
        (dynamic(1, damping=1, damping_ratio=0.05, damping_periods=[1]), "Keep one"),
        (SLOW | {"damping_ratio": 0.05, "damping_periods": [1]}, "real clock"),
    ],
)
def test_bad_damping_is_refused(settings, words):
    with pytest.raises(dem.InputError, match=words):
        cart(settings)


def test_damping_by_stiffness_lets_go_of_a_piece_that_tears_off(run):
    weak = CONCRETE | {"tensile_strength": 1e6}
    loads = {"pull": box([1, 0], [1, 0.1], force={"x": 2e4})}
    speeds = []
    for damping in ({"damping_periods": [1.0, 0.01]}, {"damping_periods": [1.01]}):
        results = run(
            rod(dynamic(0.02, damping_ratio=0.05, **damping), "plane_stress", weak, loads=loads)
        )
        speeds.append(np.ptp(results.history["rod.velocity_x"][1000:]))  # gained in flight
        assert ("came away" in str(results.summary["warnings"])) == (len(speeds) == 1)
    assert speeds[0] == approx(speeds[1], rel=0.03)


@pytest.mark.parametrize("at", [{"point": [0.37, 0.21]}, {}])
def test_a_mass_on_a_coarse_rigid_part_has_its_true_centre_and_inertia(at):
    masses = {"load": {"at": {"part": "cart"} | at, "mass": 1e6}}
    supports = {"pivot": {"at": {"point": [0, -0.5]}, "fix": ["x", "y"]}}
    found = dem.modes(cart(dynamic(1), masses=masses, supports=supports), 1)
    inertia = 1e6 * (0.37**2 + 0.71**2 if at else 2 / 3)
    assert math.tau * found.frequencies == approx([math.sqrt(K * 0.25 / inertia)], rel=1e-3)


def test_braces_that_end_at_one_free_point_make_a_truss(run):
    legs = {
        name: BRACE | {"from": [x, 0.5], "to": [0.5, 1], "brace": True}
        for name, x in (("left", 0), ("right", 1))
    }
    held = {"held": {"at": {"part": "cart"}, "fix": ["x", "y"]}}
    for at in ({"point": [0.5, 1]}, {"bar": "right", "point": [0.5, 1]}):
        loads = {"weight": {"at": at, "force": {"y": -1000}}}
        results = run(cart(SLOW, bars=legs, supports=held, loads=loads))
        sag = 1000 * 0.5**0.5 / (210e9 * AREA)
        assert results.history["weight.displacement_y"][-1] == approx(-sag, rel=0.01)
        assert not results.summary["warnings"]


def test_a_rigid_frame_is_pushed_to_its_plastic_load(run):
    loads = {"push": {"at": {"part": "cart"}, "force": {"x": 1}}}
    capacity = run(cart({"analysis": "to_failure"}, loads=loads)).summary["capacity"]
    assert capacity["load_factor"] == approx(400e6 * AREA, rel=0.02)
    assert "brace" in capacity["mode"]


def test_a_friction_damper_alone_paces_a_slow_run(run):
    tables, at = {"dampers": {"rubber": LINE | {"slip_force": 2e4}}}, {"at": {"part": "cart"}}
    held = run(cart(SLOW, braced=False, loads={"push": at | {"force": {"x": 1e4}}}, **tables))
    assert held.history["rubber.force"][-1] == approx(1e4, rel=0.01)
    push = at | {"displacement": {"x": 0.02}, "cycles": {"amplitudes": [0.001, 1]}}
    cycles = run(cart(SLOW, braced=False, loads={"push": push}, **tables)).cycles()
    assert len(cycles) == 2 and cycles[1].peak_force == approx((2e4, -2e4), rel=0.02)


def test_a_drift_along_a_diagonal_is_refused():
    with pytest.raises(dem.InputError, match="straight above"):
        cart(SLOW, drifts={"storey": LINE | {"from": [-4, -3]}})
