"""The off-grid study's sections of the Inputs sheet."""

from typing import Literal

from xlsizing.errors import Problem
from xlsizing.inputs import InputGroup, declare
from xlsizing.resource.site import SolarSite, WindSite, declare_level, declare_year
from xlsizing.search.settings import ProvenSearchSettings
from xlsizing.studies.ages import declare_load_growth
from xlsizing.studies.inputs import declare_product
from xlsizing.studies.offgrid.design import Sizes
from xlsizing.usual import ANY, CENTS, FEET, LOSS, PER_MWH, SOILING, Slip, Usual

_MAX_UNITS = 10_000_000


class OffgridSite(WindSite, SolarSite):
    """A site with sun, wind and a load."""

    load_year: int | None = declare_year("Load")


class OffgridSettings(InputGroup):
    """What the system must do, and the limits within which it is searched for."""

    avoided_cost_per_kwh: float = declare(
        "Avoided cost",
        0.0,
        unit="¤/kWh",
        ge=0,
        help="What the energy would otherwise cost. It stands for revenue on all that earns no contract "
        "price, "
        "unless the base case is generators.",
        usual=Usual(0.01, 4, (PER_MWH, CENTS)),
    )
    base_case: Literal["auto", "avoided_cost", "generators"] = declare(
        "Base case",
        "auto",
        help="What NPV, IRR and payback are measured against. auto: generators alone if any is in use and "
        "there is no contract price, or else the avoided cost.",
        is_money=True,
    )
    max_unserved_fraction: float = declare(
        "Maximum unserved energy",
        0.0,
        unit="%",
        help="As a share of the year's load.",
        ge=0,
        lt=1,
        usual=Usual(0, 0.4, (Slip("the share that is served", -1, 1),)),
    )
    size_for: Literal["one_year", "all_years"] = declare(
        "Size for",
        "one_year",
        help="all_years: the limit must hold in every whole year of the Weather sheet.",
    )
    load_growth: float = declare_load_growth(highest_usual=0.12)
    objective: Literal["net_present_cost", "equity_npv"] = declare(
        "Objective",
        "net_present_cost",
        help="Minimise the net present cost, or maximise the equity NPV after debt and tax.",
        advanced=True,
        is_money=True,
    )
    load_level: float = declare_level(
        "Load level", "Scales the load. The number of inverters follows its peak.", ANY
    )
    sources: Literal["any", "hybrid", "pv_only", "wind_only"] = declare(
        "Renewable sources", "any", help="any compares hybrid, pv_only and wind_only systems."
    )
    tilts: Literal["one", "two"] = declare(
        "Tilts", "one", help="two: a summer and a winter tilt, changed on 15 April and after 15 October."
    )
    max_modules: int = declare(
        "Maximum modules", 100, help="The search tries no more than this.", ge=0, le=_MAX_UNITS, usual=ANY
    )
    max_turbines: int = declare(
        "Maximum turbines", 20, help="The search tries no more than this.", ge=0, le=_MAX_UNITS, usual=ANY
    )
    max_battery_strings: int = declare(
        "Maximum battery strings",
        50,
        help="The search tries no more than this.",
        ge=0,
        le=_MAX_UNITS,
        usual=ANY,
    )
    min_tower_m: int = declare(
        "Minimum tower height",
        8,
        unit="m",
        help="Searched in whole metres.",
        ge=1,
        le=200,
        usual=Usual(2, 170, (FEET,)),
    )
    max_tower_m: int = declare(
        "Maximum tower height",
        15,
        unit="m",
        help="Searched in whole metres.",
        ge=1,
        le=200,
        usual=Usual(2, 170, (FEET,)),
    )
    min_tilt_deg: int = declare(
        "Minimum tilt", 0, unit="°", help="Searched in whole degrees.", ge=0, le=90, advanced=True, usual=ANY
    )
    max_tilt_deg: int = declare(
        "Maximum tilt",
        90,
        unit="°",
        help="Searched in whole degrees.",
        ge=0,
        le=90,
        advanced=True,
        usual=ANY,
    )
    modules_per_string: int = declare(
        "Modules per string",
        1,
        help="Modules are bought in whole strings.",
        ge=1,
        le=1000,
        advanced=True,
        usual=Usual(1, 60),
    )
    soiling_fraction: float = declare(
        "Soiling loss",
        0.0,
        unit="%",
        help="PV output lost to dirt.",
        ge=0,
        lt=1,
        advanced=True,
        usual=SOILING,
    )
    non_mppt_factor: float = declare(
        "Yield without MPPT",
        0.7,
        unit="%",
        gt=0,
        le=1,
        advanced=True,
        help="The share of PV output that a charger without MPPT collects.",
        usual=Usual(0.5, 1, (LOSS,)),
    )
    chart_unserved: bool = declare(
        "Chart cost against unserved energy",
        True,
        help="Resizes the best design for other limits on unserved energy, other batteries and other tilts.",
        advanced=True,
        is_money=True,
    )
    peak_sun_hours: float | None = declare(
        "Peak sun hours",
        None,
        unit="h/day",
        gt=0,
        le=12,
        advanced=True,
        help="For the rules of thumb. Blank: the weather's yearly mean on panels tilted at the latitude.",
        usual=Usual(0.3, 8.5),
    )
    autonomy_days: float = declare(
        "Days of autonomy",
        5.0,
        unit="days",
        help="Days of load that the battery holds, for the sun-hours rule of thumb.",
        gt=0,
        le=60,
        advanced=True,
        usual=Usual(0.1, 20, (Slip("in hours", 1 / 24),)),
    )

    def problems(self) -> list[Problem]:
        """Any minimum that is above its maximum."""
        tower_problems = self.out_of_order("min_tower_m", "max_tower_m")
        tilt_problems = self.out_of_order("min_tilt_deg", "max_tilt_deg")
        return tower_problems + tilt_problems


