"""The sections of the Inputs sheet for PV, wind, the battery and the connection."""

from typing import Any, Literal

from xlsizing.equipment.utility_turbines import TurbineKind
from xlsizing.errors import Problem
from xlsizing.inputs import Curve, InputGroup, curve_points, declare
from xlsizing.resource.site import SolarSite, WindSite, declare_year
from xlsizing.usual import (
    ANY,
    CENTS,
    EFFICIENCY,
    FEET,
    LOSS,
    MONTHS,
    PER_MWH,
    REMAINDER,
    W_FOR_KW,
    Slip,
    Usual,
)

MAX_KW = 1e8
_PER_KW_SLIPS = (Slip("per watt", 1000), Slip("per MW", 0.001))
_PER_KWH_SLIPS = (Slip("per Wh", 1000), PER_MWH)
_SIZE = Usual(0, 2e7, (W_FOR_KW,))


class GridSite(SolarSite, WindSite):
    """A site that needs a place only if its PV output is worked out from irradiance."""

    latitude_deg: float | None = declare(  # type: ignore[assignment]
        "Latitude",
        None,
        unit="°",
        help="North is positive. Needed with irradiance.",
        ge=-90,
        le=90,
        usual=ANY,
    )
    longitude_deg: float | None = declare(  # type: ignore[assignment]
        "Longitude",
        None,
        unit="°",
        help="East is positive. Needed with irradiance.",
        ge=-180,
        le=180,
        usual=ANY,
    )
    prices_year: int | None = declare_year("Prices")


def declare_limit(
    label: str, unit: str, help: str, default: float | None = None, advanced: bool = False
) -> Any:
    """Declare a size, or a limit of one, in kW or kWh."""
    return declare(label, default, unit=unit, help=help, ge=0, le=MAX_KW, advanced=advanced, usual=_SIZE)


def _declare_price_per_kw(what: str, usual_low: float, usual_high: float, help: str) -> Any:
    usual = Usual(usual_low, usual_high, _PER_KW_SLIPS)
    return declare(f"{what} price per kW", None, unit="¤/kW", help=help, ge=0, usual=usual)


def _declare_maintenance(what: str) -> Any:
    usual = Usual(0.5, 250, _PER_KW_SLIPS)
    return declare(f"{what} O&M", 0.0, unit="¤/kW", help="Per kW and year.", ge=0, usual=usual)


def _declare_ageing(what: str) -> Any:
    help = "Per year from year 2, as a share of the output when new."
    return declare(f"{what} degradation", 0.0, unit="%", help=help, ge=0, le=0.1, usual=Usual(0.0005, 0.03))


def _declare_life(what: str) -> Any:
    help = "It is then replaced, and is as new. Blank: it lasts the horizon."
    return declare(f"{what} life", None, unit="years", help=help, ge=1, le=100, usual=Usual(4, 50, (MONTHS,)))


def _declare_existing(what: str) -> Any:
    help = "Already on the site. It costs nothing, and what it would earn alone does not count."
    return declare_limit(f"Existing {what}", "kW", help, default=0.0)


def _declare_area(what: str, default: float, help: str) -> Any:
    usual = Usual(2, 600, (Slip("in hectares per MW", 10),))
    return declare(f"{what} area", default, unit="m²/kW", help=help, ge=0, le=1e4, advanced=True, usual=usual)


class _Generation(InputGroup):
    """What PV and wind have in common."""

    def problems(self) -> list[Problem]:
        """Find a minimum above the maximum."""
        return [] if self.max_kw is None else self.out_of_order("min_kw", "max_kw")  # type: ignore[attr-defined]


class PvSettings(_Generation):
    """The PV that may be built, in kW of modules."""

    price_per_kw: float | None = _declare_price_per_kw("PV", 200, 5000, "Installed, per kWp. Blank: no PV.")
    maintenance_per_kw_year: float = _declare_maintenance("PV")
    min_kw: float = declare_limit("Minimum PV", "kW", "To fix the size, make it the maximum too.", 0.0)
    max_kw: float | None = declare_limit("Maximum PV", "kW", "Blank: no limit.")
    existing_kw: float = _declare_existing("PV")
    ageing_rate: float = _declare_ageing("PV")
    life_years: float | None = _declare_life("PV")
    mounting: Literal["fixed", "tracker"] = declare(
        "PV mounting", "fixed", help="For output from irradiance. A tracker backtracks, and turns up to 60°."
    )
    tilt_deg: float | None = declare(
        "PV tilt",
        None,
        unit="°",
        help="Of fixed modules, for output from irradiance. Blank: 70% of the latitude.",
        ge=0,
        le=90,
        usual=ANY,
    )
    system_loss: float = declare(
        "PV system loss",
        0.12,
        unit="%",
        help="For output from irradiance: all but heat and clipping, such as shade, soiling, cables and "
        "inverters.",
        ge=0,
        lt=1,
        usual=Usual(0.03, 0.35, (REMAINDER,)),
    )
    dc_ac_ratio: float = declare(
        "PV DC/AC ratio",
        1.25,
        help="For output from irradiance: the inverters clip at the modules' rating over this.",
        ge=0.5,
        le=5,
        advanced=True,
        usual=Usual(0.8, 2.2),
    )
    area_m2_per_kw: float = _declare_area(
        "PV", 12.0, "Of land or roof. About 12 on the ground, and 7 on a roof."
    )


