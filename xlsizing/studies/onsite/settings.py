"""The on-site study's own sections of the Inputs sheet."""

from xlsizing.errors import Problem
from xlsizing.inputs import declare
from xlsizing.resource.calendar import standard_offset_h
from xlsizing.resource.site import declare_year
from xlsizing.resource.year import CALENDAR_YEAR
from xlsizing.studies.ages import declare_load_growth
from xlsizing.studies.grid.settings import GridSite, PlantSettings
from xlsizing.usual import ANY, Slip, Usual


class OnsiteSite(GridSite):
    """The site, with its calendar and its clock."""

    calendar_year: int | None = declare(
        "Calendar year",
        None,
        help="Fixes the weekdays. Series of other years are moved to meet them. Blank: the load's own.",
        ge=1971,
        le=2200,
        usual=ANY,
    )
    clock_place: str = declare(
        "Summer time as in",
        "",
        help="A place like Europe/Berlin, whose clock the tariff follows. Blank: none.",
    )
    load_year: int | None = declare_year("Load")

    def problems(self) -> list[Problem]:
        """Find a place that is unknown, or that is not in the site's time zone."""
        problems = super().problems()
        if not self.clock_place:
            return problems
        try:
            offset_h = standard_offset_h(self.clock_place, self.calendar_year or CALENDAR_YEAR)
        except ValueError as error:
            cure = "Type a name like Europe/Berlin or America/Chicago."
            return [*problems, Problem(str(error), cure, "clock_place")]
        if offset_h != self.utc_offset_h:
            message = f"Its standard time is UTC{offset_h:+g}, and the site's is UTC{self.utc_offset_h:+g}."
            cure = "Name the site's own place, or correct its time zone and import the series again."
            problems.append(Problem(message, cure, "clock_place"))
        return problems


class OnsiteSettings(PlantSettings):
    """The site's load and roof, and who gains."""

    roof_m2: float | None = declare(
        "Roof at hand",
        None,
        unit="m²",
        help="For new PV, which takes its PV area for each kW. Blank: no limit.",
        ge=0,
        le=1e10,
        usual=Usual(10, 2e7, (Slip("in hectares", 10_000),)),
    )
    load_growth: float = declare_load_growth(highest_usual=0.08)
    load_level: float = declare(
        "Load level",
        1.0,
        unit="%",
        help="Multiplies the load.",
        gt=0,
        le=20,
        advanced=True,
        usual=Usual(0.1, 10),
    )
    savings_share: float = declare(
        "Savings paid to the owner",
        0.0,
        unit="%",
        help="With a contract price, a third party owns the plant. The site may pay it this share of its "
        "savings too.",
        ge=0,
        le=1,
        is_money=True,
        usual=Usual(0.02, 1),
    )
    critical_share: float = declare(
        "Load kept in an outage",
        1.0,
        unit="%",
        help="For the hours that the battery would carry.",
        gt=0,
        le=1,
        advanced=True,
        usual=ANY,
    )
