"""Confinement out of the plane in plane stress, against models that have that direction."""

import numpy as np
import pytest
from pytest import approx
from support import SLOW, STEEL, block, box

import dem
from dem.solver.simulation import Simulation

F_C, SIDE = 30e6, 0.2


def model(kind, thickness, parts, loads, **tables):
    return dem.Scenario(
        model={"type": kind, "thickness": thickness},
        materials={"body": {"compressive_strength": F_C}, "steel": STEEL},
        parts=parts,
        supports={
            "floor": box([0, 0], [SIDE, 0], symmetry=True),
            "wall": box([0, 0], [0, SIDE], symmetry=True),
        },
        loads=loads,
        run=SLOW,
        **tables,
    )


def peak(run, scenario):
    return -run(scenario).summary["peaks"]["ram.force_y"]


def test_a_narrow_pad_on_a_thick_block_bears_as_in_plane_strain(run):
    parts = {"block": block([0, 0], [SIDE, SIDE], 0.01)}
    pad = {"ram": box([0, SIDE], [0.03, SIDE], displacement={"y": -6e-4}, spread=True)}
    ties = {"from": [0, 0.1], "to": [SIDE, 0.1], "count": 4, "spacing": [0, 0.025]}

    def stress(kind, thickness):
        bars = {"ties": ties | {"area": 4e-4 * thickness, "material": "steel"}}
        return peak(run, model(kind, thickness, parts, pad, bars=bars)) / (0.03 * thickness)

    thin, thick = stress("plane_stress", 0.02), stress("plane_stress", 2.0)
    assert thin < 1.3 * F_C < thick
    assert thick == approx(stress("plane_strain", 2.0), rel=0.15)


@pytest.mark.parametrize(("thickness", "effective"), [(SIDE, (1 - 0.025 / 0.4) / 3), (0.05, 0)])
def test_stirrups_add_richarts_strength_in_a_column_and_less_in_a_wall(run, thickness, effective):
    """Where they give no pressure across the thickness, the stress is at most Kupfer's biaxial."""
    pressure = 4e6
    legs = {"from": [0, 0.0125], "to": [SIDE, 0.0125], "count": 8, "spacing": [0, 0.025]}
    legs |= {"area": pressure * 0.025 * thickness / STEEL["yield_stress"], "material": "steel"}
    loads = {"ram": box([0, SIDE], [SIDE, SIDE], displacement={"y": -1.5e-3})}
    parts = {"column": block([0, 0], [SIDE, SIDE], 0.025)}
    column = model("plane_stress", thickness, parts, loads, bars={"hoops": legs})
    assert np.median(Simulation(column).state.elements.flow["confined"]) == approx(effective)
    found = peak(run, column) / (SIDE * thickness)
    if effective:
        assert found == approx(F_C + 4.1 * effective * pressure, rel=0.08)
    else:
        assert F_C < found < 1.15 * F_C


@pytest.mark.parametrize(
    "load", [{"force": {"y": -1}}, {"pressure": 1}, {"displacement": {"y": -1e-5}}]
)
def test_a_pad_confines_alike_however_it_is_loaded(load):
    parts = {"block": block([0, 0], [SIDE, SIDE], 0.01)}
    state = Simulation(
        model("plane_stress", 0.2, parts, {"ram": box([0.08, SIDE], [0.12, SIDE], **load)})
    ).state
    assert state.elements.flow["confined"].max() == approx(1 - 0.04 / 0.2, rel=0.07)
