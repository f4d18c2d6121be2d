"""What a layout buys and sells, and the objective that the search minimises."""

import functools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xlsizing.finance.project import Part, Project, Size, Stream, price_of
from xlsizing.finance.shortcuts import CapexPrices, Pricing, capex_prices, energy_weights
from xlsizing.studies.financed import financed_costs
from xlsizing.studies.pvpark.inputs import ParkInputs
from xlsizing.studies.pvpark.parts import price_parts
from xlsizing.studies.pvpark.plant import AnyLayout, AnyQuantities, Outcome, Plant
from xlsizing.studies.pvpark.settings import M2_PER_HECTARE
from xlsizing.studies.sales import sale_price

_TINY = 1e-12  # a park may be free


class _PresentCosts(NamedTuple):
    """What turns a layout's quantities and energy into a present cost, with or without its revenue."""

    fixed: float
    unit_costs: np.ndarray  # of one unit of each of the quantities, with all that is priced by it
    per_kwh: np.ndarray  # delivered in each year of operation, from the contract and own lines
    per_kwh_sold: np.ndarray  # the same from the market, before the capture price

    def of(self, outcome: Outcome) -> float:
        """The present cost of one layout."""
        per_kwh_sold = self.per_kwh_sold
        if outcome.captured_price is not None:
            per_kwh_sold = per_kwh_sold * outcome.captured_price
        of_energy = outcome.energy_kwh.dot(self.per_kwh + per_kwh_sold)
        return self.fixed + float(self.unit_costs.dot(outcome.quantities) + of_energy)


