"""Reads a record of the US Utility Rate Database (URDB) as the rows of a Tariff sheet."""

import itertools
import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from xlsizing.datafiles.source import DataFile
from xlsizing.errors import InputError
from xlsizing.resource.charges import Charge, months_from

_CURE = "Download the rate again from OpenEI, as JSON."
_TIER_UNITS = {"kwh": "kwh", "kwh daily": "kwh_per_day", "kwh/kw": "kwh_per_kw"}
_TIMES = {"$/month": "month", "$/day": "day", "$/year": "year"}
_DEMAND_TIMES = {"kw": "month", "kw daily": "day"}
# Keys that hold a charge which is not billed, with its name.
_NOT_BILLED = {
    "demandreactivepowercharge": "the charge for reactive power",
    "coincidentratestructure": "the charge on the system's coincident peak",
    "fixedchargeeaaddl": "the fixed charge for each further meter",
    "fixedattrs": "the other fixed charges",
    "fixedkeyvals": "the other fixed charges",
}
# In a bulk download, lists of tiers have these names, and each period is an object.
_BULK_NAMES = {
    "energyratestrux": "energyratestructure",
    "demandratestrux": "demandratestructure",
    "flatdemandstrux": "flatdemandstructure",
    "coincidentratestrux": "coincidentratestructure",
    "energyweekdaysched": "energyweekdayschedule",
    "energyweekendsched": "energyweekendschedule",
    "demandweekdaysched": "demandweekdayschedule",
    "demandweekendsched": "demandweekendschedule",
    "flatdemandunits": "flatdemandunit",
    "demandrateunits": "demandrateunit",
    "ratename": "name",
    "utilityname": "utility",
}
_WORDS_OF_A_CHARGE = ("minimum", "ratchet", "power factor", "peak day", "critical peak", "holiday")


@dataclass
class UrdbTariff:
    """A rate as our charges, with the inputs of the tariff section that it sets."""

    title: str
    charges: list[Charge] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def add(self, name: str, **columns: Any) -> None:
        """Add a charge, numbering its name if that is taken."""
        taken = {charge.name for charge in self.charges}
        names = itertools.chain([name], (f"{name} ({number})" for number in itertools.count(2)))
        self.charges.append(Charge(name=next(each for each in names if each not in taken), **columns))


def read_urdb(file: DataFile) -> UrdbTariff:
    """Read one rate, with the old or the new keys. Whatever cannot be billed is named in its notes."""
    record = _find_record(file)
    tariff = UrdbTariff(
        ": ".join(str(record[key]) for key in ("utility", "name") if record.get(key)) or file.name
    )
    try:
        _add_energy(record, tariff)
        _add_monthly_demand(record, tariff)
        _add_time_of_use_demand(record, tariff)
        _add_fixed_and_minimum(record, tariff)
        _note_the_rest(record, tariff)
    except KeyError as error:
        raise file.refusal(f"The rate lacks {error}.", _CURE) from None
    except (ValueError, TypeError, IndexError, AttributeError, InputError):
        raise file.refusal("The rate's prices or schedules are damaged.", _CURE) from None
    problems = [problem for charge in tariff.charges for problem in charge.problems()]
    if problems:
        raise file.refusal(
            f"The rate cannot be billed: {problems[0].message}", "Type it on the Tariff sheet."
        )
    if not tariff.charges:
        raise file.refusal("The file has no charges of a URDB rate.", _CURE)
    return tariff


def _find_record(file: DataFile) -> dict[str, Any]:
    try:
        found = json.loads(file.to_utf8())
        if isinstance(found, str):  # encoded twice
            found = json.loads(found)
    except (ValueError, RecursionError) as error:
        raise file.refusal(
            "The file is not JSON, or is cut short.", _CURE, getattr(error, "lineno", None)
        ) from None
    if isinstance(found, dict):
        found = found.get("items", [found])
    if not isinstance(found, list) or not found or not isinstance(found[0], dict):
        raise file.refusal("The file holds no rate.", _CURE)
    if len(found) > 1:
        raise file.refusal(f"The file holds {len(found):,} rates.", "Download the one that the site is on.")
    return {_BULK_NAMES.get(key.lower(), key.lower()): value for key, value in found[0].items()}


