"""Running the reference cases, and writing their two pages."""

import hashlib
import inspect
import json
import shutil
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import kernels
from dem.common.errors import InputError, RunStopped, suggest
from dem.common.folders import make_output_folder, writing_in
from dem.results.checkpoint import write_whole
from dem.scenario.files import bundled, companions
from dem.studies.study import check_workers
from dem.validation import (
    capacities,
    columns,
    crushing,
    everyday,
    fast,
    members,
    reinforced,
    sliding,
    slow,
    solid,
    tetrahedra,
)
from dem.validation.impact import blast
from dem.validation.impact import records as impact
from dem.validation.seismic import cycling, shaking
from dem.validation.structures import draw, records, service, struts
from dem.validation.tools.study import Finding, Study, Workers
from viz import curves

Case = Callable[[Study], None]
Say = Callable[[str], None]
RUNS = "runs"  # the folder from which a stopped validation goes on
_FOUND = "found.json"


@dataclass
class Page:
    opening: str
    cases: dict[str, Case]


def _named(*cases: Case) -> dict[str, Case]:
    return {case.__name__: case for case in cases}


_INDEX = """# Validation

`dem validate` writes two pages. They answer different questions, so their counts are never added.

| Page | Asks |
|---|---|
| [Verification](verification.md) | Are the equations solved rightly, against exact answers? |
| [Accuracy](accuracy.md) | Are they the right equations, against laboratory tests? |
"""

_VERIFICATION = """# Verification

`dem validate verification` writes this page. Its references are exact answers, formulas, other
programs and crackdem's own finer meshes, so it says nothing of how well real concrete is predicted:
see [accuracy](accuracy.md) for that. Each case runs with default numerical settings.
"""

_ACCURACY = f"""# Accuracy

`dem validate accuracy` writes this page. Laboratory figures belong to the authors named. Each case
runs with default settings and with inputs as published, and the method's constants are the same in
all of them. An error is measured from the middle of a test's band.

**Blind:** the slender beams, deep beams, slabs and walls are odd rows of their databases, drawn by
the rule in `dem/validation/structures/draw.py` before they were first run. This is
draw {draw.DRAW}. One rule makes the model of every specimen of a family from its f_c and its steel:
14 elements deep, with perfect bond, and loaded by `to_failure`. Codes' formulas take mean
strengths, and no factors of safety.

**Not blind:** even rows of those databases served to choose the mechanics and the defaults. So did
every case from the anchors on, but for the five specimens on other meshes. Most of their strengths
and fracture energies are other modellers' inputs, not measurements.
"""

PAGES = {
    "verification": Page(
        _VERIFICATION,
        _named(
            slow.notched_beam,
            slow.strip,
            slow.brazilian,
            fast.glass_branching,
            fast.ring,
            fast.random_collisions,
            impact.random_impacts,
            reinforced.tie,
            service.in_service,
            reinforced.plastic_moment,
            reinforced.pull_out,
            everyday.prestressed_girder,
            everyday.restrained_wall,
            crushing.compression,
            capacities.plastic_loads,
            capacities.shear_capacity,
            reinforced.slab_convergence,
            fast.taylor_bar,
            fast.absorbing_edge,
            blast.blast_pulses,
            cycling.steel_loops,
            cycling.cyclic_column,
            cycling.steel_hinges,
            shaking.ground_motion,
            shaking.spine,
            shaking.fuzzy_dampers,
            members.cracked_triangle,
            tetrahedra.random_solids,
            tetrahedra.elastic_slab,
            tetrahedra.necked_bar,
            solid.notched_beam_3d,
            solid.twisting,
            records.in_three_dimensions,
            solid.taylor_bar_3d,
            solid.slab_impact_3d,
            columns.tapered_columns,
            columns.cracked_columns,
            columns.imperfect_columns,
            columns.southwell,
        ),
    ),
    "accuracy": Page(
        _ACCURACY,
        _named(
            records.slender_beams,
            records.deep_beam_tests,
            records.punching,
            records.square_slabs,
            records.squat_walls,
            records.anchors,
            records.other_meshes,
            slow.half_notched_beam,
            slow.l_panel,
            slow.double_notched_panel,
            fast.kalthoff,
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
            reinforced.drop_weight,
            impact.small_beams,
            impact.struck_slab,
            impact.shock_tube,
            impact.perforation,
            impact.penetration,
            members.cracked_cantilever,
            members.coupon,
            members.block_shear,
        ),
    ),
}


