"""What a design buys, sells and pays for: all that the cash flow needs to know of a study."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Traced:
    """A number and the key of the input it came from, so that a sheet can link to that cell.

    One with no key is a simulated quantity, and goes into a sheet as a plain value.
    """

    value: float
    key: str = ""


NOTHING = Traced(0.0)


@dataclass(frozen=True)
class Part:
    """Something bought in year 0. Money is for one unit, at the prices of year 0."""

    name: str
    quantity: float
    unit: str
    price: Traced
    maintenance: Traced = NOTHING  # a year
    life_years: Traced = NOTHING  # 0: it lasts the horizon, and is then worth nothing
    repair_cost: Traced = NOTHING
    repair_interval_h: Traced = NOTHING  # 0: never repaired


@dataclass(frozen=True)
class Stream:
    """Something sold or bought every year: a quantity at a growing price."""

    name: str
    quantity: float
    unit: str
    price: Traced
    growth: Traced
    is_income: bool


@dataclass(frozen=True)
class Project:
    """A design in money terms. A study lists the same parts and streams for every design."""

    parts: tuple[Part, ...]
    streams: tuple[Stream, ...]
    energy_kwh: float  # delivered each year: what LCOE divides by
