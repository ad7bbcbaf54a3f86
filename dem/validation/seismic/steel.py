"""Steel along one axis, in plain Python, as references that share nothing with the kernels."""

import math
from copy import copy
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.optimize import brentq

from dem.results.snapshot import Array

_SHARES, _RATES = np.array([0.3, 0.2]), np.array([1.25, 0.25])  # as docs/cycles.md states them


@dataclass
class Bilinear:
    """With kinematic hardening. `at` gives the state at a new strain, and leaves this one alone."""

    young: float
    strength: float
    hardening: float = 0.0  # against plastic strain
    strain: float = 0.0
    stress: float = 0.0

    @property
    def slope(self) -> float:
        return self.young * self.hardening / (self.young + self.hardening)

    def at(self, strain: float) -> Self:
        new, room = copy(self), self.strength * (1.0 - self.slope / self.young)
        trial = self.stress + self.young * (strain - self.strain)
        middle = self.slope * strain
        new.strain, new.stress = strain, min(max(trial, middle - room), middle + room)
        return new


@dataclass
class Combined(Bilinear):
    """The default rule in closed form: along one branch, each back stress is an exponential."""

    plastic: float = 0.0
    covered: tuple[float, float] = (0.0, 0.0)  # the least and the greatest plastic strain
    back: Any = 0.0

    def _flowed(self, plastic: float, way: float) -> Self:
        new, full = copy(self), _SHARES * self.strength
        rates = _RATES * self.young / self.strength
        new.plastic, new.covered = (
            plastic,
            (min(plastic, *self.covered), max(plastic, *self.covered)),
        )
        new.back = way * full + (self.back - way * full) * np.exp(
            -rates * abs(plastic - self.plastic)
        )
        span = new.covered[1] - new.covered[0]
        radius = self.strength + self.hardening * span - full @ (1.0 - np.exp(-rates * span))
        new.stress = float(new.back.sum() + way * radius)
        return new

    def at(self, strain: float) -> Self:
        way = math.copysign(1.0, strain - self.strain)

        def excess(plastic: float) -> float:
            return way * (self.young * (strain - plastic) - self._flowed(plastic, way).stress)

        new = copy(self)
        if excess(self.plastic) > 0.0:
            far = self.plastic + 2.0 * way * (excess(self.plastic) / self.young + 1e-12)
            new = self._flowed(brentq(excess, self.plastic, far, xtol=1e-14), way)
        new.strain, new.stress = strain, self.young * (strain - new.plastic)
        return new


@dataclass
class MenegottoPinto(Bilinear):
    """With the usual constants of Filippou, Popov and Bertero: R = 20 − 18.5 ξ / (0.15 + ξ)."""

    way: float = 0.0
    turn: tuple[float, float] = (0.0, 0.0)  # strain and stress at the last reversal
    reached: tuple[float, float] = (0.0, 0.0)  # the least and the greatest strain at any

    def at(self, strain: float) -> Self:
        new, first, b = copy(self), self.strength / self.young, self.slope / self.young
        if (way := math.copysign(1.0, strain - self.strain)) != self.way:
            new.way, new.turn = way, (self.strain, self.stress)
            new.reached = (
                min(self.strain, -first, *self.reached),
                max(self.strain, first, *self.reached),
            )
        e0, s0 = new.turn
        span = (way * self.strength * (1.0 - b) + self.slope * e0 - s0) / (self.young * (1.0 - b))
        xi = abs(new.reached[way > 0.0] - e0 - span) / first
        R, x = 20.0 - 18.5 * xi / (0.15 + xi), (strain - e0) / (span or 1e-300)
        bent = x / (1.0 + abs(x) ** R) ** (1.0 / R) if abs(x) < 1e6 else 1.0
        new.strain, new.stress = strain, s0 + self.young * span * (b * x + (1.0 - b) * bent)
        return new


def stresses_along(steel: Bilinear, strains: Array) -> Array:
    return np.array([(steel := steel.at(strain)).stress for strain in strains.tolist()])
