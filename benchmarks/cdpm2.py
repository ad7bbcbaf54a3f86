"""OOFEM with the concrete law CDPM2, on the beam of jobs/deep_beam.toml.

python benchmarks/cdpm2.py 0.02 0.04 prints the failure load for each of these durations.
"""

import json
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from itertools import pairwise, product
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

import dem

JOB = Path(__file__).parent / "jobs" / "deep_beam.toml"
DEEP = 10  # bricks
STEP = 1.2e-5  # s. At 1.4e-5, the most that OOFEM allows, a slow run's peak is 10 % too high.
# The shortest of these durations whose failure load is within 5 % of the next one's:
#   ms   2.5     5    10    20
#   kN   612   544   523   507
SETTLED = 5e-3  # s
_SAMPLING = 5  # steps between readings of the load
_SMOOTHING = 0.02  # of the duration, over which the load is averaged
_DAMPING = 100.0  # 1/s, about 3 % of critical in the slowest mode
_HEAVIER = 4.0  # are the plates, so that they do not set the step


@dataclass
class Failure:
    load: float  # N
    steps: int  # until then
    seconds: float  # of stepping until then
    bricks: int


def _lines(marks: list[float], size: float) -> list[float]:
    """Of a grid through the marks."""
    spans = [np.linspace(a, b, max(round((b - a) / size), 1) + 1)[1:] for a, b in pairwise(marks)]
    return [marks[0], *np.concatenate(spans).tolist()]


def _deck(duration: float, out: Path) -> str:
    """The plates turn on their middle lines, and every line of nodes has a share of the stirrups.

    The first two elements are the plate on the support.
    """
    job = dem.load(JOB)
    concrete, steel, plate = (job.materials[name] for name in ("concrete", "steel", "plate"))
    (left, bottom), (right, top) = job.parts["beam"].rectangle
    foot, head = (np.array(job.parts[name].rectangle) for name in ("foot", "head"))
    main, stirrups, width = job.bars["main"], job.bars["stirrups"], job.model.thickness
    size, level = (top - bottom) / DEEP, main.start[1]
    xs = _lines([left, *foot[:, 0], *head[:, 0], right], size)
    ys = [foot[0, 1], bottom, *np.linspace(level, top, DEEP), head[1, 1]]
    nodes: dict[tuple[int, int, int], int] = {}

    def numbers(*places: tuple[int, int, int]) -> str:
        found = [nodes.setdefault(place, len(nodes) + 1) for place in places]
        return " ".join(map(str, [len(found), *found]))

    def brick(i: int, j: int, section: int) -> str:
        face = (i, j), (i, j + 1), (i + 1, j + 1), (i + 1, j)
        return f"nodes {numbers(*((*at, k) for k in (1, 0) for at in face))} crosssect {section}"

    pad, ram = (int(np.abs(np.array(xs) - ends[:, 0].mean()).argmin()) for ends in (foot, head))
    columns, rows = len(xs) - 1, len(ys) - 1
    bricks = [brick(i, j, 2) for at, j in ((pad, 0), (ram, rows - 1)) for i in (at - 1, at)]
    bricks += [brick(i, j, 1) for i, j in product(range(columns), range(1, rows - 1))]
    bars = [((i, 2, k), (i + 1, 2, k), 3) for i, k in product(range(columns), (0, 1))]
    for i, j, k in product(range(1, columns), range(2, rows - 1), (0, 1)):
        bars.append(((i, j, k), (i, j + 1, k), 4))
    elements = [("lspace", text) for text in bricks]
    elements += [("truss3d", f"nodes {numbers(a, b)} crosssect {s}") for a, b, s in bars]
    stirrup = stirrups.area * stirrups.count / (columns - 1)
    share = np.linspace(0.0, 1.0, 201)
    times, ramp = (" ".join(map(str, x)) for x in (duration * share, share**2 * (3 - 2 * share)))
    travel = job.loads["ram"].displacement.y
    opening = 4.444 * concrete.fracture_energy / concrete.tensile_strength
    return "\n".join(
        [
            str(out),
            job.title,
            f"nldeidynamic nsteps {round(duration / STEP)} dumpcoef {_DAMPING} deltat {STEP}",
            "domain 3d",
            "outputmanager",
            f"ndofman {len(nodes)} nelem {len(elements)} ncrosssect 4 nmat 3 nbc 3 nic 0 nltf 2 "
            "nset 3",
            *(f"node {n} coords 3 {xs[i]} {ys[j]} {k * width}" for (i, j, k), n in nodes.items()),
            *(f"{kind} {n} {text}" for n, (kind, text) in enumerate(elements, start=1)),
            "simplecs 1 material 1",
            "simplecs 2 material 2",
            f"simplecs 3 area {main.area / 2} material 3",
            f"simplecs 4 area {stirrup / 2} material 3",
            f"con2dpm 1 d {concrete.density} E {concrete.young} n {concrete.poisson} talpha 0 "
            f"fc {concrete.compressive_strength} ft {concrete.tensile_strength} wf {opening} "
            f"hp 0.01 helem {size}",
            f"isole 2 d {_HEAVIER * plate.density} E {plate.young} n {plate.poisson} talpha 0",
            f"misesmat 3 d {steel.density} E {steel.young} n {steel.poisson} talpha 0 "
            f"sig0 {steel.yield_stress} H 0 omega_crit 0 a 0",
            "boundarycondition 1 loadtimefunction 1 dofs 1 1 values 1 0 set 1",
            "boundarycondition 2 loadtimefunction 1 dofs 1 2 values 1 0 set 2",
            f"boundarycondition 3 loadtimefunction 2 dofs 1 2 values 1 {travel} set 3",
            "constantfunction 1 f(t) 1",
            f"piecewiselinfunction 2 t {len(share)} {times} f(t) {len(share)} {ramp}",
            f"set 1 nodes {numbers(*product([columns], range(1, rows), (0, 1)))}",
            f"set 2 nodes {numbers((pad, 0, 0), (pad, 0, 1))}",
            f"set 3 nodes {numbers((ram, rows, 0), (ram, rows, 1))}",
            "",
        ]
    )


