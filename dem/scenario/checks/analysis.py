"""Checking that the loads suit the analysis."""

from dem.scenario.tables.loads import STRAINS
from dem.scenario.tables.whole import Tables
from dem.scenario.values.limits import MOST_STRAIN_LOADS
from dem.scenario.values.table import fault


def _check_pattern(scenario: Tables) -> None:
    timed = {f"supports.{name}": (one.start, one.stop) for name, one in scenario.supports.items()}
    timed |= {f"loads.{name}": (one.start, one.stop) for name, one in scenario.loads.items()}
    cure = "Remove it: loads with constant = true come first, and the others grow together."
    for key, (start, stop) in timed.items():
        if start or stop:
            raise fault(f"{key}.{'start' if start else 'stop'}", f"to_failure has no times. {cure}")
    growing = False
    for name, load in scenario.loads.items():
        for key in load.given(("history", "cycles")):
            raise fault(f"loads.{name}.{key}", f"to_failure has no times. {cure}")
        for kind, values in () if load.constant else load.values().items():
            if kind in STRAINS:
                cure = "Add constant = true, so that it comes first and stays."
                raise fault(f"loads.{name}.{kind}", f"to_failure grows only forces. {cure}")
            if kind == "velocity" or (kind == "displacement" and any(values)):
                raise fault(
                    f"loads.{name}.{kind}",
                    "to_failure grows forces and pressures. Write a force of any size in its "
                    "place, or add constant = true to a displacement that is to stay.",
                )
            growing |= any(values)
    if not growing:
        cure = "Add a force or a pressure that is not constant; its size does not matter."
        raise fault("loads", f"to_failure has nothing to grow. {cure}")


def check_analysis(scenario: Tables) -> None:
    for name, load in scenario.loads.items() if scenario.run.is_slow else ():
        if load.blast:
            found = f"needs real time, which {scenario.run.analysis} does not have"
            cure = 'Set run.analysis = "dynamic", or give a pressure in its place.'
            raise fault(f"loads.{name}.blast", f"{found}. {cure}")
    for name, material in () if scenario.run.is_slow else scenario.materials.items():
        if material.common("creep"):
            cure = 'Remove it, or set run.analysis = "quasi_static".'
            raise fault(f"materials.{name}.creep", f"a dynamic run is too short for any. {cure}")
    if sum(bool(load.given(STRAINS)) for load in scenario.loads.values()) > MOST_STRAIN_LOADS:
        found = f"over {MOST_STRAIN_LOADS} have a free_strain or a temperature"
        raise fault("loads", f"{found}. Join some, with boxes or a profile.")
    if scenario.run.to_failure:
        _check_pattern(scenario)
    for name in scenario.blows if scenario.run.is_slow else ():
        raise fault(f"blows.{name}", 'needs a real clock. Set run.analysis = "dynamic".')
    for name, load in () if scenario.run.is_slow else scenario.loads.items():
        if load.constant and load.displacement:
            cure = "Give it a history, or remove this key."
            raise fault(f"loads.{name}.constant", f"a displacement cannot jump. {cure}")