def _tiers(period: Any) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    """Yield each tier of a period, and its price and bounds as columns of a charge."""
    if isinstance(period, dict):
        [period] = period.values()
    start = 0.0
    for number, tier in enumerate(period, start=1):
        end = float(tier["max"]) if tier.get("max") and number < len(period) else None
        price = round(float(tier.get("rate", 0)) + float(tier.get("adj") or 0), 10)
        yield tier, {"price": price, "tier_from": start, "tier_to": end}
        if end is None:
            return
        start = end


def _runs(marks: Sequence[bool]) -> list[tuple[int, int]]:
    """Give the start and the end of each run of marks. One that passes the end goes on at the start."""
    runs = []
    for is_marked, group in itertools.groupby(enumerate(marks), key=lambda item: item[1]):
        places = [place for place, _ in group]
        if is_marked:
            runs.append((places[0], places[-1] + 1))
    if len(runs) > 1 and marks[0] and marks[-1]:
        runs = [*runs[1:-1], (runs[-1][0], runs[0][1])]
    return runs


def _seasons(marks: Sequence[bool]) -> list[dict[str, Any]]:
    return [{"first_month": start + 1, "last_month": end} for start, end in _runs(marks)]


def _windows(record: dict[str, Any], kind: str, period: int) -> list[dict[str, Any]]:
    """Give the months, days and hours of a period, as columns of as few charges as will do."""
    weekdays = record[f"{kind}weekdayschedule"]
    weekends = record[f"{kind}weekendschedule"]
    if {len(weekdays), len(weekends)} != {12} or {len(day) for day in [*weekdays, *weekends]} != {24}:
        raise ValueError
    months_by_window: dict[tuple[str, int, int], list[bool]] = {}
    for month in range(12):
        on_weekdays, on_weekends = (
            _runs([int(each) == period for each in days[month]]) for days in (weekdays, weekends)
        )
        for hours in dict.fromkeys(on_weekdays + on_weekends):
            days = "weekends" if hours not in on_weekdays else "all" if hours in on_weekends else "weekdays"
            months_by_window.setdefault((days, *hours), [False] * 12)[month] = True
    return [
        {"days": days, "from_h": start, "to_h": end, **season}
        for (days, start, end), marks in months_by_window.items()
        for season in _seasons(marks)
    ]


def _periods(record: dict[str, Any], kind: str) -> list[Any]:
    periods = record.get(f"{kind}ratestructure") or []
    schedules = [record[f"{kind}{days}schedule"] for days in ("weekday", "weekend")] if periods else []
    if any(
        not 0 <= int(period) < len(periods) for schedule in schedules for day in schedule for period in day
    ):
        raise ValueError
    return periods


def _add_energy(record: dict[str, Any], tariff: UrdbTariff) -> None:
    adjustments = record.get("fueladjustmentsmonthly") or []
    for month, price in enumerate(adjustments, start=1):
        if price:
            tariff.add("Fuel adjustment", kind="energy", price=price, first_month=month, last_month=month)
    for index, period in enumerate(_periods(record, "energy")):
        for number, (tier, columns) in enumerate(_tiers(period)):
            unit = str(tier.get("unit") or "kWh")
            if columns["tier_from"] or columns["tier_to"]:
                columns["tier_unit"] = _TIER_UNITS.get(unit.lower(), "kwh")
                if unit.lower() not in _TIER_UNITS:
                    tariff.notes.append(f"Tiers in {unit} cannot be billed, and were taken as kWh a month.")
            if number and tier.get("sell"):
                tariff.notes.append("Export prices by tier cannot be billed. The first tier's holds for all.")
            for window in _windows(record, "energy", index):
                tariff.add(f"Energy {index + 1}", kind="energy", **columns, **window)
                if not number and tier.get("sell"):
                    tariff.add(f"Export {index + 1}", kind="export", price=tier["sell"], **window)


def _demand_time(record: dict[str, Any], key: str, tariff: UrdbTariff) -> str:
    unit = str(record.get(key) or record.get("demandunits") or "kW")
    if unit.lower() not in _DEMAND_TIMES:
        tariff.notes.append(f"Demand in {unit} cannot be billed, and was taken as kW.")
    return "day" if "daily" in unit.lower() else "month"


