"""How results change as a mesh is refined."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from scipy.optimize import brentq

from dem.studies.cases import Case, spelt

_SIZE = re.compile(r"parts\..+\.(mesh_size|refine[.\[]\d+\]?\.size)")
_ORDERS = 0.5, 4.0  # outside these, linear elements are not yet converging as a power of the size
_SMALLEST_RATIO = 1.2  # between sizes; below it, the mesher's chance outweighs the refinement
_ROUND_OFF = 1e-9
_NOT_RESULTS = ("ledger_error", "kinetic_over_internal", "elements", "steps", "time", "fragments")


def extrapolate(
    sizes: Sequence[float], values: Sequence[float]
) -> tuple[float | None, float | None, str]:
    """The p and f₀ of f = f₀ + C hᵖ through three falling sizes, or why they would mislead."""
    first, second = values[1] - values[0], values[2] - values[1]
    if min(abs(first), abs(second)) <= _ROUND_OFF * max(map(abs, values)):
        return None, None, "no change"
    if first * second < 0.0:
        return None, None, "not monotonic"
    coarse, fine = sizes[0] / sizes[1], sizes[1] / sizes[2]
    if min(coarse, fine) < _SMALLEST_RATIO - _ROUND_OFF:
        return None, None, "sizes too close"

    def misfit(order: float) -> float:
        return (coarse**order - 1.0) / (1.0 - fine**-order) - first / second

    if misfit(_ORDERS[0]) > 0.0:
        return None, None, "not converging"
    if misfit(_ORDERS[1]) < 0.0:
        return None, None, "order too high to trust"
    order = float(brentq(misfit, *_ORDERS))
    return order, values[2] + second / (fine**order - 1.0), ""


def series(cases: list[Case], key: str) -> list[list[Case]]:
    """The cases in groups, within each of which only this key changes."""
    groups = defaultdict(list)
    for case in cases:
        groups[tuple(spelt(v) for k, v in case.values.items() if k != key)].append(case)
    return list(groups.values())


def size_keys(case: Case) -> list[str]:
    return [key for key in case.values if _SIZE.fullmatch(key) and case.numbers[key]]


def _refinement(
    key: str, cases: list[Case], found: dict[str, dict[str, float]], measure: str
) -> list[dict[str, Any]]:
    sizes = [case.numbers[key] or 0.0 for case in cases]
    values = [found[case.name][measure] for case in cases]
    counts = [found[case.name]["elements"] for case in cases]
    rows = []
    for i, case in enumerate(cases):
        change = (values[i] - values[i - 1]) / abs(values[i]) if i and values[i] else None
        order, limit, note = None, None, ""
        if i >= 2 and not counts[i - 2] < counts[i - 1] < counts[i]:
            note = "the mesh is no finer"
        elif i >= 2:
            order, limit, note = extrapolate(sizes[i - 2 : i + 1], values[i - 2 : i + 1])
        rows.append(
            {"refined": key, "measure": measure, **case.values, "size": sizes[i]}
            | {"elements": counts[i], "value": values[i], "change": change}
            | {"order": order, "extrapolated": limit, "note": note}
        )
    return rows


def convergence(cases: list[Case], found: dict[str, dict[str, float]]) -> list[dict[str, Any]]:
    """A row for each measure and size, coarsest first. `found` has the finished cases, by name."""
    rows = []
    for key in size_keys(cases[0]):
        for group in series([case for case in cases if case.name in found], key):
            group.sort(key=lambda case: -(case.numbers[key] or 0.0))
            for measure in found[group[0].name] if len(group) > 1 else []:
                if measure not in _NOT_RESULTS and any(found[c.name][measure] for c in group):
                    rows += _refinement(key, group, found, measure)
    return rows
