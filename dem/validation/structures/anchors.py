"""Headed anchors that pull a cone out of plain concrete, as axisymmetric models."""

import math
from dataclasses import dataclass

from dem.validation.structures import common
from dem.validation.structures.common import DEEP, KILONEWTON, TO_FAILURE, Tables


@dataclass(frozen=True)
class Anchor:
    """All its lengths are in proportion to its depth. The load is that of the CC method."""

    depth: float
    f_c: float

    @property
    def name(self) -> str:
        return f"{self.depth:g} mm deep"

    @property
    def load(self) -> float:
        return 16.8e-3 * math.sqrt(self.f_c) * self.depth**1.5

    def tables(self, deep: int = DEEP) -> Tables:
        def scaled(*points: tuple[float, float]) -> list[list[float]]:
            return [[1e-3 * self.depth * x for x in point] for point in points]

        size, head = 1e-3 * self.depth / deep, ((0.225, -1.0), (0.225, -1.1), (0.0, -1.1))
        block = {
            "material": "concrete",
            "polygon": scaled((0, -2.5), (3.5, -2.5), (3.5, 0), (0.1, 0), (0.1, -1), *head),
            "mesh_size": 3.0 * size,
            "refine": [{"box": scaled((0, -1.2), (3, 0)), "size": size}],
        }
        shape = scaled((0, 0.2), (0.095, 0.2), (0.095, -1), *head)
        anchor, ring = {"part": "anchor"}, {"part": "block", "box": scaled((3, 0), (3.5, 0))}
        return {
            "model": {"type": "axisymmetric"},
            "materials": {
                "concrete": common.concrete(self.f_c),
                "steel": {"law": "rigid", "density": 7850},
            },
            "parts": {
                "block": block,
                "anchor": {"material": "steel", "polygon": shape, "mesh_size": size},
            },
            "supports": {"ring": {"at": ring, "fix": ["y"]}},
            "loads": {"ram": {"at": anchor, "force": {"y": KILONEWTON}}},
            "run": TO_FAILURE,
        }

    def code_load(self) -> float:
        return self.load

    def plastic_load(self) -> float:
        return math.inf
