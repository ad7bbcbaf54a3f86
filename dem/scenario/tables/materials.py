"""[materials.NAME]. Its keys come from the laws."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

from pydantic import ConfigDict, Field, PrivateAttr, create_model, model_validator

from dem.common.errors import InputError, suggest
from dem.scenario.values.keys import field_of, in_si
from dem.scenario.values.mistakes import as_note, material_mistakes
from dem.scenario.values.table import AnyCase, Number, Positive, Table, as_choice, fault, optional
from dem.scenario.values.units import Density, Expansion, Stress
from kernels import laws
from kernels.materials.law import NEEDED, Key, Law, LawError, Refusal
from kernels.materials.registry import BUNDLED, known_laws

laws.import_all()

_COMMON = {"density": Key("", "kg/m^3"), "young": Key("", "Pa")}
_FROM_PYTHON = "A law of your own is known only to the Python program that registers it."


def _bundled_keys() -> dict[str, Key]:
    """Where laws share a key, the first gives its form. Its meaning has a part for each."""
    keys: dict[str, Key] = {}
    for law in BUNDLED.values():
        for name, key in law.keys.items():
            meaning = f"{key.meaning} (Law `{law.name}`.)"
            if name in keys:
                key, meaning = keys[name], f"{keys[name].meaning} {meaning}"
            keys[name] = replace(key, meaning=meaning)
    return keys


_KEYS = _bundled_keys()


def _named_law(table: Mapping[str, Any]) -> type[Law] | None:
    name = as_choice(table.get("law"))
    if isinstance(name, str) and name not in known_laws():
        cure = suggest(name, known_laws())
        raise fault("law", f"{table['law']!r} is not a choice. {cure} {_FROM_PYTHON}")
    return known_laws()[name] if isinstance(name, str) else None


def defaults(table: Mapping[str, Any]) -> dict[str, Any]:
    """Values for the keys that a table may leave out. Those that give them can imply the law."""
    named, refusals = _named_law(table), []
    for law in [named] if named and not named.ignores_other_keys else BUNDLED.values():
        try:
            values = law.defaults(in_si({**_COMMON, **law.keys}, table))
        except Refusal as refusal:
            refusals.append(refusal)  # another law may know the class
            continue
        if values:
            return {"law": law.name, **values}
    if refusals:
        key = refusals[0].key
        raise fault(key, " ".join(one.message for one in refusals if one.key == key))
    return {}


class AnyMaterial(Table):
    model_config = ConfigDict(json_schema_extra=optional("law", "density"))

    law: str
    """The name of a law."""
    density: Annotated[Density, Positive]
    """Mass per volume, for every law."""
    young: Annotated[Stress, Positive] | None = None
    """Young's modulus, for all but a rigid material."""
    poisson: Annotated[Number, Field(gt=-1, lt=0.5)] | None = None
    """Poisson's ratio, for all but a rigid material."""
    expansion: Annotated[Expansion, Field(gt=-1e-3, lt=1e-3)] | None = None
    """With [temperature](restraint.md), such as `"8e-6 /K"`. By default 10e-6 /K, or 12e-6 /K for a
    material that is denser than 6,000 kg/m³."""
    creep: Annotated[Number, Field(ge=0, le=10)] = 0.0
    """The coefficient φ by which parts [creep](restraint.md#creep) under the sustained loads."""

    forms: ClassVar[Mapping[str, Key]] = {}  # of the other keys that this class has
    _derived: dict[str, Any] = PrivateAttr(default_factory=dict)

    if TYPE_CHECKING:

        def __getattr__(self, key: str) -> Any: ...

    @model_validator(mode="wrap")
    @classmethod
    def _complete(cls, data: Any, check: Callable[[Any], Self]) -> Any:
        if not isinstance(data, dict):
            return check(data)
        data = {"class" if key == "concrete_class" else key: value for key, value in data.items()}
        derived = {key: value for key, value in defaults(data).items() if key not in data}
        law = _named_law(data | derived)
        if law and (table := table_for(law)) is not cls:
            return table.model_validate(data)
        material = check(data | derived)
        cls.model_rebuild()  # it was deferred, and pydantic 2.10 does not see to that on dumping
        material._derived = {key: getattr(material, key) for key in derived}
        return material

    @property
    def derived(self) -> dict[str, Any]:
        """The values that were not given, and that the law has worked out from the rest."""
        return {key: getattr(self, key) for key in self._derived if key != "law"}

    def common(self, key: str) -> float | None:
        """`creep` or `expansion`, unless its law has a key of its own by that name."""
        return None if key in known_laws()[self.law].keys else getattr(self, key)

    @property
    def as_derived(self) -> dict[str, Any]:
        """The same with the law, as they were before any was assigned to."""
        return self._derived

    @property
    def concrete_class(self) -> str | None:
        """The name under which `grade` was released."""
        return self.grade

    @concrete_class.setter
    def concrete_class(self, name: str | None) -> None:
        self.grade = name

    @property
    def rules(self) -> type[Law]:
        """The law that has its name now."""
        law = known_laws()[self.law]
        if not all(_alike(key, self.forms.get(name)) for name, key in law.keys.items()):
            cure = "Load or build the scenario again."
            raise InputError(f"The law '{self.law}' has been registered with other keys. {cure}")
        return law

    @property
    def other_keys(self) -> list[str]:
        """Those that it has only because other laws do."""
        return [name for name in self.forms if name not in self.rules.keys]

    @model_validator(mode="after")
    def _suits_law(self) -> Self:
        law, fields = self.rules, type(self).model_fields
        needed = [name for name, key in law.keys.items() if key.default is NEEDED]
        for name in needed if law.is_rigid else ("young", "poisson", *needed):
            if getattr(self, name) is None:
                key = fields[name].alias or name
                choices = ", ".join(law.keys[name].choices) if name in law.keys else ""
                cure = f" Choose from: {choices}." if choices else ""
                raise fault(key, f"missing. The law '{self.law}' needs this key.{cure}")
        for name in () if law.ignores_other_keys else self.other_keys:
            others = [other for other in BUNDLED.values() if name in other.keys]
            if getattr(self, name) not in (
                None,
                *(other.keys[name].default for other in others),
                fields[name].default,
            ):
                owners = " or ".join(f"'{other.name}'" for other in others)
                cure = "Remove it, or change the law."
                raise fault(fields[name].alias or name, f"belongs to the law {owners}. {cure}")
        try:
            law.check(self)
        except Refusal as refusal:
            note = as_note([": ".join(mistake) for mistake in material_mistakes(self)])
            raise fault(refusal.key, refusal.message + note) from None
        return self

    def __reduce__(self) -> Any:
        """Its class is made as the program runs, so pickle could not find it by name."""
        return _blank_material, (self.rules,), self.__getstate__()


