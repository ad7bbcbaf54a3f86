"""Von Mises plasticity with kinematic and isotropic hardening, and ductile tearing.

It yields where |s − α| = Y(κ) − A, as `materials/hardening.py` explains. A deviator is held as five
numbers whose length is von Mises's stress: q, which is the mean of xx and yy less zz, and √3 times
(xx − yy) / 2, xy, yz and xz. The range that plastic strain has covered is a ball in that space.

Ductile damage adds up as plastic strain over a failure strain, and the element tears when it
reaches 1. That strain falls with the triaxiality η as Rice and Tracey's void growth has it,
exp(−1.5 (η − ⅓)). The part of it that comes after necking is spent within a fixed length, so it is
scaled by that length over the element's size.
"""

import re
from collections.abc import Mapping
from itertools import pairwise
from math import exp, inf, sqrt
from typing import Any, NamedTuple

import numpy as np

from kernels.adapters.invariant import InvariantLaw, Site, leave
from kernels.common.layout import BACK_STRESSES, CURVE_POINTS, FLOW_ENDED, Floats, Record
from kernels.compiler.algebra import TINY, Vector, determinant, norm, read, stack, unit, write
from kernels.elements.volume import averaging
from kernels.geometry.kinematics import first_size, last_strain, volume_ratio
from kernels.geometry.simplex import edges
from kernels.geometry.strain import Strain, biot, from_biot
from kernels.materials.hardening import back_stress_gain, hardening
from kernels.materials.interface import Constant, Key, Refusal, Steel, register

WAVE_SHARE = Constant(0.02, "Of the yield stress, that the wave from a slow run's ram may reach.")
TEARING_WAVE_SHARE = Constant(
    0.2, "The same for steel that tears: it yields while the ram eases in."
)
THICKEST = Constant(
    3.0,
    "In plane stress an element can flow out of the plane until it is flat. It stops "
    "yielding when it has become this many times as thick.",
)
VOID_GROWTH = Constant(1.5, "The factor on triaxiality in Rice and Tracey's growth of voids.")
CLOSING = Constant(-1.0 / 3.0, "Triaxiality below which voids do not grow.")
MOST_SCALE = Constant(
    1.5,
    "Of the strain after necking. An element that is stretched much further has no "
    "shape left to step.",
)
QUICK_SHARE = Constant(
    0.3,
    "Of the yield stress, that the quicker back stress tends to. With the next three, it follows "
    "Menegotto and Pinto's curve in reverse, and unloading to no stress stays elastic.",
)
QUICK_RATE = Constant(1.25, "Its rate γ, times the strain at first yield.")
SLOW_SHARE = Constant(0.2, "Of the yield stress, that the slower back stress tends to.")
SLOW_RATE = Constant(0.25, "Its rate γ, times the strain at first yield.")
PLATEAU = Constant(
    0.01,
    "The plastic strain at which a class of hot-rolled bar starts to harden. No standard fixes it; "
    "this is at the short end of what is usual.",
)
_ROOT_3 = sqrt(3.0)


class _Grade(NamedTuple):
    """The least values that its standard allows, with stresses in MPa."""

    yield_stress: float
    hardens_to: float  # times that
    elongation: float  # at the peak
    young: float = 200e3
    solid_share: float = 1.0
    hot_rolled: bool = False  # and so it has a yield plateau


_GRADES = {
    "B500A": _Grade(500.0, 1.05, 0.025),  # EN 1992-1-1, annex C
    "B500B": _Grade(500.0, 1.08, 0.05, hot_rolled=True),
    "B500C": _Grade(500.0, 1.15, 0.075, hot_rolled=True),
    "Grade 60": _Grade(413.7, 80 / 60, 0.07, hot_rolled=True),  # ASTM A615, since 2020
    "Y1860": _Grade(1640.0, 1860 / 1640, 0.035, 195e3, 0.77),  # strand of seven wires, prEN 10138
    "Grade 270": _Grade(1675.4, 1 / 0.9, 0.035, 196.5e3, 0.77),  # the same of ASTM A416
}


def _grade(name: object) -> _Grade | None:
    if name is None:
        return None
    plain = re.sub(r"^(ASTM)?(A615|A416)?|S7$", "", re.sub(r"[\s_-]", "", str(name).upper()))
    for known, grade in _GRADES.items():
        if plain == known.upper().replace(" ", ""):
            return grade
    raise Refusal("class", f"{name!r} is no class of steel. Choose from: {', '.join(_GRADES)}.")


