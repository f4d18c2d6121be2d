"""The money columns that catalogue tables share."""

import math

from xlsizing.inputs import CatalogueRow, declare


class PricedRow(CatalogueRow):
    """A product bought by the piece."""

    price: float = declare("Price", unit="¤", help="Of one, installed, at today's prices.", ge=0)
    maintenance_per_year: float = declare(
        "Maintenance", 0.0, unit="¤/year", help="Of one, at today's prices.", ge=0
    )
    life_years: float | None = declare(
        "Life",
        None,
        unit="years",
        help="It is bought again after this long. Blank: it lasts the whole horizon.",
        ge=0.1,
        is_money=True,
    )


class RepairedRow(PricedRow):
    """A product that also breaks down."""

    repair_cost: float = declare("Repair cost", 0.0, unit="¤", help="Of one repair.", ge=0)
    repair_interval_h: float = declare(
        "Time between repairs", 87_600.0, unit="h", help="Mean time between failures.", ge=24, is_money=True
    )


def units_for(need: float, each: float) -> int:
    """Whole units that cover a need, without rounding error adding one."""
    return math.ceil(round(need / each, 9))