class TypedDesign(InputGroup):
    """The design that a simulation runs. A search does not read it."""

    module: str | None = declare_product("Module")
    modules: int = declare(
        "Modules", 0, help="A multiple of the modules per string.", ge=0, le=_MAX_UNITS, usual=ANY
    )
    tilt_deg: float = declare("Tilt", 30.0, unit="°", help="All year, or in winter.", ge=0, le=90, usual=ANY)
    summer_tilt_deg: float | None = declare(
        "Summer tilt", None, unit="°", help="Blank: the panels are never moved.", ge=0, le=90, usual=ANY
    )
    turbine: str | None = declare_product("Turbine")
    turbines: int = declare("Turbines", 0, help="Each on its own tower.", ge=0, le=_MAX_UNITS, usual=ANY)
    tower_height_m: float = declare(
        "Tower height",
        10.0,
        unit="m",
        help="From the ground to the hub.",
        ge=1,
        le=200,
        usual=Usual(2, 170, (FEET,)),
    )
    battery: str | None = declare_product("Battery")
    battery_strings: int = declare(
        "Battery strings",
        0,
        help="Each string has enough batteries in series to make up the bus voltage.",
        ge=0,
        le=_MAX_UNITS,
        usual=ANY,
    )
    charger: str | None = declare_product("Charger")
    inverter: str | None = declare_product("Inverter")
    generator: str | None = declare_product("Generator")
    generators: int = declare(
        "Generators", 0, help="Number of units of the generator above.", ge=0, le=_MAX_UNITS, usual=ANY
    )

    @property
    def sizes(self) -> Sizes:
        """The typed counts, tower height and tilts."""
        return Sizes(
            modules=self.modules,
            turbines=self.turbines,
            battery_strings=self.battery_strings,
            tower_height_m=self.tower_height_m,
            tilt_deg=self.tilt_deg,
            summer_tilt_deg=self.tilt_deg if self.summer_tilt_deg is None else self.summer_tilt_deg,
            generators=self.generators,
        )


class OffgridSearch(ProvenSearchSettings):
    """How long the genetic algorithm and the proof of the optimum may run."""

    opening_generations: int = declare(
        "Generations before a proof",
        15,
        help="With method auto, the genetic algorithm stops here if the exact search can prove the optimum.",
        ge=1,
        advanced=True,
        usual=ANY,
    )
    most_boxes: int = declare(
        "Proof effort with generators",
        10_000,
        unit="boxes",
        help="Ranges of designs examined per combination of products. With growth or ageing, each "
        "counts five times. More narrows the optimality gap.",
        ge=1,
        advanced=True,
        usual=ANY,
    )
