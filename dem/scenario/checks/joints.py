"""Checking the parts that pins, dampers, drifts and braces name."""

from dem.common.errors import suggest
from dem.scenario.tables.joints import GROUND
from dem.scenario.tables.whole import Tables
from dem.scenario.values.table import fault


def check_joints(scenario: Tables) -> None:
    taken = dict.fromkeys(scenario.supports, "support") | dict.fromkeys(scenario.loads, "load")
    taken |= dict.fromkeys(scenario.sections, "section") | {"energy": "column", "crack": "column"}
    named = {f"bars.{name}": bar.parts for name, bar in scenario.bars.items()}
    for kind in ("pin", "damper", "drift"):
        for name, joint in getattr(scenario, f"{kind}s").items():
            named[f"{kind}s.{name}"] = joint.parts
            if kind != "drift" and name in taken:  # each has a column of force
                raise fault(f"{kind}s.{name}", f"a {taken[name]} has the same name. Rename one.")
            taken[name] = kind
    known = [*scenario.parts, GROUND]
    for key, parts in named.items():
        for name in (name for name in parts or () if name not in known):
            raise fault(f"{key}.parts", f"no part is called '{name}'. {suggest(name, known)}")
        if parts and not set(parts) & set(scenario.parts):
            raise fault(f"{key}.parts", "has both ends on the ground. Name a part.")
    for name, pin in scenario.pins.items():
        if pin.parts[0] == pin.parts[1]:
            raise fault(f"pins.{name}.parts", "names one part twice. Name two.")
