"""Memory and start-up, which need processes of their own. Linux only."""

import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from time import perf_counter

from models import BURSTING, GENTLE, expanding
from release import DEM, RELEASE, ROOT, environment, installed

import dem
from dem.model.assembly import assemble

Rows = Iterator[tuple[str, ...]]


def _peak() -> int:
    found = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    assert found
    return 1024 * int(found[1])


def _scenario(dimension: int, count: float, rate: float, snapshots: int) -> dem.Scenario:
    end = 5e-6 if dimension == 2 else 2e-5
    return expanding(dimension, count, rate, end, run={"snapshots": snapshots, "history_rows": 20})


def _measure(dimension: int, count: float, rate: float, snapshots: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        dem.run(_scenario(dimension, 300, rate, 1), folder, pictures=False)
        libraries = _peak()
        results = dem.run(
            _scenario(dimension, count, rate, snapshots), folder, force=True, pictures=False
        )
    elements = results.summary["elements"]["initial"]
    print(elements, (_peak() - libraries) / elements)


def memory() -> Rows:
    """Memory

    The peak of a whole run without pictures, less that of a tiny run, from a cached mesh. Cracks
    that have opened add their nodes and their contact pairs.
    """
    yield "Model", "State", "Snapshots", "Bytes an element"
    cases = [(2, 1e6, GENTLE, 2), (2, 1e6, GENTLE, 20), (2, 1e6, BURSTING, 2)]
    for case in [*cases, (3, 1e6, GENTLE, 2), (3, 1e6, BURSTING, 2), (2, 5e6, GENTLE, 2)]:
        assemble(_scenario(*case))
        said = subprocess.check_output([sys.executable, __file__, *map(str, case)], text=True)
        count, size = map(float, said.split())
        name = f"{count:,.0f} {'triangles' if case[0] == 2 else 'tetrahedra'}"
        yield name, "uncracked" if case[2] == GENTLE else "softening", str(case[3]), f"{size:.0f}"


def _until(word: str, package: Path, *words: str, **variables: str) -> float:
    """Seconds until the `dem` of a folder prints a word."""
    began = perf_counter()
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(
        [*DEM, *words], env=environment(package) | variables, text=True, **pipes
    ) as process:
        assert process.stdout and any(word in line for line in process.stdout)
        seconds = perf_counter() - began
        process.communicate()
    return seconds


def startup() -> Rows:
    """Start-up

    A first run, of `slab_impact`, meshes, and compiles for its own dimension only.
    """
    packages = ROOT, installed()

    def row(name: str, own: float, theirs: float) -> tuple[str, ...]:
        return name, f"{own:.3g}", f"{theirs:.3g}", f"{own / theirs:.0%}"

    yield "Until", "Seconds", f"{RELEASE}, seconds", "Share"
    helps = [median(_until("Usage", package, "--help") for _ in range(5)) for package in packages]
    yield row("`dem --help` answers", *helps)
    with tempfile.TemporaryDirectory() as folder:
        run = "run", "slab_impact", "-o", f"{folder}/run", "--force", "--no-pictures"
        for name in ("a first 2D run steps", "a later one steps"):
            waits = [
                _until("Running", package, *run, DEM_CACHE_DIR=f"{folder}/{number}")
                for number, package in enumerate(packages)
            ]
            yield row(name, *waits)


if __name__ == "__main__":
    _measure(int(sys.argv[1]), float(sys.argv[2]), float(sys.argv[3]), int(sys.argv[4]))
