"""Naming how a structure failed, from the signs before, at and after its peak."""

from dataclasses import dataclass

import numpy as np

from dem.solver.outcome.signs import ALONG, INCLINED, Signs
from kernels.common.constants import (
    ALONG_LOAD,
    BOTH_FACES,
    DUCTILE,
    FACING_LOAD,
    MOSTLY_PULLED,
    MOSTLY_PUSHED,
    PULLED_OUT,
    PURE_SHEAR,
    SLOW_ENOUGH,
    STRAIGHT,
)

NONE = "none: it moves without breaking"


@dataclass
class Course:
    """The signs through a run."""

    first: Signs  # under the first of the growing load
    sound: Signs  # the last before anything cracked or yielded
    peak: Signs  # the last with the load near its peak, so the end of a plateau
    last: Signs  # when the load had fallen; or else the peak's

    @property
    def is_column(self) -> bool:
        return self.first.pushed > MOSTLY_PUSHED and self.peak.slender


def _yielding(course: Course) -> str | None:
    """The mode, if steel gave the structure a plateau."""
    peak, last = course.peak, course.last
    bars = peak.main_work + peak.stirrup_work
    if max(bars, peak.solid_work) < DUCTILE * peak.work:
        return None
    if peak.brace_work > 0.5 * (bars + peak.solid_work):
        return "bracing: a brace yields, in tension or compression"
    what = "the bars yield" if bars > peak.solid_work else "the material yields"
    if course.sound.pushing < MOSTLY_PULLED:
        return f"tension: {what}"
    if peak.pushed > MOSTLY_PUSHED and course.sound.pushing > MOSTLY_PUSHED:
        return f"compression: {what}"
    if bars > peak.solid_work:
        if peak.stirrup_work > peak.main_work:
            return "shear: the stirrups yield"
        if last.broken:
            return f"bending: {what}, and then one breaks"
        crushing = last is not peak and sum(last.crushed) > sum(peak.crushed)
        return f"bending: {what}{', and then the concrete crushes' * crushing}"
    pulled, pushed = peak.solid_trace
    if pulled + pushed < PURE_SHEAR:
        return f"shear: {what}"
    if min(pulled, pushed) > BOTH_FACES * (pulled + pushed):
        return f"bending: {what} in hinges"
    return f"{'tension' if pulled > pushed else 'compression'}: {what}"


def _is_mostly_inclined(opened: list[float], coupled: bool) -> bool:
    return opened[INCLINED] + opened[ALONG] * (not coupled) > 0.5 * sum(opened)


def _breaking(course: Course, reinforced: bool) -> str:
    peak, last = course.peak, course.last
    opened, crushed = np.array(last.opened), np.array(last.crushed)
    if last is not peak:
        opened, crushed = (opened - peak.opened).clip(min=0), (crushed - peak.crushed).clip(min=0)
    if last.burst > max(sum(last.opened), sum(last.crushed)):
        return "tension: radial cracks burst it"
    if not (any(last.opened) or any(last.crushed)):
        return NONE
    if course.sound.pushing < MOSTLY_PULLED:
        return "tension: a crack parts it"
    if course.sound.pushing > MOSTLY_PUSHED:
        crushing = sum(last.crushed) > sum(last.opened) / 2
        return f"compression: the concrete {'crushes' if crushing else 'splits'}"
    after = ", after bars have begun to yield" if peak.main_work + peak.stirrup_work else ""
    # Where cracks have faced the load and opened along it from the first, a couple is bending it.
    coupled = last.opened[ALONG] > ALONG_LOAD * sum(last.opened) and peak.facing > FACING_LOAD
    inclined = _is_mostly_inclined(peak.opened, coupled)
    if crushed.sum() > opened.sum():
        return (
            f"shear: the concrete crushes above an inclined crack{after}"
            if reinforced and inclined
            else f"bending: the concrete crushes{after}",
            f"shear: an inclined strut crushes{after}",
            f"bearing: the concrete crushes under a load or a support{after}",
        )[np.argmax(peak.crushed if any(peak.crushed) else crushed)]
    if inclined or _is_mostly_inclined(opened.tolist(), coupled):
        return f"{'shear' if reinforced else 'tension'}: an inclined crack opens{after}"
    return f"bending: a crack opens from the stretched face{after}"


def name_mode(course: Course, reinforced: bool) -> str:
    if course.is_column and course.last.sway > 1.0:
        return "buckling: it bends aside under compression"
    if mode := _yielding(course):
        return mode
    if course.peak.end_slip > PULLED_OUT:
        return "anchorage: a bar pulls out"
    return _breaking(course, reinforced)


def evidence(course: Course) -> list[str]:
    peak, last = course.peak, course.last
    found = [f"Near the peak, {words}." for words in peak.words.values()]
    if "bars" not in peak.words and "solid" not in peak.words:
        found.append("Near the peak, nothing had yielded.")
    later = [] if last is peak else last.words.values()
    return found + [f"When the load had fallen, {words}." for words in later]


def doubts(course: Course, mode: str, duration: float, dimension: int) -> list[str]:
    """Warnings that go with the capacity. `duration` is the one that was expected."""
    found = []
    if course.is_column and course.peak.pushed > STRAIGHT:
        found.append(
            "The member is slender and as good as straight, so it can pass its buckling load "
            "before it bends aside, and the capacity may be far too high. Give it a bow, or a "
            "side load of a thousandth of the axial one."
        )
    if mode == NONE:
        found.append(
            "Nothing cracked or yielded: the model slides, topples or is a mechanism. Unless that "
            "is the failure that you seek, check the supports."
        )
    if mode.startswith("shear") and any(course.peak.opened):
        found.append(
            "The concrete failed in shear. Against tests, such capacities scatter by 12 to 24 %, "
            "and the worst was 71 % too high. Another mesh has moved one by 39 %. Run several, "
            "and check against a design code."
        )
    if dimension == 3 and "inclined crack" in mode:
        found.append(
            "In 3D, a cone bears on after it has formed, and slabs have come out up to 51 % above "
            "their tests. Look for a first sharp dip in the load, which is nearer the truth, and "
            "check against an axisymmetric or a plane model."
        )
    if course.peak.inertia > SLOW_ENOUGH:
        found.append(
            f"Inertia mattered: at the peak, kinetic energy was {course.peak.inertia:.0%} of the "
            f"work done. Load it more slowly, with run.duration above {duration:.3g} s."
        )
    return found