def _reaction(problem: Any, step: Any) -> float:
    """The force with which the support pushes its plate."""
    import oofem

    total, forces = 0.0, oofem.FloatArray()
    for number, corners in ((1, (3, 7)), (2, (0, 4))):
        element = problem.giveDomain(1).giveElement(number)
        element.giveCharacteristicVector(
            forces, oofem.CharType.InternalForcesVector, oofem.ValueModeType.VM_Total, step
        )
        total += sum(forces[3 * corner + 1] for corner in corners)
    return total


def _solve(deck: Path) -> Failure:
    """Only the steps are timed, and they write no file."""
    import oofem

    reader = oofem.OOFEMTXTDataReader(str(deck))
    problem = oofem.InstanciateProblem(reader, oofem.problemMode.processor, 0, None, False)
    problem.checkProblemConsistency()
    problem.init()
    problem.postInitialize()
    problem.initMetaStepAttributes(problem.giveMetaStep(1))
    count, seconds, loads = problem.giveNumberOfSteps(), 0.0, []
    window = max(round(_SMOOTHING * count / _SAMPLING), 1)
    found = Failure(0.0, 0, 0.0, deck.read_text().count("\nlspace "))
    marks = []
    for number in range(1, count + 1):
        began = perf_counter()
        problem.preInitializeNextStep()
        step = problem.giveNextStep()
        if number == 1:
            problem.forceEquationNumbering()
        problem.initializeYourself(step)
        problem.solveYourselfAt(step)
        problem.updateYourself(step)
        seconds += perf_counter() - began
        if number % _SAMPLING:
            continue
        assert step.giveTimeIncrement() == STEP, f"OOFEM cut its step to {step.giveTimeIncrement()}"
        loads.append(_reaction(problem, step))
        marks.append((number, seconds))
        if (load := float(np.mean(loads[-window:]))) > found.load:
            found = Failure(load, *marks[max(len(marks) - 1 - window // 2, 0)], found.bricks)
    return found


def failure(duration: float) -> Failure:
    """In a process of its own, since OOFEM prints at every step."""
    with tempfile.TemporaryDirectory() as folder:
        deck = Path(folder, "beam.in")
        deck.write_text(_deck(duration, deck.with_suffix(".out")))
        subprocess.run([sys.executable, __file__, deck], stdout=subprocess.DEVNULL, check=True)
        return Failure(**json.loads(deck.with_suffix(".json").read_text()))


if __name__ == "__main__":
    for word in sys.argv[1:]:
        if word.endswith(".in"):
            Path(word).with_suffix(".json").write_text(json.dumps(vars(_solve(Path(word)))))
        else:
            print(word, failure(float(word)), flush=True)