def _curve(material: Any) -> tuple[Floats, Floats]:
    """Plastic strain, and the stress gained. A table holds its last stress."""
    table, first = material.hardening_table or [], material.yield_stress
    rows = [(0.0, 0.0), *((x, y - first) for x, y in table if x > 0.0)]
    beyond = np.arange(1.0, CURVE_POINTS - len(rows) + 1)[:, None] * [1.0, material.hardening]
    strain, stress = np.vstack([rows, rows[-1] + beyond]).T
    return strain, stress


def _necking_strain(material: Any) -> float:
    """Considère's: where the true stress first overtakes the slope of its curve."""
    strain, gained = _curve(material)
    stress, slope = gained + material.yield_stress, np.diff(gained) / np.diff(strain)
    # A yield plateau is no neck, so the last stretch that hardens fast enough decides.
    stable = np.flatnonzero(slope > stress[:-1])
    if not len(stable):
        return 0.0
    i = stable[-1]
    return float(min(strain[i] + 1.0 - stress[i] / slope[i], strain[i + 1]))


def _back_stresses(material: Any) -> list[tuple[float, float]]:
    """The modulus C and the rate γ of each."""
    if material.hardening_rule != "combined":
        return [(material.hardening, 0.0)] * (material.hardening_rule == "kinematic")
    first, young = material.yield_stress, material.young
    usual = [(QUICK_SHARE, QUICK_RATE), (SLOW_SHARE, SLOW_RATE)]
    rows = material.back_stresses or [(a * first, b * young / first) for a, b in usual]
    return [(stress * rate, rate) for stress, rate in rows]


def _check_back_stresses(material: Any) -> None:
    if material.hardening_rule == "kinematic" and material.hardening_table:
        cure = 'Give hardening in place of a table or a class\'s curve, or use "combined".'
        raise Refusal("hardening_rule", f'"kinematic" needs a straight line. {cure}')
    if material.back_stresses is None:
        return
    if material.hardening_rule != "combined":
        raise Refusal("back_stresses", 'are for hardening_rule = "combined". Remove one of them.')
    if not material.back_stresses or not np.min(material.back_stresses) > 0.0:
        cure = 'For none, set hardening_rule = "isotropic".'
        raise Refusal("back_stresses", f"each needs a stress and a rate above 0. {cure}")
    (stresses, rates), strains = np.transpose(material.back_stresses), np.geomspace(1e-6, 3, 400)
    curve = material.yield_stress + np.interp(strains, *_curve(material))
    for strain in strains[(1.0 - np.exp(-np.outer(strains, rates))) @ stresses >= curve]:
        found = f"add up to the whole flow stress at a plastic strain of {strain:.2g}"
        raise Refusal("back_stresses", f"{found}. Lower them, or give the curve that has them in.")


def _solid_deviator(strain: Strain, shear: float) -> Vector:
    T = biot(strain)
    turning = stack(0.0, 0.5 * (T[0, 0] - T[1, 1]), T[0, 1], T[1, 2], T[0, 2])
    axial = stack(0.5 * (T[0, 0] + T[1, 1]) - T[2, 2], 0.0, 0.0, 0.0, 0.0)
    return 2.0 * shear * (axial + _ROOT_3 * turning)


def _fresh(material: Any, history: Any, way: Vector, flow: float) -> float:
    """The part of a plastic strain that leaves the range covered so far, and so hardens."""
    if material.back_moduli[0] == 0.0:
        return flow
    return min(max(norm(read(history.place) + flow * way) - history.reach, 0.0), flow)


def _gains(
    material: Any, history: Any, k: int, back: float, flow: float, share: float
) -> tuple[float, float]:
    """What a back stress adds to the slope of the curve, as a secant and as a tangent.

    `share` of the flow is fresh.
    """
    C, gamma = material.back_moduli[k], material.back_rates[k]
    moves = back_stress_gain(C, gamma, back, flow)
    shrinks = share * back_stress_gain(C, gamma, history.one_way[k], share * flow)
    return moves - shrinks, moves / (1.0 + gamma * flow) - shrinks / (1.0 + gamma * share * flow)


