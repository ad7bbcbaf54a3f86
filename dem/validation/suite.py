"""Running the reference cases, and writing their report."""

import inspect
import tempfile
from collections.abc import Callable
from pathlib import Path

from dem.common.errors import InputError, RunStopped, suggest
from dem.common.folders import make_output_folder
from dem.validation import (
    capacities,
    columns,
    crushing,
    fast,
    members,
    reinforced,
    sliding,
    slow,
    solid,
    struts,
)
from dem.validation.study import Finding, Study
from viz import curves

Case = Callable[[Study], None]

CASES: dict[str, Case] = {
    case.__name__: case
    for case in (
        slow.notched_beam,
        slow.strip,
        slow.half_notched_beam,
        slow.l_panel,
        slow.double_notched_panel,
        slow.brazilian,
        fast.kalthoff,
        fast.glass_branching,
        fast.ring,
        fast.random_collisions,
        reinforced.tie,
        reinforced.plastic_moment,
        reinforced.pull_out,
        crushing.compression,
        crushing.plane_prisms,
        crushing.biaxial,
        crushing.triaxial,
        crushing.unloading,
        sliding.interlock,
        sliding.cracked_panel,
        sliding.shear_panels,
        sliding.rimmed_panels,
        struts.deep_beams,
        reinforced.beam_oa1,
        capacities.plastic_loads,
        capacities.shear_capacity,
        reinforced.drop_weight,
        reinforced.slab_convergence,
        fast.taylor_bar,
        fast.absorbing_edge,
        members.cracked_triangle,
        members.cracked_cantilever,
        members.coupon,
        members.block_shear,
        solid.notched_beam_3d,
        solid.twisting,
        solid.taylor_bar_3d,
        solid.slab_impact_3d,
        columns.tapered_columns,
        columns.cracked_columns,
        columns.imperfect_columns,
        columns.southwell,
    )
}

_OPENING = """# Validation

`dem validate` writes this page. Each case runs with default numerical settings and with inputs as
published; none is fitted to its result. Laboratory figures belong to the authors
named. Most strengths and fracture energies are other modellers' inputs, not measurements. The
method's own constants were chosen with these cases in view, and are the same in every run.
"""


def describe(case: Case) -> tuple[str, str]:
    title, _, text = inspect.cleandoc(case.__doc__ or "").partition("\n\n")
    return title, text


def _section(name: str, study: Study) -> str:
    title, text = describe(CASES[name])
    lines = [f"## {title}", "", text, ""]
    lines += ["| Quantity | Reference | Result | Error | Allowed | |", "|---|---|---|---|---|---|"]
    for f in study.findings:
        cells = f.quantity, f.reference, f.result, f.error, f.allowed, f.verdict
        lines.append(f"| {' | '.join(cell.strip() for cell in cells)} |")
    return "\n".join([*lines, "", *([f"![{title}]({name}.png)", ""] if study.charts else [])])


def validate(names: list[str], folder: Path, say: Callable[[str], None]) -> Path:
    """Run the named cases. Returns the report, which lies in `folder` with its plots."""
    for name in names:
        if name not in CASES:
            raise InputError(f"{name}: no such reference case. {suggest(name, CASES)}")
    make_output_folder(folder)

    def tell(f: Finding) -> None:
        versus = f" against {f.reference.strip()} ({f.error})" if f.reference else ""
        say(f"  {f.verdict:<6}  {f.quantity}: {f.result.strip()}{versus}")

    sections, verdicts = [], []
    for name in names:
        say(describe(CASES[name])[0])
        with tempfile.TemporaryDirectory() as scratch:
            study = Study(Path(scratch), tell)
            try:
                CASES[name](study)
            except RunStopped as stop:
                study.add(Finding("run", "", str(stop), "", "completes", False))
        if study.charts:
            curves.plot(study.charts, describe(CASES[name])[0], folder / f"{name}.png")
        sections.append(_section(name, study))
        verdicts += [finding.met for finding in study.findings if finding.met is not None]
    score = f"{sum(verdicts)} of {len(verdicts)} limits are met."
    say(score)
    report = folder / "validation.md"
    report.write_text("\n".join([_OPENING, score, "", *sections]), encoding="utf-8")
    return report
