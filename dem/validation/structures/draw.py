"""The rule by which specimens are drawn from the databases, which are not part of crackdem.

    python -m dem.validation.structures.draw FOLDER

reads FOLDER/slender_beams.csv and the others, and writes the drawn rows beside this file.

Rows count from 1, below the headings. Even ones may serve to calibrate; only odd ones are drawn. A
row whose load is far above its plastic load in bending has probably been miscopied, and is left out
first. The rest are divided into strata, and each gives those of its rows that come first by a hash.
"""

import csv
import hashlib
import math
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from dem.validation.structures.beams import Beam, DeepBeam
from dem.validation.structures.common import Row, Specimen
from dem.validation.structures.slabs import Slab
from dem.validation.structures.walls import Wall

DRAW = 1  # the seed. Raise it whenever the results of a draw have led to a change of the mechanics.
_MISCOPIED = 1.2  # times the plastic load
_HERE = Path(__file__).parent


@dataclass(frozen=True)
class Database:
    specimen: Callable[[Row], Specimen]
    strata: tuple[tuple[int, Callable[[Row], bool]], ...]  # how many of which rows


def _depths(low: float, high: float) -> Callable[[Row], bool]:
    return lambda row: low <= float(row["d_mm"]) < high


DATABASES = {
    "slender_beams": Database(
        Beam.slender,
        (
            (1, _depths(160, 165)),
            (3, _depths(165, 200)),
            (4, _depths(200, 260)),
            (9, _depths(260, 450)),
            (4, _depths(450, 900)),
            (4, _depths(900, math.inf)),
        ),
    ),
    "deep_beams": Database(
        DeepBeam.deep,
        (
            (12, lambda row: not Beam.deep(row).has_web_steel),
            (13, lambda row: Beam.deep(row).has_web_steel),
        ),
    ),
    "punching": Database(Slab.of, ((15, Slab.suits),)),
    "squat_walls": Database(Wall.of, ((12, lambda row: True),)),
}


def read_rows(file: Path) -> list[Row]:
    with file.open(newline="", encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def drawn(name: str, rows: Iterable[Row], odd: bool = True, seed: int = DRAW) -> list[Row]:
    """Each with its `position` in the database."""
    database, chosen = DATABASES[name], list[Row]()
    numbered: list[Row] = [{"position": str(k), **row} for k, row in enumerate(rows, start=1)]

    def is_credible(row: Row) -> bool:
        specimen = database.specimen(row)
        return specimen.load <= _MISCOPIED * specimen.plastic_load()

    def lot(row: Row) -> bytes:
        return hashlib.sha256(f"{seed} {name} {row['position']}".encode()).digest()

    for count, belongs in database.strata:
        stratum = filter(is_credible, filter(belongs, numbered[0 if odd else 1 :: 2]))
        chosen += sorted(stratum, key=lot)[:count]
    return chosen


def specimens(name: str) -> dict[int, Specimen]:
    """Those of the present draw, by position."""
    rows = read_rows(_HERE / f"{name}.csv")
    return {int(row["position"]): DATABASES[name].specimen(row) for row in rows}


def main(folder: Path) -> None:
    for name in DATABASES:
        rows = drawn(name, read_rows(folder / f"{name}.csv"))
        with (_HERE / f"{name}.csv").open("w", newline="", encoding="utf-8") as stream:
            writer = csv.DictWriter(stream, list(rows[0]), lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