class Valuation:
    """Prices the layouts of one plant with one set of money inputs."""

    def __init__(self, inputs: ParkInputs, plant: Plant) -> None:
        self.inputs = inputs
        self.plant = plant
        self._objective_name = inputs.objective
        self._searches_on_financing = inputs.searches_on_financing
        self._terms = inputs.terms
        self._sale_price = sale_price(inputs, plant.daylight.steps.prices)

    def project(self, layout: AnyLayout) -> Project:
        """List what a layout buys and sells, for the cash flow."""
        outcome = self.plant.simulate(layout)
        quantities = self.plant.quantities(self.plant.field(layout))
        parts = price_parts(self.inputs, self.plant, quantities)
        markup = replace(self._markup, quantity=price_of(parts))
        sales = replace(self._sales, quantity=outcome.energy_kwh, captured=outcome.captured_price)
        return Project(
            parts=(*parts, markup),
            streams=(sales,),
            energy_kwh=outcome.energy_kwh,
            sale_key=self._sale_price.key,
            size=self._size(quantities),
            terms=self._terms,
            variability=self.inputs.traced("risk.sun_variation"),
            mean_sale_price=self._sale_price.series_mean,
        )

    def cost_per_kwp(self, layout: AnyLayout) -> float:
        """Return the capex before subsidy per kWp, without simulating the layout."""
        field = self.plant.field(layout)
        quantities = self.plant.quantities(field)
        parts_price = float(self._unit_prices @ quantities)
        return self._capex_prices.of(parts_price, self._size(quantities)) / field.pv_kw

    def capped_cost_per_kwp(self, layout: AnyLayout) -> float:
        """Return the cost that the maximum capex limits, without simulating the layout."""
        if self.inputs.pvpark.cost_cap_on == "capex":
            return self.cost_per_kwp(layout)
        field = self.plant.field(layout)
        costs = self._capex_and_maintenance
        return (costs.fixed + float(costs.unit_costs @ self.plant.quantities(field))) / field.pv_kw

    def objective_scale(self, layout: AnyLayout) -> float:
        """Return what a difference of objectives is set against: a cost per kWh, or for an NPV all costs."""
        if self._objective_name in ("lcoe", "lifetime_cost"):
            return max(abs(self.objective_before_financing(layout)), _TINY)
        return max(abs(self._costs.of(self.plant.simulate(layout))), _TINY)

    def objective(self, layout: AnyLayout) -> float:
        """Return the value that the search minimises, with debt and tax where they bear on it."""
        if self._searches_on_financing:
            return self.objectives([layout])[0]
        return self.objective_before_financing(layout)

    def objectives(self, layouts: Sequence[AnyLayout]) -> list[float]:
        """Return the same for several layouts, which are financed all at once."""
        costs = []
        projects = {}
        for index, layout in enumerate(layouts):
            costs.append(self.objective_before_financing(layout))
            if self._searches_on_financing and math.isfinite(costs[index]):
                projects[index] = self.project(layout)
        financed = financed_costs(self.inputs, list(projects.values()), [costs[index] for index in projects])
        for index, cost in zip(projects, financed, strict=True):
            costs[index] = cost
        return costs

    def objective_before_financing(self, layout: AnyLayout) -> float:
        """Return the LCOE, the lifetime cost per kWh, or minus the NPV. Infinite if there is no energy.

        It equals the cash flow's own figure, but takes only a few products of present values.
        """
        outcome = self.plant.simulate(layout)
        if not outcome.energy_kwh[0] > 0:
            return math.inf
        if self._objective_name == "lcoe":
            return self._costs.of(outcome) / self._discounted_kwh(outcome)
        if self._objective_name == "lifetime_cost":
            return self._costs.of(outcome) / float(outcome.energy_kwh.sum())
        return self._costs_less_revenue.of(outcome)

    def lcoe_per_kwh(self, layout: AnyLayout) -> float | None:
        """Return the nominal LCOE, whatever the objective. None if there is no energy."""
        outcome = self.plant.simulate(layout)
        discounted_kwh = self._discounted_kwh(outcome)
        return self._costs.of(outcome) / discounted_kwh if discounted_kwh > 0 else None

    def _discounted_kwh(self, outcome: Outcome) -> float:
        return float(outcome.energy_kwh.dot(self._discount_factors))

    @functools.cached_property
    def _capex_prices(self) -> CapexPrices:
        return capex_prices(self.inputs.finance, self._terms)

    @functools.cached_property
    def _discount_factors(self) -> np.ndarray:
        return energy_weights(self.inputs.finance)

    @functools.cached_property
    def _costs(self) -> _PresentCosts:
        return self._present_costs()

    @functools.cached_property
    def _costs_less_revenue(self) -> _PresentCosts:
        return self._present_costs(less_revenue=True)

    @functools.cached_property
    def _capex_and_maintenance(self) -> _PresentCosts:
        return self._present_costs(only_capex_and_maintenance=True)

    def _present_costs(
        self, *, less_revenue: bool = False, only_capex_and_maintenance: bool = False
    ) -> _PresentCosts:
        mean_price = self._sale_price.series_mean
        pricing = Pricing(
            self.inputs.finance, self._terms, less_revenue, mean_price, only_capex_and_maintenance
        )
        deal = pricing.of_deal()
        unit_costs = []
        for part, one_unit in zip(self._unit_parts, np.eye(len(self._unit_parts)), strict=True):
            size = replace(self._size(self.plant.quantity_class(*one_unit)), plants=0)
            unit_costs.append(pricing.of_part(part, self._markup) + deal.by_size.of(size))
        per_kwh_sold = self._sale_price.scale.value * pricing.of_stream(self._sales)
        return _PresentCosts(deal.by_size.fixed, np.array(unit_costs), deal.per_kwh_by_year, per_kwh_sold)

    def _size(self, quantities: AnyQuantities) -> Size:
        pv_kw = quantities.modules * self.plant.module.power_w / 1000
        return Size(kw=pv_kw, hectares=quantities.land_m2 / M2_PER_HECTARE)

    @functools.cached_property
    def _sales(self) -> Stream:
        """The energy sold, before its quantity is known."""
        growth = self.inputs.traced("finance.energy_price_growth")
        scale = self._sale_price.scale
        return Stream("Energy sold", 0.0, "kWh", scale, growth, is_income=True, curve="market_price")

    @functools.cached_property
    def _markup(self) -> Part:
        """The balance of system on one unit of money."""
        fraction = self.inputs.traced("costs.balance_of_system_fraction")
        return Part("Balance of system", 1, "¤", fraction, is_markup=True)

    @functools.cached_property
    def _unit_parts(self) -> tuple[Part, ...]:
        quantity_class = self.plant.quantity_class
        return price_parts(self.inputs, self.plant, quantity_class(*[1] * len(quantity_class._fields)))

    @functools.cached_property
    def _unit_prices(self) -> np.ndarray:
        """The price of one unit of each of the quantities, balance of system included."""
        prices = np.array([part.price.value for part in self._unit_parts])
        return prices * (1 + self._markup.price.value)
