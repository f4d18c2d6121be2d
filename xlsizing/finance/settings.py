"""The money inputs that all studies share."""

from typing import Literal

from xlsizing.inputs import InputGroup, declare


class Finance(InputGroup):
    """Rates are nominal, and prices are those of year 0."""

    currency: str = declare("Currency", "EUR", help="A label only: nothing is converted.")
    horizon_years: int = declare(
        "Horizon", 25, unit="years", help="Years of operation after the investment.", ge=1, le=60
    )
    discount_rate: float = declare(
        "Discount rate", 0.08, unit="%", help="Nominal: it includes inflation.", ge=0, lt=1
    )
    inflation_rate: float = declare(
        "Cost inflation",
        0.031,
        unit="%",
        help="Yearly growth of maintenance, repair and replacement costs.",
        ge=-0.2,
        lt=1,
    )
    energy_price_growth: float = declare(
        "Energy price growth",
        0.02,
        unit="%",
        help="Yearly growth of the price of energy sold, bought or avoided.",
        ge=-0.2,
        lt=1,
    )
    subsidy_fraction: float = declare(
        "Subsidy",
        0.0,
        unit="%",
        help="Share of the first investment that a grant pays. Replacements get none.",
        ge=0,
        lt=1,
    )
    hurdle_rate: float = declare(
        "Hurdle rate", 0.08, unit="%", help="The IRR that the project must reach.", ge=0, lt=1
    )
    salvage: Literal["off", "linear"] = declare(
        "Salvage value",
        "off",
        help="linear credits the unused share of each part's life in the last year.",
        advanced=True,
    )
