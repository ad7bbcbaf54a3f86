"""The bulk of concrete and its cracks, against closed forms and measurements."""

from itertools import pairwise

import numpy as np
import pytest
from pytest import approx
from support import SLOW, block, both_dimensions, box, dynamic, scenario

import dem
from dem.solver.simulation import Simulation
from dem.validation import crushing, sliding
from dem.validation.tools.study import Study

C30 = {"compressive_strength": 30e6, "young": 30e9, "poisson": 0.2}


@pytest.fixture
def study(tmp_path):
    return Study(tmp_path)


def assert_met(study, count):
    assert [(f.quantity, f.result) for f in study.findings if not f.met] == []
    assert len(study.findings) == count


def legs(*corners, steps=200):
    share = np.linspace(0, 1, steps + 1)[1:, None, None]
    corners = [np.zeros((3, 3)), *map(np.array, corners)]
    return np.vstack([a + share * (b - a) for a, b in pairwise(corners)])


@pytest.mark.parametrize("kind", crushing.KINDS)
@pytest.mark.parametrize("f_c", [20.0, 90.0])
def test_the_peak_is_f_c_at_the_strain_of_the_model_code(study, kind, f_c):
    at = crushing.PEAK_STRAINS[f_c]
    concrete = {"compressive_strength": 1e6 * f_c}
    strain, stress, peak = crushing.squeeze(study, kind, concrete, 0.06, [1.3 * at])
    assert peak == approx(f_c, rel=0.03)
    assert strain[stress.argmax()] == approx(at, rel=0.2)


@pytest.mark.parametrize("kind", ["axisymmetric", "plane_stress"])
def test_the_work_of_crushing_does_not_depend_on_the_mesh(study, kind):
    crushing.uniaxial_pair(study, kind, 90.0, 0.03)
    assert_met(study, 5)


@pytest.mark.parametrize("f_c", [50.0, 90.0])
def test_a_solid_sheds_its_load_as_gently_as_a_plate(study, f_c):
    """Its bands must neither slide freely, nor be split from under the strut."""
    concrete, falls = {"compressive_strength": 1e6 * f_c}, []
    for kind, size in ("plane_stress", 0.02), ("3d", 0.04):
        strain, stress, _ = crushing.squeeze(study, kind, concrete, size, [6e-3])
        falls.append(np.interp([4e-3, 5e-3, 5.9e-3], strain, stress))
    assert falls[1] == approx(falls[0], abs=0.15 * f_c)


def test_a_solid_that_has_begun_to_crush_can_be_pulled_apart(study):
    stress = crushing.squeeze(study, "3d", {"compressive_strength": 50e6}, 0.04, [3e-3, -4e-3])[1]
    assert stress[-20:] == approx(0, abs=0.1)  # MPa, of an f_t of 3.6


def test_biaxial_peaks(study):
    crushing.biaxial(study)
    assert_met(study, 3)


def test_a_confined_cylinder(study):
    crushing.confined(study, "axisymmetric", 4.3)
    assert_met(study, 2)


def test_lasting_strain(study):
    crushing.unloading(study)
    assert_met(study, 5)


def test_pores_close_above_a_pressure_of_f_c_and_stay_closed():
    found = dem.laws.drive("rankine", C30, legs(-0.004 * np.eye(3), -0.003 * np.eye(3)))
    pressure, K = -np.trace(found.stress, axis1=1, axis2=2) / 3, 30e9 / 1.8
    volume = 3 * 0.004 * np.arange(1, 201) / 200
    assert pressure[:200] == approx(np.minimum(K * volume, 0.6 * 30e6 + 0.4 * K * volume), rel=0.02)
    assert pressure[199] - pressure[-1] == approx(K * 0.003, rel=0.03)


def test_great_pressure_adds_no_more_strength():
    strengths = []
    for packed in (-0.04 * np.eye(3), -0.07 * np.eye(3)):
        found = dem.laws.drive("rankine", C30, legs(packed, packed + np.diag([-0.02, 0.01, 0.01])))
        strengths.append(np.sqrt(4.5 * np.linalg.eigvalsh(found.stress[-1]).var()))
    assert strengths[0] == approx(strengths[1], rel=0.1) and max(strengths) < 7 * 30e6


@pytest.mark.parametrize("share", [0.001, 0.05, 0.2])
def test_inertia_confines_a_thick_plate_that_is_squeezed_fast(run, share):
    rate = 1000.0  # of each side; no wave from an edge reaches the middle
    thickness = np.sqrt(12 * share * 30e6 / 2400) / (2 * rate)
    plate = block([-0.1, -0.1], [0.1, 0.1], 0.01, velocity_gradient=[[-rate, 0], [0, -rate]])
    middle = {"middle": {"point": [0, 0]}}
    model = scenario(C30, {"plate": plate}, dynamic(2.4e-5), thickness=thickness, monitors=middle)
    # The surface, with a pressure of s f_c both ways in the plane and this share of f_c across.
    s = share + np.roots([0.67, 0.561 - 0.462, -1 - (7.9 + 0.693) * share]).max()
    assert -run(model).history["middle.stress_xx"].min() == approx(s * 30e6, rel=0.05)


