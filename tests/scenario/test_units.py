import pint
from pytest import approx

from dem.scenario.values.units import COMMON


def test_the_common_units_are_those_of_pint():
    registry = pint.UnitRegistry()
    for (unit, si_unit), factor in COMMON.items():
        assert registry.Quantity(1.0, unit).to(si_unit).magnitude == approx(factor, 1e-14, 0)
