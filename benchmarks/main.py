"""Run the benchmarks that are named, or all of them, and print a page of their results."""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import inspect
import platform
import re
import sys
from importlib.metadata import version
from pathlib import Path

import footprint
import real
import speed

BENCHMARKS = {
    benchmark.__name__: benchmark
    for benchmark in (
        real.jobs,
        real.answers,
        real.cycles,
        real.solid,
        real.oofem,
        real.cracked,
        speed.uncracked,
        speed.plate,
        speed.heaps,
        speed.threads,
        speed.scaling,
        speed.searching,
        footprint.memory,
        footprint.startup,
    )
}

OPENING = """# Performance

`make benchmark` prints this page; `make benchmark CASES="plate heaps"` runs part of it. Times are
medians, in double precision, with contact and the energy ledger on, and on one thread unless
stated. "ns" is nanoseconds for one step of one element. `dem run --profile` shows where a run of
your own spends its time.

Measured against Akantu {akantu} on {cores} cores of {processor}, where one thread moves
{bandwidth:.0f} GB/s through main memory."""


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return found[1] if found else platform.processor()


def main(names: list[str]) -> None:
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(f"No benchmark is called {unknown.pop()}. Choose from: {', '.join(BENCHMARKS)}.")
    machine = {"cores": os.cpu_count(), "processor": _processor()}
    print(OPENING.format(akantu=version("akantu"), bandwidth=speed.bandwidth() / 1e9, **machine))
    for name in names or BENCHMARKS:
        print(f"\n## {inspect.getdoc(BENCHMARKS[name])}\n")
        for number, row in enumerate(BENCHMARKS[name]()):
            print(f"| {' | '.join(row)} |", flush=True)
            if not number:
                print("|---" * len(row) + "|")


if __name__ == "__main__":
    main(sys.argv[1:])