@pytest.mark.parametrize("kind", ["plane_stress", "plane_strain", "3d"])
def test_a_crack_closes_at_no_strain_and_opens_again_without_force(kind):
    pull = np.diag([0.02, 0.0, 0.0])
    found = dem.laws.drive("rankine", C30, legs(pull, -0.01 * pull, pull, steps=404), kind)
    across = found.stress[:, 0, 0]
    assert across[403:803] == approx(0, abs=2e3) and across[-390:] == approx(0, abs=2e3)
    modulus = 30e9 / 0.96 if kind == "plane_stress" else 30e9 * 0.8 / (1.2 * 0.6)
    assert across[807] == approx(-2e-4 * modulus, rel=0.01)
    assert found.dissipated[-1] == approx(found.dissipated[403], rel=1e-6)


@pytest.mark.long
@pytest.mark.xfail(strict=True, reason="a split crack presses 25 % too little: see accuracy.md")
def test_cracks_slide_as_measured_whether_split_or_not(study):
    sliding.interlock(study)
    assert_met(study, 4)


@pytest.mark.parametrize("kind", ["plane_stress", "3d"])
def test_a_sliding_crack_bears_what_the_manual_says(kind):
    opened, slid = np.diag([0.03, 0, 0]), np.zeros((3, 3))  # 0.6 mm
    slid[1, 0] = 0.015
    found = dem.laws.drive("rankine", C30, legs(opened, opened + slid), kind)
    s, w, T = np.linspace(0, 0.3, 201)[1:], 0.6, 1.52 * 30**0.5
    shear = T * np.maximum(s - w / 4, 0) / (w + 0.02) / (1 + (w / 0.72) ** 2)
    pressure = (0.41 + 0.55 * w / (w + 0.72)) * np.maximum(shear - 0.18 * T * 0.72 / (w + 0.72), 0)
    assert found.stress[200:, 0, 1] / 1e6 == approx(shear, abs=0.06)
    assert -found.stress[200:, 0, 0] / 1e6 == approx(pressure, abs=0.06)


def test_larger_aggregate_interlocks_a_wide_crack_more_unless_it_breaks():
    def shear(f_c, size):
        opened, slid = np.diag([0.05, 0, 0]), np.zeros((3, 3))
        slid[1, 0] = 0.03
        concrete = {"compressive_strength": f_c, "aggregate_size": size}
        return dem.laws.drive("rankine", concrete, legs(opened, opened + slid)).stress[-1, 0, 1]

    gains = [shear(f_c, "32 mm") / shear(f_c, "8 mm") for f_c in (40e6, 120e6)]
    assert gains[0] > gains[1] > 1 and gains[0] > 1.5


def test_cracked_concrete_keeps_most_of_its_strength_along_its_cracks(study):
    sliding.along_cracks(study, 0.04)
    assert_met(study, 1)


def test_no_stress_is_locked_beside_an_open_crack(run):
    concrete = C30 | {"law": "rankine", "tensile_strength": 3e6, "fracture_energy": 100}
    del concrete["compressive_strength"]
    beam = block([0, 0], [0.4, 0.1], 0.02, notches=[{"from": [0.2, 0], "to": [0.2, 0.03]}])
    supports = {
        "left": {"at": {"point": [0, 0]}, "fix": ["x", "y"]},
        "right": {"at": {"point": [0.4, 0]}, "fix": ["y"]},
    }
    loads = {"ram": box([0.19, 0.1], [0.21, 0.1], displacement={"y": -2e-3}, spread=True)}
    model = scenario(
        concrete | {"density": 2400}, {"b": beam}, SLOW, supports=supports, loads=loads
    )
    end = run(model).snapshot()
    banks, centers = end.points[end.cracks.nodes].reshape(-1, 3), end.points[end.cells].mean(axis=1)
    away = np.linalg.norm(centers - banks[banks[:, 1].argmax()], axis=1) > 0.04
    beside = away & (abs(centers[:, 0] - 0.2) < 0.03)
    assert beside.sum() > 8 and abs(end.cell_data["stress"][beside]).max() < 0.1 * 3e6


@both_dimensions
@pytest.mark.parametrize("seed", range(2))
def test_cracks_that_slide_keep_the_momentum_and_make_no_energy(kind, seed):
    gradient = 60 * np.random.default_rng(seed).normal(size=(2, 2)) + [[40, 60], [60, -10]]
    plate = block([0, 0], [0.1, 0.07], 0.012, velocity_gradient=gradient.tolist())
    concrete = C30 | {"law": "rankine"}
    simulation = Simulation(scenario(concrete, {"p": plate}, dynamic(3e-4), kind, thickness=0.015))
    simulation.start()
    loaded, last = 0, 0.0
    while not simulation.finished:
        simulation.advance(0.0)
        state, n = simulation.state, simulation.clock["nodes"]
        x, f, ledger = state.nodes.position[:n], state.nodes.force[:n], state.ledger[0]
        if state.seams["traction"].any() and not state.contacts.pairs["touching"].any():
            moments, loaded = x.T @ f, loaded + 1
            assert moments == approx(moments.T, abs=1e-9 * abs(f).sum())
        assert f.sum(axis=0) == approx(0, abs=1e-10 * abs(f).sum() + 1e-9)
        assert ledger["fracture"] + ledger["plastic"] >= last
        last = ledger["fracture"] + ledger["plastic"]
    assert loaded > 10
