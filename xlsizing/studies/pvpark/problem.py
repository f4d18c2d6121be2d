"""Laying out one module and inverter, as a problem for the genetic algorithm."""

import math

from xlsizing.search.problem import Candidate, Chromosome, Gene, SearchProblem
from xlsizing.studies.pvpark.layout import Layout, columns_needed, columns_within
from xlsizing.studies.pvpark.valuation import Valuation
from xlsizing.studies.pvpark.voltage import Voltages

SERIES, STRINGS, TIERS, WIDTH, GAP, TILT = range(6)
_DECIMALS = 2  # of metres and degrees, so that the design shown is the design simulated


class LayoutProblem(SearchProblem):
    def __init__(
        self, valuation: Valuation, voltages: Voltages, on_all_steps: "LayoutProblem | None" = None
    ) -> None:
        self.on_all_steps = on_all_steps or self
        self.valuation, self.voltages, self.plant = valuation, voltages, valuation.plant
        park, module, inverter = valuation.inputs.pvpark, self.plant.module, self.plant.inverter
        self.park, self.least_cost_per_kwp = park, math.inf
        in_series = voltages.least_in_series(inverter)
        self._most_up_slope = math.floor(round((park.max_slope_m or 1e9) / module.height_m, 9))
        strings = inverter.string_counts
        self.genes = (
            Gene(
                "modules in series",
                in_series,
                min(voltages.most_in_series(inverter), columns_within(park.max_width_m, 1, module)),
            ),
            Gene("strings", strings[0], min(strings[-1], self._most_up_slope)),
            Gene("tiers", 1, min(park.max_tiers, self._most_up_slope // strings[0])),
            Gene("field width", in_series * module.width_m, park.max_width_m, whole=False),
            Gene("row gap", park.min_gap_m, park.max_gap_m, whole=False),
            Gene("tilt", park.min_tilt_deg, park.max_tilt_deg, whole=False),
        )

    def obstacle(self) -> str:
        """Why no layout of this pair can work, or nothing."""
        inputs, module, inverter = self.valuation.inputs, self.plant.module, self.plant.inverter
        least = int(self.genes[SERIES].low)
        if least > self.voltages.most_in_series(inverter):
            return (
                f"the voltages cannot match: {self.voltages.limit_text(inverter)}, but it takes {least} to "
                "reach "
                f"its lowest MPP voltage of {inverter.mpp_min_v:g} V"
            )
        if least > self.genes[SERIES].high:
            return (
                f"the shortest string that reaches the MPP range has {least} modules and is "
                f"{least * module.width_m:.1f} m wide, more than {inputs.limit_name('pvpark.max_width_m')}"
            )
        if self.genes[TIERS].high < 1:
            strings = inverter.string_counts[0]
            return (
                f"one set of {strings} strings has a slope of {strings * module.height_m:.1f} m, more than "
                f"{inputs.limit_name('pvpark.max_slope_m')}"
            )
        return ""

    def layout(self, chromosome: Chromosome) -> Layout:
        """Tiers that would pass the longest slope are dropped."""
        in_series, strings, tiers = map(int, chromosome[:WIDTH])
        gap_m, tilt_deg = (
            float(min(max(round(chromosome[at], _DECIMALS), self.genes[at].low), self.genes[at].high))
            for at in (GAP, TILT)
        )
        columns = columns_within(chromosome[WIDTH], in_series, self.plant.module)
        return Layout(
            in_series, strings, min(tiers, self._most_up_slope // strings), columns, gap_m, tilt_deg
        )

    def chromosome(self, layout: Layout) -> Chromosome:
        return (
            *layout[:WIDTH],
            layout.columns * layout.modules_in_series * self.plant.module.width_m,
            *layout[GAP:],
        )

    def evaluate(self, chromosome: Chromosome) -> Candidate:
        layout = self.layout(chromosome)
        if not layout.columns:
            return Candidate(math.inf, chromosome)
        if cap := self.park.max_cost_per_kwp:
            cost_per_kwp = self.valuation.cost_per_kwp(self.plant.field(layout))
            self.least_cost_per_kwp = min(self.least_cost_per_kwp, cost_per_kwp)
            if cost_per_kwp > cap:
                return Candidate(math.inf, chromosome)
        return Candidate(self.valuation.objective(layout), self.chromosome(layout))

    def snug_columns(self, in_series: int, strings: int, tiers: int) -> list[int]:
        """Row lengths that waste least: for each count of rows, the shortest that needs no more.

        Longest first.
        """
        needed = columns_needed(self.park.capacity_mw, in_series * strings * tiers, self.plant.module)
        most = min(columns_within(self.park.max_width_m, in_series, self.plant.module), needed)
        return list(dict.fromkeys(-(-needed // -(-needed // columns)) for columns in range(most, 0, -1)))