def _alike(key: Key, other: Key | None) -> bool:
    """But for their meanings."""
    return other is not None and vars(key) | {"meaning": other.meaning} == vars(other)


def _table(owner: str, base: Any, names: Any, keys: Mapping[str, Key]) -> Any:
    if taken := [name for name in keys if hasattr(AnyMaterial, name) or name.startswith("model_")]:
        raise LawError(f"{owner}.keys: a table has its own use for '{taken[0]}'. Rename it.")
    fields: Any = {name: field_of(owner, name, key) for name, key in keys.items()}
    fields["law"] = Annotated[Literal[names], AnyCase], Field(description="The name of a law.")
    table = create_model("Material", __base__=base, __module__=__name__, **fields)
    table.forms = {**base.forms, **keys}
    return table


if TYPE_CHECKING:
    Material = AnyMaterial
else:
    # It has the keys of every bundled law, so that an editor can offer them.
    Material = _table("", AnyMaterial, tuple(BUNDLED), _KEYS)


_TABLES: dict[type[Law], type[AnyMaterial]] = {}


def table_for(law: type[Law]) -> type[AnyMaterial]:
    """`Material`, or a subclass for a law whose name or keys that does not have."""
    if law not in _TABLES:
        own = {name: key for name, key in law.keys.items() if not _alike(key, _KEYS.get(name))}
        plain = law.name in BUNDLED and not own
        _TABLES[law] = Material if plain else _table(law.__name__, Material, (law.name,), own)
    return _TABLES[law]


def _blank_material(law: type[Law]) -> AnyMaterial:
    return object.__new__(table_for(law))
