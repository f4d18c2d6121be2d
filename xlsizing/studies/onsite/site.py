"""The site at the study's step and on its calendar: its load, its output per kW, and its tariff."""

import math

import numpy as np
import pandas as pd

from xlsizing.parallel.cache import SimulationCache
from xlsizing.resource.calendar import ClockSteps, clock_steps, dates_of, on_weekdays_of, steps_on
from xlsizing.resource.charges import Charge
from xlsizing.resource.prices import PURCHASE, SALE
from xlsizing.resource.tariff import Tariff, make_tariff
from xlsizing.resource.year import CALENDAR_YEAR, DAYS, MONTHS
from xlsizing.studies.grid.output import output_per_kw
from xlsizing.studies.grid.steps import SeriesSteps
from xlsizing.studies.onsite.inputs import OnsiteInputs

_WEEKDAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


class MeteredSite:
    """What no choice of sizes changes. Energies are in kWh a step, and prices are before their level."""

    def __init__(self, inputs: OnsiteInputs, cache: SimulationCache) -> None:
        self.inputs = inputs
        self._charges = charges = inputs.in_use("charges")
        load = inputs.load_series()
        prices = inputs.price_series()
        self._load_minutes = load.step_minutes
        own_dates = None if inputs.site.calendar_year else load.dates
        self._is_calendar_assumed = own_dates is None and not inputs.site.calendar_year
        self.dates = dates_of(inputs.site.calendar_year or CALENDAR_YEAR) if own_dates is None else own_dates
        years = {
            "load": on_weekdays_of(load, self.dates, "Load"),
            "weather": output_per_kw(inputs, cache),
            "prices": prices and on_weekdays_of(prices, self.dates, "Prices"),
        }
        self._has_peaks = any(
            each.kind in ("demand", "capacity") or each.tier_unit == "kwh_per_kw" for each in charges
        )
        boundaries_minutes = [round(60 * hour) for charge in charges for hour in (charge.from_h, charge.to_h)]
        shortest_minutes = inputs.tariff.demand_minutes if self._has_peaks else 15
        self.steps = steps = SeriesSteps(years, shortest_minutes, math.gcd(60, *boundaries_minutes))

        self.load_kwh = steps.energy_kwh("load", "load_kw") * inputs.onsite.load_level
        self.pv_kwh_per_kw = steps.energy_kwh("weather", "pv")
        self.wind_kwh_per_kw = steps.energy_kwh("weather", "wind")
        site = inputs.site
        self._clock: ClockSteps = clock_steps(
            self.dates, steps.step_minutes, site.utc_offset_h, site.clock_place, inputs.tariff.holidays
        )
        sale_prices = steps.values("prices", SALE)
        purchase_prices = steps.values("prices", PURCHASE)
        if purchase_prices is None:
            purchase_prices = sale_prices
        self._pays_market = purchase_prices is not None and inputs.tariff.imports_at_market
        self.tariff = make_tariff(
            charges,
            inputs.tariff,
            self._clock,
            purchase_prices if purchase_prices is not None and self._pays_market else 0.0,
            sale_prices if sale_prices is not None and inputs.tariff.exports == "market" else 0.0,
        )
        is_forbidden = inputs.tariff.exports == "forbidden"
        self.max_export_kwh = 0.0 if is_forbidden else steps.limit_kwh(inputs.connection.export_limit_kw)
        self.max_import_kwh = steps.limit_kwh(inputs.connection.import_limit_kw)

    def step_times(self) -> pd.DatetimeIndex:
        """Give the start of each step on the site's own calendar, in standard time."""
        return steps_on(self.dates, self.steps.step_minutes)

    def tariffs_by_row(self) -> dict[str, Tariff]:
        """Give each charge as a tariff of its own. Rows that share a peak go together, under its name."""
        groups: dict[str, list[Charge]] = {}
        for charge in self._charges:
            if charge.kind != "minimum":
                groups.setdefault(f"Peak: {charge.peak}" if charge.peak else charge.name, []).append(charge)
        settings = self.inputs.tariff.model_copy(update={"export_price_per_kwh": 0.0})
        return {name: make_tariff(charges, settings, self._clock) for name, charges in groups.items()}

    def notes(self) -> list[str]:
        """Warn of peaks that the load cannot show, of guessed weekdays, and of hours with no price."""
        notes = []
        interval_minutes = self.inputs.tariff.demand_minutes
        if self._has_peaks and self._load_minutes > interval_minutes:
            notes.append(
                f"The load has steps of {self._load_minutes} minutes, and demand is billed on "
                f"{interval_minutes} "
                "(tariff.demand_minutes). Its real peaks are higher and sharper: get the meter's own steps."
            )
        days_differ = np.ptp(self.load_kwh.reshape(DAYS, -1), axis=0).any()
        has_weekdays = any(charge.days != "all" for charge in self._charges)
        if self._is_calendar_assumed and days_differ and has_weekdays:
            first_day = _WEEKDAY_NAMES[self.dates[0].weekday()]
            notes.append(
                f"The load has no dates, so its year was taken to start on a {first_day}. Type its year in "
                '"Calendar year" (site.calendar_year).'
            )
        if (
            PURCHASE in self.inputs.prices
            and SALE in self.inputs.prices
            and self.inputs.tariff.exports != "market"
        ):
            notes.append(
                'The sale prices of Prices count for nothing unless "Exports" (tariff.exports) is market.'
            )
        return [*notes, *self._unpriced_hours_notes(), *self.steps.notes]

    def _unpriced_hours_notes(self) -> list[str]:
        clock = self._clock
        is_priced = np.zeros(self.steps.count, bool) | self._pays_market
        for charge in self._charges:
            if charge.kind == "energy":
                is_priced |= charge.steps(clock)
        if is_priced.all():
            return []
        step = int(is_priced.argmin())
        hours, minutes = divmod(round(60 * clock.hour[step]), 60)
        return [
            f"No energy charge covers {1 - is_priced.mean():.1%} of the year, so energy is then free. The "
            "first is a "
            f"{_WEEKDAY_NAMES[clock.weekday[step]]} in {MONTHS[clock.month[step] - 1]} at "
            f"{hours:02}:{minutes:02}. "
            "Check the Tariff sheet."
        ]
