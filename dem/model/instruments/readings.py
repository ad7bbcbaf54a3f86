"""Which row of the readings is which, and the nodes whose displacements they follow."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from dem.scenario.schema import Scenario
from kernels.common.instruments import TAP
from kernels.common.layout import Integers, Records

REACTION = "ground.reaction"  # on the ends of braces, pins and dampers there
_LANE_PADDING = 3  # rows of `Instruments.pushes`, so that no two lanes write to one cache line


def joint_stems(scenario: Scenario) -> list[str]:
    """In the order of `State.joints`."""
    stems = [f"{name}.force" for name in (*scenario.pins, *scenario.dampers)]
    return stems + [f"{name}.drift" for name in scenario.drifts]


def joint_peaks(scenario: Scenario) -> Iterator[tuple[str, str, int]]:
    """The columns of the joints that are read at every step, with their stems and slots."""
    for stem in [f"{name}.force" for name in scenario.pins] + [REACTION] * scenario.is_grounded:
        yield from ((f"{stem}_{x}", stem, slot) for slot, x in enumerate(scenario.axes))
    yield from ((f"{name}.force", f"{name}.force", 0) for name in scenario.dampers)
    for name, drift in scenario.drifts.items():
        sways = ((slot, x) for slot, x in enumerate(scenario.axes) if slot != drift.upright)
        yield from ((f"{name}.drift_{x}", f"{name}.drift", slot) for slot, x in sways)


def reading_rows(scenario: Scenario) -> dict[str, int]:
    """By the stem of their columns, in the order that `kernels/measures/readings.py` expects."""
    stems = ["load_factor", *(f"{name}.contact_force" for name in scenario.parts)]
    stems += [f"{name}.force" for name in (*scenario.supports, *scenario.loads)]
    stems += [f"{name}.displacement" for name in scenario.loads]
    stems += [f"{name}.opening" for name in scenario.gauges]
    stems += joint_stems(scenario) + [REACTION] * scenario.is_grounded
    stems += [f"{name}.{kind}" for name in scenario.sections for kind in ("force", "moment")]
    return {stem: row for row, stem in enumerate(stems)}


def section_columns(scenario: Scenario) -> Iterator[tuple[str, str, int]]:
    """Each column of the sections, with the stem and the slot of its reading."""
    for name in scenario.sections:
        if scenario.dimension == 2:
            yield f"{name}.normal", f"{name}.force", 0
            yield f"{name}.shear", f"{name}.force", 1
            yield f"{name}.moment", f"{name}.moment", 2
            continue
        for stem in (f"{name}.force", f"{name}.moment"):
            yield from ((f"{stem}_{x}", stem, slot) for slot, x in enumerate(scenario.axes))


def force_columns(scenario: Scenario) -> Iterator[tuple[str, str, int]]:
    """The same for every force in the history, and for the drifts."""
    stems = [f"{name}.force" for name in (*scenario.supports, *scenario.loads)]
    for stem in stems + [f"{name}.contact_force" for name in scenario.parts]:
        yield from ((f"{stem}_{x}", stem, slot) for slot, x in enumerate(scenario.axes))
    yield from section_columns(scenario)
    yield from joint_peaks(scenario)


def room_for_pushes(scenario: Scenario, lanes: int) -> Records:
    return np.zeros((lanes * (len(scenario.parts) + _LANE_PADDING), 3))


def taps(
    scenario: Scenario, loads: Mapping[str, Integers], gauges: Mapping[str, Sequence[Integers]]
) -> Records:
    """From the nodes of each load, and of each gauge's two ends."""
    groups = [(f"{name}.displacement", loads[name], 1.0) for name in scenario.loads]
    for name, (start, end) in gauges.items():
        groups += [(f"{name}.opening", start, -1.0), (f"{name}.opening", end, 1.0)]
    rows, found = reading_rows(scenario), [np.zeros(0, TAP)]
    for stem, nodes, sign in groups:
        found.append(own := np.zeros(len(nodes), TAP))
        own["reading"], own["node"], own["weight"] = rows[stem], nodes, sign / len(nodes)
    return np.concatenate(found, dtype=TAP)