def _remember(material: Any, history: Any, way: Vector, flow: float) -> None:
    C, gamma, fresh = (
        material.back_moduli,
        material.back_rates,
        _fresh(material, history, way, flow),
    )
    write(history.quick, (read(history.quick) + C[0] * flow * way) / (1.0 + gamma[0] * flow))
    write(history.slow, (read(history.slow) + C[1] * flow * way) / (1.0 + gamma[1] * flow))
    for k in range(BACK_STRESSES):
        history.one_way[k] += fresh * back_stress_gain(C[k], gamma[k], history.one_way[k], fresh)
    place = read(history.place) + flow * way
    history.reach += 0.5 * fresh
    history.retraced += flow - fresh
    write(history.place, history.reach * unit(place) if fresh > 0.0 else place)


def _return(
    material: Any, history: Any, site: Site, trial: Vector, q_modulus: float
) -> tuple[Vector, Vector]:
    """Backward Euler. Gives the deviator that is left, and the plastic strain of this step."""
    elements, t_modulus = site.state.elements, 3.0 * site.elastic.shear
    record, quick, slow = elements.flow[site.e], read(history.quick), read(history.slow)
    hardened, scale = record.plastic_strain - history.retraced, 1.0 + record.stronger
    gained, H = hardening(material.strains, material.gains, hardened)
    radius = elements.strength[site.e] + scale * (gained - history.one_way[0] - history.one_way[1])
    over = trial - scale * (quick + slow)
    if not over @ over > radius * radius:
        return trial, 0.0 * trial
    way, axis = unit(over), stack(1.0, 0.0, 0.0, 0.0, 0.0)
    q, t, guess = over[0], over - over[0] * axis, (norm(over) - radius) / t_modulus
    share, flow, a, b = _fresh(material, history, way, guess) / (guess + TINY), 0.0, 1.0, 1.0
    for _ in range(30):  # Newton, on a function that is nearly straight
        first = _gains(material, history, 0, quick @ way, flow, share)
        second = _gains(material, history, 1, slow @ way, flow, share)
        secant = scale * (share * H + first[0] + second[0])
        slope = scale * (share * H + first[1] + second[1])
        a, b = radius + (secant + q_modulus) * flow, radius + (secant + t_modulus) * flow
        qq, tt = (q / a) ** 2, (t @ t) / (b * b)
        excess = sqrt(qq + tt) - 1.0
        flow += excess * (qq + tt) / (qq * (slope + q_modulus) / a + tt * (slope + t_modulus) / b)
        if abs(excess) < 1e-9:
            break
    else:
        site.lane.unsolved = site.e
    way = unit(q / a * axis + t / b)
    _remember(material, history, way, flow)
    record.plastic_strain += flow
    return trial - flow * (t_modulus * way + (q_modulus - t_modulus) * way[0] * axis), flow * way


def _work(before: Vector, after: Vector, flow: Vector) -> float:
    """Against the mean of two steps' stresses, unless one step has crossed the elastic range."""
    work = 0.5 * (before + after) @ flow
    return max(work, 0.0) if after @ flow > 0.0 else work


def _grow_voids(material: Any, site: Site, flow: float, triaxiality: float) -> None:
    size = first_size(site.state, site.e)
    if triaxiality > CLOSING:
        necked = material.failure_strain - material.necking_strain
        plain = material.necking_strain + necked * min(material.failure_length / size, MOST_SCALE)
        growth = exp(VOID_GROWTH * (triaxiality - 1.0 / 3.0))
        site.state.elements.flow[site.e].tear += flow * growth / plain


