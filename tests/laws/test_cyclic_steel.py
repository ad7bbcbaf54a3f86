"""Steel that yields both ways, in parts and in bars."""

import numpy as np
import pytest
from pytest import approx
from support import STEEL

import dem
from dem.laws import drive
from dem.validation.seismic.cycling import coupon, loops_of
from dem.validation.seismic.steel import Bilinear, Combined, MenegottoPinto, stresses_along

TABLE = {key: value for key, value in STEEL.items() if key != "law"}
YOUNG, SHEAR, YIELD = 210e9, 210e9 / 2.6, 400e6


def legs(*turns, steps=400):
    return np.concatenate([np.linspace(a, b, steps + 1)[1:] for a, b in zip((0, *turns), turns)])  # noqa: B905


def sheared(table, path, kind="3d"):
    """Von Mises's stress, with a sign, in pure shear. It is a bar of modulus 3 G in disguise."""
    strains = np.sqrt(0.75) * path[:, None, None] * [[0, 1, 0], [1, 0, 0], [0, 0, 0]]
    return np.sqrt(3) * drive("von_mises", TABLE | table, strains, kind).stress[:, 0, 1]


@pytest.mark.parametrize(
    ("kind", "rule"), [("plane_stress", "combined"), ("3d", "combined"), ("3d", "kinematic")]
)
def test_a_coupon_and_a_bar_follow_the_closed_form(run, kind, rule):
    law = (Combined if rule == "combined" else Bilinear)(200e9, 500e6, 1.5e9)
    for strain, stress in loops_of(run(dem.Scenario(**coupon(kind, rule, 2)))).values():
        assert stress == approx(stresses_along(law, strain), abs=0.01 * 550e6)


def test_a_bar_settles_and_yields_early_in_reverse(run):
    strain, stress = loops_of(run(dem.Scenario(**coupon("plane_stress"))))["bar"]
    peaks = abs(stress[abs(strain) > 0.02 * (1 - 1e-5)])
    assert peaks.min() > 500e6 and peaks.max() < 560e6
    turn = strain.argmax() if strain.argmax() < len(strain) // 4 else np.argmax(strain > 0.01999)
    back = turn + np.argmax(stress[turn:] < -350e6)  # well short of the yield stress
    assert strain[turn] - strain[back] > 1.3 * (stress[turn] - stress[back]) / 200e9


def test_isotropic_hardening_is_still_to_be_had(run):
    for _, stress in loops_of(run(dem.Scenario(**coupon("plane_stress", "isotropic")))).values():
        assert stress.min() == approx(-777e6, rel=0.01)


@pytest.mark.parametrize("kind", ["plane_stress", "plane_strain", "3d"])
@pytest.mark.parametrize("steps", [5, 400])
def test_the_first_loading_keeps_the_curve_that_was_given(kind, steps):
    curve = {"hardening_table": [[0.004, YIELD], [0.01, 480e6], [0.03, 500e6]]}
    path = legs(0.02, steps=steps)
    plain = sheared(curve | {"hardening_rule": "isotropic"}, path, kind)
    assert sheared(curve, path, kind) == approx(plain, rel=1e-4)
    own = {"back_stresses": [["150 MPa", 300], ["80 MPa", 20]]}
    assert sheared(curve | own, path, kind) == approx(plain, rel=1e-4)


def test_given_back_stresses_give_chaboches_stable_loop():
    """Its half height is the radius of the elastic range, plus a tanh(γ Δε_p / 2)."""
    stress = sheared({"back_stresses": [["150 MPa", 200]]}, legs(*[0.006, -0.006] * 4))
    span = 2 * (0.006 + stress[-1] / (3 * SHEAR))
    expected = YIELD - 150e6 * (1 - np.exp(-200 * span)) + 150e6 * np.tanh(100 * span)
    assert -stress[-1] == approx(expected, rel=0.01)


def test_small_reversals_leave_no_trace():
    """Menegotto and Pinto's own rule would overshoot after each."""
    path = legs(0.02, -0.02, 0.02)
    shaken = path + 1e-4 * np.random.default_rng(0).uniform(-1, 1, len(path))
    assert sheared({}, shaken) == approx(sheared({}, path), abs=3 * SHEAR * 2.5e-4)


@pytest.mark.parametrize("reach", [0.005, 0.01, 0.02])
def test_the_default_rule_is_near_menegotto_and_pintos(reach):
    path = legs(reach, -reach, reach, -reach, steps=60)
    own, peer = (stresses_along(law(YOUNG, YIELD), path) for law in (Combined, MenegottoPinto))
    assert own == approx(peer, abs=0.2 * YIELD)
    assert np.diff(path) @ own[1:] == approx(np.diff(path) @ peer[1:], rel=0.12)


def test_a_hot_rolled_class_has_a_plateau_and_the_others_none():
    for name, flat in (("B500B", True), ("Grade 60", True), ("B500A", False), ("Y1860", False)):
        table = dem.Scenario(**coupon("3d") | {"materials": {"steel": {"class": name}}})
        steel = table.materials["steel"]
        gained = np.interp(0.009, *steel.rules.bar(steel).hardening)
        assert (gained == 0) == flat


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"hardening_rule": "kinematic", "hardening_table": [[0.1, 5e8]]}, "straight line"),
        ({"hardening_rule": "isotropic", "back_stresses": [[1e8, 10]]}, "are for hardening_rule"),
        ({"back_stresses": [[3e8, 100], [2e8, 10]]}, "whole flow stress"),
        ({"back_stresses": [[1e8, 0]]}, "above 0"),
        ({"back_stresses": []}, "isotropic"),
    ],
)
def test_rules_that_do_not_suit_are_refused(keys, words):
    with pytest.raises(dem.InputError, match=words):
        dem.Scenario(**coupon("3d") | {"materials": {"steel": STEEL | keys}})
