"""The number that a cell shown as per cent stands for."""

from decimal import Decimal

from answer_keys.toolkit.units import convert


def fraction_in_unit(fraction: float, unit: str) -> float | None:
    """0.12, shown as 12 %, is 12 in %, 0.12 in kg/kg and 120 in g/kg. In watts it is None."""
    if "%" in unit or "‰" in unit:
        # Multiplying by 100 would turn 0.07 into 7.000000000000001.
        return float(Decimal(repr(fraction)).scaleb(2 if "%" in unit else 3))
    return convert(fraction, "", unit)