class WindSettings(_Generation):
    """The wind turbines that may be built."""

    price_per_kw: float | None = _declare_price_per_kw(
        "Wind", 500, 9000, "Installed. Blank: no wind turbines."
    )
    maintenance_per_kw_year: float = _declare_maintenance("Wind")
    min_kw: float = declare_limit("Minimum wind", "kW", "To fix the size, make it the maximum too.", 0.0)
    max_kw: float | None = declare_limit("Maximum wind", "kW", "Blank: no limit.")
    existing_kw: float = _declare_existing("wind")
    ageing_rate: float = _declare_ageing("Wind")
    life_years: float | None = _declare_life("Wind")
    turbine: TurbineKind = declare(
        "Turbine", "medium_wind", help="Generic types of 4.5, 6, 4.2 and 15 MW, in the order of the list."
    )
    power_curve: Curve | None = declare(
        "Power curve",
        None,
        unit="m/s kW; …",
        help="Of your own turbine, like 3 0; 7 1900; 12 6000; 25 6000. Blank: the generic type's.",
        advanced=True,
        usual=Usual(1, 30_000, (W_FOR_KW,)),
    )
    hub_height_m: float | None = declare(
        "Hub height",
        None,
        unit="m",
        help="Blank: the generic type's.",
        gt=0,
        le=400,
        usual=Usual(10, 220, (FEET,)),
    )
    whole_turbines: bool = declare(
        "Whole turbines", False, help="yes: the wind's kW are a whole number of turbines."
    )
    wake_loss: float = declare(
        "Wake and electrical loss",
        0.0,
        unit="%",
        help="Also taken off a series per kW.",
        ge=0,
        lt=1,
        usual=Usual(0.005, 0.3, (REMAINDER,)),
    )
    availability: float = declare(
        "Wind availability",
        1.0,
        unit="%",
        help="Also taken off a series per kW.",
        gt=0,
        le=1,
        usual=Usual(0.8, 1, (LOSS,)),
    )
    area_m2_per_kw: float = _declare_area("Wind", 10.0, "Of land: foundations, hardstands and roads.")

    def problems(self) -> list[Problem]:
        """Find a minimum above the maximum, or a curve with no power."""
        problems = super().problems()
        if self.power_curve is not None and not curve_points(self.power_curve)[1].any():
            problems.append(Problem("This curve has no power.", "Give kW at each speed.", "power_curve"))
        return problems


def _declare_efficiency(way: str) -> Any:
    help = "One way, at the connection. For a round trip of 88%, type 93.8% in both."
    return declare(f"{way} efficiency", 0.95, unit="%", help=help, ge=0.1, le=1, usual=EFFICIENCY)


def _declare_duration(label: str) -> Any:
    help = "The battery's kWh over its kW. Blank: no limit."
    return declare(label, None, unit="h", help=help, ge=0.01, le=1000, advanced=True, usual=Usual(0.25, 200))


