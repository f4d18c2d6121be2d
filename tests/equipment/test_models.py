import numpy as np
import pytest

from xlsizing.equipment.battery import BatterySettings, battery_life_years, battery_string
from xlsizing.equipment.battery_steps import charge, discharge
from xlsizing.equipment.module import Module, module_output
from xlsizing.equipment.turbine import turbine_power
from xlsizing.inputs import curve_points
from xlsizing.resource.site import SolarSite
from xlsizing.resource.sun import sky
from xlsizing.resource.year import Year
from xlsizing.studies.offgrid.example import BATTERIES, WHISPER_100

MODULE = Module(
    name="127 W",
    price=0,
    power_w=127,
    voc_v=33.7,
    isc_a=5.26,
    cells_in_series=54,
    noct_c=47.5,
    voc_coefficient_v_per_c=-0.13,
    isc_coefficient_a_per_c=0.00456,
    low_light_coefficient=0,
)


@pytest.mark.parametrize(
    ("plane", "air", "expected"),
    [
        (1000, -9.375, (127, 25.394, 33.7, 25)),
        (800, 20, (93.935, 23.241, 30.775, 47.5)),
        (200, 5, (30.386, 30.404, 35.406, 11.875)),
        (0, 5, (0, 0, 0, 5)),
    ],
)
def test_module_worked_values(plane, air, expected):
    assert np.ravel(module_output(MODULE, np.array([plane]), np.array([air]))) == pytest.approx(
        expected, abs=6e-4
    )


def test_module_year_on_skiathos(data_dir):
    import pvlib

    data, place = pvlib.iotools.read_epw(next((data_dir / "weather" / "epw").glob("GRC*Skiathos*")))
    site = SolarSite(
        latitude_deg=place["latitude"], longitude_deg=place["longitude"], utc_offset_h=place["TZ"]
    )
    light = sky(
        Year(60, {f"{name}_w_m2": data[name].to_numpy(float) for name in ("ghi", "dni", "dhi")}), site
    )
    plane = light.over_year(sum(light.plane_w_m2(25)))
    assert plane.sum() / 1000 == pytest.approx(1907, rel=0.01)
    assert module_output(MODULE, plane, data["temp_air"].to_numpy()).power_w.sum() / 127 == pytest.approx(
        1866, rel=0.01
    )
    assert not light.notes


def test_half_cut_cells_are_named():
    [problem] = MODULE.model_copy(update={"cells_in_series": 108}).problems()
    assert "half-cut" in problem.cure


def test_turbine_is_interpolated_and_zero_outside_its_curve():
    power = turbine_power(curve_points(WHISPER_100.power_curve), np.array([3, 9.5, 20.3, 21]))
    assert power == pytest.approx([0, 430, 720, 0])


def test_circuit_currents_and_limits():
    string = battery_string(BATTERIES[0], 4, BatterySettings(model="circuit"))

    def amps(step, soc, kw):
        return abs(step(string, soc, kw, 0.01)[0] - soc) * 390 / 0.01

    assert amps(discharge, 0.5, 1.0) == pytest.approx(40.487, abs=5e-4)
    assert amps(charge, 0.5, 1.0) == pytest.approx(40.033, abs=5e-4)
    assert amps(discharge, 0.5, 50.0) == amps(charge, 0.5, 50.0) == pytest.approx(390 / 5)
    gentle = string._replace(charging_v=24.9)
    assert (charge(gentle, 0.5, 50.0, 0.01)[0] - 0.5) * 39_000 == pytest.approx(0.06 / 0.00348)


def test_battery_life_is_the_shorter_of_use_and_calendar():
    assert battery_life_years(8, 300, 400, 10) == 6
    assert battery_life_years(8, 300, 100, 10) == 10
