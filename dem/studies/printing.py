"""A study, on the terminal."""

from typing import Any

from dem.studies.cases import spelt
from dem.studies.measures import headline, unit_of
from dem.studies.study import CASES, FILES, Study


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _heading(measure: str) -> str:
    unit = unit_of(measure)[0]
    return f"{measure} ({unit})" if unit else measure


def _shown(value: Any, measure: str = "") -> str:
    if isinstance(value, int):
        return str(value)
    if value is None:
        return ""
    value /= unit_of(measure)[1]
    return f"{value:.0f}" if 1e3 <= abs(value) < 1e7 else f"{value:.4g}"


def _convergence(study: Study, measure: str) -> list[str]:
    rows = [
        [
            *(spelt(row[key]) for key in study.varied),
            _shown(row["elements"]),
            _shown(row["value"], measure),
            "" if row["change"] is None else f"{row['change']:+.2%}",
            row["note"] or ("" if row["order"] is None else f"{row['order']:.2f}"),
            _shown(row["extrapolated"], measure),
        ]
        for row in study.convergence
        if row["measure"] == measure
    ]
    header = [*study.varied, "elements", _heading(measure), "change", "order", "extrapolated"]
    return ["", f"Convergence of {measure}", *_aligned([header, *rows])] if rows else []


def described(study: Study) -> str:
    words = ("case", "status", "reason", *study.varied)
    chosen = headline([{k: v for k, v in row.items() if k not in words} for row in study.rows])
    columns = [name for name in (*chosen, "fragments", "ledger_error") if name in study.rows[0]]
    table = [[*study.varied, "status", *map(_heading, columns)]]
    for row in study.rows:
        values = [spelt(row[key]) for key in study.varied]
        table.append([*values, row["status"], *(_shown(row[name], name) for name in columns)])
    lines = _aligned(table)
    for measure in chosen:
        lines += _convergence(study, measure)
    lines.append("")
    for row in study.rows:
        label = ", ".join(spelt(row[key]) for key in study.varied)
        if row["reason"]:
            lines.append(f"{label} failed: {row['reason']}")
        elif row["warnings"]:
            lines.append(f"{label} has warnings: dem info {study.folder / CASES / row['case']}")
    lines += [str(study.folder / name) for name in FILES if (study.folder / name).exists()]
    return "\n".join(lines)
