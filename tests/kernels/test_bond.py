"""Anchorage, against the fib Model Code 2010's formula for laps."""

import numpy as np
import pytest
from pytest import approx
from support import ELASTIC, SLOW, STEEL, block, box, step_to_end

import dem
from dem.solver.simulation import Simulation

SIZE, F_C = 0.025, 25.0
AREA = np.pi * SIZE**2 / 4
# So that only the bond gives way.
TOUGH = {"compressive_strength": 1e6 * F_C, "tensile_strength": 20e6}


def anchored(diameters, cover, bond="model_code", bars=(), regions=(), loads=()):
    """A bar in the middle of a square prism, which is held along its long faces."""
    length, half = diameters * SIZE, (cover + 0.5) * SIZE
    main = {"from": [0, 0], "to": [length + SIZE, 0], "area": AREA, "diameter": SIZE, "bond": bond}
    faces = [[[0, y], [length, y]] for y in (-half, half)]
    grip = {"at": {"bar": "main", "point": main["to"]}, "displacement": {"x": 0.003, "y": 0}}
    return dem.Scenario(
        model={"type": "plane_stress", "thickness": 2 * half},
        materials={"body": TOUGH, "steel": STEEL | {"yield_stress": 1.5e9}, "footing": ELASTIC},
        parts={"prism": block([0, -half], [length, half], SIZE, regions=list(regions))},
        bars={"main": main | {"material": "steel"}, **dict(bars)},
        supports={
            "faces": {"at": {"boxes": faces}, "fix": ["x"]},
            "base": box(*faces[0], fix=["y"]),
        },
        loads={"pull": grip, **dict(loads)},
        run=SLOW,
    )


def stress(run, model):
    return run(model).summary["peaks"]["pull.force_x"] / AREA / 1e6


def lap_strength(diameters, cover):
    return 54 * diameters**0.55 * cover**0.25


@pytest.mark.parametrize("diameters", [10, 20, 40])
def test_a_long_anchorage_under_thin_cover_unzips(run, diameters):
    assert stress(run, anchored(diameters, 1)) == approx(lap_strength(diameters, 1), rel=0.15)


@pytest.mark.parametrize("cover", [1, 2, 3])
def test_a_short_one_splits_its_cover_at_once(run, cover):
    assert stress(run, anchored(3, cover)) == approx(4 * 3 * 6.5 * cover**0.33, rel=0.1)


@pytest.mark.parametrize(("cover", "bond"), [(5, "model_code"), (1, "pull_out")])
def test_a_confined_bar_is_pulled_out(run, cover, bond):
    assert stress(run, anchored(5, cover, bond)) == approx(4 * 5 * 2.5 * np.sqrt(F_C), rel=0.03)


def test_stirrups_hold_the_cover(run):
    legs = {"from": [0.05, -0.03], "to": [0.05, 0.03], "count": 3, "spacing": [0.075, 0]}
    stirrups = {"stirrups": legs | {"area": 0.02 * SIZE * 0.083, "material": "steel"}}
    # Its bond falls so gently that all of the bar reaches the splitting stress together.
    assert stress(run, anchored(10, 1, bars=stirrups)) == approx(
        4 * 10 * 6.5 * (1 + 12 * 0.02), rel=0.05
    )


def test_pressure_across_a_bar_puts_splitting_off(run):
    press = box([0, 1.5 * SIZE], [5 * SIZE, 1.5 * SIZE], pressure=10e6, constant=True)
    pressed = anchored(5, 1, loads={"press": press})
    links = step_to_end(pressed).state.links
    gain = np.median(links["split_share"] / links["splits_at"])
    assert gain == approx(1 + np.tanh(10 / F_C), rel=0.03)
    # Less, since the pull takes the pressure off the loaded end, which then splits first.
    assert 1.1 < stress(run, pressed) / stress(run, anchored(5, 1)) < gain


@pytest.mark.parametrize(("material", "slips"), [("footing", True), ("steel", False)])
def test_a_bar_slips_in_an_elastic_footing_and_is_anchored_in_steel(material, slips):
    region = {"material": material, "rectangle": [[0, -1], [2.5 * SIZE, 1]]}
    state = Simulation(anchored(10, 5, regions=[region])).state
    whole = 2.5e6 * np.sqrt(F_C) * np.pi * SIZE * 10 * SIZE
    assert state.links["peak_bond"].sum() == (approx(whole, rel=0.01) if slips else np.inf)


def test_a_crack_weakens_bond_over_two_diameters_however_fine_the_mesh():
    bar = {"from": [0, 0], "to": [0.3, 0], "area": AREA, "diameter": SIZE, "bond": "pull_out"}
    notches = [{"from": [0.15, y], "to": [0.15, y / 2]} for y in (-0.02, 0.02)]
    model = dem.Scenario(
        model={"type": "plane_stress", "thickness": 0.5},
        materials={"body": {"class": "C30/37"}, "steel": STEEL},
        parts={"tie": block([0, -0.02], [0.3, 0.02], 0.004, notches=notches)},
        bars={"main": bar | {"material": "steel"}},
        supports={"left": box([0, -1], [0, 1], fix=["x", "y"])},
        loads={"pull": box([0.3, -1], [0.3, 1], displacement={"x": 8e-5})},
        run={"analysis": "dynamic", "end_time": 1e-3},
    )
    state = step_to_end(model).state
    away = np.abs(state.nodes.reference[state.links["node"], 0] - 0.15)
    assert state.links["bond_lost"] == approx(np.maximum(1 - away / (2 * SIZE), 0), abs=0.15)