def _add_monthly_demand(record: dict[str, Any], tariff: UrdbTariff) -> None:
    periods = record.get("flatdemandstructure")
    ratchets = _ratchets(record, tariff)
    if not periods:
        if any(ratchets):
            tariff.notes.append("The ratchet is not billed, since the rate has no monthly demand charge.")
        return
    per = _demand_time(record, "flatdemandunit", tariff)
    by_month = [
        ([columns for _, columns in _tiers(periods[int(period)])], ratchet)
        for period, ratchet in zip(record["flatdemandmonths"], ratchets, strict=True)
    ]
    for index, (tiers, ratchet) in enumerate(by_month):
        if (tiers, ratchet) in by_month[:index]:
            continue
        for season, columns in itertools.product(
            _seasons([each == (tiers, ratchet) for each in by_month]), tiers
        ):
            tariff.add(
                "Monthly demand", kind="demand", per=per, peak="Month", ratchet=ratchet, **columns, **season
            )


def _ratchets(record: dict[str, Any], tariff: UrdbTariff) -> list[float]:
    """Give each month's ratchet, and set the months that it looks back on."""
    tariff.settings |= {"ratchet_months": 11, "ratchet_first_month": 1, "ratchet_last_month": 12}
    shares = record.get("demandratchetpercentage") or [0] * 12
    if record.get("lookbackpercent"):
        shares = [record["lookbackpercent"]] * 12
        seasons = _seasons([bool(mark) for mark in record.get("lookbackmonths") or []])
        if seasons:
            first = seasons[0]["first_month"]
            last = seasons[-1]["last_month"]
            tariff.settings |= {"ratchet_first_month": first, "ratchet_last_month": last}
            if len(seasons) > 1:
                count = months_from(first, last).sum()
                tariff.notes.append(f"The ratchet's months have gaps, and were taken as {count} in a row.")
        elif record.get("lookbackrange"):
            tariff.settings["ratchet_months"] = min(int(record["lookbackrange"]), 11)
    return [float(share) / 100 if float(share) > 1 else float(share) for share in shares]


def _add_time_of_use_demand(record: dict[str, Any], tariff: UrdbTariff) -> None:
    for index, period in enumerate(_periods(record, "demand")):
        tiers = [columns for _, columns in _tiers(period)]
        if not any(columns["price"] for columns in tiers):
            continue
        name = f"Demand {index + 1}"
        per = _demand_time(record, "demandrateunit", tariff)
        for window, columns in itertools.product(_windows(record, "demand", index), tiers):
            tariff.add(name, kind="demand", per=per, peak=name, **columns, **window)


def _add_fixed_and_minimum(record: dict[str, Any], tariff: UrdbTariff) -> None:
    def add(name: str, kind: str, price: Any, unit: Any) -> None:
        if price and math.isfinite(float(price)):
            tariff.add(name, kind=kind, price=float(price), per=_TIMES[str(unit or "$/month").lower()])

    fixed = record.get("fixedchargefirstmeter")
    add(
        "Fixed charge",
        "fixed",
        fixed or record.get("fixedmonthlycharge"),
        fixed and record.get("fixedchargeunits"),
    )
    minimum = record.get("mincharge")
    add(
        "Minimum",
        "minimum",
        minimum or record.get("minmonthlycharge"),
        minimum and record.get("minchargeunits"),
    )
    if not minimum:
        add("Yearly minimum", "minimum", record.get("annualmincharge"), "$/year")


def _note_the_rest(record: dict[str, Any], tariff: UrdbTariff) -> None:
    tariff.notes += [f"Not billed: {name} ({key})." for key, name in _NOT_BILLED.items() if record.get(key)]
    window_minutes = record.get("demandwindow")
    if window_minutes in (15, 30, 60):
        tariff.settings["demand_minutes"] = int(window_minutes)
    elif window_minutes:
        tariff.notes.append(f"Not billed: a demand interval of {window_minutes} minutes. Type 15, 30 or 60.")
    rule = record.get("dgrules") or ("Net Metering" if record.get("usenetmetering") else None)
    if rule:
        tariff.notes.append(
            f'The rate\'s rule for exports is "{rule}". If it holds here, set it in tariff.exports.'
        )
    for key in "description", "basicinformationcomments", "energycomments", "demandcomments":
        text = " ".join(str(record.get(key) or "").split())
        if any(words in text.lower() for words in _WORDS_OF_A_CHARGE):
            tariff.notes.append(f'Not billed, unless a row has it: the rate says "{text[:300]}"')
    tariff.notes = list(dict.fromkeys(tariff.notes))
