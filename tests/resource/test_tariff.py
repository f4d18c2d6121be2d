"""Bills against SAM's, against a plain loop over the hours, and by hand."""

import json

import numpy as np
import pandas as pd
import pytest

from tests.support.onsite import plain_bill, random_site, rate_in, reference_load, site_inputs
from xlsizing.errors import InputError
from xlsizing.parallel.cache import SimulationCache
from xlsizing.resource.calendar import clock_steps, dates_of
from xlsizing.resource.charges import Charge, TariffSettings
from xlsizing.resource.tariff import make_tariff
from xlsizing.studies.onsite.site import MeteredSite

# From PySAM 7.1.1, whose year starts on a Monday: a supermarket, an office, and a load in quarter-hours.
SAM_BILLS = {
    "sce_tou8d_2024": (427_985.10, 1_726_424.63, 199_173.01),
    "coned_sc9_2025": (549_452.91, 2_243_413.91, 255_387.27),
    "fpl_gsld1_2025": (185_342.78, 755_015.02, 92_574.15),
    "southcentral_lp1_2012": (144_584.71, 607_766.84, 73_783.38),
    "wallingford_primary_2013": (204_560.41, 800_486.95, 92_623.84),
}
ALL_DAY = [[0] * 24] * 12
FLAT_RATE = {
    "energyratestructure": [[{"rate": 0.08, "adj": 0.02}]],
    "energyweekdayschedule": ALL_DAY,
    "energyweekendschedule": ALL_DAY,
}


def bill_of(charges, load_kw, year=2018, **settings):
    step_minutes = 525_600 // len(load_kw)
    tariff = make_tariff(charges, TariffSettings(**settings), clock_steps(dates_of(year), step_minutes))
    return tariff.bill(np.asarray(load_kw) * step_minutes / 60)


def written_rate(tmp_path, record):
    path = tmp_path / "rate.json"
    path.write_text(record if isinstance(record, str) else json.dumps(record))
    return rate_in(path)


@pytest.mark.parametrize("name", SAM_BILLS)
def test_bills_equal_sams_to_the_dollar(data_dir, name):
    rate = rate_in(data_dir / "grid" / "tariffs" / f"{name}.json")
    loads = [reference_load(data_dir, load) for load in ("supermarket", "office", "madison")]
    totals = [bill_of(rate.charges, load, **rate.settings).total for load in loads]
    assert totals == pytest.approx(SAM_BILLS[name], abs=0.5)


def test_one_peak_sets_the_ratchet_as_in_reopt(data_dir):
    rate = rate_in(data_dir / "grid" / "tariffs" / "wallingford_primary_2013.json")
    load = np.where(np.arange(8760) == 7, 100.0, 1.0)
    assert bill_of(rate.charges, load, **rate.settings).demand.sum() == pytest.approx(5302.50)


@pytest.mark.parametrize("seed", range(8))
def test_a_random_tariff_bills_as_a_loop_over_the_hours_does(seed):
    clock = {"site.clock_place": "Europe/Berlin", "site.utc_offset_h": 1} if seed % 2 else {}
    inputs = random_site(seed, is_convex=seed < 4).with_values(clock)
    net_import_kw = np.random.default_rng(seed).normal(30, 25, 8760)
    bill = MeteredSite(inputs, SimulationCache()).tariff.bill(net_import_kw)
    assert bill.total == pytest.approx(plain_bill(inputs, net_import_kw), rel=1e-10)


def test_net_metering_carries_credit_and_lets_it_lapse():
    charges = [Charge(name="Energy", kind="energy", price=0.1), Charge(name="Meter", kind="fixed", price=10)]
    first_half = np.arange(8760) < 4380
    assert bill_of(charges, np.where(first_half, -1, 3), exports="net_metering").total == pytest.approx(996)
    assert bill_of(charges, np.where(first_half, -3, 1), exports="net_metering").total == pytest.approx(120)


def test_a_load_of_another_year_keeps_its_weekdays():
    times = pd.date_range("2019", periods=8760, freq="h")
    load = pd.DataFrame({"time": times, "load_kw": (times.day_of_week < 5).astype(float)})
    weekends = Charge(name="Weekends", kind="energy", price=1, days="weekends")
    inputs = site_inputs([weekends], [1.0] * 24).with_values({"load": load, "site.calendar_year": 2022})
    site = MeteredSite(inputs, SimulationCache())
    assert site.tariff.bill(site.load_kwh).total == 0
    assert site.load_kwh.sum() == 24 * 260


@pytest.mark.parametrize(
    "keys",
    [
        {"fixedmonthlycharge": 31, "minmonthlycharge": 500},
        {"fixedchargefirstmeter": 372, "fixedchargeunits": "$/year", "mincharge": 500},
    ],
)
def test_old_and_new_keys_give_one_bill(tmp_path, keys):
    rate = written_rate(tmp_path, {"items": [FLAT_RATE | keys]})
    assert bill_of(rate.charges, np.full(8760, 10.0)).total == pytest.approx(8760 + 372)
    assert bill_of(rate.charges, np.ones(8760)).total == pytest.approx(6000)


def test_what_cannot_be_billed_is_named(tmp_path):
    extras = {"demandreactivepowercharge": 0.5, "description": "The minimum is 900.", "demandwindow": 5}
    notes = " ".join(written_rate(tmp_path, FLAT_RATE | extras).notes)
    assert all(words in notes for words in ("reactive power", "The minimum is 900.", "5 minutes"))


@pytest.mark.parametrize(
    ("record", "words"),
    [
        (json.dumps(FLAT_RATE)[:200], "cut short"),
        ({"items": [FLAT_RATE, FLAT_RATE]}, "2 rates"),
        (FLAT_RATE | {"energyweekdayschedule": [[3] * 24] * 12}, "damaged"),
        ({"energyratestructure": [[{"rate": 0.1}]]}, "lacks"),
        (FLAT_RATE | {"energyratestructure": [[{"rate": None}]]}, "damaged"),
        ({"name": "Empty"}, "no charges"),
    ],
)
def test_a_bad_rate_is_refused_by_its_file(tmp_path, record, words):
    with pytest.raises(InputError, match=f"rate.json.*{words}"):
        written_rate(tmp_path, record)
