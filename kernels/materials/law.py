"""What a material law is made of. `docs/laws.md` shows how to write one."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

from kernels.common.constant import Constant, Count
from kernels.common.constants import TESTED_AGGREGATE, WAVE_SHARE
from kernels.materials.tensors import Tensor, hooke, inner

NEEDED: Any = ...  # as a key's default: it must be given


class LawError(Exception):
    """A fault in how a law is written."""


class Refusal(Exception):
    """Raised by a law for a value that it cannot take. The message should end with the cure."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(key, message)
        self.key, self.message = key, message


@dataclass(frozen=True)
class Key:
    """One key of a material's table. It holds a number, unless it is given more to go by."""

    meaning: str
    unit: str = ""  # SI, such as "Pa"; empty for a plain number
    default: Any = NEEDED  # None lets it be left out; True or False makes it a switch
    above: float | None = None
    least: float | None = None
    below: float | None = None
    most: float | None = None  # for a table, the number of rows
    choices: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()  # their units, for a table
    keys: Mapping[str, "Key"] = field(default_factory=dict)  # for a group of keys in braces
    kind: type = float  # or int or str
    is_strength: bool = False  # so that a value in the wrong unit is warned of
    spelt: str = ""  # in the file, where that is no name in Python


@dataclass(frozen=True)
class Crack:
    """Asks for a crack band. It starts when the largest principal stress reaches the strength."""

    strength: float  # Pa
    fracture_energy: float  # N/m
    softening: str = "linear"
    compressive_strength: float = 0.0  # Pa; for aggregate interlock, and for the bond of bars
    rate_effect: bool = False
    root_area: bool = False  # for the band's width, in place of the projected one
    scatter: tuple[float, int] | None = None  # Weibull's modulus, and a seed
    aggregate_size: float = TESTED_AGGREGATE  # m; the largest, for interlock
    crushing_energy: float = 0.0  # N/m; for the warning of elements that are too large


@dataclass(frozen=True)
class Steel:
    """How a bar of a material behaves along its length."""

    yield_stress: float = math.inf  # Pa
    hardening: tuple[Any, Any] | None = None  # plastic strains, and the stresses gained by them
    rupture_strain: float = math.inf
    rate_effect: bool = False
    solid_share: float = 1.0  # of the circle of its diameter; a strand has gaps
    # Up to two of Armstrong and Frederick's, each a modulus in Pa and a rate. With none, it
    # hardens isotropically.
    back_stresses: Sequence[tuple[float, float]] = ()


class Invariants(NamedTuple):
    """Of a stress, with tension positive."""

    mean: float
    J2: float
    J3: float


class Point(NamedTuple):
    """What an update may know of its element, besides the strain."""

    change: Tensor  # of strain, in this step
    step: float  # s
    size: float  # m
    plastic_strain: float  # equivalent, before this step


class Law:
    """A law is a subclass that is never instantiated, so its functions take no `self`."""

    name: ClassVar[str]
    keys: ClassVar[Mapping[str, Key]] = {}  # besides density, young and poisson
    history: ClassVar[Mapping[str, Any]] = {}  # each `float`, `Tensor` or a length; all start at 0
    shown: ClassVar[Sequence[str]] = ()  # those floats of the history that snapshots hold
    examples: ClassVar[Sequence[Mapping[str, Any]]] = ()  # tables, for the contract test

    is_rigid: ClassVar[bool] = False
    ignores_other_keys: ClassVar[bool] = False  # so that a trial run needs only the law changed
    constants: ClassVar[
        Mapping[str, Constant | Count]
    ] = {}  # those of its file, once it is registered

    # These run in Python, before a run. `material` is the checked table, in SI.

    @staticmethod
    def defaults(given: Mapping[str, Any]) -> Mapping[str, Any]:
        """Values for keys that were left out, from those given. One that is unreadable is None."""
        return {}

    @staticmethod
    def check(material: Any) -> None:
        """Raise a `Refusal` if the keys do not suit each other."""

    @staticmethod
    def from_thickness(material: Any, thickness: float | None) -> Mapping[str, float]:
        """Properties that the model's thickness decides. It has one in plane stress only."""
        return {}

    @staticmethod
    def properties(material: Any) -> Mapping[str, Any]:
        """Numbers or arrays for the compiled functions, besides the keys."""
        return {}

    @staticmethod
    def strength(material: Any) -> float:
        """About the stress at which it stops being elastic. It sets how slow a slow run is."""
        return math.inf

    @staticmethod
    def wave_share(material: Any) -> float:
        """Of that strength, that the wave from a slow run's ram may reach."""
        return WAVE_SHARE

    @staticmethod
    def stiffness(material: Any) -> float:
        """The greatest that it can have, over the elastic one. The time step allows for it."""
        return 1.0

    @staticmethod
    def keeps_volume(material: Any) -> bool:
        """Whether its flow does. Volume is then averaged round each node, so as not to lock."""
        return False

    @staticmethod
    def crack(material: Any) -> Crack | None:
        return None

    @staticmethod
    def tears(material: Any) -> bool:
        """Whether its flow can bring an element's ductile damage to 1, and so start a crack."""
        return False

    @staticmethod
    def bar(material: Any) -> Steel | None:
        """None if bars cannot be made of it."""
        return None

    # These are compiled. `material` holds the properties, and `history` is one element's.

    @staticmethod
    def is_elastic(material: Any, stress: Invariants) -> bool:
        """True only where an element with no history yet follows Hooke's law and stays without."""
        return False

    @staticmethod
    def update(material: Any, history: Any, strain: Tensor, point: Point) -> Tensor:
        """Advance the history to a trial elastic strain, and return this step's plastic strain."""
        return 0.0 * strain

    @staticmethod
    def stress(material: Any, history: Any, strain: Tensor) -> Tensor:
        return hooke(material, strain)

    @staticmethod
    def energy(material: Any, history: Any, strain: Tensor) -> float:
        """Stored in a unit of volume. Stress is its derivative by the strain."""
        return 0.5 * inner(hooke(material, strain), strain)


def defines(law: type[Law], name: str) -> bool:
    """Whether a law has a function of its own by this name."""
    return getattr(law, name, None) is not getattr(Law, name, None)


def history_shapes(law: type[Law]) -> dict[str, tuple[int, ...]]:
    return {
        name: () if kind is float else (3, 3) if kind == Tensor else (kind,)
        for name, kind in law.history.items()
    }