class BessSettings(InputGroup):
    """The battery that may be built. Its power and its capacity are sized apart."""

    price_per_kw: float | None = _declare_price_per_kw(
        "Battery", 20, 2500, "Of its power: inverters and connection."
    )
    price_per_kwh: float | None = declare(
        "Battery price per kWh",
        None,
        unit="¤/kWh",
        help="Of its capacity, on top of the price per kW. With both blank, there is no battery.",
        ge=0,
        usual=Usual(20, 2000, _PER_KWH_SLIPS),
    )
    maintenance_per_kw_year: float = _declare_maintenance("Battery")
    maintenance_per_kwh_year: float = declare(
        "Battery O&M per kWh",
        0.0,
        unit="¤/kWh",
        help="Of capacity, each year.",
        ge=0,
        usual=Usual(0.1, 60, _PER_KWH_SLIPS),
    )
    min_kw: float = declare_limit("Minimum battery power", "kW", "To fix it, make it the maximum too.", 0.0)
    max_kw: float | None = declare_limit("Maximum battery power", "kW", "Blank: no limit.")
    min_kwh: float = declare_limit(
        "Minimum battery capacity", "kWh", "To fix it, make it the maximum too.", 0.0
    )
    max_kwh: float | None = declare_limit("Maximum battery capacity", "kWh", "Blank: no limit.")
    min_duration_h: float | None = _declare_duration("Minimum duration")
    max_duration_h: float | None = _declare_duration("Maximum duration")
    container_kwh: float | None = declare(
        "Container size",
        None,
        unit="kWh",
        help="The capacity is a whole number of these. Blank: any capacity.",
        ge=0.1,
        le=MAX_KW,
        advanced=True,
        usual=Usual(2, 20_000),
    )
    charge_efficiency: float = _declare_efficiency("Charging")
    discharge_efficiency: float = _declare_efficiency("Discharging")
    depth_of_discharge: float = declare(
        "Depth of discharge",
        1.0,
        unit="%",
        help="The usable share of its capacity.",
        ge=0.01,
        le=1,
        usual=Usual(0.4, 1, (LOSS,)),
    )
    grid_charging: bool = declare(
        "Charging from the grid", True, help="no: only the site's PV and wind charge it."
    )
    wear_cost_per_kwh: float = declare(
        "Wear cost",
        0.0,
        unit="¤/kWh",
        help="Per kWh discharged. It is a cash cost, so leave out what the battery's life already pays for.",
        ge=0,
        le=1e6,
        usual=Usual(0.0003, 0.2, (PER_MWH, CENTS)),
    )
    max_cycles_per_year: float | None = declare(
        "Maximum cycles",
        None,
        unit="per year",
        help="Full cycles of the usable capacity, as in a warranty. Blank: no limit.",
        ge=0,
        le=1e5,
        usual=Usual(20, 3000, (Slip("per day", 365),)),
    )
    fade_rate: float = declare(
        "Battery fade",
        0.0,
        unit="%",
        help="Capacity lost per year from year 2, as a share of the capacity when new.",
        ge=0,
        le=0.2,
        usual=Usual(0.002, 0.06),
    )
    augmented: bool = declare(
        "Augmentation",
        False,
        help="yes: each year, capacity is bought to make up for the fade, at the price per kWh.",
    )
    life_years: float | None = _declare_life("Battery")
    starting_charge: float = declare(
        "Starting charge",
        0.0,
        unit="%",
        help="Of its capacity, on 1 January. Anything under the usable range counts as empty.",
        ge=0,
        le=1,
        advanced=True,
        usual=ANY,
    )
    ends_as_charged: bool = declare(
        "Year ends as charged", True, help="no: the starting charge is a gift, each year.", advanced=True
    )

    @property
    def starting_share(self) -> float:
        """The starting charge as a share of the usable range."""
        return max(self.starting_charge - (1 - self.depth_of_discharge), 0.0) / self.depth_of_discharge

    @property
    def ending_share(self) -> float:
        """The least charge at the year's end, as a share of the usable range."""
        return self.starting_share if self.ends_as_charged else 0.0

    def problems(self) -> list[Problem]:
        """Find any minimum above its maximum."""
        problems = []
        for low, high in ("min_kw", "max_kw"), ("min_kwh", "max_kwh"), ("min_duration_h", "max_duration_h"):
            if getattr(self, low) is not None and getattr(self, high) is not None:
                problems += self.out_of_order(low, high)
        return problems


class GridConnection(InputGroup):
    """What may pass between the site and the grid."""

    export_limit_kw: float | None = declare_limit("Export limit", "kW", "Blank: no limit.")
    import_limit_kw: float | None = declare_limit("Import limit", "kW", "Blank: no limit.")


class PlantSettings(InputGroup):
    """What a study's own section has in both studies."""

    objective: Literal["npv", "equity_npv"] = declare(
        "Objective", "npv", help="Maximise the project's NPV, with a proof, or the equity NPV.", is_money=True
    )
    max_capex: float | None = declare(
        "Budget",
        None,
        unit="¤",
        help="The most capex before subsidy, at year-0 prices. Blank: no limit.",
        ge=0,
        usual=ANY,
    )
    per_kw_of: Literal["all", "generation", "battery"] = declare(
        "Lines per kW count",
        "all",
        help="The kW on which your own lines of Capex, Opex and Revenue are paid. generation: PV and wind.",
        advanced=True,
        is_money=True,
    )


class TypedSizes(InputGroup):
    """The design that a simulation runs. A search does not read it."""

    pv_kw: float = declare_limit("PV", "kW", "New, in kW of modules.", 0.0)
    wind_kw: float = declare_limit("Wind", "kW", "New.", 0.0)
    battery_kw: float = declare_limit("Battery power", "kW", "Of charging and of discharging.", 0.0)
    battery_kwh: float = declare_limit("Battery capacity", "kWh", "When new, usable or not.", 0.0)


class PlaneSearch(InputGroup):
    """How far the cutting planes go."""

    gap_tolerance: float = declare(
        "Optimality gap tolerance",
        1e-6,
        unit="%",
        help="The search stops once no design can be better by more than this. At 0.1%, sizes can be 15% "
        "from the best, as the optimum is flat.",
        ge=1e-8,
        le=0.2,
        advanced=True,
        usual=ANY,
    )
    time_limit_s: float = declare(
        "Time limit",
        600.0,
        unit="s",
        help="The search then stops with the best design so far, marked as unfinished.",
        gt=0,
        advanced=True,
        usual=ANY,
    )

    @property
    def method(self) -> str:
        """The name of the one method."""
        return "cutting planes"
