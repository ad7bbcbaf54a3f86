"""Beams in shear: half of one, in plane stress, on glued steel plates that are free to turn."""

import math
from dataclasses import dataclass
from typing import Any, Self

from dem.validation.structures import common
from dem.validation.structures.common import DEEP, KILONEWTON, PLATE, TO_FAILURE, Row, Tables


@dataclass(frozen=True)
class Beam:
    name: str
    b: float
    h: float
    d: float
    a: float  # between the middles of the plates
    rho: float
    f_c: float
    f_y: float
    rho_v: float  # the web's steel: vertical,
    f_yv: float
    rho_h: float  # and horizontal
    f_yh: float
    top_plate: float
    bottom_plate: float
    load: float  # the shear

    @classmethod
    def deep(cls, row: Row) -> Self:
        keys = "b_mm h_mm d_mm a_mm rho f_c_MPa f_y_MPa rho_v f_yv_MPa rho_h f_yh_MPa"
        keys += " top_plate_mm bottom_plate_mm V_kN"
        return cls(f"{row['source']} {row['name']}", *(float(row[key]) for key in keys.split()))

    @classmethod
    def slender(cls, row: Row) -> Self:
        """Its database has no height, yield stress or plates."""
        keys = "b_mm", "d_mm", "a_mm", "rho", "f_c_MPa", "V_kN"
        b, d, a, rho, f_c, load = (float(row[key]) for key in keys)
        h = d + max(30.0, 0.12 * d)
        return cls(f"No. {row['nr']}", b, h, d, a, rho, f_c, 550, 0, 0, 0, 0, h / 4, h / 4, load)

    @property
    def has_web_steel(self) -> bool:
        return self.rho_v + self.rho_h > 0.0

    def _bars(self, left: float, right: float) -> dict[str, Any]:
        b, h, d = 1e-3 * self.b, 1e-3 * self.h, 1e-3 * self.d
        bars = {"main": {"from": [left, h - d], "to": [right, h - d], "area": self.rho * b * d}}
        if self.rho_v:
            count = round(4.0 * (right - left) / h)
            pitch = (right - left) / count
            x, low, area = left + pitch / 2, min(0.05 * h, h - d), self.rho_v * b * pitch
            bars["vertical"] = {"from": [x, low], "to": [x, 0.95 * h], "area": area}
            bars["vertical"] |= {"count": count, "spacing": [pitch, 0]}
        if self.rho_h:
            y, area = h - 0.8 * d, self.rho_h * b * d / 4
            bars["horizontal"] = {"from": [left, y], "to": [right, y], "area": area}
            bars["horizontal"] |= {"count": 4, "spacing": [0, 0.22 * d]}
        return {name: bar | {"material": name} for name, bar in bars.items()}

    def tables(self, deep: int = DEEP) -> Tables:
        h, a, top, bottom = (1e-3 * x for x in (self.h, self.a, self.top_plate, self.bottom_plate))
        left, right, plate = -bottom / 2 - 0.4 * h, a + top / 2 + 0.25 * h, 0.1 * h
        bars = self._bars(left + 0.05 * h, right)
        strengths = {"main": self.f_y, "vertical": self.f_yv, "horizontal": self.f_yh}
        materials = {"concrete": common.concrete(self.f_c), "plate": PLATE}
        foot = [[-bottom / 2, -plate], [bottom / 2, 0]]
        head = [[a - top / 2, h], [a + top / 2, h + plate]]
        beam = {"material": "concrete", "rectangle": [[left, 0], [right, h]], "mesh_size": h / deep}
        plates = {
            name: {"material": "plate", "rectangle": corners, "mesh_size": plate}
            for name, corners in (("foot", foot), ("head", head))
        }
        pad, ram = [foot[0], [bottom / 2, -plate]], [[a - top / 2, h + plate], head[1]]
        return {
            "model": {"type": "plane_stress", "thickness": 1e-3 * self.b},
            "materials": materials | {name: common.steel(strengths[name]) for name in bars},
            "parts": {"beam": beam} | plates,
            "ties": {name: {"parts": ["beam", name]} for name in plates},
            "bars": bars,
            "supports": {
                "mirror": {"at": {"box": [[right, 0], [right, h]]}, "symmetry": True},
                "pad": {"at": {"box": pad}, "fix": ["y"], "spread": True},
            },
            "loads": {"ram": {"at": {"box": ram}, "force": {"y": -KILONEWTON}}},
            "run": TO_FAILURE,
        }

    def code_load(self) -> float:
        return 1e-3 * self.b * self.d * common.eurocode_stress(self.d, self.rho, self.f_c)

    def plastic_load(self) -> float:
        web = 0.5 * self.rho_h * self.f_yh * self.d**2
        moment = common.plastic_moment(self.d, self.rho, self.f_y, self.f_c) + web
        return 1e-3 * self.b * moment / self.a


class DeepBeam(Beam):
    def code_load(self) -> float:
        """One strut of ACI 318-14, as wide as it is at the support, with its tie."""
        angle = math.atan2(0.9 * self.d, self.a)
        sine, cosine = math.sin(angle), math.cos(angle)
        share = 0.75 if self.rho_v * cosine + self.rho_h * sine >= 0.003 else 0.6
        width = self.bottom_plate * sine + 2.0 * (self.h - self.d) * cosine
        strut, tie = 0.85 * share * self.f_c * width * sine, self.rho * self.d * self.f_y
        return 1e-3 * self.b * min(strut, tie * sine / cosine)