@register
class VonMises(InvariantLaw):
    name = "von_mises"
    keys = {
        "grade": Key(
            "`B500A`, `B500B`, `B500C`, `Grade 60` (ASTM A615) or the strands `Y1860` and "
            "`Grade 270` (ASTM A416). It gives the keys that are left out, with the least "
            "strengths and elongation of its standard. `B500B`, `B500C` and `Grade 60` have a "
            "yield plateau.",
            default=None,
            kind=str,
            spelt="class",
        ),
        "yield_stress": Key("The stress at first yield.", "Pa", above=0, is_strength=True),
        "hardening": Key(
            "The slope of true stress against plastic strain; 0 by default.", "Pa", 0.0, least=0
        ),
        "hardening_table": Key(
            "`[[plastic strain, stress], ...]`, in place of `hardening`. The last stress holds.",
            default=None,
            columns=("", "Pa"),
            most=CURVE_POINTS - 2,
        ),
        "hardening_rule": Key(
            "How it [yields in reverse](cycles.md#steel): `combined` (the default), `kinematic` or "
            "`isotropic`. The curve of first loading is the same for all.",
            default="combined",
            choices=("combined", "kinematic", "isotropic"),
        ),
        "back_stresses": Key(
            "For `combined`, in place of its own: one or two `[stress, rate]`, which are "
            "Chaboche's C/γ and γ. They are a part of the curve, and do not add to it.",
            default=None,
            columns=("Pa", ""),
            most=BACK_STRESSES,
        ),
        "failure_strain": Key(
            "For parts: the true plastic strain at which a coupon tears, ln(A₀/A). Without it, "
            "nothing tears.",
            default=None,
            above=0,
            most=3,
        ),
        "failure_length": Key(
            "The length over which `failure_strain` holds, about the coupon's thickness. In plane "
            "stress it is the model's thickness by default.",
            "m",
            None,
            above=0,
        ),
        "rupture_strain": Key(
            "For bars: the plastic strain at which one breaks.", default=None, above=0
        ),
        "rate_effect": Key(
            "For bars: `true` raises the yield stress with the [rate of strain]"
            "(impact.md#rate-effects).",
            default=False,
        ),
    }
    history = {
        "deviator": 3,  # in a plane: q, (xx − yy) / 2 and xy at the last step
        "quick": 5,  # α
        "slow": 5,
        "one_way": BACK_STRESSES,  # A
        "place": 5,  # of its plastic strain, from the centre of the ball that it has covered
        "reach": float,  # that ball's radius
        "retraced": float,  # the plastic strain that lay inside it
    }
    examples = (
        {"density": 7850, "young": "200 GPa", "poisson": 0.3, "yield_stress": "400 MPa"},
        {"density": 2700, "young": "70 GPa", "poisson": 0.33, "yield_stress": "100 MPa"}
        | {"hardening_table": [[0.004, "140 MPa"], [0.02, "160 MPa"]]},
        {"density": 7850, "young": "200 GPa", "poisson": 0.3, "yield_stress": "400 MPa"}
        | {"hardening": "4 GPa", "hardening_rule": "kinematic"},
    )

    @staticmethod
    def defaults(given: Mapping[str, Any]) -> Mapping[str, Any]:
        if not (grade := _grade(given.get("grade"))):
            return {}
        first, young = given.get("yield_stress") or 1e6 * grade.yield_stress, 1e6 * grade.young
        last = round(grade.hardens_to * first, -3)
        strain = round(grade.elongation - 1e6 * grade.hardens_to * grade.yield_stress / young, 4)
        values = {"density": 7850.0, "young": young, "poisson": 0.3, "yield_stress": first}
        table = [(float(PLATEAU), first)] * grade.hot_rolled + [(strain, max(last, first))]
        curve = {} if "hardening" in given else {"hardening_table": table}
        return values | curve | {"rupture_strain": strain}

    @staticmethod
    def check(material: Any) -> None:
        _grade(material.grade)
        if material.failure_length and not material.failure_strain:
            raise Refusal("failure_length", "has no use without failure_strain. Add that.")
        if material.yield_stress >= material.young:
            found = f"must be below young ({material.young:g} Pa)"
            raise Refusal("yield_stress", f"{found}. Check both units.")
        if material.hardening_table and material.hardening:
            raise Refusal("hardening", "cannot go with hardening_table. Keep one of them.")
        first = (0.0, material.yield_stress)
        rows = [row for row in material.hardening_table or [] if row != first]
        for (x0, y0), (x1, y1) in pairwise([first, *rows]):
            if x1 <= x0 or y1 < y0:
                cure = "Plastic strain must rise from 0, and stress not fall from yield_stress."
                raise Refusal("hardening_table", f"[{x1:g}, {y1:g}] is out of order. {cure}")
        _check_back_stresses(material)

    @staticmethod
    def from_thickness(material: Any, thickness: float | None) -> Mapping[str, float]:
        length = material.failure_length or thickness
        if material.failure_strain and not length:
            cure = "Give about the thickness of the coupon that failure_strain comes from."
            raise Refusal("failure_length", f"missing. {cure}")
        return {"failure_length": length or 0.0}

    @staticmethod
    def properties(material: Any) -> Mapping[str, Any]:
        strains, gains = _curve(material)
        necking = min(_necking_strain(material), material.failure_strain or 0.0)
        backs = [*_back_stresses(material), *[(0.0, 0.0)] * BACK_STRESSES][:BACK_STRESSES]
        moduli, rates = np.transpose(backs)
        # Without the tables, whose lengths vary, one compiled law serves every steel.
        found = {"strains": strains, "gains": gains, "hardening_table": 0.0, "back_stresses": 0.0}
        return found | {"necking_strain": necking, "back_moduli": moduli, "back_rates": rates}

    @staticmethod
    def strength(material: Any) -> float:
        return material.yield_stress

    @staticmethod
    def wave_share(material: Any) -> float:
        return TEARING_WAVE_SHARE if material.failure_strain else WAVE_SHARE

    @staticmethod
    def keeps_volume(material: Any) -> bool:
        return True

    @staticmethod
    def tears(material: Any) -> bool:
        return bool(material.failure_strain)

    @staticmethod
    def bar(material: Any) -> Steel:
        rupture, grade = material.rupture_strain or inf, _grade(material.grade)
        solid = grade.solid_share if grade else 1.0
        curve, backs = _curve(material), _back_stresses(material)
        return Steel(material.yield_stress, curve, rupture, material.rate_effect, solid, backs)

    @staticmethod
    def is_sound(material: Any, elastic: Record, stress: float, shear_squared: float) -> bool:
        """Asked in plane stress only, because an averaged element is always slow."""
        return stress * stress + 3.0 * shear_squared <= material.yield_stress**2

    @staticmethod
    def flow(material: Any, history: Any, site: Site) -> Strain:
        elastic, strain = site.elastic, site.strain
        if not volume_ratio(strain) > 0.0:
            return strain
        trial = _solid_deviator(strain, elastic.shear)
        stress, flow = _return(material, history, site, trial, 3.0 * elastic.shear)
        if not flow @ flow > 0.0:
            return strain
        if material.failure_strain > 0.0:
            pressure = 2.0 * elastic.bulk * strain.mean
            pressure += averaging(elastic, site.state, site.e, strain)[0]
            _grow_voids(material, site, norm(flow), pressure / (norm(stress) + TINY))
        z, t = flow[0], 0.5 * _ROOT_3 * flow
        plastic = stack(
            stack(0.5 * z + t[1], t[2], t[4]),
            stack(t[2], 0.5 * z - t[1], t[3]),
            stack(t[4], t[3], -z),
        )
        last = _solid_deviator(last_strain(site.state, site.e, strain), elastic.shear)
        return leave(site, from_biot(strain.R, biot(strain) - plastic), _work(last, stress, flow))

    @staticmethod
    def plane_flow(material: Any, history: Any, site: Site) -> Strain:
        state, e, elastic, strain = site.state, site.e, site.elastic, site.strain
        if not volume_ratio(strain) > 0.0:
            return strain
        record, T, last = state.elements.flow[e], biot(strain), history.deviator
        if elastic.plane_strain:
            q = 2.0 * elastic.shear * (strain.mean - record.lateral_strain)
        else:
            q = 2.0 * elastic.bulk * strain.mean
        q_modulus = 3.0 * elastic.shear if elastic.plane_strain else elastic.bulk
        mu = _ROOT_3 * elastic.shear
        trial = stack(q, mu * (T[0, 0] - T[1, 1]), 2.0 * mu * T[0, 1], 0.0, 0.0)
        stress, flow = _return(material, history, site, trial, q_modulus)
        before = stack(last[0], _ROOT_3 * last[1], _ROOT_3 * last[2], 0.0, 0.0)
        last[0], last[1], last[2] = stress[0], stress[1] / _ROOT_3, stress[2] / _ROOT_3
        if not flow @ flow > 0.0:
            return strain

        z, t = flow[0], 0.5 * _ROOT_3 * flow
        plastic = stack(stack(0.5 * z + t[1], t[2]), stack(t[2], 0.5 * z - t[1]))
        left = from_biot(strain.R, T - plastic)
        leave(site, left, _work(before if record.flowed else stress, stress, flow))
        if elastic.plane_strain:
            record.lateral_strain += z
            pressure = elastic.solid_bulk * (2.0 * left.mean + record.lateral_strain)
        else:
            pressure, sides = stress[0] / 1.5, edges(state.nodes.reference, state.elements, e)
            if determinant(sides) * determinant(read(state.elements.shape, e)) > THICKEST:
                state.elements.strength[e], state.clock[0].met[FLOW_ENDED] = inf, True
        if material.failure_strain > 0.0:
            pressure += averaging(elastic, state, e, left)[0]
            _grow_voids(material, site, norm(flow), pressure / (norm(stress) + TINY))
        return left