def describe(case: Case) -> tuple[str, str]:
    title, _, text = inspect.cleandoc(case.__doc__ or "").partition("\n\n")
    return title, text


def _table(rows: list[tuple[str, ...]]) -> list[str]:
    lines = [f"| {' | '.join(cell.strip() for cell in row)} |" for row in rows]
    return [lines[0], "|---" * len(rows[0]) + "|", *lines[1:], ""] if rows else []


def _section(name: str, case: Case, study: Study) -> str:
    title, text = describe(case)
    rows: list[tuple[str, ...]] = [("Quantity", "Reference", "Result", "Error", "Allowed", "")]
    rows += [
        (f.quantity, f.reference, f.result, f.error, f.allowed, f.verdict) for f in study.findings
    ]
    picture = [f"![{title}]({name}.png)", ""] if study.charts else []
    return "\n".join([f"## {title}", "", text, "", *_table(rows), *picture, *_table(study.table)])


@cache
def _edition() -> str:
    """A word that changes with any file that a result depends on, so that no page mixes two."""
    digest, roots = hashlib.sha256(), [Path(__file__).parents[1], Path(kernels.__file__).parent]
    sources = [file for root in roots for file in root.rglob("*") if file.suffix in (".py", ".csv")]
    scenarios = [one for file in bundled().values() for one in (file, *companions(file))]
    for file in [*sorted(sources), *scenarios]:
        digest.update(file.read_bytes())
    return digest.hexdigest()[:10]


def _run_case(name: str, case: Case, workers: Workers, say: Say) -> None:
    """Leave its section, its verdicts and its plot in the workers' folder."""

    def tell(f: Finding) -> None:
        versus = f" against {f.reference.strip()} ({f.error})" if f.reference else ""
        say(f"  {f.verdict:<6}  {f.quantity}: {f.result.strip()}{versus}")

    make_output_folder(workers.folder)
    with tempfile.TemporaryDirectory() as scratch:
        study = Study(Path(scratch), tell, workers)
        try:
            case(study)
        except RunStopped as stop:
            study.add(Finding("run", "", str(stop), "", "completes", False))
            study.whole = False
    verdicts = [finding.met for finding in study.findings if finding.met is not None]
    with writing_in(workers.folder):
        if study.charts:
            curves.plot(study.charts, describe(case)[0], workers.folder / f"{name}.png")
        found = {"section": _section(name, case, study), "verdicts": verdicts, "whole": study.whole}
        write_whole(workers.folder / _FOUND, json.dumps(found))


def _found(kept: Path) -> dict[str, Any]:
    file = kept / _FOUND
    return json.loads(file.read_text(encoding="utf-8")) if file.exists() else {}


def _write_page(page: str, names: list[str], folder: Path, workers: Workers, say: Say) -> None:
    sections, verdicts = [], []
    for name in names:
        case, kept = PAGES[page].cases[name], workers.folder / name
        finished = _found(kept).get("whole", False)
        say(describe(case)[0] + finished * ": finished already")
        if not finished:
            _run_case(name, case, replace(workers, folder=kept), say)
        found = _found(kept)
        sections.append(found["section"])
        verdicts += found["verdicts"]
    score = f"{sum(verdicts)} of {len(verdicts)} limits are met."
    if len(names) < len(PAGES[page].cases):
        score += f" That is in {len(names)} of this page's {len(PAGES[page].cases)} cases."
    say(f"{page.capitalize()}: {score}")
    with writing_in(folder):
        for name in names:
            for picture in (workers.folder / name).glob("*.png"):
                shutil.copyfile(picture, folder / picture.name)
        write_whole(folder / f"{page}.md", "\n".join([PAGES[page].opening, score, "", *sections]))


def validate(
    names: list[str], folder: Path, say: Say, jobs: int | None = None, scheduler: str | None = None
) -> list[Path]:
    """Run the named cases or pages; all if none. Returns the pages, which lie in `folder`."""
    known = [*PAGES, *(name for page in PAGES.values() for name in page.cases)]
    for name in names:
        if name not in known:
            raise InputError(f"{name}: no such reference case. {suggest(name, known)}")
    check_workers(jobs, scheduler)
    make_output_folder(folder)
    workers = Workers(folder / RUNS / _edition(), jobs, scheduler, lambda news: say(f"  {news}"))
    written = []
    for title, page in PAGES.items():
        if chosen := [name for name in page.cases if {name, title} & {*(names or PAGES)}]:
            _write_page(title, chosen, folder, workers, say)
            written.append(folder / f"{title}.md")
    write_whole(folder / "validation.md", _INDEX)
    return written
