"""Squat walls: cantilevers in plane stress, between an elastic base and an elastic beam."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from dem.validation.structures import common
from dem.validation.structures.common import DEEP, KILONEWTON, TO_FAILURE, Row, Tables

_ROWS_OF_BARS = 14  # across the lesser of the height and the length
_STRIPS = 2000  # into which a section is divided


@dataclass(frozen=True)
class Wall:
    name: str
    height: float
    length: float
    t: float
    f_c: float
    rho_v: float
    f_yv: float
    rho_h: float
    f_yh: float
    rho_end: float
    f_y_end: float
    axial: float
    end_length: float
    end_width: float
    load: float

    @classmethod
    def of(cls, row: Row) -> Self:
        keys = "height_mm length_mm web_thickness_mm f_c_MPa rho_v f_yv_MPa rho_h f_yh_MPa"
        keys += " rho_boundary f_y_boundary_MPa axial_kN flange_thickness_mm flange_width_mm V_kN"
        return cls(f"No. {row['row']}", *(float(row[key]) for key in keys.split()))

    def _bars(self, block: float) -> dict[str, Any]:
        """The upright ones run on through most of the blocks."""
        H, L, t, end = (1e-3 * x for x in (self.height, self.length, self.t, self.end_length))
        area = 0.5 * self.rho_end * end * 1e-3 * self.end_width

        def upright(x: float, count: int, pitch: float) -> dict[str, Any]:
            ends = {"from": [x, -0.8 * block], "to": [x, H + 0.8 * block]}
            return ends | {"count": count, "spacing": [pitch, 0]}

        bars = {
            side: upright(x + end / 4, 2, end / 2) | {"area": area, "material": "ends"}
            for side, x in (("left", 0.0), ("right", L - end))
        }
        if self.rho_v:
            count = max(round(_ROWS_OF_BARS * (L - 2 * end) / min(H, L)), 2)
            pitch = (L - 2 * end) / count
            bars["vertical"] = upright(end + pitch / 2, count, pitch)
            bars["vertical"] |= {"area": self.rho_v * t * pitch, "material": "vertical"}
        if self.rho_h:
            count = round(_ROWS_OF_BARS * H / min(H, L))
            pitch = H / count
            bars["horizontal"] = {"from": [end / 4, pitch / 2], "to": [L - end / 4, pitch / 2]}
            bars["horizontal"] |= {"count": count, "spacing": [0, pitch]}
            bars["horizontal"] |= {"area": self.rho_h * t * pitch, "material": "horizontal"}
        return bars

    def tables(self, deep: int = DEEP) -> Tables:
        H, L, end = (1e-3 * x for x in (self.height, self.length, self.end_length))
        size, block, width = min(H, L) / deep, 0.25 * min(H, L), 1e-3 * self.end_width
        low, high, left, right = -block, H + block, -block, L + block
        side = [[right, low], [right, 0], [L, 0], [L, H], [right, H], [right, high]]
        stiff = {"material": "stub", "thickness": max(width, 3e-3 * self.t)}
        wall = {
            "material": "concrete",
            "polygon": side + [[L - x, y] for x, y in reversed(side)],
            "mesh_size": size,
            "regions": [
                {"rectangle": [[0, 0], [end, H]], "thickness": width},
                {"rectangle": [[L - end, 0], [L, H]], "thickness": width},
                {"rectangle": [[left, low], [right, 0]]} | stiff,
                {"rectangle": [[left, H], [right, high]]} | stiff,
            ],
        }
        bars = self._bars(block)
        strengths = {"ends": self.f_y_end, "vertical": self.f_yv, "horizontal": self.f_yh}
        steels = {
            bar["material"]: common.steel(strengths[bar["material"]]) for bar in bars.values()
        }
        # Under the beam's overhangs, so that the load acts at the height of the wall.
        grips = [[[left, H], [-block / 4, H]], [[L + block / 4, H], [right, H]]]
        loads: Tables = {"ram": {"at": {"boxes": grips}, "force": {"x": KILONEWTON}}}
        if self.axial:
            loads["axial"] = {"at": {"box": [[0, high], [L, high]]}, "constant": True}
            loads["axial"]["force"] = {"y": -1e3 * self.axial}
        materials = {"concrete": common.concrete(self.f_c), "stub": common.stub(self.f_c)}
        return {
            "model": {"type": "plane_stress", "thickness": 1e-3 * self.t},
            "materials": materials | steels,
            "parts": {"wall": wall},
            "bars": bars,
            "supports": {"base": {"at": {"box": [[left, low], [right, low]]}, "fix": ["x", "y"]}},
            "loads": loads,
            "run": TO_FAILURE,
        }

    def code_load(self) -> float:
        """The shear of ACI 318-19 for special walls, or the load in bending if that is less."""
        alpha = float(np.interp(self.height / self.length, [1.5, 2.0], [0.25, 0.17]))
        root = math.sqrt(self.f_c)
        stress = min(alpha * root + self.rho_h * self.f_yh, 0.83 * root)
        return min(1e-3 * self.length * self.t * stress, self.plastic_load())

    def plastic_load(self) -> float:
        x = ((np.arange(_STRIPS) + 0.5) / _STRIPS - 0.5) * self.length
        in_end = np.abs(x) > 0.5 * self.length - self.end_length
        area = np.where(in_end, self.end_width, self.t) * self.length / _STRIPS
        pull = area * np.where(in_end, self.rho_end * self.f_y_end, self.rho_v * self.f_yv)
        change = 2.0 * pull + self.f_c * area  # as a strip passes from tension into compression
        pressed = np.clip((pull.sum() + 1e3 * self.axial - np.cumsum(change)) / change + 1, 0, 1)
        return 1e-3 * float(x @ (pull - pressed * change)) / self.height
