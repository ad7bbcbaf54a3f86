"""The arrays by which a run is read at every step, and the machine that loads it to failure."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kernels.common.constants import HELD_SPELLS
from kernels.compiler.bundle import Bundle


def record(**fields: Any) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


SIZE = 3  # the slot of a reading that follows its x, y and z
LOAD_FACTOR, FIRST_PART = 0, 1  # rows of `Instruments.readings`; each part has one

# A force, a moment or a displacement.
READING = record(
    value=("f8", (4,)),
    impulse=("f8", (4,)),  # the value, integrated over the run
    extreme=("f8", (4,)),  # of largest size over all steps, with its sign
    extreme_time=("f8", (4,)),
    held=("f8", (4,)),  # the same without jolts, in a slow run
    held_time=("f8", (4,)),
    mark=("f8", (4,)),  # the impulse when this spell began
    spells=("f8", (int(HELD_SPELLS), 4)),  # the means of the last ones, oldest first
    rest=("f8", (3,)),  # a gauge's span at the start
)

# Adds a share of a node's displacement to a reading.
TAP = record(reading="i4", node="i4", weight="f8")

# A cut. Distances are those of the material as it started.
SECTION = record(
    reading="i8",  # of its force; the next is its moment
    point=("f8", (3,)),  # on its plane, and in the middle of its reach
    normal=("f8", (3,)),
    reach="f8",  # from that point, in the plane
    blur="f8",  # from the plane, within which a node counts partly for each side
    axes=("f8", (3, 3)),  # rows along which the force is reported
    pivot=("f8", (3,)),  # the point that moments are about,
    carriers=("i4", (4,)),  # and the nodes whose mean displacement it has
    given_point=("f8", (3,)),  # and reach, before they were taken on to the material's edge
    given_reach="f8",  # within which it cuts braces and dampers; -1 for none
    first=("i4", (4,)),  # rows of `Instruments.crossed`: elements, segments, links and joints
    last=("i4", (4,)),
)
CUT_ELEMENTS, CUT_SEGMENTS, CUT_LINKS, CUT_JOINTS = range(4)

# How near a slow run is to standing still.
POISE = record(
    spell="f8",  # s; 0 in a dynamic run
    began="f8",  # the present spell
    stir="f8",  # Σ m |drift| then
    momentum=("f8", (3,)),  # then
    unbalance="f8",  # N: a running mean of the force that speeds the model up
    applied="f8",  # N: the most that the sizes of the loads and the weight have added up to
    # When the one was last small beside the other, and the ledger then.
    calm_time="f8",
    calm_work="f8",
    calm_strain="f8",
    calm_damage="f8",
    # Where it slows down for events.
    planned="f8",  # N: what `applied` will come to
    most_notches="i8",  # 0 if it keeps one pace
    spell_work="f8",  # the ledger when this spell began
    spell_damage="f8",
    notches="i8",  # by which it has slowed down
    notched="f8",  # s: when no fewer were last wanted, or one was given back
)

# A stiff testing machine. Its head moves steadily, and a spring joins it to the growing loads.
MACHINE = record(
    start="f8",  # s
    easing="f8",  # s over which the head comes up to speed
    growth="f8",  # 1/s: its speed over its travel and the next
    head_start="f8",  # m
    top_speed="f8",
    far_growth="f8",  # 1/s: times its travel, a speed that it may have though that be above the top
    head="f8",  # m
    travel="f8",  # of the loads: their work over their size
    factor="f8",
    size="f8",  # N: the sum of the sizes of the loads, at a factor of 1
    # The load factor, the time and the head's travel, at the first crack and the first yield.
    firsts=("f8", (2, 3)),
    passed=("u1", (2,)),
)
CRACKED, YIELDED = range(2)


@dataclass(frozen=True, eq=False)
class Instruments(Bundle):
    readings: NDArray[Any]  # READING
    taps: NDArray[Any]  # TAP
    sections: NDArray[Any]  # SECTION
    crossed: NDArray[Any]  # int32
    cut_parts: NDArray[Any]  # (sections × parts,) bool
    pushes: NDArray[Any]  # (lanes × (parts + padding), 3) scratch for the parts' contact forces
    poise: NDArray[Any]  # (1,) POISE
    machine: NDArray[Any]  # (1,) MACHINE


def no_instruments() -> Instruments:
    return Instruments(
        np.zeros(0, READING),
        np.zeros(0, TAP),
        np.zeros(0, SECTION),
        np.zeros(0, np.int32),
        np.zeros(0, bool),
        np.zeros((0, 3)),
        np.zeros(1, POISE),
        np.zeros(1, MACHINE),
    )
